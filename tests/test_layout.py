"""Imports point one way, and the heavy or private ones stay where they belong."""

import ast
import subprocess
import sys
from pathlib import Path

import pin_dist

PACKAGE = Path(pin_dist.__file__).parent
#: A module may import from its own layer and from those before it.
LAYERS = ["_version", "_moved", "_typing", "_warnings", "_checks", "_units"]
LAYERS += ["datasets", "_numerics", "_distributions", "_inference", "_recording"]
LAYERS += ["_io", "eeg", "plot", "__init__", "_cli", "__main__"]
#: A spectrum's `plot` method sits below its code, which it imports on first use.
DEFERRED = {("eeg/_spectrum.py", "plot")}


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


def test_the_base_of_the_laws_knows_no_law():
    inside = {
        name[2]
        for _, name in imports(PACKAGE / "_distributions" / "base")
        if name[:2] == ["pin_dist", "_distributions"]
    }
    assert inside == {"base"}


def test_a_folder_can_be_taken_in_at_a_glance():
    folders = {path.parent for path in PACKAGE.rglob("*.py")}
    assert max(len(list(folder.glob("*.py"))) for folder in folders) <= 14


def test_one_module_imports_private_names_of_other_packages():
    files = {
        file
        for file, name in imports(PACKAGE)
        if name[0] not in ("pin_dist", "__future__")
        and any(part.startswith("_") for part in name)
    }
    assert files == {"_distributions/base/scipy_hooks.py"}


def test_the_oracle_is_plain_mpmath():
    packages = {name[0] for _, name in imports(Path(__file__).parent / "oracle")}
    assert packages - sys.stdlib_module_names == {"mpmath", "pytest", "tests"}


def test_importing_the_package_loads_no_extra():
    code = "import sys, pin_dist; print(*sys.modules); pin_dist.eeg, pin_dist.plot"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True)
    loaded = set(run.stdout.decode().split())
    assert "scipy.stats" in loaded
    extras = {"matplotlib", "mne", "edfio", "h5py", "pyxdf", "pandas", "scipy.signal"}
    assert not loaded & extras


def test_every_warning_is_of_one_of_the_two_kinds():
    callers = {
        path.relative_to(PACKAGE).as_posix()
        for path in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("warn", "warnings.warn")
    }
    # The command passes the library's warnings on, with the name of their sample.
    assert callers == {"_warnings.py", "_cli/_fit.py"}
