"""The sampling distributions of the exponential percentile estimators x and g (Dubey 1960, chapter IV).

He gives their densities and moments as alternating sums. We use an equal form with positive terms. For ranks i < j, the
failure t_i and the gap t_j - t_i are independent, and are distributed as the i-th of n and the (j - i)-th of n - i
exponentials. Each estimator is a constant plus a combination of these two *spacings*.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from lifelib.errors import check_choice, check_number, check_whole
from lifelib.estimators.designs.information import check_points
from lifelib.numerics import Array
from lifelib.papers.dubey import order_statistics as ordered
from lifelib.papers.dubey.exponential_percentile import Unknown, linear_form, percentile_ranks, unit_quantile

_NEGLIGIBLE = 1e-15  # the probability left out at each end of an integral


class _Spacing(NamedTuple):
    """A stretch of time that is distributed as the r-th of n unit exponentials."""

    n: int
    r: int


class PercentileLaw:
    """The exact distribution of the percentile estimates from n exponential lifetimes (Dubey 1960, chapter IV).

    Args:
        n: The units on test.
        points: The probability of each percentile: one if a parameter is known, and otherwise two.
        known: ``"scale"`` (Dubey's case I), ``"location"`` (II) or None (III).
        unbiased: As for the estimator.
        scale: The true scale.
        location: The true location.

    Example:
        >>> from lifelib.theory import PercentileLaw
        >>> law = PercentileLaw(20, [0.12, 0.78], scale=2, location=1)
        >>> law.ranks, law.unknown
        ([3, 16], ['scale', 'location'])
    """

    #: The order of the rows and columns of its covariance matrices, which is that of the distribution ``exponential2``.
    parameters = ("scale", "location")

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
            check_choice("known parameter", known, self.parameters)
        self.n = check_whole("n", n)
        self.scale = check_number("scale", scale, 0)
        self.unknown = [name for name in self.parameters if name != known]
        self.points = check_points(points, len(self.unknown), len(self.unknown))
        self.ranks = percentile_ranks(n, self.points).tolist()

        unknown = Unknown(scale=known != "scale", location=known != "location")
        quantiles = ordered.mean(n, self.ranks) if unbiased else unit_quantile(self.points)
        weights, scale_weights = linear_form(quantiles, unknown)
        self._limiting_weights, _ = linear_form(unit_quantile(self.points), unknown)

        failed_before = [0, *self.ranks[:-1]]
        self._spacings = [_Spacing(n - i, j - i) for i, j in zip(failed_before, self.ranks, strict=True)]
        # A spacing is part of its own percentile and of any later one, so it takes the sum of their weights.
        self._weights = scale * weights[:, ::-1].cumsum(axis=1)[:, ::-1]
        self._constant = scale * scale_weights + [0, check_number("location", location)]

    def mean(self, parameter: str) -> float:
        """The exact mean of an estimate.

        Args:
            parameter: ``"scale"`` or ``"location"``.

        Returns:
            The mean.

        Example:
            >>> round(PercentileLaw(20, 0.78, known="location", unbiased=False).mean("scale"), 4)
            1.0002
        """
        return self._cumulant(parameter, 1)

    def var(self, parameter: str) -> float:
        """The exact variance of an estimate.

        Args:
            parameter: ``"scale"`` or ``"location"``.

        Returns:
            The variance.

        Example:
            >>> round(PercentileLaw(20, 0.01, known="scale").var("location"), 4)
            0.0025
        """
        return self._cumulant(parameter, 2)

    def moment(self, parameter: str, order: int) -> float:
        """An exact raw moment of an estimate.

        Args:
            parameter: ``"scale"`` or ``"location"``.
            order: The power whose mean is wanted.

        Returns:
            The moment.

        Example:
            >>> round(PercentileLaw(20, 0.01, known="location").moment("scale", 3), 4)
            6.0
        """
        orders = range(1, check_whole("order", order, 0) + 1)
        return ordered.moment_from_cumulants([self._cumulant(parameter, k) for k in orders])

    def covariance(self) -> Array:
        """The exact covariance of the estimates.

        Returns:
            A matrix in the order (scale, location), with zeros for a known parameter.

        Example:
            >>> PercentileLaw(20, [0.12, 0.78]).covariance().round(4).tolist()
            [[0.0893, -0.0141], [-0.0141, 0.0106]]
        """
        variances = [ordered.variance(*spacing) for spacing in self._spacings]
        return self._weights * variances @ self._weights.T

    def limiting_covariance(self) -> Array:
        """The covariance of the normal distribution that the estimates, raw or unbiased, approach.

        For p1 <= p2 the two percentiles have the limiting covariance theta^2 p1 / (n (1 - p1)).

        Returns:
            A matrix in the order (scale, location), with zeros for a known parameter.

        Example:
            >>> PercentileLaw(20, [0.12, 0.78]).limiting_covariance().round(4).tolist()
            [[0.0887, -0.0113], [-0.0113, 0.0083]]
        """
        odds = self.points / (1 - self.points)
        of_percentiles = np.minimum.outer(odds, odds) * self.scale**2 / self.n
        return self._limiting_weights @ of_percentiles @ self._limiting_weights.T

    def pdf(self, parameter: str, x: ArrayLike) -> Array:
        """The density of one estimate.

        Args:
            parameter: ``"scale"`` or ``"location"``.
            x: Values of the estimate.

        Returns:
            The density at each.

        Example:
            >>> law = PercentileLaw(20, [0.12, 0.78], unbiased=False, scale=2, location=1)
            >>> print(law.pdf("location", 1.3).round(4))
            0.7499
        """
        row = self._row(parameter)
        random_part = np.asarray(x, float) - self._constant[row]
        weights = self._weights[row]
        if parameter == "location" and len(weights) == 2:
            return np.vectorize(self._location_density, otypes=[float])(random_part)[()]
        # Every other estimate rests on the last spacing alone.
        return np.exp(ordered.logpdf(random_part / weights[-1], *self._spacings[-1])) / weights[-1]

    def joint_pdf(self, scale: ArrayLike, location: ArrayLike) -> Array:
        """The joint density of the two estimates, when both parameters are unknown.

        Args:
            scale: Values of the estimate of the scale.
            location: Values of the estimate of the location.

        Returns:
            The density at each pair.

        Example:
            >>> print(PercentileLaw(20, [0.12, 0.78]).joint_pdf(scale=1, location=0).round(2))
            5.67
        """
        for parameter in self.parameters:
            check_choice("unknown parameter", parameter, self.unknown)
        estimates = np.stack(np.broadcast_arrays(scale, location), -1)
        spacings = (estimates - self._constant) @ np.linalg.inv(self._weights).T
        first, gap = self._spacings
        log_density = ordered.logpdf(spacings[..., 0], *first) + ordered.logpdf(spacings[..., 1], *gap)
        return np.exp(log_density) / abs(np.linalg.det(self._weights))

    def _row(self, parameter: str) -> int:
        return self.parameters.index(check_choice("unknown parameter", parameter, self.unknown))

    def _cumulant(self, parameter: str, order: int) -> float:
        """Cumulants of independent terms add."""
        row = self._row(parameter)
        of_spacings = [ordered.cumulant(order, *spacing) for spacing in self._spacings]
        constant = self._constant[row] if order == 1 else 0.0
        return float(constant + self._weights[row] ** order @ of_spacings)

    def _location_density(self, value: float) -> float:
        """The density of ``a * first - b * gap`` in case III, as an integral over the gap."""
        first, gap = self._spacings
        a, b = np.abs(self._weights[self._row("location")])

        def integrand(v: Array) -> Array:
            return np.exp(ordered.logpdf((value + b * v) / a, *first) + ordered.logpdf(v, *gap)) / a

        # The range in which both spacings are likely enough to count.
        low = max(float(ordered.ppf(_NEGLIGIBLE, *gap)), (a * ordered.ppf(_NEGLIGIBLE, *first) - value) / b)
        high = min(float(ordered.isf(_NEGLIGIBLE, *gap)), (a * ordered.isf(_NEGLIGIBLE, *first) - value) / b)
        return integrate.fixed_quad(integrand, low, high, n=200)[0] if low < high else 0.0
