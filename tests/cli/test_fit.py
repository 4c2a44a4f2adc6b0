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
        ([226.5, 278.1, 361], "", "'O1': the angles look like degrees"),
        ([0.5, -2.1, -999], "", "'O1': -999 is more than two turns"),
        ([226.5, 278.1, -999], "--degrees", "'O1': -999 is more than two turns"),
        ([0.5, -2.1, 1.4], "--degrees", "the angles look like radians"),
        ([0.5, 0.1, 0.9], "", "in 0 to 1, but the unit is taken as radians"),
        ([0.5, 0.1, 0.9], "--degrees", "of a day or of a turn need --period 1"),
        ([3, 0, 9], "", "whole numbers, but the unit is taken as radians"),
        ([3, 0, 44], "", "If they count events, name the column in --counts"),
    ],
)
def test_a_doubtful_unit_draws_one_warning(run, values, flags, message):
    np.savetxt("a.csv", values, header="O1", comments="")
    outcome = run(f"fit a.csv --format json {flags}")
    (warning,) = outcome.err.splitlines()
    assert message in warning
    radians = np.deg2rad(values) if flags else np.array(values)
    assert_allclose(outcome.records[0]["csm"], abs(np.exp(1j * radians).mean()) ** 2)


def test_fractions_of_a_day_name_their_period(run):
    days = np.random.default_rng(0).random(60)
    np.savetxt("a.txt", days, header="fox", comments="")
    assert "--period 1" in run("fit a.txt --period 24").err
    outcome = run("fit a.txt --period 1 --format json")
    assert outcome.err == ""
    assert_allclose(
        outcome.records[0]["csm"], abs(np.exp(2j * np.pi * days).mean()) ** 2
    )
    np.savetxt("a.txt", days, header="fox (rad)", comments="")
    assert "--period" not in run("fit a.txt").err


def test_times_of_day_have_their_mean_on_the_clock(run):
    Path("a.csv").write_text("id,seen\n1,21:30\n2,22:30\n3,23:30\n4,0:30\n")
    (record,) = run("fit a.csv --format json").records
    assert (record["mu"], record["unit"]) == (pytest.approx(23), "1/24 turn")
    assert record["mu_low"] + record["mu_high"] == pytest.approx(46)
    assert_allclose(record["csm"], np.cos(np.pi / 24 * np.array([1, 3])).mean() ** 2)


@pytest.mark.parametrize(("start", "mean"), [(0, 260), (-360, -100)])
def test_a_direction_is_in_the_range_of_its_angles(run, start, mean):
    np.savetxt("a.txt", start + np.array([230, 250, 270, 290]), "%d", header="wind")
    (record,) = run("fit a.txt --degrees --format json").records
    assert record["mu"] == pytest.approx(mean)
    assert record["mu_low"] + record["mu_high"] == pytest.approx(2 * mean)
    table = " ".join(run("fit a.txt --degrees").out.split())
    assert f"fitted mean direction (deg) {mean}.0" in table


def test_times_without_a_colon_are_fitted_as_advised(run):
    Path("a.csv").write_text("seen\n2130\n2230\n2330\n30\n")
    assert "as 1630 is for 16:30, give --period 24" in run("fit a.csv").err
    outcome = run("fit a.csv --period 24 --format json")
    assert outcome.records[0]["mu"] == pytest.approx(23)
    assert "--period" not in outcome.err


def test_minutes_of_the_day_are_fitted_as_advised(run):
    Path("a.csv").write_text("seen\n1290\n1350\n1410\n30\n")
    assert "--period, such as 1440" in run("fit a.csv --period 24").err
    outcome = run("fit a.csv --period 1440 --format json")
    assert (outcome.records[0]["mu"], outcome.err) == (pytest.approx(1380), "")


