"""Exact tests on the scale theta of an exponential distribution (Dubey 1960, chapter III), and the joint test with G.

Part 1 uses the total time on test. Part 2 adds "simple" tests, which need only the first and last failures.

    Statistic      G known    G unknown   Distribution of the statistic over theta, with G known
    "total-time"   T(G)       T(t_1)      gamma of shape r
    "simple"       t_r - G    t_r - t_1   the r-th of n unit exponentials

With G unknown, the first failure starts a new test of n - 1 units that stops at its (r - 1)-th failure.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lifelib.answers import HypothesisTest, Interval
from lifelib.errors import DataError, NoEstimateError, check_choice, check_number
from lifelib.numerics import Array
from lifelib.papers.dubey import order_statistics as ordered
from lifelib.papers.dubey.experiment import LifeTest, check_alpha, check_alternatives, check_plan


def scale_test(
    data: Any,
    scale: float,
    *,
    location: float | None = 0.0,
    alternative: str = "two-sided",
    statistic: str = "total-time",
    alpha: float = 0.05,
) -> HypothesisTest:
    """Test that an exponential distribution has this scale (Dubey 1960, chapter III, equations 1 to 8).

    The test accepts while the statistic over the scale lies between c1 and c2. With f its density, the two-sided test
    is unbiased when

        P(c1 <= statistic <= c2) = 1 - alpha   and   c1 f(c1) = c2 f(c2).

    For the simple test with G unknown, c f(c) has the factor exp(-(n - r + 1) c). The scan, after equation 8, has
    n - r there, which would make the test biased.

    Args:
        data: A complete or type II censored sample.
        scale: The scale under the hypothesis.
        location: The known start of life, or None if it is unknown.
        alternative: ``"less"``, ``"greater"``, or ``"two-sided"`` for the unbiased test, whose tails are unequal.
        statistic: ``"total-time"`` on test, the best; or ``"simple"``, the time to the last failure. Both count from
            the location or, if it is unknown, from the first failure, and are reported in units of ``scale``.
        alpha: The level.

    Returns:
        The test, with the interval of the scales that it would accept.

    Example:
        >>> import lifelib as ll
        >>> print(ll.scale_test([12, 30, 41, 77, 140], scale=200))
        total-time test of scale 200, two-sided: statistic 1.5, p = 0.0272, rejected at 0.05
    """
    scale, alpha = check_number("scale", scale, 0), check_alpha(alpha)
    location_known = location is not None
    test = LifeTest.of(data, least_failures=1 if location_known else 2)
    start = test.first if location is None else check_number("location", location)
    if start > test.first:
        raise DataError(f"the known location {start:g} is after the first failure, at {test.first:g}")

    if test.last == start:
        raise NoEstimateError("all failures are at the start of life, so they say nothing of the scale")

    null = _Null.of(statistic, test.n, test.r, location_known)
    low, high = null.acceptance_limits(alternative, alpha)
    observed = test.last - start if statistic == "simple" else test.total_time(start)
    pvalue = null.pvalue(alternative, observed / scale)

    estimate = test.total_time(start) / (test.r if location_known else test.r - 1)
    largest_scale = observed / low if low else np.inf
    interval = Interval(estimate, observed / high, largest_scale, 1 - alpha, "exact", "inverted test")
    name = f"{statistic} test of scale {scale:g}, {alternative}"
    return HypothesisTest(name, observed / scale, pvalue, (low, high), alpha, interval)


def scale_power(
    n: int,
    r: int,
    ratio: ArrayLike,
    alpha: float = 0.05,
    *,
    location_known: bool = True,
    alternative: str = "two-sided",
    statistic: str = "total-time",
) -> Array:
    """The power of :func:`scale_test` (Dubey 1960, chapter III): F(c1 / ratio) + 1 - F(c2 / ratio).

    F is the distribution function of the statistic over the true scale.

    Args:
        n: The units on test.
        r: The failure at which the test stops.
        ratio: The true scale over the hypothesised one; one value or many.
        alpha: The level.
        location_known: Whether the test is given the location.
        alternative: As for the test.
        statistic: As for the test.

    Returns:
        The probability of rejection at each ``ratio``.

    Example:
        >>> import lifelib as ll
        >>> ll.scale_power(n=10, r=5, ratio=[0.5, 1, 2]).round(3)
        array([0.278, 0.05 , 0.37 ])
    """
    n, r = check_plan(n, r, least_failures=1 if location_known else 2)
    ratio = check_alternatives("ratio", ratio, 0)
    null = _Null.of(statistic, n, r, location_known)
    low, high = null.acceptance_limits(alternative, check_alpha(alpha))
    return null.cdf(low / ratio) + null.sf(high / ratio)


def joint_test(data: Any, location: float, scale: float, *, alpha: float = 0.05) -> HypothesisTest:
    """Test both parameters against an earlier location and a smaller scale (Dubey 1960, chapter III, part 1).

    Reject if T(location) / scale is below c, the lower ``alpha`` point of the gamma distribution of shape r. We also
    reject if a failure precedes the location, which the thesis's display leaves unsaid. The statistic is then minus
    infinity.

    Args:
        data: A complete or type II censored sample.
        location: The location under the hypothesis.
        scale: The scale under the hypothesis.
        alpha: The level.

    Returns:
        The test.

    Example:
        >>> import lifelib as ll
        >>> print(ll.joint_test([12, 30, 41, 77, 140], location=10, scale=100))
        joint test of location 10 and scale 100: statistic 2.5, p = 0.109, not rejected at 0.05
    """
    test, alpha = LifeTest.of(data), check_alpha(alpha)
    location, scale = check_number("location", location), check_number("scale", scale, 0)
    observed = test.total_time(location) / scale if test.first >= location else -np.inf
    pvalue = float(special.gammainc(test.r, max(observed, 0)))
    limit = float(special.gammaincinv(test.r, alpha))
    name = f"joint test of location {location:g} and scale {scale:g}"
    return HypothesisTest(name, observed, pvalue, (limit, np.inf), alpha)


def joint_power(n: int, r: int, shift: ArrayLike, ratio: ArrayLike, alpha: float = 0.05) -> Array:
    """The power of :func:`joint_test`, which the thesis does not give.

    With d = n shift, and Q the upper tail of the gamma distribution of shape r, it is

        1 - exp(d) Q(c / ratio)   for d <= 0,      1 - Q(c / ratio - d)   for d > 0.

    Args:
        n: The units on test.
        r: The failure at which the test stops.
        shift: The true location less the hypothesised one, over the true scale.
        ratio: The true scale over the hypothesised one.
        alpha: The level.

    Returns:
        The probability of rejection at each ``shift`` and ``ratio``.

    Example:
        >>> import lifelib as ll
        >>> print(ll.joint_power(n=10, r=5, shift=-0.2, ratio=0.5).round(3))
        0.913
    """
    n, r = check_plan(n, r)
    d = n * check_alternatives("shift", shift)
    limit = special.gammaincinv(r, check_alpha(alpha)) / check_alternatives("ratio", ratio, 0)
    no_early_failure = np.exp(np.minimum(d, 0))
    time_still_needed = np.maximum(limit - np.maximum(d, 0), 0)
    return 1 - no_early_failure * special.gammaincc(r, time_still_needed)


@dataclass(frozen=True)
class _Null:
    """The distribution of a statistic over the true scale."""

    cdf: Callable[[Any], Array]
    sf: Callable[[Any], Array]
    ppf: Callable[[Any], Array]
    isf: Callable[[Any], Array]
    log_balance: Callable[[Any], Array]  #: ln(c f(c)) up to a constant, which an unbiased test equates at its limits

    @classmethod
    def of(cls, statistic: str, n: int, r: int, location_known: bool) -> _Null:
        if not location_known:
            n, r = n - 1, r - 1
        if check_choice("statistic", statistic, ["total-time", "simple"]) == "simple":
            return cls(
                cdf=partial(ordered.cdf, n=n, r=r),
                sf=partial(ordered.sf, n=n, r=r),
                ppf=partial(ordered.ppf, n=n, r=r),
                isf=partial(ordered.isf, n=n, r=r),
                log_balance=lambda c: np.log(c) + ordered.logpdf(c, n, r),
            )
        return cls(
            cdf=partial(special.gammainc, r),
            sf=partial(special.gammaincc, r),
            ppf=partial(special.gammaincinv, r),
            isf=partial(special.gammainccinv, r),
            log_balance=lambda c: r * np.log(c) - c,
        )

    def acceptance_limits(self, alternative: str, alpha: float) -> tuple[float, float]:
        """c1 and c2. For two sides, the level is split between the tails so that c f(c) is equal at both."""
        check_choice("alternative", alternative, ["two-sided", "less", "greater"])
        if alternative == "less":
            return float(self.ppf(alpha)), np.inf
        if alternative == "greater":
            return 0.0, float(self.isf(alpha))

        def limits(log_tail_ratio: float) -> tuple[float, float]:
            lower_tail = alpha * special.expit(log_tail_ratio)
            upper_tail = alpha * special.expit(-log_tail_ratio)
            return float(self.ppf(lower_tail)), float(self.isf(upper_tail))

        def imbalance(log_tail_ratio: float) -> Array:
            low, high = limits(log_tail_ratio)
            return self.log_balance(low) - self.log_balance(high)

        return limits(optimize.brentq(imbalance, -9, 9, xtol=1e-14))

    def pvalue(self, alternative: str, observed: float) -> float:
        """The level at which ``observed`` would be an acceptance limit."""
        if alternative == "less":
            return float(self.cdf(observed))
        if alternative == "greater":
            return float(self.sf(observed))
        if observed <= 0:
            return 0.0
        low, high = sorted([observed, self._other_limit(observed)])
        return 1.0 if low == high else float(self.cdf(low) + self.sf(high))

    def _other_limit(self, limit: float) -> float:
        """The point across the peak of c f(c) at which it is as high as at ``limit``. The search is in x = ln c."""

        def excess(x: float) -> float:
            return float(self.log_balance(np.exp(x)) - self.log_balance(limit))

        median = float(np.log(self.ppf(0.5)))
        peak = optimize.minimize_scalar(lambda x: -excess(x), (median - 0.1, median), tol=1e-12).x
        if excess(peak) <= 0:
            return limit
        far_tail = -700.0 if np.log(limit) > peak else peak + 30  # no probability that a float can hold lies beyond
        if excess(far_tail) >= 0:
            return np.exp(far_tail)
        return np.exp(optimize.brentq(excess, peak, far_tail, xtol=1e-14))
