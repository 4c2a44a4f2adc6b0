"""The two kinds of warning, and the functions that give them."""

import sys
import warnings
from pathlib import Path
from types import FrameType

_PACKAGE = Path(__file__).parent


class ValidityWarning(UserWarning):
    """A p-value, interval or estimate may be wrong, since an assumption seems to fail.

    See Also
    --------
    InputWarning : The package's other kind of warning.

    Examples
    --------
    A pipeline can make these errors, and let notes on its input pass:

    >>> import warnings
    >>> from pin_dist import ValidityWarning, csm_interval
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", ValidityWarning)
    ...     try:
    ...         csm_interval(0.2, 12, method="stephens")
    ...     except ValidityWarning as doubt:
    ...         print(str(doubt)[:39])
    Stephens' interval holds for kappa >= 2
    """


class InputWarning(UserWarning):
    """Something was guessed about the input, or left out of it.

    See Also
    --------
    ValidityWarning : The package's other kind of warning.

    Examples
    --------
    Once you have checked the guesses for your kind of file, silence them:

    >>> import warnings
    >>> from pin_dist import InputWarning, pin
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", InputWarning)
    ...     gamma, loc, scale = pin.fit([0.1, 0.5, -0.2], scale=2)
    >>> scale
    1.0
    """


def warn_validity(message: str) -> None:
    """Say that a result may be wrong."""
    warn(message, ValidityWarning)


def warn_input(message: str) -> None:
    """Say what was guessed about the input, or left out of it."""
    warn(message, InputWarning)


def warn(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the caller's line however deep in the package this is."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and Path(frame.f_code.co_filename).is_relative_to(_PACKAGE):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
