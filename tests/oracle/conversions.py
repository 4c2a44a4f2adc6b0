"""Between gamma, rho and the von Mises kappa."""

from mpmath import mp

from tests.oracle import phase


def bessel_ratio(kappa):
    return mp.besseli(1, kappa) / mp.besseli(0, kappa)


def _invert(increasing, value, guess):
    """Solve in logs, so that a root of any size gets the same relative accuracy."""
    start = mp.log(guess)
    root = mp.findroot(
        lambda x: mp.log(increasing(mp.exp(x)) / value),
        (start, start + 0.1),
        tol=mp.mpf(10) ** -60,
    )
    return mp.exp(root)


def _odds(rho):
    return rho / (1 - rho)


def gamma_to_rho(gamma):
    return phase.trig_moment(1, gamma)


@mp.workdps(phase.DIGITS)
def rho_to_gamma(rho):
    rho = mp.mpf(rho)
    guess = rho**2 / (4 * (1 - rho))
    return _invert(lambda gamma: _odds(gamma_to_rho(gamma)), _odds(rho), guess)


@mp.workdps(phase.DIGITS)
def rho_to_kappa(rho):
    odds = _odds(mp.mpf(rho))
    return _invert(lambda kappa: _odds(bessel_ratio(kappa)), odds, odds)


@mp.workdps(phase.DIGITS)
def gamma_to_kappa(gamma, method):
    rho = gamma_to_rho(gamma)
    if method == "moment":
        return rho_to_kappa(rho)
    return 2 * rho / (1 - phase.trig_moment(2, gamma))


@mp.workdps(phase.DIGITS)
def kappa_to_gamma(kappa, method):
    kappa = mp.mpf(kappa)
    if method == "moment":
        return rho_to_gamma(bessel_ratio(kappa))
    guess = kappa**2 / (6 + 4 * kappa)
    return _invert(lambda gamma: gamma_to_kappa(gamma, method), kappa, guess)


@mp.workdps(phase.DIGITS)
def kl_to_vonmises(gamma, kappa):
    """E log(f_PIN / f_vM) under PIN."""
    log_constant = mp.log(2 * mp.pi * mp.besseli(0, kappa))
    return log_constant - kappa * gamma_to_rho(gamma) - phase.entropy(gamma)
