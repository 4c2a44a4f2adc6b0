"""Which axes of an array are its epochs, channels and times."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pin_dist._io.errors import FileError

_IN_ORDER = "ect"


def check_axes(axes: str) -> str:
    """The letters of `axes` in lower case, provided that they can name an array's."""
    letters = axes.lower() if isinstance(axes, str) else ""
    if letters.replace("e", "") not in {"t", "ct", "tc"}:
        raise ValueError(
            "`axes` must have one t for times, and may have one c for channels and "
            f"any e for epochs, as in 'tc' or 'ect'; got {axes!r:.80}."
        )
    return letters


def guess_axes(
    shape: tuple[int, ...], name: str, n_names: int, time: int | None, *, in_order: bool
) -> str:
    """The axes, if the shape leaves no doubt, or the format keeps them `in_order`.

    `n_names` is the number of channel names that the file stores, and `time` the axis
    that its vector of times runs along. Without one, the longest axis is taken.
    """
    if len(shape) == 2 and time == 0:
        return "tc"
    if time is None:
        time = len(shape) - 1 - int(np.argmax(shape[::-1]))
    others = [length for at, length in enumerate(shape) if at != time]
    if len(shape) <= 3 and time == len(shape) - 1 and (in_order or len(shape) <= 2):
        return _IN_ORDER[-len(shape) :]
    if others in ([1], [n_names]):
        return "tc"
    channel = others.index(n_names) if n_names in others else 0
    letters = ["c" if at == channel else "e" for at in range(len(others))]
    letters.insert(time, "t")
    pooled = ""
    if letters.count("e") > 1:
        at = letters.index("e")
        index, rest = ", ".join([":"] * at + ["0"]), letters[:at] + letters[at + 1 :]
        pooled = (
            " That pools the epochs along every e. If one axis counts the stimuli, "
            f"pick one of them, as `variable` '{name}[{index}]' does with `axes` "
            f"{''.join(rest)!r}."
        )
    if len(shape) == 2:
        sweeps = "".join(letters).replace("c", "e")
        pooled = f" For the sweeps of one channel, give {sweeps!r}."
    raise FileError(
        f"the shape {shape} of {repr(name) if name else 'the array'} does not show "
        "which axis is which. Give `axes`, with e for epochs, c for channels and t "
        f"for times, such as {''.join(letters)!r}.{pooled}"
    )


def arrange(array: NDArray[Any], axes: str) -> NDArray[Any]:
    """The array as (channels, times), or (epochs, channels, times) if it has epochs."""
    shape = array.shape
    if array.ndim != len(axes):
        array = array.squeeze()
    if array.ndim != len(axes):
        raise FileError(
            f"`axes` must have a letter for each axis of the shape {shape}; "
            f"got {axes!r}."
        )
    if "c" not in axes:
        array, axes = array[None], "c" + axes
    array = np.moveaxis(array, [axes.index("c"), axes.index("t")], [-2, -1])
    return array.reshape(-1, *array.shape[-2:]) if "e" in axes else array
