"""How epochs follow each other. Those that share samples are not independent.

Onsets tell of overlap, but an array has none, and those of `mne.EpochsArray` may be
made up. So a few pairs of epochs are compared, by differences between their samples,
which a baseline or a trend taken from each epoch does not change.
"""

import numpy as np

from pin_dist._recording.trials import Trials
from pin_dist._typing import FloatArray
from pin_dist._warnings import warn_validity

#: Trials that share more of their samples than this are too far from independent.
_TOLERATED_OVERLAP = 0.1

# These are tuned; tests/recording/test_overlap.py shows a bad value.
#: The most pairs of epochs, and the most channels in them, that are looked at.
_PAIRS, _CHANNELS = 5, 4
#: The samples that must recur, and how nearly: single precision has to pass.
_MATCHED, _TOLERANCE = 16, 1e-4
#: Filtering and resampling the epochs leaves shared samples more correlated than this.
_LEAST_CORRELATION = 0.2


def warn_of_overlap(shared: float) -> None:
    """Warn if, on average, trials share many samples with the next one."""
    if shared > _TOLERATED_OVERLAP:
        warn_validity(
            f"Consecutive epochs share {shared:.0%} of their samples. They are "
            "not independent, so p-values across them are too small. Cut shorter ones."
        )


def overlap_of(trials: Trials) -> float:
    """The mean share of its samples that an epoch has in common with the next."""
    if trials.n_epochs < 2:
        return 0.0
    with np.errstate(invalid="ignore", over="ignore"):  # NaN matches nothing.
        if trials.onsets is None:
            return _found_overlap(trials)
        return _stated_overlap(trials, trials.onsets)


def back_to_back_step(trials: Trials) -> float | None:
    """The time from one epoch to the next, if most start as the one before ends."""
    if trials.onsets is None:
        return None
    steps = np.diff(trials.onsets) * trials.sfreq
    # Onsets are rounded to samples, and MNE's epochs include their last sample.
    usual = steps[np.abs(steps - np.median(steps)) <= 1]
    if 2 * usual.size <= steps.size or not 0 < usual.mean() <= trials.n_times + 1:
        return None
    return float(usual.mean() / trials.sfreq)


def _stated_overlap(trials: Trials, onsets: FloatArray) -> float:
    """Believe the onsets, unless the samples show that they are made up."""
    order = np.argsort(onsets)
    lags = np.rint(np.diff(onsets[order]) * trials.sfreq).astype(int)
    correlations = []
    for at in np.argsort(lags)[:_PAIRS]:
        if (common := trials.n_times - lags[at]) > _MATCHED:
            earlier, later = np.diff(_read_pair(trials, order[at], order[at + 1]))
            correlations.append(np.corrcoef(earlier[lags[at] :], later[: common - 1]))
    if correlations and np.median(correlations, axis=0)[0, 1] < _LEAST_CORRELATION:
        return 0.0
    return float(np.maximum(1 - lags / trials.n_times, 0).mean())


def _found_overlap(trials: Trials) -> float:
    """Look for the start of an epoch in the one before it."""
    if trials.n_times < 2 * _MATCHED:
        return 0.0
    shares = []
    for at in np.unique(np.linspace(0, trials.n_epochs - 2, _PAIRS).astype(int)):
        earlier, later = np.diff(_read_pair(trials, at, at + 1), 2)
        lags = _find(later[:_MATCHED], earlier)
        # A signal without noise repeats itself, within an epoch too.
        shared = len(lags) == 1 and lags[0] and _find(later[:_MATCHED], later) == [0]
        shares.append(1 - lags[0] / trials.n_times if shared else 0.0)
    return float(np.mean(shares))


def _read_pair(trials: Trials, *epochs: int) -> FloatArray:
    """One channel of two epochs: of the first few, that which changes most often."""
    blocks = [trials.samples[at : at + 1, :_CHANNELS] for at in epochs]
    changes = np.count_nonzero(np.abs(np.diff(blocks[0][0])) > 0, axis=-1)
    return np.array([block[0, np.argmax(changes)] for block in blocks], dtype=float)


def _find(pattern: FloatArray, values: FloatArray) -> list[int]:
    tolerance = _TOLERANCE * np.abs(pattern).max()
    places = np.arange(values.size - pattern.size + 1)
    for offset, value in enumerate(pattern):
        if places.size:
            places = places[np.abs(values[places + offset] - value) < tolerance]
    return list(places.tolist())
