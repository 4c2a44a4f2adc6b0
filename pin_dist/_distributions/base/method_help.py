"""What `help` and `inspect.signature` show of a distribution's methods.

SciPy's methods take ``*args, **kwds``, which tells a reader nothing. Each distribution
gets its own copies, whose text names its parameters. A copy shares the original's code,
so that a call costs the same, and its signature is a string that is parsed only when
asked for.
"""

import inspect
from types import FunctionType
from typing import Any

_X = "x", "x : array_like\n    Where to evaluate."
_Q = "q", "q : array_like\n    A probability."
_CONFIDENCE = "confidence", "confidence : array_like\n    A probability."
_ORDER = "order", "order : int\n    At least 0."
_MOMENTS = (
    "moments='mv'",
    "moments : str, optional\n    Any of 'm' (mean), 'v' (variance), 's' (skewness) "
    "and 'k' (excess kurtosis).",
)
_DRAWS = (
    "size=None, *, random_state=None",
    "size : int or tuple of int, optional\n    By default, the parameters' shape.\n"
    "random_state : int, Generator or RandomState, optional\n    The source of draws.",
)
_PLACE = "loc, scale : array_like, optional\n    Shift and stretch the distribution."
_NONE = "", ""

#: Method: the argument before the distribution's parameters, and those after them.
_TAILS = dict.fromkeys(["cdf", "logcdf", "sf", "logsf"], (_X, _NONE))
_TAILS |= dict.fromkeys(["ppf", "isf"], (_Q, _NONE))
_METHODS = {
    **_TAILS,
    **dict.fromkeys(["pdf", "logpdf"], (_X, _NONE)),
    **dict.fromkeys(["mean", "median", "var", "std", "entropy"], (_NONE, _NONE)),
    **dict.fromkeys(["support", "freeze", "__call__"], (_NONE, _NONE)),
    "interval": (_CONFIDENCE, _NONE),
    "moment": (_ORDER, _NONE),
    "stats": (_NONE, _MOMENTS),
    "rvs": (_NONE, _DRAWS),
}
#: In place of the text of SciPy's own methods, which speaks of arg1, arg2 and so on.
_SUMMARIES = {
    "mean": "Return the mean.",
    "median": "Return the median.",
    "var": "Return the variance.",
    "std": "Return the standard deviation.",
    "support": "Return the ends of the range of values.",
    "freeze": "Return the distribution with its parameters fixed.",
    "__call__": "Return the distribution with its parameters fixed.",
}


def _parameters(doc: str) -> str:
    """Return the entries of the Parameters section of a class's docstring."""
    entries = inspect.cleandoc(doc).partition("----------\n")[2].partition("\n\n")[0]
    return entries if "\nloc" in entries else f"{entries}\n{_PLACE}".strip()


def describe_methods(law: Any) -> None:
    """Give a class its own copies of the methods that take its parameters."""
    names = ", ".join(shape.name for shape in law.parameters)
    entries = _parameters(law.__doc__ or "")
    for name, (before, after) in _METHODS.items():
        old = getattr(law, name)
        new = FunctionType(old.__code__, old.__globals__, name, None, old.__closure__)
        new.__kwdefaults__, new.__module__ = old.__kwdefaults__, law.__module__
        new.__qualname__ = f"{law.__qualname__}.{name}"
        arguments = "self", before[0], names, "loc=0, scale=1", after[0]
        vars(new)["__text_signature__"] = f"({', '.join(filter(None, arguments))})"

        own = not old.__module__.startswith("scipy")
        summary = (old.__doc__ or "").partition("\n")[0] if own else _SUMMARIES[name]
        section = "\n".join(filter(None, [before[1], entries, after[1]]))
        new.__doc__ = f"{summary}\n\nParameters\n----------\n{section}\n"
        if name in _TAILS and law.precision:
            new.__doc__ += f"\nNotes\n-----\n{law.precision}\n"
        setattr(law, name, new)
