"""Hankel functions of orders 0 and 1 in the first quadrant, without their oscillation.

mpmath reaches an integer order by a limit, which is too slow for whole integrals.
"""

from itertools import count

from mpmath import mp


def _asymptotic(z):
    step = 1j / (8 * z)
    outgoing, incoming = [], []
    for order in (0, 1):
        terms = [mp.one]
        while mp.mag(terms[-1]) > -mp.prec:
            k = len(terms)
            terms.append(terms[-1] * step * (4 * order - (2 * k - 1) ** 2) / k)
        even, odd = mp.fsum(terms[::2]), mp.fsum(terms[1::2])
        turn = mp.expjpi(mp.mpf(2 * order + 1) / 4)
        outgoing.append((even + odd) / turn)
        incoming.append((even - odd) * turn)
    size, wave = 1 / mp.sqrt(2 * mp.pi * z), mp.expj(2 * z)
    bessel = [a * wave + b for a, b in zip(outgoing, incoming, strict=True)]
    return [size * a for a in outgoing], [size * j for j in bessel]


def _ascending(z):
    with mp.extraprec(int(3 * abs(z)) + 10):
        step, terms, harmonic = -z * z / 4, [mp.one], [mp.zero]
        for k in count(1):
            terms.append(terms[-1] * step / (k * k))
            harmonic.append(harmonic[-1] + mp.one / k)
            if k > 1 and mp.mag(terms[-1]) < min(mp.mag(step), 0) - mp.prec:
                break
        j0 = mp.fsum(terms)
        j1 = -2 * mp.fdot(terms, range(len(terms))) / z
        y0 = ((mp.log(z / 2) + mp.euler) * j0 - mp.fdot(terms, harmonic)) * 2 / mp.pi
        y1 = (j1 * y0 - 2 / (mp.pi * z)) / j0  # the Wronskian
        wave = mp.expj(z)
        outgoing = [(j0 + 1j * y0) / (2 * wave), (j1 + 1j * y1) / (2 * wave)]
        return outgoing, [j0 * wave, j1 * wave]


def scaled(z):
    """Return H1(z) exp(-i z) / 2 and J(z) exp(i z), each for the orders 0 and 1."""
    return _asymptotic(z) if abs(z) > 0.36 * mp.prec + 3 else _ascending(z)
