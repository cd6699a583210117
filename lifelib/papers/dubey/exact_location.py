"""Dubey's exact tests on the location of an exponential law, for one sample and for two."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.answers import HypothesisTest, Interval
from lifelib.errors import DataError, NoEstimateError, check_choice, check_number
from lifelib.numerics import Array
from lifelib.papers.dubey import ratio
from lifelib.papers.dubey.experiment import LifeTest, check_effects, check_plan


def _f_quantile(k: int, alpha: float) -> float:
    """The upper ``alpha`` point of F(2, 2k), over k."""
    return math.expm1(-math.log(alpha) / k)


def _log_poisson(j: Array | int, mean: float) -> Array:
    return special.xlogy(j, mean) - mean - special.gammaln(j + 1)


def _discounted_tail(k: int, x: float, q: float) -> float:
    """``alpha e^d Q(k, (1 + q) x)`` with ``d = q x``, as a sum in which e^d has cancelled."""
    j = np.arange(k)
    return float(np.exp(_log_poisson(j, x) + (j - k) * math.log1p(q)).sum())


def location_test(
    data: Any, location: float, *, scale: float | None = None, statistic: str = "likelihood-ratio", alpha: float = 0.05
) -> HypothesisTest:
    """Test that an exponential law starts at ``location``, from a complete or type II censored sample.

    The statistic is the lag of the first failure behind ``location``, in some unit. A negative lag always rejects.

    Args:
        scale: The scale, if it is known. The unit is then ``scale / n``.
        statistic: For an unknown scale, ``"likelihood-ratio"`` (F with 2 and 2r - 2 degrees of freedom), or Dubey's
            ``"ratio"``, whose unit is the time from the first failure to the last.
    """
    location, alpha = check_number("location", location), check_number("alpha", alpha, 0, 1)
    check_choice("statistic", statistic, ["likelihood-ratio", "ratio"] if scale is None else ["likelihood-ratio"])
    test = LifeTest.of(data, 2 if scale is None else 1)
    lag, k = test.first - location, test.r - 1
    if scale is not None:
        unit, limit = check_number("scale", scale, 0) / test.n, -math.log(alpha)
        pvalue = math.exp(-max(lag, 0) / unit)
    elif test.spent == 0:
        raise NoEstimateError("all failures are at one time, so the scale cannot be estimated; give scale=")
    elif statistic == "ratio":
        unit, limit = test.last - test.first, ratio.critical_value(test.n, test.r, alpha)
        pvalue = float(ratio.sf(lag / unit, test.n, test.r))
    else:
        unit, limit = test.spent / (test.n * k), k * _f_quantile(k, alpha)
        pvalue = math.exp(-k * math.log1p(max(lag, 0) / unit / k))
    interval = Interval(test.first, test.first - unit * limit, test.first, 1 - alpha, "exact", "inverted test")
    name = f"{statistic} test of location {location:g}"
    return HypothesisTest(name, lag / unit, pvalue if lag >= 0 else 0.0, (0.0, limit), alpha, interval)


def location_power(n: int, r: int, shift: ArrayLike, alpha: float = 0.05, statistic: str = "likelihood-ratio") -> Array:
    """The power of :func:`location_test`; ``shift`` is (true - hypothesised location) / scale.

    ``statistic`` is ``"likelihood-ratio"``, ``"ratio"`` or ``"known-scale"``.
    """
    check_choice("statistic", statistic, ["likelihood-ratio", "ratio", "known-scale"])
    n, r, alpha = check_plan(n, r, alpha, 1 if statistic == "known-scale" else 2)

    def power(d: float) -> float:
        if d <= 0:
            return alpha - (1 - alpha) * math.expm1(d)
        if statistic == "known-scale":
            return math.exp(min(d + math.log(alpha), 0))
        if statistic == "ratio":
            return min(ratio.power_beyond(n, r, d, alpha), 1.0)
        q = _f_quantile(r - 1, alpha)
        return min(special.gammainc(r - 1, d / q) + _discounted_tail(r - 1, d / q, q), 1.0)

    d = n * check_effects("shift", shift)
    return np.reshape([power(value) for value in d.flat], d.shape)[()]


def _freedom(r1: int, r2: int) -> int:
    if r1 + r2 < 3:
        raise DataError("the two samples need three failures between them")
    return r1 + r2 - 2


def two_sample_test(first: Any, second: Any, *, alpha: float = 0.05) -> HypothesisTest:
    """Test that two exponential laws with one unknown scale start at the same time.

    Both samples are complete or type II censored. The statistic is F with 2 and 2(r1 + r2 - 2) degrees of freedom.
    The interval is for the second location less the first.
    """
    one, two, alpha = LifeTest.of(first), LifeTest.of(second), check_number("alpha", alpha, 0, 1)
    k, spent, lag = _freedom(one.r, two.r), one.spent + two.spent, two.first - one.first
    if spent == 0:
        raise NoEstimateError("each sample's failures are all at one time, so the scale cannot be estimated")
    value, q = max(two.n * lag, -one.n * lag) / spent, _f_quantile(k, alpha)
    interval = Interval(lag, lag - q * spent / two.n, lag + q * spent / one.n, 1 - alpha, "exact", "inverted test")
    pvalue = math.exp(-k * math.log1p(value))
    return HypothesisTest("test of equal locations", k * value, pvalue, (0.0, k * q), alpha, interval)


def two_sample_power(n1: int, r1: int, n2: int, r2: int, shift: ArrayLike, alpha: float = 0.05) -> Array:
    """The power of :func:`two_sample_test`; ``shift`` is (second location - first location) / scale."""
    (n1, r1, alpha), (n2, r2, _) = check_plan(n1, r1, alpha), check_plan(n2, r2, alpha)
    k = _freedom(r1, r2)
    q = _f_quantile(k, alpha)

    def power(h: float) -> float:
        early, late = (n1, n2) if h >= 0 else (n2, n1)
        h, share = abs(h), late / (n1 + n2)
        x, tilt = late * h / q, 1 - early * q / late
        # The printed form divides by ``tilt``, which can be zero or negative. Kummer's function has no such limit.
        if tilt * x > k:
            missed = math.exp(-early * h - k * math.log(tilt)) * special.gammainc(k, tilt * x)
        else:
            missed = np.exp(_log_poisson(k, x)) * special.hyp1f1(1, k + 1, tilt * x)
        caught = share * alpha * math.exp(-early * h) + (1 - share) * _discounted_tail(k, x, q)
        return min(caught + special.gammainc(k, x) - share * missed, 1.0)

    shifts = check_effects("shift", shift)
    return np.reshape([power(value) for value in shifts.flat], shifts.shape)[()]
