"""The weight matrix W of the distance (1.5), and the optimal choice (1.6):

    W* = F R^-1 F.

The sample quantiles have the limiting covariance scale^2 F^-1 R F^-1 / n, so W* / scale^2 is its inverse, up to n.

W is never formed. We apply a matrix L with L'L = W, which "whitens" a vector and turns r' W r into a sum of squares.
For W* that is a first difference, because R^-1 is tridiagonal.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import DataError, check_choice
from lifelib.estimators.designs.information import bridge_root
from lifelib.laws.standard import Standard
from lifelib.numerics import Array

#: A name, a matrix, or a function of the points and the shape that gives a matrix.
Weights = str | ArrayLike | Callable[[Array, float], ArrayLike]

#: The names of the weights that are a multiple of W* at the estimate.
OPTIMAL_WEIGHTS = ("optimal", "iterated", "scaled")


def _cholesky(matrix: Any, k: int) -> Array:
    """The transpose of L, for a user's matrix W."""
    try:
        matrix = np.asarray(matrix, float)
        if matrix.shape == (k, k) and np.abs(matrix - matrix.T).max() <= 1e-9 * np.abs(matrix).max():
            return np.linalg.cholesky(matrix)
    except (TypeError, ValueError):
        pass
    raise DataError(f"weights must be a symmetric, positive definite {k} by {k} matrix")


class Weighting:
    """The points U and the weights W, which together pick one estimator from the report's family.

    Args:
        standard: The distribution of the standardised log lifetime.
        u: The points.
        weights: As for :func:`quantile_distance`.
    """

    def __init__(self, standard: Standard, u: Array, weights: Weights) -> None:
        self.standard = standard
        self.u = u
        self.w = standard.ppf(u)
        self._weights: Any = weights
        self._name = None
        if isinstance(weights, str):
            self._name = check_choice("weights", weights, [*OPTIMAL_WEIGHTS, "identity"])
        #: Whether W is a multiple of W*, so that Theorem 2 and the test of fit apply.
        self.is_optimal = self._name in OPTIMAL_WEIGHTS
        #: Whether W is W* as printed, which changes with the shape during the search.
        self.is_default = self._name == "optimal"
        #: Whether W* is held at the last estimate during the search.
        self.is_iterated = self._name == "iterated"
        #: Whether the distance is divided by the squared scale.
        self.is_scaled = self._name == "scaled"

    def density(self, spread: Array) -> Array:
        """The diagonal of F, (2.6), at each spread. For the Weibull distribution it is c (1 - u) Q(u)^((c - 1) / c)."""
        spread = spread[..., None]
        return np.exp(self.standard.logpdf(self.w) - spread * self.w) / spread

    def whitener(self, spread: Array) -> Callable[[Array], Array]:
        """The function that multiplies vectors, along their last axis, by L at each spread and at scale 1."""
        if self.is_optimal:
            density = self.density(spread)
            return lambda vectors: bridge_root(self.u, density * vectors)
        if self._name == "identity":
            return lambda vectors: vectors
        transposed = self._users_factor(spread)
        return lambda vectors: np.vecmat(vectors, transposed)

    def _users_factor(self, spread: Array) -> Array:
        k = len(self.u)
        if not callable(self._weights):
            return _cholesky(self._weights, k)
        shapes = spread**self.standard.shape_power
        shapes = np.nan_to_num(shapes, nan=1.0)  # a sample with no estimate must not pass NaN to the user's function
        factors = [_cholesky(self._weights(self.u, float(shape)), k) for shape in shapes.flat]
        return np.reshape(factors, (*spread.shape, k, k))
