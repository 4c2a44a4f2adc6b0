"""Test signals, and the textbook analysis in plain NumPy."""

import numpy as np
from scipy import stats

#: Every seeded check of a rate or a law would fail by chance this often.
FALSE_ALARM = 1e-4


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def tone(freq, *, sfreq=256.0, duration=24.0, phase=0.0):
    times = np.arange(round(duration * sfreq)) / sfreq
    return np.cos(2 * np.pi * freq * times + phase)


def textbook_csm(coefficients, axis):
    return np.abs(np.exp(1j * np.angle(coefficients)).mean(axis=axis)) ** 2


def assert_rate(hits, expected):
    hits = np.asarray(hits)
    test = stats.binomtest(int(hits.sum()), hits.size, expected)
    assert test.pvalue > FALSE_ALARM, f"rate {hits.mean():.4f}, not {expected}"


def assert_rate_between(hits, least, most):
    count, size = int(np.sum(hits)), np.size(hits)
    assert stats.binom.sf(count - 1, size, most) > FALSE_ALARM, count / size
    assert stats.binom.cdf(count, size, least) > FALSE_ALARM, count / size


def assert_level(pvalues, least=0.025):
    """Hold 5% to 6%, on so many tests that 8% would fail, and 0.1% to 0.2%."""
    assert np.size(pvalues) >= 2000
    assert_rate_between(pvalues < 0.05, least, 0.06)
    assert_rate_between(pvalues < 0.001, 0, 0.002)
