"""The distributions that every shared test runs on."""

import pytest

from pin_dist import csm_cosine, csm_pin, csm_vm, pin, pin_centered

TYPICAL = [
    (pin, (1.5,)),
    (pin_centered, (1.5,)),
    (csm_vm, (12, 2.0)),
    (csm_pin, (12, 1.0)),
    (csm_cosine, (1.5,)),
]
EXTREME = [
    *[(pin, (gamma,)) for gamma in (0, 41.24, 1e10)],
    (pin_centered, (41.24,)),
    *[(csm_vm, s) for s in [(2, 1.0), (3, 0), (4, 2.0), (5, 400.0), (10**6, 0)]],
    *[(csm_pin, s) for s in [(2, 3.0), (3, 1.0), (4, 0.3), (7, 41.24), (1000, 1e-3)]],
    *[(csm_cosine, (lam,)) for lam in (0, -300.0)],
]


def turn_or_support(law, shapes):
    """The range of the quantiles at loc 0, which `pin_centered.support` exceeds."""
    return (pin if law is pin_centered else law).support(*shapes)


def over(cases):
    """Parametrize a test by `law` and `shapes`."""
    names = [f"{law.name}{shapes}".replace(" ", "") for law, shapes in cases]
    return pytest.mark.parametrize(("law", "shapes"), cases, ids=names)
