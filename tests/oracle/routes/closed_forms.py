"""Short walks in closed form, and the leading term at R = 0 of any walk.

J. M. Borwein, A. Straub, J. Wan and W. Zudilin, "Densities of short uniform random
walks", arXiv:1103.2995.
"""

from mpmath import mp

from tests.oracle.routes import real_axis

ORIGIN = 1e-10  # below it, the terms after the leading one are lost in rounding


@mp.workdps(80)
def radial(n, length):
    """g(R) for n = 2, 3 or 4."""
    square = length * length
    if n == 2:
        return 2 / (mp.pi * length * mp.sqrt(4 - square))
    if n == 3:
        z = square * (9 - square) ** 2 / (3 + square) ** 3
        third = mp.one / 3
        return mp.sqrt(12) * mp.hyp2f1(third, 2 * third, 1, z) / (mp.pi * (3 + square))
    z = (16 - square) ** 3 / (108 * square**2)
    with mp.workdps(25):
        series = mp.hyp3f2(0.5, 0.5, 0.5, mp.mpf(5) / 6, mp.mpf(7) / 6, z)
    return 2 * mp.sqrt(16 - square) * mp.re(series) / (mp.pi**2 * square)


def leading_term(n):
    """Return g as a function of a length below `ORIGIN`."""
    if n == 2:
        return lambda length: 1 / (mp.pi * length)
    if n == 4:
        return lambda length: 3 * mp.log(8 / length) / (2 * mp.pi**2)
    # A walk returns to the origin when its last step undoes a walk of length 1.
    constant = real_axis.radial(n - 1, mp.one)
    return lambda length: constant
