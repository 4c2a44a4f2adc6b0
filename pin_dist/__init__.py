"""The projected isotropic normal distribution and the exact laws of phase coherence."""

import importlib
from typing import TYPE_CHECKING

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
from pin_dist._inference.coherence import csm
from pin_dist._inference.concentration import concentration_test
from pin_dist._inference.estimates import estimate, estimate_kappa
from pin_dist._inference.information import fisher_information
from pin_dist._inference.intervals import csm_interval
from pin_dist._inference.power import detection_power, required_segments
from pin_dist._inference.rayleigh import critical_csm, rayleigh_test
from pin_dist._inference.uniformity import uniformity_lrt
from pin_dist._inference.watson import watson_test

__version__ = "0.1.0"

__all__ = [
    "approximate_csm",
    "concentration_test",
    "critical_csm",
    "csm",
    "csm_cosine",
    "csm_interval",
    "csm_pin",
    "csm_vm",
    "datasets",
    "detection_power",
    "eeg",
    "estimate",
    "estimate_kappa",
    "fisher_information",
    "gamma_to_kappa",
    "gamma_to_rho",
    "kappa_to_gamma",
    "kl_to_vonmises",
    "kluyver_pdf",
    "pin",
    "plot",
    "rayleigh_test",
    "required_segments",
    "rho_to_gamma",
    "uniformity_lrt",
    "watson_test",
]

if TYPE_CHECKING:
    from pin_dist import eeg, plot
else:

    def __getattr__(name: str) -> object:
        # These two need `scipy.signal`, which would slow down every import.
        if name in ("eeg", "plot"):
            return importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
