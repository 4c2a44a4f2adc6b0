"""`csm_cosine` against the oracle and against simulated pairs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

from pin_dist import csm_cosine, csm_vm
from tests.distributions.errors import CSM_VM_TOLERANCE, log_error
from tests.oracle import pin_resultant


@pytest.mark.parametrize("lam", [-1e8, -300, -1.5, 0, 1e-9, 1.5, 40, 1e8])
def test_logs(lam):
    near = 1 / (2 + abs(lam))
    x = [1e-30, near / 7, 0.3, 1 - near, 1 - 2**-53]
    expected = np.array(
        [
            (
                pin_resultant.cosine_logpdf(v, lam),
                *pin_resultant.cosine_logcdf_logsf(v, lam),
            )
            for v in x
        ],
        float,
    )
    law = csm_cosine(lam)
    value = np.transpose([law.logpdf(x), law.logcdf(x), law.logsf(x)])
    assert log_error(value, expected).max() <= CSM_VM_TOLERANCE


@pytest.mark.parametrize("lam", [-4, 1.5, 50])
def test_simulated_pairs(lam):
    # Three tests at 1e-4 each.
    rng = np.random.default_rng(11)
    first = rng.uniform(-np.pi, np.pi, 50_000)
    second = rng.vonmises(first + np.pi * (lam < 0), abs(lam))
    csm = np.abs(np.exp(1j * first) + np.exp(1j * second)) ** 2 / 4
    assert stats.kstest(csm, csm_cosine(lam).cdf).pvalue > 1e-4


def test_independent_angles_are_uniform_ones():
    x = np.linspace(0, 1, 9)
    assert_allclose(csm_cosine.cdf(x, 0), csm_vm.cdf(x, 2, 0), rtol=1e-10)


def test_the_sign_of_lam_reflects_the_law():
    x = np.arange(1, 16) / 16
    assert_allclose(csm_cosine.logcdf(x, 30), csm_cosine.logsf(1 - x, -30), rtol=1e-10)


@pytest.mark.parametrize("lam", [-20, -0.5, 0, 3])
def test_mean_and_variance(lam):
    first, second = special.ive([1, 2], lam) / special.ive(0, lam)
    expected = (1 + first) / 2, ((1 + second) / 2 - first**2) / 4
    assert_allclose(csm_cosine.stats(lam), expected, rtol=1e-11)
