"""Independent ways to the law of the length R of a sum of n unit vectors.

Kluyver's density is h(R) = R g(R), where g is the integral of u J0(R u) J0(u)**n over
u > 0. Under von Mises it is multiplied by I0(kappa R) / I0(kappa)**n. Each module has

- ``radial(n, R)``, which is g(R), and
- ``tails(n, R, kappa)``, the probabilities below and above R.

The routes through the J0 integral get a tail without a second integration, from
Lommel's integral of r I0(kappa r) J0(r u) over 0 < r < R.
"""

from mpmath import mp

DIGITS = 20


def lommel(length, kappa):
    """Return Lommel's integral as a function of u, J0(R u) and J1(R u)."""
    i0, i1 = (mp.besseli(order, kappa * length) for order in (0, 1))
    return lambda u, j0, j1: (
        length * (kappa * i1 * j0 + u * i0 * j1) / (kappa * kappa + u * u)
    )


def saddle_point(n, length):
    """The k at which I1(k) / I0(k) is R / n. Nothing depends on its last digits."""
    r = length / n
    k = r * (2 - r * r) / (1 - r * r)
    for _ in range(4):
        ratio = mp.besseli(1, k) / mp.besseli(0, k)
        k -= (ratio - r) / (1 - ratio / k - ratio**2)
    return k


@mp.workdps(60)
def digits_needed(n, length):
    """A sum of terms of size 1 must resolve the upper tail, which Chernoff bounds."""
    k = saddle_point(n, length) if length else 0
    lost = (k * length - n * mp.log(mp.besseli(0, k))) / mp.ln10
    return 10 * int(mp.ceil((DIGITS + 4 + lost) / 10))
