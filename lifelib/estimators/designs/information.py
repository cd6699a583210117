"""Fisher information in a whole sample, and in a few of its quantiles.

With ``w`` the standardised log lifetime and ``f`` its density, the derivative of the distribution function in each
parameter is ``g(w) = f(w) a(w)`` for a simple ``a``. Cutting the sample at k points, whether at fixed times or at fixed
ranks, keeps the information ``sum(dg dg' / du)`` over the k + 1 cells, where ``du`` is a cell's probability.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.errors import DataError, check_choice, check_number
from lifelib.laws.catalogue import FAMILIES
from lifelib.laws.standard import EXTREME, Standard
from lifelib.numerics import Array, symmetric


@dataclass(frozen=True)
class Model:
    """A law of standardised log lifetime, with ``a = (1, w)``; or, given a ``spread``, with a location to estimate too.

    Then ``a = (exp(-spread w), 1, w) / spread``, for the location, the scale (at 1) and the spread.
    """

    standard: Standard
    spread: float | None = None

    @classmethod
    def of(cls, shape: float, law: str) -> "Model":
        """The model of a three-parameter law. For the lognormal, ``shape`` is sigma."""
        standard = FAMILIES[check_choice("law", law, ["weibull3", "lognormal3"])].standard
        assert standard is not None
        shape = check_number("shape", shape, 0)
        return cls(standard, 1 / shape if standard is EXTREME else shape)

    def basis(self, w: Array, derivative: int = 0) -> Array:
        """``a(w)`` or a derivative of it, with the parameters along the last axis."""
        one = np.ones_like(w)
        columns = [[one, w], [0 * w, one], [0 * w, 0 * w]][derivative]
        if self.spread is None:
            return np.stack(columns, -1)
        return np.stack([(-self.spread) ** derivative * np.exp(-self.spread * w), *columns], -1) / self.spread

    def sensitivity(self, w: Array) -> Array:
        """``g(w)``."""
        return np.exp(self.standard.logpdf(w))[..., None] * self.basis(w)

    def root(self, w: Array) -> Array:
        """The rows ``dg / sqrt(du)``, whose cross product is the information kept by cuts at ``w``."""
        return bridge_root(self.standard.cdf(w), self.sensitivity(w).T).T

    def log_determinant(self, w: Array) -> float:
        """The log determinant of the information kept by cuts at ``w``."""
        return float(2 * np.log(np.abs(np.diag(np.linalg.qr(self.root(w), "r")))).sum())

    def full(self) -> Array:
        """The information in one uncut observation of a three-parameter law."""
        s = self.spread
        assert s is not None
        if self.standard is not EXTREME:
            lift = np.exp(s * s / 2)
            return symmetric(lift**4 * (1 + s * s), lift, -2 * s * lift, 1.0, 0.0, 2.0) / s**2
        if s >= 0.5:
            raise DataError(f"the information about the location is infinite unless shape > 2, but shape is {1 / s:g}")
        cross, digamma = special.gamma(2 - s), special.psi(2)
        corner = (1 - s) ** 2 * special.gamma(1 - 2 * s)
        third = cross * (special.psi(1 - s) + 1)
        return symmetric(corner, cross, third, 1.0, digamma, np.pi**2 / 6 + digamma**2) / s**2

    def by_shape(self, information: Array) -> Array:
        """Change the third parameter from the spread to the law's own shape."""
        assert self.spread is not None
        factor = np.array([1, 1, -(self.spread**2) if self.standard is EXTREME else 1])
        return information * np.outer(factor, factor)


def bridge_root(u: Array, values: Array) -> Array:
    """``L values`` along the last axis, where ``L'L`` is the inverse of ``min(u_i, u_j) - u_i u_j``."""
    steps = np.empty((*values.shape[:-1], len(u) + 1))
    steps[..., :-1], steps[..., -1] = values, 0
    steps[..., 1:] -= values
    return steps / np.sqrt(np.diff(u, prepend=0, append=1))


def check_points(points: ArrayLike, least: int, most: float = np.inf) -> Array:
    """Validate increasing probabilities."""
    try:
        u = np.atleast_1d(np.array(points, float))
    except (TypeError, ValueError):
        raise DataError(f"points must be probabilities, not {points!r}") from None
    if u.ndim != 1 or not (np.diff(u, prepend=0, append=1) > 0).all():
        raise DataError(f"points must be increasing probabilities strictly between 0 and 1, not {u.tolist()}")
    if not least <= len(u) <= most:
        need = least if least == most else f"at least {least}"
        raise DataError(f"too {'few' if len(u) < least else 'many'} points: this needs {need}, but got {len(u)}")
    return u


def fisher_information(shape: float, law: str = "weibull3") -> Array:
    """Information per observation about (location, scale, shape) at scale 1. The Weibull needs shape > 2."""
    model = Model.of(shape, law)
    return model.by_shape(model.full())


def quantile_information(u: ArrayLike, shape: float, law: str = "weibull3") -> Array:
    """The part of :func:`fisher_information` that the sample quantiles at ``u`` keep; finite for every shape."""
    model = Model.of(shape, law)
    root = model.root(model.standard.ppf(check_points(u, 1)))
    return model.by_shape(root.T @ root)


def quantile_efficiency(u: ArrayLike, shape: float, law: str = "weibull3") -> float:
    """The determinant asymptotic relative efficiency (DARE) of the quantiles at ``u`` against the whole sample.

    ``law`` is ``"weibull3"``, which needs shape > 2, or ``"lognormal3"``, for which ``shape`` is sigma.
    """
    model = Model.of(shape, law)
    whole = np.linalg.slogdet(model.full())[1]
    return float(np.exp(model.log_determinant(model.standard.ppf(check_points(u, 3))) - whole))
