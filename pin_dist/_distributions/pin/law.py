"""The projected isotropic normal distribution."""

from __future__ import annotations

from typing import Any, cast, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.stats import rv_continuous

from pin_dist._checks import require
from pin_dist._distributions.base.parameters import Shape, refuse_kappa
from pin_dist._distributions.base.scipy_hooks import Frozen, as_number
from pin_dist._distributions.pin import fit as pin_fit
from pin_dist._distributions.pin import misuse, moments
from pin_dist._distributions.pin.circular import CircularLaw
from pin_dist._typing import FloatArray, Value, typed_as


class PinLaw(CircularLaw):
    r"""The projected isotropic normal (PIN) distribution of a signal's phase in noise.

    It is the distribution of the angle of a fixed vector plus Gaussian noise that is
    equally strong in every direction, such as the phase of a Fourier coefficient. An
    instance of `scipy.stats.rv_continuous`, with all its methods. Its cdf describes
    angles in [-pi, pi]. To replace `scipy.stats.vonmises`, use `pin_centered`.

    Parameters
    ----------
    gamma : array_like
        Concentration, at least 0. The signal-to-noise ratio is ``2 * gamma``, and 0
        gives the uniform distribution.
    loc : array_like, optional
        Mean direction.
    scale : array_like, optional
        The unit of angle: 1 for radians, ``180 / np.pi`` for degrees.

    See Also
    --------
    pin_centered : The same distribution, with a cdf that starts at ``loc - pi``.
    csm_pin : The distribution of the squared mean resultant length of such phases.
    gamma_to_kappa : The closest von Mises distribution.

    Notes
    -----
    With :math:`t = 2\sqrt\gamma\cos\theta` and :math:`h = 2\sqrt\gamma\sin\theta`, the
    density is

    .. math:: f(\theta) = \frac{e^{-2\gamma}}{2\pi} + t\,\Phi(t)\,\phi(h).

    It is periodic. `rvs` returns angles in [-pi, pi], and the cdf, the quantiles and
    `support` describe those angles whatever `loc` is; each further turn adds 1 to the
    cdf. Moments, `median`, `interval` and `expect` use the turn centred on `loc`.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".
    .. [2] B. Presnell, S. P. Morrison and R. C. Littell, "Projected multivariate linear
       models for directional data", Journal of the American Statistical Association 93,
       1068-1077, 1998.

    Examples
    --------
    >>> from pin_dist import pin
    >>> print(f"{pin.sf(2, 41.24):.8e}")
    3.04940085e-39
    >>> angles = pin(2.0, loc=3).rvs(10_000, random_state=1)
    >>> gamma, loc, scale = pin.fit(angles)
    >>> print(f"{gamma:.1f} {loc:.1f}")
    2.0 3.0
    """

    parameters = (Shape("gamma", low=0),)
    precision = (
        "Both tails have full relative precision: their logs have 13 digits. They are\n"
        "counted from -pi and pi for every `loc`, and each further turn adds 1 to the\n"
        "cdf. So wrap angles into [-pi, pi] for a probability. For an arc about\n"
        "`loc`, as `scipy.stats.vonmises` gives, take `pin_centered`."
    )

    @overload  # type: ignore[override]
    def freeze(self, *args: float, **kwds: float) -> FrozenPin[float]: ...
    @overload
    def freeze(
        self, *args: ArrayLike, **kwds: ArrayLike
    ) -> FrozenPin[NDArray[np.float64]]: ...
    def freeze(self, *args: Any, **kwds: Any) -> Any:
        """Return the distribution with its parameters fixed."""
        refuse_kappa(self.parameters, kwds)
        return FrozenPin(self, *args, **kwds)

    __call__ = freeze  # type: ignore[assignment]

    _standard_entropy = staticmethod(moments.entropy)
    _standard_moment = staticmethod(moments.linear_moment)

    def _standard_stats(self, gamma: FloatArray) -> FloatArray:
        misuse.doubt_moments()
        variance = moments.linear_moment(2, gamma)
        kurtosis = moments.linear_moment(4, gamma, np.sqrt(variance)) - 3
        return np.array([0 * gamma, variance, 0 * gamma, kurtosis])

    @overload
    def trig_moment(self, p: int, gamma: float) -> float: ...
    @overload
    def trig_moment(self, p: ArrayLike, gamma: ArrayLike) -> FloatArray: ...
    def trig_moment(self, p: ArrayLike, gamma: ArrayLike) -> Any:
        """Return the trigonometric moment ``E cos(p * (theta - loc))``, in radians.

        Parameters
        ----------
        p : array_like of int
            The order, of either sign. The sine moments are all 0.
        gamma : array_like
            Concentration. An invalid one gives NaN.

        Returns
        -------
        float or ndarray
            The moment. Order 1 gives the mean resultant length.

        Examples
        --------
        >>> from pin_dist import pin
        >>> pin.trig_moment([0, 1, 2], 1.0).round(4)
        array([1.    , 0.8443, 0.5677])
        """
        p = as_number(p, "p")
        require(np.isfinite(p) & (p == np.floor(p)), "p", "be an integer", p)

        def kernel(p: FloatArray, _loc: Any, _scale: Any, gamma: Any) -> FloatArray:
            return moments.trig_moment(p, gamma)

        return self._evaluate(kernel, p, (gamma,), {})

    def fit(
        self, data: Any, *args: Any, weights: ArrayLike | None = None, **kwds: Any
    ) -> tuple[float, float, float]:
        """Estimate the concentration and the mean direction.

        Parameters
        ----------
        data : array_like or scipy.stats.CensoredData
            Angles, in any turn; an array is flattened and masked entries are left out.
            A quantity of astropy, pint or the like is converted. A censored interval is
            an arc, such as a sector of a wind rose. A one-sided bound runs to the end
            of the cdf's turn: to -pi or pi for `pin`, and to ``loc - pi`` or
            ``loc + pi`` for `pin_centered`.
        *args
            A starting value, which is not needed and is ignored.
        weights : array_like, optional
            What each angle's log-likelihood is multiplied by, as in the EM algorithm:
            real numbers from 0, of any scale, shaped like `data`. Censored data can
            have weights if they are all intervals: one for each, such as its count.
        **kwds
            ``f0``, ``fgamma`` or ``fix_gamma`` fixes gamma, and ``floc`` the direction.
            ``fscale`` is the unit of angle, which is never estimated. ``method`` is
            ``"MLE"`` or ``"MM"``, which matches the first trigonometric moment.

        Returns
        -------
        gamma, loc, scale : float
            `loc` lies within half a turn of 0, or for `pin_centered` of any one-sided
            bounds. A `floc` that points away from the data gives a gamma of 0.

        Raises
        ------
        ValueError
            If the data are empty or not finite, or if the labels of `weights` are those
            of `data` in another order.

        Warns
        -----
        ValidityWarning
            If the data set no upper limit to gamma, as equal angles do, or counts in
            only two neighbouring sectors. The result is then their direction, with a
            gamma of 1e30.

        Examples
        --------
        >>> from pin_dist import datasets, pin
        >>> gamma, loc, scale = pin.fit(datasets.photic_phases()["O1"])
        >>> print(f"{gamma:.4f} {loc:.4f}")
        41.2447 -2.1488

        Counts in the eight sectors of a wind rose, in degrees:

        >>> import numpy as np
        >>> from scipy.stats import CensoredData
        >>> sectors = 45 * np.arange(8)[:, None] + [-22.5, 22.5]
        >>> counts = [5, 61, 240, 92, 9, 1, 0, 1]
        >>> rose = CensoredData(interval=sectors)
        >>> gamma, loc, scale = pin.fit(rose, weights=counts, fscale=180 / np.pi)
        >>> print(f"{gamma:.1f} {loc:.0f}")
        1.2 94
        """
        return pin_fit.fit(pin, data, args, weights, kwds, centred=self._centred)


