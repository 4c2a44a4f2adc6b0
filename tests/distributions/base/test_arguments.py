"""Arguments as users have them, and what `help` says of them."""

import inspect

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from pin_dist import csm_cosine, csm_pin, csm_vm, kluyver_pdf, pin
from tests.distributions.laws import TYPICAL, over

DEGREES = 180 / np.pi


@pytest.fixture
def u():
    return pytest.importorskip("astropy.units")


@pytest.mark.parametrize("scale", [1, DEGREES])
def test_a_unit_of_angle_is_honoured_by_every_method(u, scale):
    x = np.array([10.0, -170])
    bare = np.deg2rad(x) * scale
    given, plain = pin(2, 30 * u.deg, scale), pin(2, np.pi / 6 * scale, scale)
    for name in "pdf", "logpdf", "cdf", "logcdf", "sf", "logsf":
        assert_allclose(getattr(given, name)(x * u.deg), getattr(plain, name)(bare))
    for call in (
        lambda law: [law.mean(), law.median(), law.moment(2), *law.stats()],
        lambda law: [law.ppf(0.3), law.isf(0.3), *law.interval(0.9)],
        lambda law: [law.rvs(random_state=1), *law.rvs(2, random_state=1)],
    ):
        assert_allclose(call(given), call(plain))
    assert_allclose(given.expect(ub=x[0] * u.deg), plain.expect(ub=bare[0]))
    assert_allclose(
        pin.nnlf((2, 30 * u.deg, scale), x * u.deg), -plain.logpdf(bare).sum()
    )
    assert_allclose(pin.fit(x * u.deg, fscale=scale), pin.fit(bare, fscale=scale))


def test_any_other_unit_is_refused(u):
    for name, call in [
        ("x", lambda: pin.pdf(1 * u.m, 2)),
        ("gamma", lambda: pin.pdf(1, 2 * u.deg)),
        ("scale", lambda: pin.pdf(1, 2, scale=1 * u.deg)),
        ("q", lambda: pin.ppf(0.5 * u.percent, 2)),
        ("p", lambda: pin.trig_moment(1 * u.deg, 2)),
        ("confidence", lambda: pin.interval(0.5 * u.percent, 2)),
        ("x", lambda: csm_vm.sf(0.5 * u.percent, 12, 0)),
        ("data", lambda: csm_cosine.fit([0.5, 0.7] * u.percent)),
        ("fgamma", lambda: pin.fit([0.5, 0.7], fgamma=2 * u.deg)),
        ("r", lambda: kluyver_pdf(1 * u.m, 4)),
    ]:
        with pytest.raises(ValueError, match=f"`{name}` must.*unit"):
            call()
    assert csm_vm.sf(0.5 * u.one, 12, 0) == csm_vm.sf(0.5, 12, 0)


@pytest.mark.parametrize("scale", [1, 0.1, DEGREES])
def test_the_pi_of_float32_is_the_cut(scale):
    ends = np.float32([-np.pi * scale, np.pi * scale])
    assert_array_equal(pin.cdf(ends, 1, 0.05, scale), [0, 1])
    assert_array_equal(pin.logsf(ends, 1, 0.05, scale), [0, -np.inf])
    assert pin.sf(ends[1], 1, scale=scale) == 0
    assert pin.cdf(np.nextafter(ends[1], np.float32(999)), 0, scale=scale) > 1


@over(TYPICAL)
def test_rvs_takes_numpys_module_as_its_state(law, shapes):
    np.random.seed(3)  # noqa: NPY002
    draws = law.rvs(*shapes, size=4, random_state=np.random)
    assert_array_equal(draws, law.rvs(*shapes, size=4, random_state=3))


@over(TYPICAL)
def test_rvs_at_a_scale_of_zero_gives_loc(law, shapes):
    assert law.rvs(*shapes, loc=1, scale=0) == 1
    draws = law.rvs(*shapes, 0.5, [0, 1], (3, 2), random_state=0)
    assert_array_equal(draws == 0.5, [[True, False]] * 3)


def test_fit_warns_of_a_starting_value_that_it_never_moves():
    data = [0.2, 0.3, 0.7]
    with pytest.warns(UserWarning, match="ignores `scale=2`.*`fscale`") as caught:
        assert pin.fit(data, scale=2) == pin.fit(data)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="ignores `loc=0.1`.*`floc`"):
        csm_vm.fit(data, fn=5, loc=0.1)
    assert pin.fit(data, loc=1, scale=2, fscale=2) == pin.fit(data, fscale=2)


@over(TYPICAL)
@pytest.mark.parametrize(
    "name",
    [
        *["pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf", "interval"],
        *["mean", "median", "var", "std", "entropy", "support", "stats", "moment"],
        *["rvs", "freeze"],
    ],
)
def test_help_names_the_arguments_that_a_method_takes(law, shapes, name):
    method = getattr(law, name)
    signature = inspect.signature(method)
    assert f"{law.shapes}, loc=0, scale=1" in str(signature)
    entries = [line.partition(" : ")[0] for line in method.__doc__.splitlines()]
    assert set(signature.parameters) <= set(", ".join(entries).split(", "))

    values = {"x": 0.5, "q": 0.5, "confidence": 0.5, "order": 2}
    values |= dict(zip(law.shapes.split(", "), shapes, strict=True))
    bound = signature.bind(
        **{k: values[k] for k in values.keys() & signature.parameters}
    )
    bound.apply_defaults()
    method(**bound.arguments)
    method(*bound.args, **bound.kwargs)


@pytest.mark.parametrize("law", [csm_vm, csm_pin])
def test_a_few_laws_in_one_call_have_the_values_of_each_alone(law):
    for method in law.sf, law.ppf:
        assert_array_equal(
            method(0.3, 12, [0, 2]), [method(0.3, 12, c) for c in (0, 2)]
        )


def test_each_law_states_its_own_precision():
    assert "full relative precision" in csm_vm.sf.__doc__
    assert csm_vm.precision not in csm_pin.sf.__doc__
    assert csm_pin.precision in csm_pin.sf.__doc__
