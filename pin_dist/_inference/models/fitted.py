"""What `regress` returns: coefficients and tests that print, and predictions."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from pin_dist._checks import as_probability, check_choice
from pin_dist._distributions.pin.law import pin
from pin_dist._inference.models import bands
from pin_dist._inference.models.predictors import Coding, read_columns
from pin_dist._inference.results import UNKNOWN, ConfidenceInterval, Counts, Result
from pin_dist._numerics.blocks import spans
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
    covariance : ndarray, shape (2 * terms, 2 * terms)
        The large-sample covariance of ``coef.ravel()``. With `groups` it is the
        cluster-robust one, which tends to be too small if the groups are few.
    columns : tuple of str
        The columns of `x`, each of which is tested.
    statistics, df, pvalues : ndarray, shape (columns,)
        The likelihood ratio statistic for leaving out that column alone, before any
        correction; its degrees of freedom; and the chance of so large a value if the
        column has no effect.
    loglik : float or ndarray
        The log-likelihood of the fit, for densities per radian.
    n : int or ndarray
        The number of angles used.
    corrected_statistics : ndarray, shape (columns,)
        The statistics after the calibration. Each p-value is the tail beyond one of
        them in the chi-square distribution with `df`.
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
    #: A square root of `covariance`, with a row for each group if there are any.
    _spread: FloatArray | None = field(default=None, repr=False)
    _leverages: Floats = field(default=UNKNOWN, repr=False)

    @property
    def covariance(self) -> FloatArray:
        """The covariance of ``coef.ravel()``. An older release's pickle gives NaN."""
        root = self._root()
        return root.swapaxes(-1, -2) @ root

    def _root(self) -> FloatArray:
        if self._spread is None:
            size = 2 * len(self.names)
            return np.full((*np.shape(self.loglik), size, size), np.nan)
        return self._spread

    def _terms_at(self, x: Any) -> FloatArray:
        """Return the terms' values: (terms, rows), or (terms,) for a scalar."""
        columns = read_columns(x, self.columns) if self.columns else {}
        self._coding.check_labels(columns)
        shape = np.broadcast_shapes((1,), *(c.values.shape for c in columns.values()))
        matrix = self._coding.matrix(columns, *shape)
        return matrix[:, 0] if np.isscalar(x) or not columns else matrix

    def predict(self, x: Any = None) -> Any:
        """Return the fitted distribution of the angle at each row of `x`.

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
        >>> model = regress([*o1, *p3], ["O1"] * 12 + ["P3"] * 12)
        >>> fitted = model.predict(["O1", "P3"])
        >>> print(fitted.args[0].round(2), fitted.mean().round(2))
        [41.24  0.29] [-2.15 -2.7 ]
        """
        a, b = np.moveaxis(self.coef, -1, 0) @ self._terms_at(x)
        mu = np.arctan2(b, a) * self._unit
        return pin((a * a + b * b) / 4, loc=mu, scale=self._unit)

    def confidence_interval(
        self,
        x: Any = None,
        confidence_level: float = 0.95,
        *,
        parameter: Literal["mu", "gamma"] = "mu",
    ) -> ConfidenceInterval:
        """Bound the mean direction, or gamma, at each row of `x`.

        Parameters
        ----------
        x : array_like, data frame or dict, optional
            The fitted columns' values, as in `predict`. Without it the interval is the
            intercept's: at 0 for every number, and the first label of every category.
        confidence_level : float, optional
            The share of such intervals that cover the truth, for each row on its own.
        parameter : {"mu", "gamma"}, optional
            What to bound: the mean direction, or the concentration.

        Returns
        -------
        low, high : float or ndarray
            Shaped like the parameters of `predict`. For mu they are the ends of an arc
            about the predicted direction, in the unit of the angles, so one may lie
            beyond half a turn. Where the signal cannot be told from 0, the arc is the
            whole circle and gamma's interval starts at 0.

        Notes
        -----
        The intervals come from `covariance`, and are widened for small samples. They
        assume that the model is right, also beyond the fitted range of `x`. Without
        `groups` they take the noise to be that of the PIN distribution, whatever the
        `calibration` was. With `groups` they need a dozen or more of them. In
        simulations, 95% intervals covered 93% or more in most designs, and about 90%
        where a strong signal passes through 0, or with few groups.

        Examples
        --------
        >>> from pin_dist import datasets, regress
        >>> o1, p3 = datasets.photic_phases().values()
        >>> model = regress([*o1, *p3], ["O1"] * 12 + ["P3"] * 12)
        >>> low, high = model.confidence_interval(["O1", "P3"])
        >>> print(low.round(2), high.round(2))
        [-2.2  -3.41] [-2.1  -1.95]
        """
        check_choice(parameter, "parameter", ("mu", "gamma"))
        alpha = 1 - as_probability(confidence_level, "confidence_level")
        terms = np.eye(len(self.names))[0] if x is None else self._terms_at(x)
        rows = terms.reshape(len(terms), -1)
        signal = self.coef @ [1, 1j] @ rows
        mu = np.angle(signal)
        root = self._root()
        root = root[..., ::2] + 1j * root[..., 1::2]
        ends = np.empty((2, *signal.shape))
        for span in spans(rows.shape[1], root[..., 0].size):
            # Shaped (..., rows, sources of error), with the real part along the signal.
            errors = rows[:, span].T @ root.swapaxes(-1, -2)
            errors *= np.exp(-1j * mu[..., span, None])
            with np.errstate(divide="ignore", invalid="ignore"):
                band = self._band(np.abs(signal[..., span]), errors, alpha)
                ends[..., span] = band.turns() if parameter == "mu" else band.lengths()
        ends = (mu + ends) * self._unit if parameter == "mu" else ends**2 / 4
        return ConfidenceInterval(*(ends if terms.ndim == 2 else ends[..., 0]))

    def _band(self, length: FloatArray, errors: Any, alpha: float) -> bands.Band:
        if self.method == "groups":
            leverages = np.atleast_1d(self._leverages)[..., None, :]
            return bands.of_groups(length, errors, leverages, alpha)
        n = np.asarray(self.n)[..., None]
        return bands.of_independent_rows(length, errors, n, len(self.names), alpha)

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
