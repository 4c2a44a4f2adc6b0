"""The projected isotropic normal distribution and the exact laws of phase coherence."""

from pin_dist import datasets
from pin_dist._distributions.approximations import approximate_csm
from pin_dist._distributions.conversions import (
    gamma_to_kappa,
    gamma_to_rho,
    kappa_to_gamma,
    kl_to_vonmises,
    rho_to_gamma,
)
from pin_dist._distributions.csm_cosine import csm_cosine
from pin_dist._distributions.csm_pin import csm_pin
from pin_dist._distributions.csm_vm import csm_vm
from pin_dist._distributions.kluyver import kluyver_pdf
from pin_dist._distributions.pin import pin
from pin_dist._inference import *  # noqa: F403

__version__ = "0.1.0"
