"""Read the `x` of a regression: arrays, data frames and labels, to a design matrix."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pin_dist._checks import as_real, require, without_unit
from pin_dist._inference.axes import as_array
from pin_dist._typing import BoolArray, FloatArray

MOST_TERMS = 500  # a fit costs their square for each row


class Column(NamedTuple):
    """Numbers, or indices into `labels`. NaN is missing, and may be `masked`."""

    values: FloatArray
    labels: list[Any] | None
    masked: BoolArray


def argument(name: str) -> str:
    """Return what an error calls a column."""
    return name if name == "x" else f"x[{name!r}]"


def read_column(column: Any, name: str) -> Column:
    """Read one column of numbers or labels."""
    column = without_unit(column, name)  # `predict` could be given another one
    array = column if np.ma.isMA(column) else np.asarray(column)
    if array.ndim > 1:
        raise ValueError(f"`{name}` must be one column; got shape {array.shape}.")
    masked = np.ma.getmaskarray(array).reshape(-1)
    categories = getattr(getattr(column, "dtype", None), "categories", None)
    if categories is not None or array.dtype.kind in "OU":
        # As objects, since NumPy would turn a NaN among strings into a string.
        cells = np.array(column, object).reshape(-1)
        gaps = column.isna() if hasattr(column, "isna") else cells != cells
        cells[np.asarray(gaps) | masked] = None
        found = set(cells) - {None}
        if categories is not None or (found and all(isinstance(c, str) for c in found)):
            labels = sorted(found) if categories is None else list(categories)
            codes = {None: np.nan} | {label: i for i, label in enumerate(labels)}
            return Column(np.array([codes[c] for c in cells], float), labels, masked)
        if texts := sorted(c for c in found if isinstance(c, str)):
            raise TypeError(
                f"`{name}` must hold either numbers or labels; got {texts[0]!r} among "
                "numbers."
            )
        array = cells
    values = as_real(array, name).reshape(-1)
    require(~np.isinf(values), name, "be finite", values)
    return Column(values, None, masked)


def _named(x: Any) -> list[Any] | None:
    """Return the names of a table's columns, or None for a plain array."""
    fields = getattr(getattr(x, "dtype", None), "names", None)
    names = x if isinstance(x, Mapping) else getattr(x, "columns", fields)
    return None if names is None else list(names)


def _is_row(x: Any, fitted: tuple[str, ...]) -> bool:
    """Tell whether `x` is a row of a data frame, whose index names the columns."""
    series = hasattr(x, "iloc") and x.ndim == 1
    return series and not set(fitted).isdisjoint(map(str, x.index))


def read_columns(x: Any, fitted: tuple[str, ...] | None = None) -> dict[str, Column]:
    """Read the columns of `x`, or those that were `fitted`, by name or by place."""
    if fitted and _is_row(x, fitted):
        x = x.to_dict()
    if (names := _named(x)) is not None:
        table = {str(name): x[name] for name in names}
        require(len(table) == len(names), "x", "have distinct names", str(names))
    elif x is None:
        table = {}
    elif np.ndim(array := as_array(without_unit(x, "x"), "x")) < 2:
        name = getattr(x, "name", None)
        table = {"x" if name is None else str(name): x}
    elif np.ndim(array) == 2:
        array = np.array(x, object) if isinstance(array, list | tuple) else array
        table = {f"x{i}": column for i, column in enumerate(np.asanyarray(array).T)}
    else:
        raise ValueError(f"`x` must be shaped (n,) or (n, k); got {np.shape(array)}.")
    if fitted is not None:
        if names is None and len(fitted) > 1 and np.shape(x) == (len(fitted),):
            return read_columns([list(x)], fitted)  # one row
        if names is None and len(table) == len(fitted):
            table = dict(zip(fitted, table.values(), strict=True))
        if not table.keys() >= set(fitted):
            raise ValueError(
                f"`x` must have the columns {list(fitted)}; got {list(table)}."
            )
        table = {name: table[name] for name in fitted}
    columns = {
        name: read_column(column, argument(name)) for name, column in table.items()
    }
    lengths = {name: column.values.size for name, column in columns.items()}
    if len(set(lengths.values()) - ({1} if fitted else set())) > 1:
        raise ValueError(f"`x` must have columns of one length; got {lengths}.")
    return columns


@dataclass(frozen=True)
class Coding:
    """How the columns of `x` become the terms of a model.

    Attributes
    ----------
    levels : dict
        For each column, the labels that occur in it, or None if it holds numbers.
    terms : tuple of (column, label)
        The intercept has no column, and a column of numbers no label.
    """

    levels: dict[str, list[Any] | None]
    terms: tuple[tuple[str | None, Any], ...]

    @classmethod
    def of(
        cls, columns: dict[str, Column], rows: BoolArray, intercept: bool
    ) -> "Coding":
        """Give each label in `rows` a term, but for one that is the baseline."""
        levels: dict[str, list[Any] | None] = dict.fromkeys(columns)
        terms: list[tuple[str | None, Any]] = [(None, None)] if intercept else []
        baseline = bool(intercept)
        for name, (values, labels, _) in columns.items():
            if labels is None:
                terms.append((name, None))
                continue
            codes = np.unique(values[rows & ~np.isnan(values)])
            found = [labels[int(code)] for code in codes]
            rule = "hold two or more labels"
            require(len(found) > baseline, argument(name), rule, str(found))
            terms += [(name, label) for label in found[baseline:]]
            levels[name], baseline = found, True
        rule = (
            f"give 1 to {MOST_TERMS} terms, with the intercept and one for each label"
        )
        require(1 <= len(terms) <= MOST_TERMS, "x", rule, len(terms))
        return cls(levels, tuple(terms))

    @property
    def names(self) -> tuple[str, ...]:
        """A name for each term."""
        names = (n if label is None else f"{n}[{label}]" for n, label in self.terms)
        return tuple("intercept" if name is None else name for name in names)

    def check_labels(self, columns: dict[str, Column]) -> None:
        """Refuse labels that the model has not seen."""
        for name, known in self.levels.items():
            if known is not None or columns[name].labels is not None:
                values, labels, _ = columns[name]
                for value in np.unique(values[~np.isnan(values)]).tolist():
                    label = value if labels is None else labels[int(value)]
                    rule = "hold numbers" if known is None else f"be one of {known}"
                    require(label in (known or ()), argument(name), rule, str(label))

    def matrix(self, columns: dict[str, Column], length: int) -> FloatArray:
        """Return the terms' values, shaped (terms, rows), with NaN where missing."""
        result = np.ones((len(self.terms), length))
        for row, (name, label) in zip(result, self.terms, strict=True):
            if name is not None:
                row[:], labels, _ = columns[name]
                if label is not None:
                    # Categories that are numbers may come back as plain numbers.
                    code = label if labels is None else [*labels, label].index(label)
                    row[:] = np.where(np.isnan(row), np.nan, row == code)
        return result
