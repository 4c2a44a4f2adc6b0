"""Fixed Gauss-Legendre rules.

``mpmath.quad`` stops on an absolute error, so it is silently wrong on a tiny integrand.
A fixed rule on panels that double in width does not depend on the integrand's size.
"""

from functools import cache
from itertools import pairwise

from mpmath import mp
from mpmath.calculus.quadrature import GaussLegendre


@cache
def _rule(degree, precision):
    return GaussLegendre(mp).calc_nodes(degree, precision)


def gauss_nodes(low, high, degree=4):
    """Return 3 * 2**(degree - 1) pairs of a node and its weight."""
    middle, half = (low + high) / 2, (high - low) / 2
    precision = -(-mp.prec // 128) * 128
    return [(middle + half * x, half * w) for x, w in _rule(degree, precision)]


def gauss(f, edges, degree=4):
    return mp.fsum(
        w * f(x)
        for low, high in pairwise(edges)
        for x, w in gauss_nodes(low, high, degree)
    )


def from_peak(f, peak, end, width, degree=4):
    """Integrate a function that has a feature of `width` at `peak` and then falls."""
    length, direction = abs(end - peak), mp.sign(end - peak)
    total, near, far = mp.zero, mp.zero, min(width, length)
    while near < length:
        panel = gauss(lambda x: f(peak + direction * x), [near, far], degree)
        total += panel
        if abs(panel) * length / (far - near) < abs(total) * mp.eps:
            break
        near, far = far, min(2 * far, length)
    return total


def log_tails(lower, upper):
    """Return the logs of two tails that sum to 1, trusting only the smaller."""
    if lower < upper:
        return mp.log(lower), mp.log1p(-lower)
    return mp.log1p(-upper), mp.log(upper)
