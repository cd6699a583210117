"""The statistic s = (t_1 - G_0) / (t_r - t_1) of the simple location test (Dubey 1960, chapter III, part 2).

Under the hypothesis, he finds

    P(s > c) = B(n + n c - r + 1, r - 1) / B(n - r + 1, r - 1),

which is the product of k / (k + n c) for k from n - r + 1 to n - 1. Everything here starts from that product. His sums
for the density and the mean alternate in sign, and in double precision they have no digit left by n = 50.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lifelib.errors import DataError, check_choice, check_whole
from lifelib.numerics import Array
from lifelib.papers.dubey.experiment import check_plan


def _fractions_at_risk(n: int, r: int) -> Array:
    """The k / n of the product: the share of the units on test before each failure after the first."""
    n, r = check_plan(n, r, least_failures=2)
    return np.arange(n - r + 1, n) / n


def _logsf(s: ArrayLike, at_risk: Array) -> Array:
    logs = [-np.log1p(max(value, 0) / at_risk).sum() for value in np.ravel(s)]
    return np.reshape(logs, np.shape(s))


def sf(s: ArrayLike, n: int, r: int) -> Array:
    """The survival function of Dubey's ratio statistic: the product of k / (k + n s), k from n - r + 1 to n - 1.

    Args:
        s: Values of the statistic.
        n: The units on test.
        r: The failure at which the test stops.

    Returns:
        The probability of exceeding each ``s``, under the hypothesis.

    Example:
        >>> from lifelib.theory import ratio_sf
        >>> print(ratio_sf(0.8222, n=10, r=5).round(3))
        0.05
    """
    return np.exp(_logsf(s, _fractions_at_risk(n, r)))


def pdf(s: ArrayLike, n: int, r: int) -> Array:
    """The density of Dubey's ratio statistic: its survival function times the sum of n / (k + n s).

    Args:
        s: Values of the statistic.
        n: The units on test.
        r: The failure at which the test stops.

    Returns:
        The density at each ``s``, under the hypothesis.

    Example:
        >>> from lifelib.theory import ratio_pdf
        >>> ratio_pdf([0, 0.5], n=2, r=2).round(3)
        array([2. , 0.5])
    """
    at_risk = _fractions_at_risk(n, r)
    hazard = [(1 / (at_risk + value)).sum() if value >= 0 else 0 for value in np.ravel(s)]
    return sf(s, n, r) * np.reshape(hazard, np.shape(s))


def critical_value(n: int, r: int, alpha: float) -> float:
    """The c with P(s > c) = alpha."""
    at_risk = _fractions_at_risk(n, r)

    def excess(log_c: float) -> Array:
        return _logsf(math.exp(log_c), at_risk) - math.log(alpha)

    # If every fraction at risk were f, c would be f q. So c lies between the least fraction times q, and q.
    q = math.expm1(-math.log(alpha) / (r - 1))
    return math.exp(optimize.brentq(excess, math.log(at_risk[0] * q / 2), math.log(2 * q), xtol=1e-14))


def ratio_moment(order: int, *, n: int, r: int, method: str = "integral") -> float:
    """A moment M_j(r, n) = E s^j of Dubey's ratio statistic (1960, chapter III, part 2, Lemma 2).

    It is the integral of j c^(j-1) P(s > c), which is finite if r >= j + 2. His two recurrences are

        M_j(r, n) = j (n - r + 1) / (n (j - 1)) [M_{j-1}(r - 1, n) - M_{j-1}(r, n)],
        M_j(r, n) = j (n - 1) / (n (j - 1)) [((n - 1) / n)^(j-1) M_{j-1}(r - 1, n - 1) - M_{j-1}(r, n)].

    Args:
        order: j.
        n: The units on test.
        r: The failure at which the test stops.
        method: ``"integral"``, or one step of the first recurrence, ``"in-r"``, or of the second, ``"in-n"``. The
            recurrences subtract, and lose about as many digits as r has.

    Returns:
        The moment, under the hypothesis.

    Example:
        >>> import lifelib as ll
        >>> round(ll.ratio_moment(2, n=4, r=4), 3)
        0.196
    """
    at_risk, j = _fractions_at_risk(n, r), check_whole("order", order, 0)
    if r < j + 2:
        raise DataError(f"the moment of order {j} is infinite unless r >= {j + 2}, but r is {r}")
    if check_choice("method", method, ["integral", "in-r", "in-n"]) == "integral":
        return _integrated_moment(j, at_risk)

    check_whole("order, for a recurrence,", j, 2)
    lower_order = ratio_moment(j - 1, n=n, r=r)
    if method == "in-r":
        one_failure_fewer = ratio_moment(j - 1, n=n, r=r - 1)
        return j * (n - r + 1) / (n * (j - 1)) * (one_failure_fewer - lower_order)
    one_unit_fewer = ((n - 1) / n) ** (j - 1) * ratio_moment(j - 1, n=n - 1, r=r - 1)
    return j * (n - 1) / (n * (j - 1)) * (one_unit_fewer - lower_order)


def _integrated_moment(j: int, at_risk: Array) -> float:
    """In ln c the integrand is smooth and dies away fast, so the trapezoid rule is exact to rounding."""
    if j == 0:
        return 1.0
    r = len(at_risk) + 1
    step = 0.25 / math.sqrt(j)
    log_c = np.arange(-math.log((1 / at_risk).sum()) - 40, math.log(j * r) + 40, step)
    log_integrand = j * log_c + _logsf(np.exp(log_c), at_risk)
    return float(j * step * np.exp(special.logsumexp(log_integrand)))


def power_against_later(n: int, r: int, d: float, alpha: float) -> float:
    """The power of the simple test when d = n (G - G_0) / theta is positive (part 2, case II).

    With c the critical value, a = exp(-d / (n c)) and I the incomplete beta function, it is

        1 - I_a(n - r + 1, r - 1) + alpha exp(d) I_a(n + n c - r + 1, r - 1).
    """
    c = critical_value(n, r, alpha)
    log_a = -d / (n * c)
    one_less_a = -np.expm1(log_a)
    first_term = special.betainc(r - 1, n - r + 1, one_less_a)
    # The second is a negative binomial sum, in which exp(d) cancels before anything can overflow.
    j = np.arange(1, r - 1)
    term_ratios = (n + n * c - r + j) / j * one_less_a
    log_sum = special.logsumexp(np.r_[0, np.log(term_ratios).cumsum()])
    second_term = np.exp(math.log(alpha) + (n - r + 1) * log_a + log_sum)
    return float(first_term + second_term)
