"""Exact tests on the location G of an exponential distribution, for one sample and for two (Dubey 1960, chapter III).

Each divides the lag of a first failure by a unit of time, and accepts if the result is between 0 and a limit.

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


def location_test(
    data: Any, location: float, *, scale: float | None = None, statistic: str = "likelihood-ratio", alpha: float = 0.05
) -> HypothesisTest:
    """Test that an exponential distribution starts at this location (Dubey 1960, chapter III).

    The statistic is (t_1 - location) / unit. A failure before the location always rejects.

    Args:
        data: A complete or type II censored sample.
        location: The location under the hypothesis.
        scale: The scale, if it is known. The unit is then ``scale / n``.
        statistic: For an unknown scale, ``"likelihood-ratio"`` (F with 2 and 2r - 2 degrees of freedom), or Dubey's
            ``"ratio"``, whose unit is the time from the first failure to the last. For a known scale there is one
            test, which may also be called ``"known-scale"``, as in :func:`location_power`.
        alpha: The level.

    Returns:
        The test, with the interval of the locations that it would accept.

    Example:
        >>> import lifelib as ll
        >>> print(ll.location_test([112, 130, 141, 177, 240], location=0))
        likelihood-ratio test of location 0: statistic 9.333, p = 0.0081, rejected at 0.05
    """
    location, alpha = check_number("location", location), check_alpha(alpha)
    check_choice("statistic", statistic, ["likelihood-ratio", "ratio" if scale is None else "known-scale"])
    test = LifeTest.of(data, least_failures=2 if scale is None else 1)
    if scale is None and test.time_since_first == 0:
        raise NoEstimateError("all failures are at one time, so the scale cannot be estimated; give scale=")

    lag = test.first - location
    if scale is not None:
        unit = check_number("scale", scale, 0) / test.n
        limit = -math.log(alpha)
        tail = math.exp(-max(lag, 0) / unit)
    elif statistic == "likelihood-ratio":
        k = test.r - 1
        unit = test.time_since_first / (test.n * k)
        limit = k * _critical_q(k, alpha)
        tail = _f_tail(k, max(lag, 0) / unit / k)
    else:
        unit = test.last - test.first
        limit = ratio.critical_value(test.n, test.r, alpha)
        tail = float(ratio.sf(lag / unit, test.n, test.r))

    pvalue = tail if lag >= 0 else 0.0
    interval = Interval(test.first, test.first - unit * limit, test.first, 1 - alpha, "exact", "inverted test")
    name = f"{statistic} test of location {location:g}"
    return HypothesisTest(name, lag / unit, pvalue, (0.0, limit), alpha, interval)


def location_power(n: int, r: int, shift: ArrayLike, alpha: float = 0.05, statistic: str = "likelihood-ratio") -> Array:
    """The power of :func:`location_test` (Dubey 1960, chapter III).

    Let d = n shift. For d <= 0 all three tests have the power 1 - (1 - alpha) exp(d). For d > 0 it is

        min(1, alpha exp(d))                           with the scale known,
        P(k, d / q) + alpha exp(d) Q(k, d + d / q)     for the likelihood ratio, where (1 + q)^-k = alpha,

    and for the ratio s, see ``ratio.power_against_later``.

    Args:
        n: The units on test.
        r: The failure at which the test stops.
        shift: The true location less the hypothesised one, over the scale; one value or many.
        alpha: The level.
        statistic: ``"likelihood-ratio"``, ``"ratio"`` or ``"known-scale"``.

    Returns:
        The probability of rejection at each ``shift``.

    Example:
        >>> import lifelib as ll
        >>> ll.location_power(n=10, r=5, shift=[-0.1, 0, 0.2]).round(3)
        array([0.651, 0.05 , 0.283])
    """
    check_choice("statistic", statistic, ["likelihood-ratio", "ratio", "known-scale"])
    n, r = check_plan(n, r, least_failures=1 if statistic == "known-scale" else 2)
    alpha = check_alpha(alpha)

    def power(d: float) -> float:
        if d <= 0:
            return alpha - (1 - alpha) * math.expm1(d)
        if statistic == "known-scale":
            return math.exp(min(d + math.log(alpha), 0))
        if statistic == "ratio":
            return ratio.power_against_later(n, r, d, alpha)
        k = r - 1
        q = _critical_q(k, alpha)
        return special.gammainc(k, d / q) + _scaled_gamma_tail(k, d / q, q)

    d = n * check_alternatives("shift", shift)
    powers = np.reshape([power(value) for value in d.flat], d.shape)
    return np.minimum(powers, 1.0)


def two_sample_test(first: Any, second: Any, *, alpha: float = 0.05) -> HypothesisTest:
    """Test that two exponentials with one unknown scale start together (Dubey 1960, chapter III, end of part 1).

    This is Epstein and Tsao's likelihood ratio test. Let z be the gap between the two first failures, times the units
    of the sample that failed later, and u the sum of the two T(t_1). The statistic is w = (r_1 + r_2 - 2) z / u.

    Args:
        first: A complete or type II censored sample.
        second: Another.
        alpha: The level.

    Returns:
        The test, with an interval for the second location less the first.

    Example:
        >>> import lifelib as ll
        >>> print(ll.two_sample_test([12, 30, 41, 77], [95, 101, 130, 162]))
        test of equal locations: statistic 9.055, p = 0.00401, rejected at 0.05
    """
    one, two, alpha = LifeTest.of(first), LifeTest.of(second), check_alpha(alpha)
    k = _pooled_spacings(one.r, two.r)
    u = one.time_since_first + two.time_since_first
    if u == 0:
        raise NoEstimateError("each sample's failures are all at one time, so the scale cannot be estimated")
    lag = two.first - one.first
    z = two.n * lag if lag >= 0 else -one.n * lag
    q = _critical_q(k, alpha)
    interval = Interval(lag, lag - q * u / two.n, lag + q * u / one.n, 1 - alpha, "exact", "inverted test")
    return HypothesisTest("test of equal locations", k * z / u, _f_tail(k, z / u), (0.0, k * q), alpha, interval)


def two_sample_power(n1: int, r1: int, n2: int, r2: int, shift: ArrayLike, alpha: float = 0.05) -> Array:
    """The power of :func:`two_sample_test` (Dubey 1960, chapter III, end of part 1).

    The scan has lost much of the formula, so it is derived again. Let the second distribution start later by h scales,
    and put x = n2 h / q, b = 1 - n1 q / n2 and w_i = n_i / (n1 + n2). The power is

        P(k, x) + w_1 alpha exp(n2 h) Q(k, x + q x) + w_2 exp(-n1 h) (alpha - P(k, b x) / b^k).

    Args:
        n1: The units of the first test.
        r1: The failure at which it stops.
        n2: The units of the second test.
        r2: The failure at which it stops.
        shift: The second location less the first, over the scale; one value or many.
        alpha: The level.

    Returns:
        The probability of rejection at each ``shift``.

    Example:
        >>> import lifelib as ll
        >>> ll.two_sample_power(n1=10, r1=5, n2=8, r2=4, shift=[-0.3, 0, 0.3]).round(3)
        array([0.33 , 0.05 , 0.267])
    """
    n1, r1 = check_plan(n1, r1)
    n2, r2 = check_plan(n2, r2)
    alpha = check_alpha(alpha)
    k = _pooled_spacings(r1, r2)
    q = _critical_q(k, alpha)

    def power(n_early: int, n_late: int, h: float) -> float:
        x = n_late * h / q
        b = 1 - n_early * q / n_late
        if b * x > k:
            last_term = math.exp(-n_early * h - k * math.log(b)) * special.gammainc(k, b * x)
        else:  # b can be zero or negative, where Kummer's function continues P(k, b x) / b^k
            last_term = np.exp(_log_poisson(k, x)) * special.hyp1f1(1, k + 1, b * x)
        early_part = n_early * _scaled_gamma_tail(k, x, q)
        late_part = n_late * (alpha * math.exp(-n_early * h) - last_term)
        return special.gammainc(k, x) + (early_part + late_part) / (n1 + n2)

    shifts = check_alternatives("shift", shift)
    powers = [power(n1, n2, h) if h >= 0 else power(n2, n1, -h) for h in shifts.flat]
    return np.minimum(np.reshape(powers, shifts.shape), 1.0)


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
