"""Exact tests on the location G of an exponential distribution, for one sample and for two (Dubey 1960, chapter III).

Each divides the lag of a first failure by a unit of time. His tests are two-sided, and accept if the result is between
0 and a limit. The one-sided tests are ours, and reject in one tail of the same statistics.

    Test                 Statistic                          Distribution under the hypothesis G = G_0
    theta known          n (t_1 - G_0) / theta              unit exponential
    likelihood ratio     Z = n k (t_1 - G_0) / T(t_1)       F(2, 2k), with k = r - 1
    simple (part 2)      s = (t_1 - G_0) / (t_r - t_1)      see the module ``ratio``
    two samples          w                                  F(2, 2k), with k = r_1 + r_2 - 2

F(2, 2k) exceeds k q with probability (1 + q)^-k. P(k, x) is the gamma distribution function, his I[k; x], and
Q = 1 - P.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.answers import HypothesisTest, Interval
from lifelib.errors import DataError, NoEstimateError, check_choice, check_number
from lifelib.numerics import Array
from lifelib.papers.dubey import ratio
from lifelib.papers.dubey.experiment import LifeTest, check_alpha, check_alternatives, check_plan

_ALMOST_ONE = math.nextafter(1, 0)  # a tail of exactly 1 has the limit 0, by which the powers divide


def location_test(
    data: Any,
    location: float,
    *,
    scale: float | None = None,
    alternative: str = "two-sided",
    statistic: str = "likelihood-ratio",
    alpha: float = 0.05,
) -> HypothesisTest:
    """Test that an exponential distribution starts at this location (Dubey 1960, chapter III).

    The statistic is (t_1 - location) / unit. The level holds only for exponential lives, timed much more finely than
    scale / n. A hazard that rises with age makes the location seem later than it is.

    Args:
        data: A complete or type II censored sample.
        location: The location under the hypothesis.
        scale: The scale, if it is known. The unit is then ``scale / n``.
        alternative: ``"less"`` rejects when the true location is below ``location``: the first failure comes before
            it, or too soon after. ``"greater"`` rejects when it is above: the first failure comes too late.
            ``"two-sided"`` rejects if the first failure comes too late, or before the location.
        statistic: For an unknown scale, ``"likelihood-ratio"`` (F with 2 and 2r - 2 degrees of freedom), or Dubey's
            ``"ratio"``, whose unit is the time from the first failure to the last. For a known scale there is one
            test, which may also be called ``"known-scale"``, as in :func:`location_power`.
        alpha: The level.

    Returns:
        The test, with the interval of the locations that it would accept. Its estimate is the first failure, which is
        always too late, and so lies just above the interval for ``"less"``.

    Example:
        >>> import lifelib as ll
        >>> times = [112, 130, 141, 177, 240]
        >>> print(ll.location_test(times, location=0))
        likelihood-ratio test of location 0: statistic 9.333, p = 0.0081, rejected at 0.05
        >>> print(ll.location_test(times, location=0, alternative="less"))  # is the guarantee broken?
        likelihood-ratio test of location 0, less: statistic 9.333, p = 0.992, not rejected at 0.05
    """
    location, alpha = check_number("location", location), check_alpha(alpha)
    check_choice("statistic", statistic, ["likelihood-ratio", "ratio" if scale is None else "known-scale"])
    above_limit = _share_above_limit(alternative, alpha)
    test = LifeTest.of(data, least_failures=2 if scale is None else 1)
    if scale is None and test.time_since_first == 0:
        raise NoEstimateError("all failures are at one time, so the scale cannot be estimated; give scale=")

    lag = test.first - location
    if scale is not None:
        unit = check_number("scale", scale, 0) / test.n
        limit = -math.log(above_limit)
        tail = math.exp(-max(lag, 0) / unit)
    elif statistic == "likelihood-ratio":
        k = test.r - 1
        unit = test.time_since_first / (test.n * k)
        limit = k * _critical_q(k, above_limit)
        tail = _f_tail(k, max(lag, 0) / unit / k)
    else:
        unit = test.last - test.first
        limit = ratio.critical_value(test.n, test.r, above_limit)
        tail = float(ratio.sf(lag / unit, test.n, test.r))

    pvalue, low, high = {
        "two-sided": (tail if lag >= 0 else 0.0, 0.0, limit),
        "less": (1 - tail, limit, math.inf),
        "greater": (tail, -math.inf, limit),
    }[alternative]
    interval = Interval(
        test.first, test.first - unit * high, test.first - unit * low, 1 - alpha, "exact", "inverted test"
    )
    name = f"{statistic} test of location {location:g}"
    if alternative != "two-sided":
        name += f", {alternative}"
    return HypothesisTest(name, lag / unit, pvalue, (low, high), alpha, interval)


def location_power(
    n: int,
    r: int,
    shift: ArrayLike,
    alpha: float = 0.05,
    statistic: str = "likelihood-ratio",
    *,
    alternative: str = "two-sided",
) -> Array:
    """The power of :func:`location_test` (Dubey 1960, chapter III).

    Let d = n shift. Against ``"greater"``, all three tests have the power alpha exp(d) for d <= 0. For d > 0 it is

        min(1, alpha exp(d))                           with the scale known,
        P(k, d / q) + alpha exp(d) Q(k, d + d / q)     for the likelihood ratio, where (1 + q)^-k = alpha,

    and for the ratio s, see ``ratio.power_against_later``. The two-sided test also rejects a failure before the
    location, so for d <= 0 its power is 1 - (1 - alpha) exp(d). The test against ``"less"`` rejects just when that
    against ``"greater"`` at level 1 - alpha does not.

    Args:
        n: The units on test.
        r: The failure at which the test stops.
        shift: The true location less the hypothesised one, over the scale; one value or many.
        alpha: The level.
        statistic: ``"likelihood-ratio"``, ``"ratio"`` or ``"known-scale"``.
        alternative: As for the test. ``"less"`` has its power at a negative ``shift``.

    Returns:
        The probability of rejection at each ``shift``.

    Example:
        >>> import lifelib as ll
        >>> ll.location_power(n=10, r=5, shift=[-0.1, 0, 0.2]).round(3)
        array([0.651, 0.05 , 0.283])
    """
    check_choice("statistic", statistic, ["likelihood-ratio", "ratio", "known-scale"])
    n, r = check_plan(n, r, least_failures=1 if statistic == "known-scale" else 2)
    above_limit = _share_above_limit(alternative, check_alpha(alpha))

    def exceeds_limit(d: float) -> float:
        if d <= 0 or statistic == "known-scale":
            return math.exp(min(d + math.log(above_limit), 0))
        if statistic == "ratio":
            return ratio.power_against_later(n, r, d, above_limit)
        k = r - 1
        q = _critical_q(k, above_limit)
        return special.gammainc(k, d / q) + _scaled_gamma_tail(k, d / q, q)

    d = n * check_alternatives("shift", shift)
    powers = np.reshape([exceeds_limit(value) for value in d.flat], d.shape)
    if alternative == "two-sided":
        powers = powers - np.expm1(np.minimum(d, 0))
    return np.clip(1 - powers if alternative == "less" else powers, 0, 1)


def two_sample_test(first: Any, second: Any, *, alternative: str = "two-sided", alpha: float = 0.05) -> HypothesisTest:
    """Test that two exponentials with one unknown scale start together (Dubey 1960, chapter III, end of part 1).

    This is Epstein and Tsao's likelihood ratio test. Let z be the gap between the two first failures, times the units
    of the sample that failed later, and u the sum of the two T(t_1). The statistic is w = (r_1 + r_2 - 2) z / u. A
    one-sided test makes it negative if the second sample failed first. Under the hypothesis that has the probability
    n_2 / (n_1 + n_2), whatever the size of w.

    Args:
        first: A complete or type II censored sample.
        second: Another.
        alternative: ``"two-sided"``; ``"less"``, that the second location is less than the first; or ``"greater"``.
            Like the interval, it speaks of the second sample, where SciPy's two-sample tests speak of the first.
        alpha: The level.

    Returns:
        The test, with an interval for the second location less the first.

    Example:
        >>> import lifelib as ll
        >>> old, new = [12, 30, 41, 77], [95, 101, 130, 162]
        >>> print(ll.two_sample_test(old, new))
        test of equal locations: statistic 9.055, p = 0.00401, rejected at 0.05
        >>> print(ll.two_sample_test(old, new, alternative="greater"))
        test of equal locations, second greater than first: statistic 9.055, p = 0.002, rejected at 0.05
    """
    one, two, alpha = LifeTest.of(first), LifeTest.of(second), check_alpha(alpha)
    k = _pooled_spacings(one.r, two.r)
    limit = _two_sample_limit(one.n, two.n, k, alternative, alpha)
    u = one.time_since_first + two.time_since_first
    if u == 0:
        raise NoEstimateError("each sample's failures are all at one time, so the scale cannot be estimated")

    def units_of_later(gap: float) -> int:
        return two.n if gap >= 0 else one.n

    lag = two.first - one.first
    q = units_of_later(lag) * lag / u
    low = {"two-sided": -limit, "less": limit, "greater": -math.inf}[alternative]
    high = math.inf if alternative == "less" else limit
    lower, upper = (lag - end * u / units_of_later(end) for end in (high, low))
    interval = Interval(lag, lower, upper, 1 - alpha, "exact", "inverted test")
    name, pvalue = "test of equal locations", _f_tail(k, abs(q))
    if alternative == "two-sided":
        q, low = abs(q), 0.0
    else:
        name += f", second {alternative} than first"
        pvalue *= 1 - units_of_later(lag) / (one.n + two.n)  # the tail on the side observed
        if (lag < 0) != (alternative == "less"):
            pvalue = 1 - pvalue
    return HypothesisTest(name, k * q, pvalue, (k * low, k * high), alpha, interval)


def two_sample_power(
    n1: int, r1: int, n2: int, r2: int, shift: ArrayLike, alpha: float = 0.05, *, alternative: str = "two-sided"
) -> Array:
    """The power of :func:`two_sample_test` (Dubey 1960, chapter III, end of part 1).

    The scan has lost much of the formula, so it is derived again. Let the second distribution start later by h scales,
    and put x = n2 h / q, b = 1 - n1 q / n2, a = (1 + q)^-k and w_i = n_i / (n1 + n2). The signed statistic exceeds
    k q > 0 with the probability

        w_1 a exp(n2 h)                                                                for h <= 0,
        P(k, x) + w_1 a exp(n2 h) Q(k, x + q x) - w_2 exp(-n1 h) P(k, b x) / b^k       for h > 0.

    Exchanging the samples gives the other tail.

    Args:
        n1: The units of the first test.
        r1: The failure at which it stops.
        n2: The units of the second test.
        r2: The failure at which it stops.
        shift: The second location less the first, over the scale; one value or many.
        alpha: The level.
        alternative: As for the test. ``"less"`` has its power at a negative ``shift``.

    Returns:
        The probability of rejection at each ``shift``.

    Example:
        >>> import lifelib as ll
        >>> ll.two_sample_power(n1=10, r1=5, n2=8, r2=4, shift=[-0.3, 0, 0.3]).round(3)
        array([0.33 , 0.05 , 0.267])
    """
    n1, r1 = check_plan(n1, r1)
    n2, r2 = check_plan(n2, r2)
    k = _pooled_spacings(r1, r2)
    limit = _two_sample_limit(n1, n2, k, alternative, check_alpha(alpha))

    def exceeds(q: float, n1: int, n2: int, h: float) -> float:
        if q < 0:
            return 1 - exceeds(-q, n2, n1, -h)
        if h <= 0:
            return n1 / (n1 + n2) * _f_tail(k, q) * math.exp(n2 * h)
        x = n2 * h / q
        b = 1 - n1 * q / n2
        if b * x > k:
            last_term = math.exp(-n1 * h - k * math.log(b)) * special.gammainc(k, b * x)
        else:  # b can be zero or negative, where Kummer's function continues P(k, b x) / b^k
            last_term = np.exp(_log_poisson(k, x)) * special.hyp1f1(1, k + 1, b * x)
        return special.gammainc(k, x) + (n1 * _scaled_gamma_tail(k, x, q) - n2 * last_term) / (n1 + n2)

    def power(h: float) -> float:
        above = exceeds(limit, n1, n2, h)
        if alternative == "two-sided":
            return above + exceeds(limit, n2, n1, -h)
        return 1 - above if alternative == "less" else above

    shifts = check_alternatives("shift", shift)
    return np.clip(np.reshape([power(h) for h in shifts.flat], shifts.shape), 0, 1)


def _share_above_limit(alternative: str, alpha: float) -> float:
    """The probability, under the hypothesis, that the statistic exceeds the test's limit."""
    check_choice("alternative", alternative, ["two-sided", "less", "greater"])
    return min(1 - alpha, _ALMOST_ONE) if alternative == "less" else alpha


