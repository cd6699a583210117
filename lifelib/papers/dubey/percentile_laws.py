"""The sampling distributions of the percentile estimators of the exponential law."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from lifelib.data import order_statistics as ordered
from lifelib.errors import DataError, check_choice, check_number, check_whole
from lifelib.estimators.designs.information import check_points
from lifelib.numerics import Array
from lifelib.papers.dubey.percentile import exponential_coefficients


class PercentileLaw:
    """The exact law of the estimates from the percentiles at ``points`` of n exponential lifetimes.

    Each estimate is a constant plus a combination of the first order statistic used and the gap to the second,
    which are independent.

    Args:
        known: ``"scale"`` (Dubey's case I), ``"location"`` (II) or None (III, two points).
        unbiased: As for the estimator.
        scale, location: The true values.
    """

    def __init__(
        self,
        n: int,
        points: ArrayLike,
        *,
        known: str | None = None,
        unbiased: bool = True,
        scale: float = 1,
        location: float = 0,
    ) -> None:
        if known is not None:
            check_choice("known parameter", known, ["scale", "location"])
        self.n, self.scale = check_whole("n", n), check_number("scale", scale, 0)
        self.unknown = [name for name in ("scale", "location") if name != known]
        self.points = check_points(points, len(self.unknown), len(self.unknown))
        self.ranks = [ordered.percentile_rank(n, p) for p in self.points]
        if len(set(self.ranks)) < len(self.ranks):
            raise DataError(f"the points share rank {self.ranks[0]} of {n}")
        self._limit = exponential_coefficients(-np.log1p(-self.points), known != "scale", known != "location")[0]
        levels = ordered.mean(n, self.ranks) if unbiased else -np.log1p(-self.points)
        weights, offset = exponential_coefficients(levels, known != "scale", known != "location")
        self._weights = scale * weights[:, ::-1].cumsum(axis=1)[:, ::-1]
        self._constant = scale * offset + [0, check_number("location", location)]
        self._parts = [(n - done, rank - done) for done, rank in zip([0, *self.ranks], self.ranks, strict=False)]

    def _row(self, parameter: str) -> int:
        return ("scale", "location").index(check_choice("unknown parameter", parameter, self.unknown))

    def _cumulant(self, parameter: str, order: int) -> float:
        row = self._row(parameter)
        parts = np.array([ordered.cumulant(order, *part) for part in self._parts])
        return float(self._weights[row] ** order @ parts + (order == 1) * self._constant[row])

    def mean(self, parameter: str) -> float:
        """The exact mean of the estimate."""
        return self._cumulant(parameter, 1)

    def var(self, parameter: str) -> float:
        """The exact variance of the estimate."""
        return self._cumulant(parameter, 2)

    def moment(self, parameter: str, order: int) -> float:
        """An exact raw moment of the estimate."""
        return ordered.moment_from_cumulants(
            [self._cumulant(parameter, k + 1) for k in range(check_whole("order", order, 0))]
        )

    def covariance(self) -> Array:
        """The exact covariance of (scale, location); zero for a known one."""
        return self._weights * [ordered.variance(*part) for part in self._parts] @ self._weights.T

    def limiting_covariance(self) -> Array:
        """The covariance of the normal law that the estimates, raw or unbiased, approach."""
        odds = self.points / (1 - self.points)
        return self._limit @ np.minimum.outer(odds, odds) @ self._limit.T * self.scale**2 / self.n

    def joint_pdf(self, scale: ArrayLike, location: ArrayLike) -> Array:
        """The joint density of the two estimates, when both parameters are unknown."""
        self._row("scale"), self._row("location")
        estimates = np.stack(np.broadcast_arrays(scale, location), -1) - self._constant
        parts = np.moveaxis(estimates @ np.linalg.inv(self._weights).T, -1, 0)
        log_density = sum(ordered.logpdf(x, *part) for x, part in zip(parts, self._parts, strict=True))
        return np.exp(log_density) / abs(np.linalg.det(self._weights))

    def pdf(self, parameter: str, x: ArrayLike) -> Array:
        """The density of one estimate."""
        row = self._row(parameter)
        away, weights = np.asarray(x, float) - self._constant[row], self._weights[row]
        if parameter == "scale" or len(weights) == 1:
            return np.exp(ordered.logpdf(away / weights[-1], *self._parts[-1])) / weights[-1]
        return np.vectorize(lambda value: self._convolved(value, weights.tolist()))(away)[()]

    def _convolved(self, value: float, weights: Sequence[float]) -> float:
        """The density of ``a X + b V`` with ``a > 0 > b``, as an integral over the V for which X is positive."""
        (a, b), (first, gap) = weights, self._parts

        def density(v: float) -> float:
            return float(np.exp(ordered.logpdf((value - b * v) / a, *first) + ordered.logpdf(v, *gap))) / a

        low = max(float(ordered.ppf(1e-15, *gap)), (value - a * float(ordered.ppf(1e-15, *first))) / b)
        high = min(float(ordered.isf(1e-15, *gap)), (value - a * float(ordered.isf(1e-15, *first))) / b)
        return integrate.quad(density, low, high)[0] if low < high else 0.0
