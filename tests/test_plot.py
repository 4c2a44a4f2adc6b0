import io
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

from pin_dist import ValidityWarning, datasets, detection_power, eeg, plot
from pin_dist.plot import _spectrum
from tests.eeg.signals import noise, tone

plt = pytest.importorskip("matplotlib.pyplot")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def labels(ax):
    legend = ax.get_legend() or ax.figure.legends[0]
    return [text.get_text() for text in legend.get_texts()]


def render(ax):
    ax.figure.savefig(io.BytesIO(), dpi=30)


def analyse(data, **options):
    options = {"sfreq": 256, "segment": 2} | options
    spectrum = eeg.csm_spectrum(data, fmax=15, **options)
    return spectrum, eeg.detect_response(data, stimulus=6.25, harmonics=2, **options)


class TestSpectrum:
    def test_it_draws_the_csm_the_critical_line_and_the_intervals(self):
        spectrum, response = analyse(noise(24 * 256) + 0.2 * tone(6.25))
        ax = plt.subplots()[1]
        assert spectrum.plot(ax, response=response) is ax
        curve, _, detected, missed, _, critical = ax.lines
        on_bins = np.isin(curve.get_xdata(), [6.25, 12.5], invert=True)
        bins = np.array([spectrum.freqs, spectrum.csm[0]])[:, spectrum.freqs != 12.5]
        assert_array_equal(np.array(curve.get_data())[:, on_bins], bins)
        assert_array_equal(detected.get_data(), [[6.25], [response.csm[0, 0]]])
        assert (missed.get_xdata(), missed.get_markerfacecolor()) == ([12.5], "white")
        assert_allclose(critical.get_ydata(), 0.244, atol=1e-3)
        bars = np.array(ax.collections[0].get_segments())[..., 1]
        assert_allclose(bars.T, [response.csm_low[0], response.csm_high[0]])
        assert ax.get_xlim()[0] < 0.5 < 15 < ax.get_xlim()[1] < 16
        assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (Hz)", "CSM")
        assert labels(ax) == ["0", "5% line, n = 12"]
        assert "95% intervals" in ax.get_legend().get_title().get_text()

    @pytest.mark.parametrize("pool", [False, True])
    @pytest.mark.parametrize("search", [0, 0.1])
    def test_the_marks_lie_on_the_curve(self, search, pool):
        data = noise(24 * 256) + tone(6.3 + search / 2)
        data = data + noise(3, 1, data.size, seed=1) if pool else data
        options = {"sfreq": 256, "segment": 2, "pool": pool}
        response = eeg.detect_response(data, stimulus=6.3, search=search, **options)
        ax = plot.spectrum(eeg.csm_spectrum(data, fmax=40, **options), response)
        on_curve = np.interp(response.freqs, *ax.lines[0].get_data())
        assert_allclose(on_curve, response.csm[0])

    def test_stimuli_ignored_frequencies_and_the_mains_are_told_apart(self):
        data = noise(2, 24 * 256)
        options = {"stimulus": [7, 11], "harmonics": 2, "ignore": [17, 50]}
        spectrum = eeg.csm_spectrum(data, 256, segment=2, fmax=65)
        response = eeg.detect_response(data, 256, segment=2, **options)
        for ax in None, plt.subplots()[1]:
            ax = plot.spectrum(spectrum, response, ax=ax)
            assert labels(ax)[-4:] == ["ignored", "mains", "7 Hz", "11 Hz"]
            guides = [np.array(c.get_segments())[:, 0, 0] for c in ax.collections[-2:]]
            assert [each.tolist() for each in guides] == [[17, 34, 51], [50]]
            shapes = {
                (x, line.get_marker())
                for line in ax.lines
                for x in line.get_xdata()
                if line.get_marker() in {*"os"}
            }
            assert shapes == {(7, "o"), (14, "o"), (11, "s"), (22, "s")}
            assert ax.get_ylim()[1] < 1

    def test_some_channels_of_a_test_across_epochs_can_be_drawn(self):
        trials = eeg.Trials.from_array(noise(12, 3, 256), 256, ["a", "b", "c"])
        response = eeg.detect_response(trials, stimulus=7, harmonics=1)
        spectrum = eeg.csm_spectrum(trials, segment=response.segment, ch_names="c")
        assert spectrum.n.min() == 12
        curve = plot.spectrum(spectrum, response).lines[0]
        assert np.interp(7, *curve.get_data()) == response.csm[2, 0]

    def test_a_response_in_place_of_the_axes_is_refused(self):
        spectrum, response = analyse(noise(24 * 256))
        with pytest.raises(TypeError, match=r"`ax` must be .* got <Response"):
            spectrum.plot(response)

    def test_of_many_channels_the_strongest_are_named(self):
        data = noise(30, 24 * 256)
        data[[20, 7, 11]] += np.outer([2, 0.3, 0.1], tone(6.25) + tone(12.5))
        ax = plot.spectrum(*analyse(data), alpha=0.01, ax=plt.subplots()[1])
        assert labels(ax) == ["20", "7", "11", "27 other channels", "1% line, n = 12"]
        assert ax.figure.axes == [ax]
        # Nothing is moved aside, where it would read as another frequency.
        markers = [line for line in ax.lines if line.get_marker() in {*"os^"}]
        assert {x for line in markers for x in line.get_xdata()} == {6.25, 12.5}
        assert all(line.get_transform() == ax.transData for line in markers)

    def test_each_channel_has_a_panel_with_its_own_line(self):
        data = noise(7, 24 * 256)
        data[1, : 8 * 256] = np.nan
        spectrum, response = analyse(data)
        first = plot.spectrum(spectrum, response)
        panels = first.figure.axes
        assert [ax.get_title("left") for ax in panels] == spectrum.ch_names
        for ax, csm in zip(panels, spectrum.csm, strict=True):
            assert_array_equal(ax.lines[0].get_ydata()[:12], csm[:12])
        critical = [ax.lines[-1].get_ydata()[0] for ax in panels[:2]]
        assert_allclose(critical, [0.244, 0.363], atol=1e-3)
        assert labels(first) == ["5% line, n = 8 to 12"]
        first.set_xlim(5, 7)
        assert panels[-1].get_xlim() == (5, 7)

    def test_the_weakest_of_too_many_channels_share_a_panel(self, monkeypatch):
        monkeypatch.setattr(_spectrum, "_MOST_PANELS", 3)
        data = noise(6, 24 * 256)
        data[[4, 2]] += np.outer([2, 1], tone(6.25) + tone(12.5))
        panels = plot.spectrum(*analyse(data)).figure.axes
        assert [ax.get_title("left") for ax in panels] == ["2", "4", "4 other channels"]

    def test_names_stay_text(self):
        names = [r"$\nonsense{$", "_hidden"]
        results = analyse(noise(2, 24 * 256), ch_names=names)
        render(plot.spectrum(*results))
        ax = plot.spectrum(*results, ax=plt.subplots()[1])
        render(ax)
        assert labels(ax)[:2] == names

    def test_unequal_counts_and_dead_channels(self):
        data = noise(3, 24 * 256)
        data[1, 0], data[2] = np.nan, 0
        with pytest.warns(UserWarning, match="Fewer than two usable"):
            (spectrum, response), dead = analyse(data), analyse(data[2])
        assert labels(plot.spectrum(spectrum, response))[-1] == "5% line, n = 11 to 12"
        ax = plot.spectrum(*dead)
        render(ax)
        assert labels(ax) == ["0"]

    def test_bars_within_epochs_are_the_quartiles(self):
        spectrum, response = analyse(noise(9, 1, 8 * 256))
        bars = plot.spectrum(spectrum, response).collections[0].get_segments()
        ranked = np.sort(response.csm[:, 0], axis=0)
        assert_allclose(np.array(bars)[..., 1].T, ranked[[2, 6]])

    def test_tests_within_epochs_are_averaged(self):
        epochs = noise(3, 1, 24 * 256)
        epochs[0] = 0
        with pytest.warns(UserWarning, match="Fewer than two usable"):
            spectrum, response = analyse(epochs)
        ax = plot.spectrum(spectrum, response)
        mean = spectrum.csm[1:, 0].mean(axis=0)
        assert_allclose(ax.lines[0].get_ydata()[:12], mean[:12])
        assert ax.get_ylabel() == "CSM, mean of 3 epochs"

    def test_noise_crosses_the_line_for_the_mean_at_the_stated_rate(self):
        spectrum = eeg.csm_spectrum(noise(8, 1, 5 * 2048), 256, segment=8, fmin=1)
        curve, line = plot.spectrum(spectrum).lines
        rate = np.mean(curve.get_ydata() > line.get_ydata()[0])
        # Four standard errors of 1,000 bins: a false alarm once in 10,000 seeds.
        assert rate == pytest.approx(0.05, abs=0.028)

    def test_the_line_rises_only_where_segments_are_alike(self):
        spectrum = analyse(noise(24 * 256))[0]
        dependence = np.where(spectrum.freqs == 10, 2.0, 1.0)[np.newaxis]
        line = plot.spectrum(replace(spectrum, dependence=dependence)).lines[-1]
        freqs, critical = line.get_data()
        assert_allclose(critical[freqs != 10], 0.244, atol=1e-3)
        assert critical[freqs == 10] > 0.35

    def test_results_must_belong_together(self):
        spectrum, response = analyse(noise(24 * 256))
        with pytest.raises(TypeError, match="must come from `csm_spectrum`"):
            plot.spectrum(response)
        with pytest.raises(TypeError, match="must come from `detect_response`"):
            plot.spectrum(spectrum, plt.subplots()[1])
        with pytest.raises(ValueError, match="must have the epochs and channels"):
            plot.spectrum(analyse(noise(2, 24 * 256))[0], response)