@pytest.mark.parametrize("form", ["table", "json", "csv"])
def test_times_that_are_left_out_are_named_in_every_format(run, form):
    Path("a.csv").write_text("bed,quality\n22:30,1.5\n23:30,2.5\n0:30,2.25\n")
    assert "'bed', since" in (advice := run(f"fit a.csv --format {form}").err)
    assert "--columns" in advice
    assert run(f"fit a.csv --columns bed --format {form}").err == ""


def test_a_sheet_is_named_by_its_flag(run):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Phases")
    for row in [list(PHASES), *zip(*PHASES.values(), strict=True)]:
        sheet.append(row)
    book.save("a.xlsx")
    assert (
        "--sheet must name a sheet with data: 'Sheet', 'Phases'"
        in run("fit a.xlsx").error
    )
    assert run("fit a.xlsx --sheet phases").out == run("fit rad.csv").out
    assert "leave out --sheet" in run("fit rad.csv --sheet Phases").error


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


def test_a_million_counted_angles(run):
    angles = np.linspace(-np.pi, np.pi, 361)[1:]
    counts = np.rint(1e6 * pin_dist.pin.pdf(angles, 1) * np.pi / 180)
    np.savetxt("a.txt", np.column_stack([angles, counts]), header="angle n")
    outcome = run("fit a.txt --counts n --format json")
    (record,) = outcome.records
    assert 0.99 < record["gamma_low"] < 1 < record["gamma_high"] < 1.01
    assert (record["n"], outcome.err) == (counts.sum(), "")


def test_absurd_counts_are_refused(run):
    Path("a.csv").write_text("a,n\n0.1,1e300\n0.2,3\n")
    assert "--counts must be at most" in run("fit a.csv --counts n").error


def test_counted_hours_equal_the_repeated_radians(run):
    hours, counts = np.arange(24), np.rint(9 + 8 * np.cos(np.arange(24) / 3.82 - 1))
    np.savetxt("a.txt", np.column_stack([hours, counts]), "%d", header="hour births")
    np.savetxt(
        "b.txt", np.repeat(hours, counts.astype(int)) * np.pi / 12, header="hour"
    )
    (counted,) = run("fit a.txt --period 24 --counts births --format json").records
    (repeated,) = run("fit b.txt --format json").records
    assert (counted.pop("unit"), repeated.pop("unit")) == ("1/24 turn", "radians")
    for key in "mu", "mu_low", "mu_high":
        repeated[key] *= 12 / np.pi
    assert counted == pytest.approx(repeated)
    assert "--counts" in run("fit a.txt --period 24").err
    assert "must be above 0" in run("fit a.txt --period 0").error


def test_complex_numbers_by_group(run):
    rows = [
        f"{name},{size * np.cos(angle)},{size * np.sin(angle)}"
        for name, angles in PHASES.items()
        for size, angle in enumerate(angles, 1)
    ]
    Path("a.csv").write_text("\n".join(["channel,real,imag", *rows]))
    assert "--complex" in run("fit a.csv").error
    command = "fit a.csv --complex real imag --by channel"
    wide = run("fit rad.csv --format json").records
    for long, each in zip(run(f"{command} --format json").records, wide, strict=True):
        names = {"column": "real, imag", "group": each["column"]}
        assert long == pytest.approx(each | names)
    assert "real, imag (P3)" in run(f"{command} --plot a.png").out


def test_a_poor_fit_is_reported_under_the_name_of_its_column(run):
    good = pin_dist.pin.rvs(10, size=200, random_state=1)
    spoilt = np.where(np.arange(200) < 10, 3, good)
    np.savetxt("a.txt", np.column_stack([good, spoilt]), header="good spoilt")
    (warning,) = run("fit a.txt").err.splitlines()
    assert warning.startswith("pin-dist: warning: 'spoilt': ")
    assert "fit" in warning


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


def test_a_plot_has_a_limit_of_panels(run):
    np.savetxt("a.txt", np.random.default_rng(0).vonmises(1, 2, (40, 37)))
    assert "at most 36 samples; got 37" in run("fit a.txt --plot a.png").error
