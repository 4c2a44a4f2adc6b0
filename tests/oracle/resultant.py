"""Kluyver's density, and the CSM of n von Mises angles, by the best route for a point.

=============================  ====================================================
n - R <= 1                     ``end_series``
n > 40 and R**2 / n <= 20      ``fourier_bessel``
n < 100                        ``real_axis``, or the leading term next to R = 0
elsewhere                      ``saddle_line``
=============================  ====================================================
"""

from mpmath import mp

from tests.oracle.quadrature import log_tails
from tests.oracle.routes import (
    closed_forms,
    end_series,
    fourier_bessel,
    real_axis,
    saddle_line,
)

DIGITS = 70
SHORT_WALK = 40
LONG_WALK = 100
FAR_TAIL = 20


def _inner_route(n, length):
    if n > SHORT_WALK and length**2 <= FAR_TAIL * n:
        return fourier_bessel
    return real_axis if n < LONG_WALK else saddle_line


def _near_origin(n, length):
    return n <= SHORT_WALK and length < closed_forms.ORIGIN


def _radial(n, length):
    if (n, length) == (3, 1):
        return mp.inf
    if n - length <= end_series.REACH:
        return end_series.radial(n, length)
    if _near_origin(n, length):
        return closed_forms.leading_term(n)(length)
    return _inner_route(n, length).radial(n, length)


def _tails(n, length, kappa):
    if _near_origin(n, length):
        radial = closed_forms.leading_term(n)
        size = radial(length)
        with mp.workdps(30):
            area = mp.quad(
                lambda x: (
                    x * radial(x * length) / size * mp.besseli(0, kappa * x * length)
                ),
                [0, 1],
            )
        lower = area * size * length**2 / mp.besseli(0, kappa) ** n
        return lower, 1 - lower
    if n - length > end_series.REACH:
        return _inner_route(n, length).tails(n, length, kappa)
    lower, upper = end_series.tails(n, length, kappa)
    if lower < 1e-3:
        edge = mp.mpf(n - end_series.REACH)
        beyond, _ = _inner_route(n, edge).tails(n, edge, kappa)
        lower = beyond + end_series.mass(n, edge, length, kappa)
    return lower, upper


@mp.workdps(DIGITS)
def kluyver_pdf(length, n):
    return length * _radial(n, mp.mpf(length))


@mp.workdps(DIGITS)
def logpdf(csm, n, kappa):
    length = n * mp.sqrt(csm)
    tilt = mp.besseli(0, kappa * length) / mp.besseli(0, kappa) ** n
    return mp.log(_radial(n, length) * tilt * n**2 / 2)


@mp.workdps(DIGITS)
def logcdf_logsf(csm, n, kappa):
    return log_tails(*_tails(n, n * mp.sqrt(csm), mp.mpf(kappa)))
