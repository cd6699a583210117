"""Fisher information in a whole sample, and in a few of its quantiles.

Let ``w`` be the standardised log lifetime and ``f`` its density. Up to sign, the derivative of the distribution
function in the parameters is ``g(w) = f(w) a(w)``, for a simple vector ``a``. Cutting the sample at k points, whether
at fixed times or at fixed ranks, makes k + 1 cells and keeps the information

    sum over the cells of dg dg' / du,

where ``du`` is a cell's probability and ``dg`` the change in g across it.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import DataError, check_choice, check_number
from lifelib.laws.catalogue import FAMILIES
from lifelib.laws.standard import Standard
from lifelib.numerics import Array


@dataclass(frozen=True)
class Model:
    """The distribution whose parameters are to be estimated, at scale 1.

    Args:
        standard: The distribution of the standardised log lifetime.
        spread: None for a two-parameter distribution. Its best cuts do not depend on the parameters, and ``a = (1,
            w)``. With a location to estimate too, the spread of log lifetime: a Weibull's 1 / shape, or a lognormal's
            sigma. Then ``a = (exp(-spread w), 1, w) / spread``, for the location, the scale and the spread.
    """

    standard: Standard
    spread: float | None = None

    @classmethod
    def of(cls, shape: float, law: str) -> "Model":
        """The model of a three-parameter distribution. For the lognormal, ``shape`` is sigma."""
        standard = FAMILIES[check_choice("law", law, ["weibull3", "lognormal3"])].log_law
        shape = check_number("shape", shape, 0)
        return cls(standard, shape**standard.shape_power)

    def basis(self, w: Array, derivative: int = 0) -> Array:
        """``a(w)``, or its first or second derivative, with the parameters along the last axis."""
        zero, one = np.zeros_like(w), np.ones_like(w)
        for_scale = (one, zero, zero)[derivative]
        for_spread = (w, one, zero)[derivative]
        if self.spread is None:
            return np.stack([for_scale, for_spread], axis=-1)
        for_location = (-self.spread) ** derivative * np.exp(-self.spread * w)
        return np.stack([for_location, for_scale, for_spread], axis=-1) / self.spread

    def sensitivity(self, w: Array) -> Array:
        """``g(w)``."""
        density = np.exp(self.standard.logpdf(w))
        return density[..., None] * self.basis(w)

    def root(self, w: Array) -> Array:
        """A row ``dg / sqrt(du)`` for each cell. The information kept by cuts at ``w`` is ``root.T @ root``."""
        return bridge_root(self.standard.cdf(w), self.sensitivity(w).T).T

    def log_determinant(self, w: Array) -> float:
        """The log determinant of the information kept by cuts at ``w``."""
        triangle = np.linalg.qr(self.root(w), "r")  # forming the information itself would lose half the digits
        return float(2 * np.log(np.abs(np.diag(triangle))).sum())

    def full(self) -> Array:
        """The information in one uncut observation about the location, the scale and the spread."""
        assert self.spread is not None
        return self.standard.information(self.spread)

    def by_shape(self, information: Array) -> Array:
        """Change the third parameter from the spread to the distribution's own shape."""
        assert self.spread is not None
        power = self.standard.shape_power
        spread_per_shape = power * self.spread ** (1 - power)
        jacobian = np.array([1, 1, spread_per_shape])
        return information * np.outer(jacobian, jacobian)


def bridge_root(u: Array, values: Array) -> Array:
    """The steps of ``values`` along the last axis, from 0 and back to 0, each over the root of its step in ``u``.

    This is ``L values``, where ``L'L`` is the inverse of a Brownian bridge's covariance ``min(u_i, u_j) - u_i u_j``.
    """
    steps = np.zeros((*values.shape[:-1], len(u) + 1))
    steps[..., :-1] = values
    steps[..., 1:] -= values
    return steps / np.sqrt(np.diff(u, prepend=0, append=1))


def check_points(points: ArrayLike, least: int, most: float = np.inf) -> Array:
    """Return ``points`` as an array of from ``least`` to ``most`` increasing probabilities."""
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
