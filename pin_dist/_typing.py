"""Names for the array types that the package passes around."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

FloatArray: TypeAlias = NDArray[np.floating[Any]]
ComplexArray: TypeAlias = NDArray[np.complexfloating[Any, Any]]
IntArray: TypeAlias = NDArray[np.integer[Any]]
BoolArray: TypeAlias = NDArray[np.bool_]

#: What a vectorised function returns: a scalar for scalar input, else an array.
Floats: TypeAlias = np.float64 | FloatArray

#: Whether an object holds floats or arrays, where a checker can tell.
if TYPE_CHECKING:  # Python itself takes a default only from version 3.13.
    import typing_extensions

    Value = typing_extensions.TypeVar(
        "Value", bound=float | NDArray[np.float64], default=Any, covariant=True
    )
else:
    Value = TypeVar("Value")

#: What SciPy draws from.
RandomState: TypeAlias = np.random.Generator | np.random.RandomState

#: Anything that `numpy.random.default_rng` takes.
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None

#: Called with the fraction of the work that is done.
Progress: TypeAlias = Callable[[float], object] | None

_Method = TypeVar("_Method")


def typed_as(model: _Method) -> Callable[[Any], _Method]:
    """Give a method the types of SciPy's, whose overloads scipy-stubs keeps."""
    return lambda method: method
