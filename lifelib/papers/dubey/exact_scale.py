"""Dubey's exact tests on the scale of an exponential law, and the joint test of scale and location."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lifelib.answers import HypothesisTest, Interval
from lifelib.data import order_statistics as ordered
from lifelib.errors import DataError, check_choice, check_number
from lifelib.numerics import Array
from lifelib.papers.dubey.experiment import LifeTest, check_effects, check_plan


@dataclass(frozen=True)
class _Null:
    """The law of a statistic in units of the true scale."""

    cdf: Callable[[Any], Array]
    sf: Callable[[Any], Array]
    ppf: Callable[[Any], Array]
    isf: Callable[[Any], Array]
    height: Callable[[Any], Array]  #: ln(c f(c)), up to a constant; equal at the two ends of an unbiased test

    @classmethod
    def of(cls, statistic: str, n: int, r: int, location_known: bool) -> "_Null":
        n, r = (n, r) if location_known else (n - 1, r - 1)
        if check_choice("statistic", statistic, ["total-time", "simple"]) == "simple":
            cdf, sf, ppf, isf = (partial(f, n=n, r=r) for f in (ordered.cdf, ordered.sf, ordered.ppf, ordered.isf))
            return cls(cdf, sf, ppf, isf, lambda c: np.log(c) + ordered.logpdf(c, n, r))
        gamma = (special.gammainc, special.gammaincc, special.gammaincinv, special.gammainccinv)
        cdf, sf, ppf, isf = (partial(f, r) for f in gamma)
        return cls(cdf, sf, ppf, isf, lambda c: r * np.log(c) - c)

    def region(self, alternative: str, alpha: float) -> tuple[float, float]:
        if check_choice("alternative", alternative, ["two-sided", "less", "greater"]) == "less":
            return float(self.ppf(alpha)), np.inf
        if alternative == "greater":
            return 0.0, float(self.isf(alpha))

        def ends(x: float) -> tuple[float, float]:
            return float(self.ppf(alpha * special.expit(x))), float(self.isf(alpha * special.expit(-x)))

        return ends(optimize.brentq(lambda x: self.height(ends(x)[0]) - self.height(ends(x)[1]), -9, 9, xtol=1e-14))

    def pvalue(self, alternative: str, c: float) -> float:
        if alternative != "two-sided":
            return float(self.cdf(c) if alternative == "less" else self.sf(c))
        if c <= 0:
            return 0.0

        def height(x: float) -> float:
            return float(self.height(np.exp(x)))

        middle = float(np.log(self.ppf(0.5)))
        peak = optimize.minimize_scalar(lambda x: -height(x), (middle - 0.1, middle), tol=1e-12).x
        x = np.log(c)
        far = -700.0 if x > peak else peak + 30
        if height(peak) <= height(x):
            return 1.0
        twin = (
            far if height(far) >= height(x) else optimize.brentq(lambda y: height(y) - height(x), peak, far, xtol=1e-14)
        )
        return float(self.cdf(np.exp(min(x, twin))) + self.sf(np.exp(max(x, twin))))


def scale_test(
    data: Any,
    scale: float,
    *,
    location: float | None = 0.0,
    alternative: str = "two-sided",
    statistic: str = "total-time",
    alpha: float = 0.05,
) -> HypothesisTest:
    """Test that an exponential law has this ``scale``, from a complete or type II censored sample.

    Args:
        location: The known start of life, or None if it is unknown.
        alternative: ``"less"``, ``"greater"``, or ``"two-sided"`` for the unbiased test, whose tails are unequal.
        statistic: ``"total-time"`` on test, the best; or ``"simple"``, the time to the last failure. Both count from
            the location or, if it is unknown, from the first failure, and are reported in units of ``scale``.
    """
    scale, alpha = check_number("scale", scale, 0), check_number("alpha", alpha, 0, 1)
    test = LifeTest.of(data, 2 if location is None else 1)
    start = test.first if location is None else check_number("location", location)
    if start > test.first:
        raise DataError(f"the known location {start:g} is after the first failure, at {test.first:g}")
    null = _Null.of(statistic, test.n, test.r, location is not None)
    low, high = null.region(alternative, alpha)
    value = test.last - start if statistic == "simple" else test.total_time(start)
    estimate = test.total_time(start) / (test.r - (location is None))
    interval = Interval(estimate, value / high, value / low if low else np.inf, 1 - alpha, "exact", "inverted test")
    name = f"{statistic} test of scale {scale:g}, {alternative}"
    return HypothesisTest(name, value / scale, null.pvalue(alternative, value / scale), (low, high), alpha, interval)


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
    """The power of :func:`scale_test` when the true scale is ``ratio`` times the hypothesised one."""
    n, r, alpha = check_plan(n, r, alpha, 1 if location_known else 2)
    null, ratio = _Null.of(statistic, n, r, location_known), check_effects("ratio", ratio, 0)
    low, high = null.region(alternative, alpha)
    return null.cdf(low / ratio) + null.sf(high / ratio)


def joint_test(data: Any, location: float, scale: float, *, alpha: float = 0.05) -> HypothesisTest:
    """Test both parameters against an earlier location and a smaller scale.

    The statistic is the total time on test since ``location``, in units of ``scale``. A failure before ``location``
    refutes the hypothesis outright, and gives the statistic minus infinity.
    """
    test, alpha = LifeTest.of(data), check_number("alpha", alpha, 0, 1)
    location, scale = check_number("location", location), check_number("scale", scale, 0)
    value = test.total_time(location) / scale if test.first >= location else -np.inf
    critical = (float(special.gammaincinv(test.r, alpha)), np.inf)
    name = f"joint test of location {location:g} and scale {scale:g}"
    return HypothesisTest(name, value, float(special.gammainc(test.r, max(value, 0))), critical, alpha)


def joint_power(n: int, r: int, shift: ArrayLike, ratio: ArrayLike, alpha: float = 0.05) -> Array:
    """The power of :func:`joint_test`; ``shift`` is (true - hypothesised location) / true scale."""
    n, r, alpha = check_plan(n, r, alpha)
    d, cut = n * check_effects("shift", shift), special.gammaincinv(r, alpha) / check_effects("ratio", ratio, 0)
    return 1 - np.exp(np.minimum(d, 0)) * special.gammaincc(r, np.maximum(cut - np.maximum(d, 0), 0))
