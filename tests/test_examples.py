"""Every example runs, says what it should, and draws what it promises."""

import re
import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
SAYS = {
    "two_conditions": r"(?s)later by 19 ms.*latency +p = \S+e-0.*strength +p = 0\.03",
    "group_study": r"(?s)\nOz +1\.\d+ to .*adds 0\.[3-6]\d to .* by 1[0-6]° to 2\d°",
    "itc_map": r"from 1\d to [23]\d Hz and 0\.[12]\d to 0\.[34]\d s",
    "stop_early": r"Oz: response after \d+ segments",
    "quickstart": r"(?s)gamma =  41\.245.*kappa.*6\.1206e-15.*9\.3573e-03",
    "compare_vonmises": r"(?s)pin\(.*fit +p = 0\.[1-9].*vonmises\(.*fit +p = 0\.001\n",
    "mixture": r"pin\(0\.[78].* (9|10)\.\d% guesses.*\nvonmises.* 1[3-6]\.\d%",
    "flash_study": r"O1 +6 .* detected",
    "with_mne": r"Oz +\S+e-\d+ +(1|0\.[1-9]\d*) +\S+e-\d+",
    "plan_study": r"cautious SNR .* takes \d+ segments",
    "dask_cohort": r"Subject 6: 0 of 5.*\nSubject 7: 5 of 5",
    "paper_figures": r"^$",
}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_example(path, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    description = runpy.run_path(str(path), run_name="__main__")["__doc__"]
    plt.close("all")
    assert re.search(SAYS[path.stem], capsys.readouterr().out)
    pictures = {picture.name for picture in tmp_path.glob("*.png")}
    assert pictures == set(re.findall(r"\w+\.png", description))
