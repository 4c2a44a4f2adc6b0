"""Imports point one way, and the heavy or private ones stay where they belong."""

import ast
import subprocess
import sys
from pathlib import Path

import pin_dist

PACKAGE = Path(pin_dist.__file__).parent
#: A module may import from its own layer and from those before it.
LAYERS = ["_typing", "_checks", "datasets", "_numerics", "_distributions", "_inference"]
LAYERS += ["eeg", "_io", "plot", "__init__", "_cli", "__main__"]
#: Two public names sit below their code, which they import on first use.
DEFERRED = {("eeg/__init__.py", "_io"), ("eeg/_spectrum.py", "plot")}


def imported(path):
    """The full dotted name of everything that a file imports, anywhere in it."""
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def imports(folder):
    for path in folder.rglob("*.py"):
        for name in imported(path):
            yield path.relative_to(folder).as_posix(), name


def test_imports_point_one_way():
    upward = set()
    for file, (package, *inside) in imports(PACKAGE):
        if package == "pin_dist":
            layer = inside[0] if inside and inside[0] in LAYERS else "__init__"
            if LAYERS.index(layer) > LAYERS.index(
                file.split("/")[0].removesuffix(".py")
            ):
                upward.add((file, layer))
    assert upward == DEFERRED


def test_one_module_imports_private_names_of_other_packages():
    files = {
        file
        for file, name in imports(PACKAGE)
        if name[0] != "pin_dist" and any(part.startswith("_") for part in name)
    }
    assert files == {"_distributions/_scipy.py"}


def test_the_oracle_is_plain_mpmath():
    packages = {name[0] for _, name in imports(Path(__file__).parent / "oracle")}
    assert packages - sys.stdlib_module_names == {"mpmath", "pytest", "tests"}


def test_importing_the_package_loads_no_extra():
    code = "import sys, pin_dist; print(*sys.modules); pin_dist.eeg, pin_dist.plot"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    loaded = set(run.stdout.decode().split())
    assert "scipy.stats" in loaded
    assert not loaded & {"matplotlib", "mne", "edfio", "pandas", "scipy.signal"}