def _two_sample_limit(n1: int, n2: int, k: int, alternative: str, alpha: float) -> float:
    """The limit for z / u, which only a one-sided test lets be negative."""
    above = _share_above_limit(alternative, alpha)
    positive = 1 if alternative == "two-sided" else n1 / (n1 + n2)
    if above < positive:
        return _critical_q(k, above / positive)
    return -_critical_q(k, min((1 - above) / (1 - positive), _ALMOST_ONE))


def _f_tail(k: int, q: float) -> float:
    """The probability that F(2, 2k) exceeds k q."""
    return math.exp(-k * math.log1p(q))


def _critical_q(k: int, alpha: float) -> float:
    """The q at which that probability is ``alpha``."""
    return math.expm1(-math.log(alpha) / k)


def _log_poisson(count: Array | int, mean: float) -> Array:
    return special.xlogy(count, mean) - mean - special.gammaln(count + 1)


def _scaled_gamma_tail(k: int, x: float, q: float) -> float:
    """``alpha exp(q x) Q(k, x + q x)``, as a Poisson sum in which the exponential has cancelled."""
    j = np.arange(k)
    return float(np.exp(_log_poisson(j, x) + (j - k) * math.log1p(q)).sum())


def _pooled_spacings(r1: int, r2: int) -> int:
    """k: the gaps between failures from which two samples estimate their common scale."""
    if r1 + r2 < 3:
        raise DataError("the two samples need three failures between them")
    return r1 + r2 - 2
