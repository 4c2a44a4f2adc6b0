"""The projected isotropic normal distribution and the exact laws of phase coherence."""

from pin_dist import datasets as datasets
from pin_dist._distributions import *  # noqa: F403
from pin_dist._inference import *  # noqa: F403

__version__ = "0.1.0"
