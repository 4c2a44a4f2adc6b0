"""Shape parameters: where a distribution exists, and how far it can be computed."""

import sys
from typing import Any, NamedTuple

import numpy as np

from pin_dist._checks import require

_KAPPAS = frozenset({"kappa", "fkappa", "fix_kappa"})


class Shape(NamedTuple):
    """A shape parameter: finite, at least `low`, and computable up to size `limit`."""

    name: str
    low: float
    limit: float = np.inf
    integer: bool = False

    def admits(self, value: Any) -> Any:
        """Tell, for each element, whether the distribution exists."""
        valid = (value >= max(self.low, -sys.float_info.max)) & (value < np.inf)
        return valid & (value == np.floor(value)) if self.integer else valid

    def require(self, value: Any, name: str | None = None) -> None:
        """Raise an error where a NaN cannot be returned."""
        kind = "an integer" if self.integer else "a finite number"
        bound = f" of at least {self.low:g}" if self.low > -np.inf else ""
        require(self.admits(value), name or self.name, f"be {kind}{bound}", value)
        self.require_within_limit(value, name)

    def require_within_limit(self, value: Any, name: str | None = None) -> None:
        """Refuse a distribution that exists but is out of the methods' reach."""
        rule = f"be at most {self.limit:g} in size"
        require(abs(value) <= self.limit, name or self.name, rule, value)


def refuse_kappa(parameters: tuple[Shape, ...], kwds: dict[str, Any]) -> None:
    """Say how to port a call of `vonmises` to a distribution that takes gamma."""
    if not _KAPPAS.isdisjoint(kwds) and parameters[-1].name == "gamma":
        raise TypeError(
            "`kappa` must be converted to `gamma`, with `pin_dist.kappa_to_gamma`; got "
            f"`{min(_KAPPAS & kwds.keys())}`. Only renaming it about halves the spread."
        )
