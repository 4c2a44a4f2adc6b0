"""Estimates, intervals, tests and power, for whole arrays of samples at once."""

from pin_dist._inference.coherence import csm
from pin_dist._inference.concentration import concentration_test
from pin_dist._inference.estimates import estimate, estimate_kappa
from pin_dist._inference.information import fisher_information
from pin_dist._inference.intervals import csm_interval
from pin_dist._inference.power import detection_power, required_segments
from pin_dist._inference.rayleigh import critical_csm, rayleigh_test
from pin_dist._inference.uniformity import uniformity_lrt
from pin_dist._inference.watson import watson_test

__all__ = [
    "concentration_test",
    "critical_csm",
    "csm",
    "csm_interval",
    "detection_power",
    "estimate",
    "estimate_kappa",
    "fisher_information",
    "rayleigh_test",
    "required_segments",
    "uniformity_lrt",
    "watson_test",
]
