"""The manual's code runs and prints what it shows, and its links lead somewhere."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import pin_dist
from pin_dist._cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MODULES = pin_dist, pin_dist.datasets, pin_dist.eeg, pin_dist.plot
PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}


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
def test_python_blocks(page):
    code = blocks(page, "python")
    assert all(block.startswith(">>> ") for block in code)
    test = doctest.DocTestParser().get_doctest("\n".join(code), {}, page.name, None, 0)
    assert doctest.DocTestRunner(verbose=False).run(test).failed == 0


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
    for path in *PAGES[1:], *(ROOT / "examples").glob("*.py"):
        assert f"({path.relative_to(ROOT).as_posix()})" in readme


@pytest.mark.parametrize(
    "name", [k for k, v in PUBLIC.items() if not inspect.ismodule(v)]
)
def test_a_public_name_has_an_example_and_a_place_in_the_manual(name):
    assert ">>> " in PUBLIC[name].__doc__
    assert any(re.search(rf"\b{name}\b", page.read_text("utf-8")) for page in PAGES)
