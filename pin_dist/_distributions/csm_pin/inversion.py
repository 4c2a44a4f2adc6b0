"""The upper tail and the density of the CSM under PIN, to absolute precision.

The transform of the resultant length R is inverted in one of two ways, and `_invert`
chooses between them. Both are derived in docs/mathematics.md, section 3.

============  =========================================================================
`_by_line`    the trapezoidal rule on a line in the complex plane, whose cost follows
              the width of the bulk and not of the support: wherever it is enough
`_by_series`  a Fourier-Bessel series on [0, n], which reaches the high frequencies
              that few angles of low concentration need next to a kink, R = n - 2j.
              It is also the quicker where few of its terms are enough
============  =========================================================================

For small n the transform decays only like a power, so both sums are tapered. That blurs
the distribution next to R = n and to the kinks, and changes nothing elsewhere. Each sum
goes on until the blur is clear of the points asked for, or is too small to matter.

`test_finer_rules_change_nothing` shows a bad value of any tuned constant here, and
benchmarks/speed.py a wasteful one.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from pin_dist._distributions.csm_pin import pair, transform
from pin_dist._distributions.csm_pin.transform import decay_scale
from pin_dist._distributions.csm_vm import direct, uniform
from pin_dist._distributions.pin import kernels as pin_kernels
from pin_dist._distributions.pin import moments as pin_moments
from pin_dist._numerics import bessel
from pin_dist._numerics.blocks import groups
from pin_dist._numerics.circle import TAU
from pin_dist._typing import FloatArray

_EPS = np.finfo(float).eps

#: Derived: the taper is within erfc(11 / 2) / 2 = 4e-15 of 1 at its start.
_STEEPNESS = 11.0
#: Derived: the blur falls like exp(-(cutoff * distance / (2 * 11))**2), to 1e-11 here.
_BLUR = 112.0
#: Tuned: the terms end where the bound (3.7) on them has fallen by exp(-28).
_DEAD = 28.0
#: Tuned: what one term may lose of a density, whose far values count, and of a tail.
_FAINT = 1e-16, 1e-12
#: Tuned: what a kink's blur may add to a tail by (3.8), which errs on the safe side.
_KINK_ERROR = 1e-8
#: Tuned: the longest series, which bounds the cost at a kink.
_MOST_TERMS = 4095
#: Tuned: up to this n, even that series needs the kink taken out of it.
_SHARP_UP_TO = 7
#: Tuned, for speed only: the series is the cheaper from this frequency on, up to this n
#: for a density, which is wanted at many points, and up to this many terms for a tail.
_SERIES_FROM, _SERIES_UP_TO, _FEW_TERMS = 60.0, 40, 220

#: Derived: the rule adds copies of the density, which the tilt damps by exp(-27).
_ALIAS = 27.0
#: Tuned: it may raise the rounding error by exp(4), or by exp(8) at the far corner of a
#: grid of several gammas, where precision matters least.
_AMPLIFICATION, _AT_THE_CORNER = 4.0, 8.0
#: Tuned: the copies that the tilt raises instead lie this many deviations ahead of the
#: bulk, or else beyond R = n and this many times as far away.
_CLEAR_OF_BULK, _CLEAR_OF_END = 11.0, 2.5
#: Derived: a tail is below rounding past 9 normal deviations and 45 mean lengths of its
#: exponential part, and where n - R is 1e-32 of its usual size, even for n = 2.
_NORMAL_REACH, _EXPONENTIAL_REACH, _VANISHING = 9.0, 45.0, 1e-32
#: Tuned, for speed only: the range of n - R, as a ratio, that one line serves.
_SHARED = 4.0
#: Tuned: beyond this n one line serves all, as a short one's copies would drown a tail.
_SPLIT_UP_TO = 20


def _taper(share: FloatArray) -> FloatArray:
    """Return a filter that falls from 1 to 0 as `share` goes from 0 to 1."""
    return special.erfc(_STEEPNESS * (share - 0.5)) / 2


def _dies_out(n: int, scale: float) -> float:
    """Return the frequency at which the transform of n angles is negligible."""
    return scale * math.sqrt(math.expm1(4 * _DEAD / (n - 1)))


def _deviation(n: int, mean_deficit: float) -> float:
    """Return a little more than the standard deviation of R."""
    return math.sqrt(n) * mean_deficit * (2 - mean_deficit)


def _nearest_kink(gap: FloatArray) -> FloatArray:
    """Return the j of the R = n - 2j that is nearest to R = n - `gap`, from 1 on."""
    return np.maximum(np.rint(gap / 2), 1)


def _kink_cutoff(n: int, gamma: FloatArray, gap: FloatArray) -> float:
    """Return the frequency that resolves the kinks, as far as they need it."""
    scale = 1 + 4 * gamma
    excess = np.minimum(n * np.exp(-2 * gamma) / scale, 1) / _KINK_ERROR
    # The factor 2 is for the taper, which is half gone at half its cutoff.
    harmless = 2 * (scale * excess ** (2 / (n - 1)) * (excess > 1)).max()
    distance = max(np.abs(gap - 2 * _nearest_kink(gap)).min(), _EPS)
    return float(min(harmless, _BLUR / distance, np.pi * _MOST_TERMS / n))


def _by_series(
    n: int, gamma: FloatArray, deficit: FloatArray, order: int, cutoff: float
) -> tuple[FloatArray, FloatArray]:
    """Sum (3.6)."""
    count = int(n * min(cutoff, _dies_out(n, decay_scale(gamma[-1]))) / np.pi)
    zeros, slopes = transform.j0_zeros(count)
    r = 1 - deficit
    at = zeros[:, None] * r
    kernel = -2 * r * special.j1(at) / zeros[:, None] if order else special.j0(at)
    factor = _taper(zeros / (n * cutoff)) / slopes**2
    sizes = np.abs(kernel)
    floor = _FAINT[order] / (factor * sizes.max(axis=1))
    terms = transform.on_axis(n, gamma, floor) * factor
    values = order + terms @ kernel
    if n <= _SHARP_UP_TO:
        blurred = order + (special.j0(zeros / n) ** n * factor) @ kernel
        values += _kink_weights(n, gamma, deficit) * (
            _uniform(n, deficit, order) - blurred
        )
    return values, n * _EPS * np.abs(terms) @ sizes


def _kink_weights(n: int, gamma: FloatArray, deficit: FloatArray) -> FloatArray:
    """Return the size (3.9) of the nearest kink, over that for uniform angles."""
    psi = transform.directions(n, gamma[-1], np.pi)
    ahead = TAU * pin_kernels.density(psi, gamma[:, None])[..., None]
    flipped = np.minimum(_nearest_kink(n * deficit), n // 2)
    return np.asarray((ahead ** (n - flipped) * ahead[:, ::-1] ** flipped).mean(axis=1))


def _uniform(n: int, deficit: FloatArray, order: int) -> FloatArray:
    r = 1 - deficit
    if order:
        return uniform.tail(r * r, float(n), upper=True, log=False)
    return np.exp(direct.log_density(r, deficit, float(n), 0.0))


def _by_line(
    n: int, gamma: FloatArray, deficit: FloatArray, order: int, cutoff: float
) -> tuple[FloatArray, FloatArray]:
    """Sum (3.5) along s = k + i y."""
    widest, narrowest = pin_moments.resultant(gamma[[0, -1]])[1].tolist()
    origin = float(deficit.max())
    behind = n * max(origin - narrowest, 0)
    period = behind + _CLEAR_OF_BULK * _deviation(n, widest)
    if n <= transform.SQUARING_UP_TO:
        period = min(period, _CLEAR_OF_END * n * origin)
    allowed = _AMPLIFICATION if gamma.size == 1 else _AT_THE_CORNER
    period = max(period, behind * _ALIAS / allowed)
    k, step = _ALIAS / period, TAU / period
    y = np.arange(0, min(cutoff, _dies_out(n, decay_scale(gamma[-1]) + k)), step)
    s = np.asarray(k + 1j * y, complex)
    factor = _taper(y / cutoff) * (step * n / np.pi)
    factor[0] /= 2
    r = 1 - deficit[:, None]
    kernel = bessel.complex_ke(order, n * r * s) * (2 * r if order else n * s)
    kernel *= transform.waves(n * (deficit - origin), s)
    sizes = np.abs(kernel.T)
    floor = _FAINT[order] / (factor * sizes.max(axis=1))
    terms = transform.on_line(n, gamma, s, origin, floor) * factor
    rounding = _EPS * (math.sqrt(n) + min(n, transform.SQUARING_UP_TO) / 4)
    return (terms @ kernel.T).real, rounding * np.abs(terms) @ sizes


def _invert(
    n: int, gamma: FloatArray, deficit: FloatArray, order: int
) -> tuple[FloatArray, FloatArray]:
    """Return the density (order 0) or the upper tail (1), and its rounding error."""
    gap = n * deficit
    # Tuned: the power of n - R that the distribution follows needs a cutoff that grows
    # with n.
    for_end = (_BLUR + 2 * n) / float(gap.min())
    for_kinks = _kink_cutoff(n, gamma, gap)
    cutoff = max(for_end, for_kinks)
    top = min(cutoff, _dies_out(n, decay_scale(gamma[-1])))
    needed = for_kinks > for_end and top > _SERIES_FROM
    if order:
        cheaper = top * n / np.pi < _FEW_TERMS
    else:
        cheaper = for_kinks > 0 and gap.max() > 1 and n <= _SERIES_UP_TO
    method = _by_series if needed or cheaper else _by_line
    return method(n, gamma, deficit, order, cutoff)


def upper_tail(n: int, gamma: FloatArray, deficit: FloatArray) -> FloatArray:
    """Return P(r > 1 - `deficit`), a row for each of the rising `gamma`.

    All share one set of nodes, so they should lie within some deviations of each other.
    """
    if n == 2:
        return 1 - pair.cdf(gamma, deficit)
    return _invert(n, gamma, deficit, 1)[0]


@lru_cache(maxsize=8192)
def one_tail(n: int, gamma: float, deficit: float) -> float:
    """Return P(r > 1 - `deficit`) at one point, which may lie anywhere."""
    mean = float(pin_moments.resultant(np.array(gamma))[1])
    reach = _NORMAL_REACH * _deviation(n, mean) + _EXPONENTIAL_REACH / (1 + gamma)
    if deficit >= min(mean + reach / n, 1):
        return 1.0
    if deficit <= max(mean - reach / n, _VANISHING * mean):
        return 0.0
    return float(upper_tail(n, np.array([gamma]), np.array([deficit]))[0, 0])


def density(n: int, gamma: float, deficit: FloatArray) -> FloatArray:
    """Return two rows: the density of the CSM, for n >= 3, and its rounding error."""
    result = np.empty((2, deficit.size))
    band = np.log(np.minimum(n * deficit, 1)) // np.log(_SHARED)
    for _, which in groups(band * (n <= _SPLIT_UP_TO)):
        result[:, which] = np.vstack(_invert(n, np.array([gamma]), deficit[which], 0))
    return result
