"""The projected isotropic normal distribution, and exact tests of phase coherence."""

import importlib
from typing import TYPE_CHECKING

from pin_dist import _moved, datasets
from pin_dist._distributions.approximations import approximate_csm
from pin_dist._distributions.conversions import (
    gamma_to_kappa,
    gamma_to_rho,
    kappa_to_gamma,
    kl_to_vonmises,
    rho_to_gamma,
)
from pin_dist._distributions.csm_cosine import csm_cosine
from pin_dist._distributions.csm_pin.law import csm_pin
from pin_dist._distributions.csm_vm.kluyver import kluyver_pdf
from pin_dist._distributions.csm_vm.law import csm_vm
from pin_dist._distributions.pin.law import pin, pin_centered
from pin_dist._inference.coherence import csm
from pin_dist._inference.comparison.concentration import (
    ConcentrationResult,
    concentration_test,
)
from pin_dist._inference.comparison.direction import DirectionResult, direction_test
from pin_dist._inference.comparison.watson import WatsonResult, watson_test
from pin_dist._inference.design.power import detection_power, required_segments
from pin_dist._inference.design.sequential import (
    OperatingCharacteristics,
    SequentialDesign,
    SequentialResult,
    sequential_design,
)
from pin_dist._inference.detection.joint import JointResult, joint_test
from pin_dist._inference.detection.maps import MapResult, map_test
from pin_dist._inference.detection.rayleigh import (
    RayleighResult,
    critical_csm,
    rayleigh_test,
)
from pin_dist._inference.detection.t2 import T2Result, t2_test
from pin_dist._inference.detection.uniformity import UniformityResult, uniformity_lrt
from pin_dist._inference.estimation.estimates import Estimate, estimate, estimate_kappa
from pin_dist._inference.estimation.information import (
    FisherInformation,
    fisher_information,
)
from pin_dist._inference.estimation.intervals import csm_interval
from pin_dist._inference.models.fitted import Regression
from pin_dist._inference.models.posterior import Posterior, posterior
from pin_dist._inference.models.regression import regress
from pin_dist._inference.results import ConfidenceInterval
from pin_dist._version import __version__ as __version__
from pin_dist._warnings import InputWarning, ValidityWarning

__all__ = [
    "ConcentrationResult",
    "ConfidenceInterval",
    "DirectionResult",
    "Estimate",
    "FisherInformation",
    "InputWarning",
    "JointResult",
    "MapResult",
    "OperatingCharacteristics",
    "Posterior",
    "RayleighResult",
    "Regression",
    "SequentialDesign",
    "SequentialResult",
    "T2Result",
    "UniformityResult",
    "ValidityWarning",
    "WatsonResult",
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
    "direction_test",
    "eeg",
    "estimate",
    "estimate_kappa",
    "fisher_information",
    "gamma_to_kappa",
    "gamma_to_rho",
    "joint_test",
    "kappa_to_gamma",
    "kl_to_vonmises",
    "kluyver_pdf",
    "map_test",
    "pin",
    "pin_centered",
    "plot",
    "posterior",
    "rayleigh_test",
    "regress",
    "required_segments",
    "rho_to_gamma",
    "sequential_design",
    "t2_test",
    "uniformity_lrt",
    "watson_test",
]

_moved.keep_old_paths()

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
