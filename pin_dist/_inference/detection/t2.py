"""The T-squared tests, of whether the mean of Fourier coefficients is zero."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pin_dist._checks import as_probability, check_choice
from pin_dist._inference.angles import Axis, NanPolicy, arrange
from pin_dist._inference.detection.coefficients import (
    as_coefficients,
    principal_axis,
    warn_of_real,
)
from pin_dist._inference.results import ConfidenceInterval, Counts, Result
from pin_dist._typing import ComplexArray, FloatArray, Floats

#: Each method needs one segment more than it takes to fit the noise perfectly.
_FEWEST = {"circular": 2, "hotelling": 3}

#: A spread within this many rounding errors of the largest coefficient is none.
_ROUNDINGS = 4


@dataclass(frozen=True, eq=False, repr=False)
class T2Result(Result):
    """The outcome of `t2_test`.

    Attributes
    ----------
    statistic : float or ndarray
        The F value. For the circular test it is n times Victor and Mast's T-squared.
    df : tuple of two floats or ndarrays
        The degrees of freedom of F: 2, and 2 n - 2 (circular) or n - 2 (Hotelling).
    pvalue, log_pvalue : float or ndarray
        The chance of so large an F from Gaussian noise, and its natural log.
    n : int or ndarray
        The number of coefficients present.
    mean : complex or ndarray
        Their mean. Its length is the response's amplitude, and its angle the phase.
    msc : float or ndarray
        The magnitude-squared coherence: the mean's share of their mean power.
    effect_size : float or ndarray
        The Mahalanobis distance of the mean from 0, in standard deviations of one
        coefficient. The circular test pools their variance over all directions.
    method : str
        Which test this is.

    Examples
    --------
    >>> from pin_dist import t2_test
    >>> result = t2_test([3 + 1j, 1 + 1j, 2 + 2j, 2 + 0j])
    >>> print(result.mean, result.msc.round(3))
    (2+1j) 0.833
    """

    statistic: Floats
    df: tuple[Floats, Floats]
    pvalue: Floats
    log_pvalue: Floats
    n: Counts
    mean: np.complex128 | ComplexArray
    msc: Floats
    method: str
    #: Of the ellipse where F is ``df[1] / 2``: semi-major axis, flatness and tilt.
    _ellipse: tuple[Floats, ...] = field(default=(np.float64(np.nan),) * 3, repr=False)

    @property
    def effect_size(self) -> Floats:
        """The Mahalanobis distance of the mean from 0."""
        excess = 1 if self.method == "circular" else (self.df[1] + 1) / self.df[1]
        return np.sqrt(2 * excess * self.statistic / self.n)

    def confidence_interval(
        self,
        confidence_level: float = 0.95,
        *,
        parameter: Literal["amplitude", "phase"] = "amplitude",
    ) -> ConfidenceInterval:
        """Bound the true mean's amplitude or phase, by its confidence ellipse.

        Parameters
        ----------
        confidence_level : float, optional
            The chance that the ellipse holds the true mean. The intervals for the
            amplitude and the phase then both hold, so each alone covers more often.
        parameter : {"amplitude", "phase"}, optional
            What to bound: the length of the mean, or its angle in radians.

        Returns
        -------
        low, high : float or ndarray
            The phase's are the ends of an arc about the angle of `mean`. Unless the
            test rejects, the arc is the whole circle and the amplitude may be 0.

        Examples
        --------
        >>> from pin_dist import t2_test
        >>> t2_test([3 + 1j, 1 + 1j, 2 + 2j, 2 + 0j]).confidence_interval()
        ConfidenceInterval(low=0.92671, high=3.54543)
        """
        check_choice(parameter, "parameter", ("amplitude", "phase"))
        alpha = 1 - as_probability(confidence_level, "confidence_level")
        major, flatness, tilt = self._ellipse
        reach = np.sqrt(np.expm1(-2 * np.log(alpha) / self.df[1]))
        centre, ends = self.mean * np.exp(-1j * tilt), []
        with np.errstate(divide="ignore", invalid="ignore"):
            # Stretched to a circle, the ellipse has tangents from 0 at this sine.
            sine = reach / np.sqrt(2 * self.statistic / self.df[1])
            for side in -1, 1:
                if parameter == "amplitude":
                    end = _extreme(centre, side * reach * major, flatness)
                    ends.append(np.where((sine >= 1) & (side < 0), 0, end)[()])
                    continue
                ray = centre.real + 1j * centre.imag / flatness
                ray *= np.exp(1j * side * np.arcsin(sine))
                turn = np.angle((ray.real + 1j * ray.imag * flatness) / centre)
                turn = np.where(sine >= 1, side * np.pi, turn)
                ends.append(np.angle(self.mean) + turn)
        return ConfidenceInterval(*ends)


def _extreme(centre: Any, major: Any, flatness: Any) -> Any:
    """Return how far an ellipse reaches from 0, or for a negated `major` how near.

    Either is the one turning point of the distance along a quarter of the ellipse.
    """
    x, y, t = np.abs(centre.real), np.abs(centre.imag), np.pi / 4
    for step in np.pi / 8 * 0.5 ** np.arange(52):  # bisection, to the last bit
        u, v = x + major * np.cos(t), y + major * flatness * np.sin(t)
        t += step * np.sign(flatness * v * np.cos(t) - u * np.sin(t))
    return np.hypot(u, v)


def _variance(residuals: FloatArray, n: FloatArray, rounding: float) -> FloatArray:
    """Return the mean square of each column, or 0 if that is only rounding."""
    variance = np.nansum(residuals**2, axis=0) / n
    return np.where(variance > rounding**2, variance, 0)


def t2_test(
    coefficients: ArrayLike,
    *,
    method: Literal["circular", "hotelling"] = "circular",
    axis: Axis = 0,
    nan_policy: NanPolicy = "propagate",
) -> T2Result:
    """Test whether the mean Fourier coefficient is zero, by amplitude and phase.

    In steady Gaussian noise this finds a response with fewer segments than
    `rayleigh_test`, and with artefacts it can need many more. To compare two paired
    conditions, test the differences of their coefficients.

    Parameters
    ----------
    coefficients : array_like of complex
        One for each segment or subject. Masked entries are left out, and a zero is a
        value. Real ones, from 0 Hz or the Nyquist frequency, draw a warning.
    method : {"circular", "hotelling"}, optional
        ``"circular"`` takes the noise to be the same in every direction of the complex
        plane, and is the test of the magnitude-squared coherence. ``"hotelling"`` lets
        it be an ellipse, as across subjects, and needs three coefficients.
    axis : int, tuple of int or None, optional
        The axis or axes along which one sample lies.
    nan_policy : {"propagate", "omit", "raise"}, optional
        Whether a NaN makes its sample's result NaN, is left out, or is an error.

    Returns
    -------
    T2Result
        With `statistic` (the F value), `pvalue`, `mean`, `effect_size` and more, and
        the method `confidence_interval`. The test is NaN for coefficients that are all
        zero, and Hotelling's for any that lie on one line.

    See Also
    --------
    joint_test : One test for all channels and harmonics.

    References
    ----------
    .. [1] J. D. Victor and J. Mast, "A new statistic for steady-state evoked
       potentials", Electroencephalogr. Clin. Neurophysiol. 78, 378-388, 1991.
    .. [2] H. Hotelling, "The generalization of Student's ratio", Ann. Math. Stat. 2,
       360-378, 1931.

    Examples
    --------
    >>> from pin_dist import t2_test
    >>> result = t2_test([3 + 1j, 1 + 1j, 2 + 2j, 2 + 0j])
    >>> print(f"F = {result.statistic:.1f}, p = {result.pvalue:.4f}")
    F = 15.0, p = 0.0046
    """
    check_choice(method, "method", _FEWEST)
    # Unit vectors are not Gaussian, and the F distribution would reject them too often.
    values, mask = as_coefficients(coefficients, "use `rayleigh_test`")
    rounding = _ROUNDINGS * float(np.finfo(values.dtype).eps)
    data = arrange(
        values, mask, axis, nan_policy, name="coefficients", fewest=_FEWEST[method]
    )
    warn_of_real(data.columns, values, "coefficients")
    n, columns = data.n, data.columns.astype(complex)
    # A power of 2 keeps the squares within range, and rounds nothing.
    scale = np.ldexp(1.0, np.frexp(np.fmax.reduce(np.abs(columns), axis=0))[1])
    columns /= scale
    mean = np.nansum(columns, axis=0) / n
    mean += np.nansum(columns - mean, axis=0) / n  # the first sum's rounding
    residuals = columns - mean
    power, variance = np.abs(mean) ** 2, _variance(np.abs(residuals), n, rounding)

    with np.errstate(divide="ignore", invalid="ignore"):
        msc = power / (power + variance)
        if method == "circular":
            ratio, df = power / variance, 2 * n - 2
            ellipse = np.sqrt(variance) * scale, np.ones_like(n), np.zeros_like(n)
        else:
            along, df = principal_axis(residuals), n - 2
            turned, residuals = mean / along, residuals / along
            major = _variance(residuals.real, n, rounding)
            minor = _variance(residuals.imag, n, rounding)
            minor[minor == 0] = np.nan
            ratio = turned.real**2 / major + turned.imag**2 / minor
            ellipse = np.sqrt(major) * scale, np.sqrt(minor / major), np.angle(along)
    log_pvalue = -df / 2 * np.log1p(ratio)  # the tail of F(2, df) in closed form
    mean *= scale
    return T2Result(
        statistic=data.to_result(ratio * df / 2),
        df=(data.to_result(np.full_like(df, 2)), data.to_result(df)),
        pvalue=data.to_result(np.exp(log_pvalue)),
        log_pvalue=data.to_result(log_pvalue),
        n=data.sizes[()],
        mean=data.to_result(mean.real) + 1j * data.to_result(mean.imag),
        msc=data.to_result(msc),
        method=method,
        _ellipse=tuple(map(data.to_result, ellipse)),
    )