class TestPhases:
    def test_no_label_is_cut_off(self):
        figure = plot.phases(datasets.photic_phases()["P3"]).figure
        figure.draw_without_rendering()
        corners = figure.get_tightbbox().get_points()
        assert np.all((corners >= 0) & (corners <= figure.get_size_inches()))

    @pytest.mark.parametrize(("channel", "gamma"), [("O1", "41.2"), ("P3", "0.289")])
    def test_it_draws_the_phases_and_two_densities(self, channel, gamma):
        angles = datasets.photic_phases()[channel]
        ax = plot.phases(angles)
        dots, *densities = ax.lines
        assert ax.name == "polar"
        assert_allclose(np.exp(1j * dots.get_xdata()), np.exp(1j * angles))
        assert labels(ax)[1].endswith(f"= {gamma}")
        areas = [integrate.trapezoid(*line.get_data()[::-1]) for line in densities]
        assert_allclose(areas, [1, 1], rtol=1e-4)

    @pytest.mark.parametrize(
        ("angles", "degrees"),
        [
            ([90, np.nan, 180 - 45, 360], True),
            ([2j, 0, -1 + 1j, 5], False),
            (np.ma.masked_equal([np.pi / 2, 1, 3 * np.pi / 4, 0], 1), False),
        ],
    )
    def test_every_form_of_input_on_plain_axes(self, angles, degrees):
        ax = plt.subplots()[1]
        assert plot.phases(angles, degrees=degrees, ax=ax) is ax
        assert_allclose(
            ax.lines[0].get_xdata(), [np.pi / 2, 3 * np.pi / 4, 0], atol=1e-15
        )

    def test_many_phases_become_a_histogram(self):
        ax = plot.phases(0.5 * noise(500))
        render(ax)
        assert_allclose(
            sum(bar.get_width() * bar.get_height() for bar in ax.patches), 1
        )

    @pytest.mark.parametrize("counted", [False, True])
    def test_grouped_angles_keep_their_bins(self, counted):
        hours, counts = np.arange(0, 24, 2), [9, 40, 70, 30, 8, 2, 1, 1, 1, 1, 2, 3]
        if counted:
            with pytest.warns(ValidityWarning, match="12 sectors"):
                ax = plot.phases(hours, period=24, counts=counts)
        else:
            ax = plot.phases(np.repeat(hours, counts), period=24)
        areas = [bar.get_width() * bar.get_height() for bar in ax.patches]
        assert_allclose(areas, np.divide(counts, 168))
        assert_allclose([bar.get_width() for bar in ax.patches], np.pi / 6)
        assert labels(ax) == labels(plot.phases(np.repeat(hours, counts) * np.pi / 12))
        assert [tick.get_text() for tick in ax.get_xticklabels()[:3]] == ["0", "3", "6"]

    def test_equal_phases_have_no_density(self):
        assert labels(plot.phases([0.2] * 12)) == ["12 phases"]

    @pytest.mark.parametrize("angles", [noise(3, 2), [0.2], [0.2, np.nan]])
    def test_it_needs_one_sample_of_two_or_more(self, angles):
        with pytest.raises(ValueError, match="`angles` must"):
            plot.phases(angles)


class TestPower:
    def test_one_curve_for_each_snr(self):
        ax = plot.power([0, 1], n=[12, 11], alpha=0.01)
        assert_allclose(ax.lines[0].get_data(), [[11, 12], [0.01, 0.01]], rtol=1e-6)
        assert_allclose(ax.lines[1].get_ydata()[1], detection_power(0.5, 12, 0.01))
        assert labels(ax) == ["SNR 0", "SNR 1"]
        assert ax.get_ylabel() == "Power at the 1% level"

    def test_by_default_the_curve_climbs_to_full_power(self):
        power = plot.power(0.7).lines[0].get_ydata()
        assert np.all(np.diff(power) > 0)
        assert power[-2] < 0.95 <= power[-1]

    @pytest.mark.parametrize(
        "options", [{"snr": -1}, {"snr": range(7)}, {"n": [1]}, {"n": []}, {"alpha": 1}]
    )
    def test_bad_input(self, options):
        with pytest.raises(ValueError, match=f"`{next(iter(options))}` must"):
            plot.power(**{"snr": 1} | options)
