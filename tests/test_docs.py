"""The manual's code prints what it shows, its links work, and its lists are whole."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy.stats import rv_continuous

import pin_dist
from pin_dist._cli import main

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
MANUAL = sorted(set(DOCS.glob("*.md")) - {DOCS / "index.md"})
PAGES = [ROOT / "README.md", *MANUAL]
MODULES = pin_dist, pin_dist.datasets, pin_dist.eeg, pin_dist.plot
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
LAWS = [name for name, value in PUBLIC.items() if isinstance(value, rv_continuous)]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text("utf-8"))


def pages(chosen):
    return pytest.mark.parametrize("page", chosen, ids=lambda page: page.name)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pages([page for page in PAGES if blocks(page, "python")])
def test_python_blocks(page, capsys):
    code = blocks(page, "python")
    assert all(block.startswith(">>> ") for block in code)
    test = doctest.DocTestParser().get_doctest("\n".join(code), {}, page.name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(test).failed == 0
    if page.name in ("tutorial.md", "recipes.md"):
        shown = re.findall(r"(?m)^!\[.*\]\((.*)\)", page.read_text("utf-8"))
        assert set(shown) == {figure.name for figure in Path().glob("*.png")}
    if page.name == "recipes.md":
        check_recipes_commands(page, capsys)


def check_recipes_commands(page, capsys):
    """Each command detects as many rows as the table above it, and draws a figure."""
    recipes = re.split(r"(?m)^## ", page.read_text("utf-8"))[1:]
    commands = blocks(page, "sh")
    assert len(commands) == len(recipes) == 3
    for recipe, command in zip(recipes, commands, strict=True):
        words = shlex.split(command)
        assert main(words[1:]) == 0
        printed = capsys.readouterr()
        detected = len(re.findall(r"(?m)^\d+  .* True$", recipe))
        assert f"A response in {detected} of" in printed.out
        assert ("The analysis covered" in printed.out, printed.err) == (True, "")
        assert Path(words[words.index("--plot") + 1]).exists()


@pytest.mark.parametrize(
    "block",
    [block for page in PAGES for block in blocks(page, "console")],
    ids=lambda block: block.split()[2],
)
def test_commands(block, capsys, request):
    command, _, shown = block.partition("\n")
    phases = np.column_stack(list(pin_dist.datasets.photic_phases().values()))
    np.savetxt("phases.csv", phases, "%.4f", ",", header="O1,P3", comments="")
    if "visual.csv" in command:
        shutil.copy(request.getfixturevalue("data_dir") / "muse" / "visual.csv", ".")
    assert main(shlex.split(command)[2:]) == 0
    printed = capsys.readouterr()
    assert printed.err + printed.out == shown


@pytest.mark.parametrize(
    "call",
    re.findall(
        r"`((?:n \* )?[\w.]+\([^`]*)`", (DOCS / "choosing.md").read_text("utf-8")
    ),
)
def test_each_call_for_choosing_a_test_runs(call):
    mne, rng = pytest.importorskip("mne"), np.random.default_rng(0)
    z = rng.normal(size=(3, 24, 2)) @ [1, 1j] + 1
    data = rng.normal(size=(4, 1, 1024))
    names = vars(pin_dist) | {
        **dict(zip(["x", "z", "a", "b", "z1", "z2"], [*z, *z], strict=True)),
        **{"covariates": np.arange(24) % 2, "subjects": np.arange(24) // 2, "n": 24},
        **{"times": np.arange(9), "period": 2.5, "freqs": [20.0], "gamma": 1.0},
        **{"data": data, "sfreq": 128},
        "epochs": mne.EpochsArray(data, mne.create_info(1, 128, "eeg"), verbose=False),
        "tfr_array_morlet": mne.time_frequency.tfr_array_morlet,
    }
    assert eval(call, names) is not None


@pages(PAGES)
def test_links(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8").lower())
            slugs = [
                re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings
            ]
            assert anchor in slugs


def test_the_readme_lists_every_page_and_example():
    readme = PAGES[0].read_text("utf-8")
    for path in *MANUAL, *(ROOT / "examples").glob("*.py"):
        assert f"({path.relative_to(ROOT).as_posix()})" in readme


@pytest.mark.parametrize(
    "name", [k for k, v in PUBLIC.items() if not inspect.ismodule(v)]
)
def test_a_public_name_has_an_example_and_a_place_in_the_manual(name):
    assert ">>> " in PUBLIC[name].__doc__
    guides = set(PAGES) - {DOCS / "reference.md"}
    taught = any(re.search(rf"\b{name}\b", page.read_text("utf-8")) for page in guides)
    assert taught or inspect.isclass(PUBLIC[name])


def test_the_site_lists_every_page():
    listed = re.findall(r"(?m)^[\w-]+$", (DOCS / "index.md").read_text("utf-8"))
    assert sorted(listed) == sorted(page.stem for page in MANUAL)


def test_the_reference_lists_every_public_name():
    listed = re.findall(
        r"(?m)^   ([\w.]+)$", (DOCS / "reference.md").read_text("utf-8")
    )
    public = [
        f"{module.__name__}.{name}".removeprefix("pin_dist.")
        for module in MODULES
        for name in module.__all__
        if not inspect.ismodule(getattr(module, name))
    ]
    assert sorted(listed) == sorted(public)


@pytest.mark.parametrize("law", LAWS)
def test_the_reference_lists_every_method_that_a_law_defines(law):
    template = (DOCS / "_templates" / "law.rst").read_text("utf-8")
    for name, method in inspect.getmembers(type(PUBLIC[law]), inspect.isfunction):
        if method.__module__.startswith("pin_dist") and not name.startswith("_"):
            assert f'"{name}"' in template


@pytest.mark.parametrize(
    "name", [*LAWS, *(name for name in PUBLIC if name.endswith(("_test", "_lrt")))]
)
def test_a_law_or_a_test_cites_its_sources(name):
    assert re.search(r"References\s+-+\s+\.\. \[1\]", PUBLIC[name].__doc__)


def test_every_equation_that_is_cited_exists():
    text = (DOCS / "mathematics.md").read_text("utf-8")
    tags = re.findall(r"\\tag\{(.*?)\}", text)
    assert len(tags) == len(set(tags))
    sections = re.findall(r"(?m)^## (\d+)\. ", text)
    cited = set()
    for path in DOCS / "mathematics.md", *(ROOT / "pin_dist").rglob("*.py"):
        source = path.read_text("utf-8")
        # A blank before the bracket tells a citation from a call, such as f(1.5).
        numbers = set(re.findall(r"(?<=\s)\(([1-9]\.\d\d?)\)", source))
        assert numbers <= set(tags), path
        for section in re.findall(r"mathematics\.md,\s+section\s+(\d+)", source):
            assert section in sections, path
        if path.suffix == ".py":
            cited |= numbers
    assert {number.partition(".")[0] for number in cited} == set(sections)