class FrozenPin(Frozen[Value]):
    """A PIN distribution with its parameters fixed."""

    def __init__(self, dist: PinLaw, *args: Any, **kwds: Any) -> None:
        super().__init__(dist, *args, **kwds)
        self._inform_samplers()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Open a pickle, also one whose `dist` does not have the arguments yet."""
        vars(self).update(state)
        self._inform_samplers()

    def _inform_samplers(self) -> None:
        """Tell `dist`, which is this object's own copy, where the mode lies."""
        cast(PinLaw, self.dist)._frozen_with = self.args, self.kwds

    @overload
    def trig_moment(self, p: int) -> Value: ...
    @overload
    def trig_moment(self, p: ArrayLike) -> FloatArray: ...
    def trig_moment(self, p: ArrayLike) -> Any:
        """Return ``E cos(p * (theta - loc))``, for integers `p` of either sign.

        Examples
        --------
        >>> from pin_dist import pin
        >>> print(f"{pin(1.0, loc=3).trig_moment(2):.4f}")
        0.5677
        """
        params = pin._parse(self.args, self.kwds)
        return pin.trig_moment(p, np.where(pin._valid(*params), params[2], np.nan))


class PinCenteredLaw(PinLaw):
    """The PIN distribution with the conventions of `scipy.stats.vonmises`.

    To port a script, rename `vonmises` to `pin_centered`, and convert its kappa with
    `kappa_to_gamma`. The density and the draws are those of `pin`.

    The cdf runs from 0 at ``loc - pi`` to 1 at ``loc + pi``, so the quantiles form an
    arc about `loc`. Draws are still wrapped into [-pi, pi], as those of `vonmises` are,
    and that cdf does not describe them. For `scipy.stats.kstest` and other tests of
    fit, use `pin`.

    Parameters
    ----------
    gamma : array_like
        Concentration, at least 0. `kappa_to_gamma` finds it from von Mises' kappa.
    loc : array_like, optional
        Mean direction.
    scale : array_like, optional
        The unit of angle: 1 for radians, ``180 / np.pi`` for degrees.

    References
    ----------
    .. [1] K. V. Mardia and A. M. F. L. Miranda de Sá, "The projected isotropic normal
       distribution with applications in neuroscience".

    Examples
    --------
    >>> import numpy as np
    >>> from pin_dist import pin_centered
    >>> pin_centered(2.0, loc=175, scale=180 / np.pi).ppf([0.025, 0.5, 0.975]).round()
    array([131., 175., 219.])
    """

    _centred = True
    precision = (
        "Both tails have full relative precision in `x - loc`. They are counted from\n"
        "`loc - pi` and `loc + pi`, and each further turn adds 1 to the cdf. Take\n"
        "`pin` for the distribution of wrapped angles, as `kstest` needs."
    )

    def _tail(self, x: FloatArray, *params: Any, upper: bool, log: bool) -> FloatArray:
        return super()._tail(x - params[0], 0.0, *params[1:], upper=upper, log=log)

    def _quantile(self, q: FloatArray, *params: Any, upper: bool) -> FloatArray:
        offset = super()._quantile(q, 0.0, *params[1:], upper=upper)
        return np.asarray(params[0] + offset)

    @typed_as(rv_continuous.support)
    def support(self, *args: Any, **kwds: Any) -> Any:
        """Return the ends of the real line, which holds both draws and quantiles."""
        return tuple(np.inf * end for end in super().support(*args, **kwds))


pin = PinLaw(name="pin")
pin_centered = PinCenteredLaw(name="pin_centered")
