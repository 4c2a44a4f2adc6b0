"""A user's script, for `mypy --strict`. A needless `ignore` is an error there too."""

from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import pin_dist
from pin_dist import Estimate, csm_vm, estimate, gamma_to_kappa, pin, pin_centered

Array = NDArray[np.floating[Any]]
ANGLES = [0.1, 0.2, 0.5]


def density(gamma: float) -> float:
    return pin.pdf(0.0, gamma)


def densities(x: NDArray[np.float64]) -> NDArray[np.float64]:
    return pin.logpdf(x, 2.0, loc=1.0)


def arc(gamma: float) -> tuple[float, float]:
    return pin_centered.ppf(0.025, gamma), pin_centered.isf(0.025, gamma)


def pvalue(csm: float) -> float:
    return csm_vm.sf(csm, 12, 0)


def draws() -> NDArray[np.float64]:
    return pin.rvs(2.0, size=5, random_state=0)


def first_direction(fits: Estimate) -> float:
    return float(fits.mu[0])


assert_type(pin.fit(ANGLES, weights=np.ones(3), floc=0), tuple[float, float, float])
assert_type(csm_vm.fit(ANGLES, fn=12)[0], int)
assert_type(pin.trig_moment(1, 2.0), float)
assert_type(pin(2.0, loc=1.0).trig_moment(1), float)
assert_type(pin_centered(2.0).cdf(0.5), float)
assert_type(pin(2.0).interval(0.9), tuple[float, float])
assert_type(pin([1.0, 2.0]).mean(), NDArray[np.float64])
assert_type(gamma_to_kappa(2.0, method="score"), float)
assert_type(gamma_to_kappa([1.0, 2.0]), Array)

fit = estimate(ANGLES, method="hybrid", nan_policy="omit")
assert_type(round(fit.mu, 2), float)
assert_type(fit.confidence_interval(parameter="kappa").low, float)
assert_type(fit.distribution.pdf(0.0), float)
first_direction(estimate([ANGLES, ANGLES], axis=1))


def mistakes() -> None:
    estimate(ANGLES, method="ml")  # type: ignore[call-overload]
    gamma_to_kappa(2.0, method="moments")  # type: ignore[call-overload]
    fit.confidence_interval(parameter="itc")  # type: ignore[arg-type]
    pin_dist.csm(ANGLES, nan_policy="skip")  # type: ignore[arg-type]
    pin_dist.csm_interval(0.4, 12, method="wald")  # type: ignore[arg-type]
    pin_dist.direction_test(ANGLES, ANGLES, calibration="robust")  # type: ignore[arg-type]
    pin_dist.rayleigh_test(ANGLES, method="f")  # type: ignore[arg-type]
    pin_dist.t2_test(ANGLES, nan_policy="skip")  # type: ignore[arg-type]
    pin_dist.t2_test(ANGLES).confidence_interval(parameter="mu")  # type: ignore[arg-type]
    pin_dist.map_test(ANGLES, statistic="itc")  # type: ignore[arg-type]
    pin_dist.regress(ANGLES, None, calibration="groups")  # type: ignore[arg-type]
    pin_dist.posterior(ANGLES).median("kappa")  # type: ignore[arg-type]
    pin.cdf("north", 2.0)  # type: ignore[call-overload]
