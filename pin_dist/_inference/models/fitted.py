"""What `regress` returns: coefficients and tests that print, and predictions."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pin_dist._distributions.pin.law import pin
from pin_dist._inference.models.predictors import Coding, read_columns
from pin_dist._inference.results import UNKNOWN, Counts, Result
from pin_dist._typing import FloatArray, Floats, IntArray


@dataclass(frozen=True, eq=False, repr=False)
class Regression(Result):
    """A fitted projected normal linear model. One sample's prints as a table.

    With several samples, their axes come before those given here.

    Attributes
    ----------
    names : tuple of str
        The terms: the intercept, then each column of numbers or label of a category.
    coef, coef_se : ndarray, shape (terms, 2)
        What one unit of a term adds to the signal vector's cosine and sine parts, and
        the large-sample standard errors. The vector's length is ``2 * sqrt(gamma)``.
    columns : tuple of str
        The columns of `x`, each of which is tested.
    statistics, df, pvalues : ndarray, shape (columns,)
        -2 log lambda, uncorrected, for leaving out that column alone; its degrees of
        freedom; and the chance of so large a value if the column has no effect.
    loglik : float or ndarray
        The log-likelihood of the fit, for densities per radian.
    n : int or ndarray
        The number of angles used.
    corrected_statistics : ndarray, shape (columns,)
        The values of chi-square, with `df`, that give the p-values.
    method : {"corrected", "robust", "chi2", "groups"}
        The calibration that gave the p-values.

    Examples
    --------
    >>> from pin_dist import datasets, regress
    >>> o1, p3 = datasets.photic_phases().values()
    >>> regress([*o1, *p3], {"site": ["O1"] * 12 + ["P3"] * 12}).names
    ('intercept', 'site[P3]')
    """

    names: tuple[str, ...]
    coef: FloatArray
    coef_se: FloatArray
    columns: tuple[str, ...]
    statistics: FloatArray
    df: IntArray
    pvalues: FloatArray
    loglik: Floats
    n: Counts
    method: str
    _coding: Coding = field(repr=False)
    _unit: float = field(repr=False)
    corrected_statistics: Floats = UNKNOWN

    def predict(self, x: Any = None) -> Any:
        """Return the fitted law of the angle at each row of `x`.

        Parameters
        ----------
        x : array_like, data frame or dict
            The fitted columns' values, in one row or many. Named columns are found by
            name, and one that holds a single value keeps it in every row.

        Returns
        -------
        frozen `pin` distribution
            In the unit of the angles, with one set of parameters for each row. Its
            ``mean()`` is the direction, and ``args[0]`` is gamma.

        Examples
        --------
        >>> from pin_dist import datasets, regress
        >>> o1, p3 = datasets.photic_phases().values()
        >>> law = regress([*o1, *p3], ["O1"] * 12 + ["P3"] * 12).predict(["O1", "P3"])
        >>> print(law.args[0].round(2), law.mean().round(2))
        [41.24  0.29] [-2.15 -2.7 ]
        """
        columns = read_columns(x, self.columns) if self.columns else {}
        self._coding.check_labels(columns)
        shape = np.broadcast_shapes((1,), *(c.values.shape for c in columns.values()))
        matrix = self._coding.matrix(columns, *shape)
        single = np.isscalar(x) or not columns
        a, b = np.moveaxis(self.coef, -1, 0) @ (matrix[:, 0] if single else matrix)
        mu = np.arctan2(b, a) * self._unit
        return pin((a * a + b * b) / 4, loc=mu, scale=self._unit)

    def __repr__(self) -> str:
        if np.ndim(self.loglik):
            return super().__repr__()
        width = max(map(len, ("column", *self.names)))

        def line(name: str, *cells: Any) -> str:
            texts = (f"{c:.4g}" if isinstance(c, float) else str(c) for c in cells)
            return name.ljust(width) + "".join(f" {text:>10}" for text in texts)

        terms = zip(self.names, self.coef, self.coef_se, strict=True)
        lines = [f"Regression of {self.n} angles, log-likelihood {self.loglik:.6g}"]
        lines += [line("term", "cosine", "s.e.", "sine", "s.e.")]
        lines += [line(name, c[0], se[0], c[1], se[1]) for name, c, se in terms]
        if self.columns:
            tests = self.statistics, self.corrected_statistics, self.df, self.pvalues
            lines += [line("column", "statistic", "corrected", "df", "p-value")]
            lines += map(line, self.columns, *np.broadcast_arrays(*tests))
        return "\n".join(lines)
