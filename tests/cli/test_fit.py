import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import pin_dist

PHASES = pin_dist.datasets.photic_phases()


@pytest.fixture(autouse=True)
def phases(run):
    table = np.column_stack(list(PHASES.values()))
    options = {"delimiter": ",", "header": "O1,P3", "comments": ""}
    np.savetxt("rad.csv", table, **options)
    np.savetxt("deg.csv", np.rad2deg(table), **options)


def test_records_agree_with_the_definitions(run):
    outcome = run("fit rad.csv --format json")
    assert outcome.err == ""
    for record, (name, angles) in zip(outcome.records, PHASES.items(), strict=True):
        assert (record["column"], record["n"]) == (name, 12)
        assert_allclose(record["csm"], abs(np.exp(1j * angles).mean()) ** 2)
        assert record["snr"] == 2 * record["gamma"]
        # The density of the phase of a unit normal pair, centred a from the origin.
        a = 2 * np.sqrt(record["gamma"])
        c, s = a * np.cos(angles - record["mu"]), a * np.sin(angles - record["mu"])
        density = stats.norm.pdf(s) * (stats.norm.pdf(c) + c * special.ndtr(c))
        assert_allclose(record["loglik"], np.log(density).sum())
        rival = stats.vonmises(*stats.vonmises.fit(angles, fscale=1)[:2])
        assert_allclose(record["loglik_vonmises"], rival.logpdf(angles).sum())
        assert record["pvalue"] == pin_dist.rayleigh_test(angles).pvalue
        low, high = pin_dist.estimate(angles).confidence_interval()
        assert (record["gamma_low"], record["gamma_high"]) == (low, high)


def test_degrees_change_only_the_directions(run):
    (radians,) = run("fit rad.csv --columns o1 --format json").records
    (degrees,) = run("fit deg.csv --columns o1 --format json --degrees").records
    assert (radians.pop("unit"), degrees.pop("unit")) == ("radians", "degrees")
    for key in "mu", "mu_low", "mu_high":
        radians[key] = np.rad2deg(radians[key])
    assert degrees == pytest.approx(radians)


def test_forgotten_degrees_draw_a_warning_that_names_the_flag(run):
    outcome = run("fit deg.csv")
    assert outcome.status == 0
    assert "pin-dist: warning: " in outcome.err
    assert "--degrees" in outcome.err


@pytest.mark.parametrize(
    ("values", "flags", "message"),
    [
        ([226.5, 278.1, 361], "", "'O1' reaches 361, and is read as radians"),
        ([226.5, 278.1, -999], "--degrees", "'O1' reaches -999 degrees"),
        ([0.5, -2.1, 1.4], "--degrees", "Check that it is not radians"),
    ],
)
def test_a_doubtful_unit_draws_one_warning(run, values, flags, message):
    np.savetxt("a.csv", values, header="O1", comments="")
    outcome = run(f"fit a.csv --format json {flags}")
    (warning,) = outcome.err.splitlines()
    assert message in warning
    radians = np.deg2rad(values) if flags else np.array(values)
    assert_allclose(outcome.records[0]["csm"], abs(np.exp(1j * radians).mean()) ** 2)


def test_the_table_shows_the_known_p_value(run):
    angle = np.arccos(0.9)
    Path("a.txt").write_text(f"{angle}\n{-angle}\n" * 6)
    lines = [" ".join(line.split()) for line in run("fit a.txt").out.splitlines()]
    assert "Rayleigh p 1.7e-06" in lines
    assert any(line.startswith("CSM 0.8100 ") for line in lines)


def test_uniform_angles_have_no_direction(run):
    Path("a.txt").write_text("\n".join(map(str, range(-170, 180, 30))))
    table = run("fit a.txt --degrees").out
    assert "any direction" in table
    assert "An interval of 0 to 0" in table


def test_more_angles_than_the_exact_law_takes(run):
    np.savetxt("a.txt", pin_dist.pin.rvs(1, size=100_001, random_state=1), "%.4f")
    outcome = run("fit a.txt --format json")
    (record,) = outcome.records
    assert 0.97 < record["gamma_low"] < record["gamma"] < record["gamma_high"] < 1.03
    assert "standard errors" in outcome.err


def test_equal_angles_are_valid_in_every_format(run):
    Path("a.txt").write_text("0.2\n" * 12)
    (record,) = run("fit a.txt --format json").records
    assert (record["csm"], record["gamma"]) == (1, None)
    assert "inf" in run("fit a.txt").out
    assert ",inf," in run("fit a.txt --format csv").out


def test_names_stay_text(run):
    names = ["=A1", "+x", "-x", "@x", "$\\frac$", "a\x1b[31m"]
    Path("a.csv").write_text(
        ",".join(names) + "\n" + "-1,-1,-1,-1,-1,-1\n-2,-2,-2,-2,-2,-2\n" * 4
    )
    rows = list(csv.DictReader(run("fit a.csv --format csv").out.splitlines()))
    shown = ["'=A1", "'+x", "'-x", "'@x", "$\\frac$", "a\\x1b[31m"]
    assert [row["column"] for row in rows] == shown
    assert float(rows[0]["mu"]) == pytest.approx(-1.5)
    assert [each["column"] for each in run("fit a.csv --format json").records] == names
    assert "\x1b" not in run("fit a.csv").out
    assert run("fit a.csv --plot a.png --columns", names[4]).status == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
