"""Order statistics of the unit exponential distribution, and Dubey's (1960, chapter II) estimator from one of them.

The r-th of n is a sum of independent exponentials with means 1/n, 1/(n-1), ..., 1/(n-r+1). Everything here follows
from that sum and has only positive terms; the textbook alternating sums lose all their digits by n = 50.

Arguments come in one order: what is asked for (a value, a probability or an order), then n, then the rank.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lifelib.data.order_statistics import draw, quantile_rank, reciprocal_sum, scaled_fraction
from lifelib.errors import DataError, check_whole
from lifelib.numerics import Array

for _shared in (draw, quantile_rank, reciprocal_sum, scaled_fraction):
    _shared.__module__ = __name__  # they are public here, as part of ``theory.order_statistics``


def _check_ranks(n: ArrayLike, r: ArrayLike) -> tuple[Array, Array]:
    sizes, ranks = np.broadcast_arrays(np.asarray(n, float), np.asarray(r, float))
    if not ((ranks >= 0) & (ranks <= sizes) & (ranks == np.floor(ranks))).all():
        raise DataError(f"a rank must be a whole number from 0 to n; got n = {n!r} and r = {r!r}")
    return sizes, ranks


def cumulant(order: int, n: ArrayLike, r: ArrayLike) -> Array:
    """A cumulant of the r-th of n: ``(order - 1)!`` times the sum of ``k ** -order``, k from n - r + 1 to n.

    Args:
        order: 1 for the mean, 2 for the variance, and so on.
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The cumulant, for each ``n`` and ``r``.

    Example:
        >>> print(cumulant(3, n=2, r=1))
        0.25
    """
    order = check_whole("order", order)
    return math.factorial(order - 1) * reciprocal_sum(*_check_ranks(n, r), order)


def mean(n: ArrayLike, r: ArrayLike) -> Array:
    """The mean of the r-th of n: the sum of 1 / k, k from n - r + 1 to n (Dubey, chapter II, Lemma 2).

    Args:
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The mean, for each ``n`` and ``r``.

    Example:
        >>> mean(n=2, r=[1, 2]).round(3)
        array([0.5, 1.5])
    """
    return cumulant(1, n, r)


def variance(n: ArrayLike, r: ArrayLike) -> Array:
    """The variance of the r-th of n: the sum of 1 / k^2, k from n - r + 1 to n (Dubey, chapter II, Lemma 2).

    Args:
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The variance, for each ``n`` and ``r``. It is also the covariance with every later order statistic.

    Example:
        >>> variance(n=2, r=[1, 2]).round(3)
        array([0.25, 1.25])
    """
    return cumulant(2, n, r)


def moment_from_cumulants(cumulants: list[Any]) -> Any:
    """A raw moment of any distribution, from its cumulants.

    Args:
        cumulants: The first k, in order.

    Returns:
        The k-th raw moment.

    Example:
        >>> moment_from_cumulants([3, 4])  # 3^2 + 4
        13.0
    """
    moments = [1.0]
    for k in range(len(cumulants)):
        terms = (math.comb(k, j) * cumulants[j] * moments[k - j] for j in range(k + 1))
        moments.append(sum(terms))
    return moments[-1]


def moment(order: int, n: ArrayLike, r: ArrayLike) -> Array:
    """A raw moment of the r-th of n.

    Args:
        order: The power whose mean is wanted.
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The moment, for each ``n`` and ``r``.

    Example:
        >>> print(moment(2, n=2, r=2).round(3))
        3.5
    """
    orders = range(1, check_whole("order", order, 0) + 1)
    return moment_from_cumulants([cumulant(k, n, r) for k in orders])


def approximate_moments(n: int, r: ArrayLike) -> tuple[Array, Array]:
    """The mean and variance of the r-th of n, to order 1 / (n + 2) (Dubey, end of chapter II).

    Args:
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The mean ln((n + 1) / (n - r + 1)) + v / 2, and the variance v = r / ((n - r + 1) (n + 2)).

    Example:
        >>> rough_mean, rough_variance = approximate_moments(n=10, r=5)
        >>> print(f"{rough_mean:.3f} {rough_variance:.3f}")
        0.641 0.069
    """
    _, ranks = _check_ranks(n, r)
    rough_variance = ranks / ((n - ranks + 1) * (n + 2))
    rough_mean = np.log((n + 1) / (n - ranks + 1)) + rough_variance / 2
    return rough_mean, rough_variance


def correlation(n: int, i: int, j: int, terms: int | None = None) -> float:
    """The correlation of the i-th and j-th of n: the standard deviation of the earlier over that of the later.

    With the odds o_i = i / (n - i + 1), Dubey's expansion (chapters I and II) is, for i < j,

        sqrt(o_i / o_j) (1 - (o_j - o_i) / (4 (n + 2))).

    Args:
        n: The sample size.
        i: One rank.
        j: The other.
        terms: None for the exact value, or 1 or 2 for so many terms of the expansion.

    Returns:
        The correlation.

    Example:
        >>> round(correlation(10, 3, 8), 3), round(correlation(10, 3, 8, terms=2), 3)
        (0.356, 0.357)
    """
    i, j = sorted(check_whole("rank", rank, 1, n) for rank in (i, j))
    if terms is None:
        return float(np.sqrt(variance(n, i) / variance(n, j)))
    odds_i, odds_j = i / (n - i + 1), j / (n - j + 1)
    leading = math.sqrt(odds_i / odds_j)
    if check_whole("terms", terms, 1, 2) == 1:
        return leading
    return leading * (1 - (odds_j - odds_i) / (4 * (n + 2)))


def logpdf(x: ArrayLike, n: int, r: int) -> Array:
    """The log of the density of the r-th of n, exp(-(n - r + 1) x) (1 - exp(-x))^(r-1) / B(r, n - r + 1).

    Args:
        x: Values of the order statistic.
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The log density at each ``x``.

    Example:
        >>> print(logpdf(2.0, n=1, r=1))
        -2.0
    """
    _check_ranks(n, r)
    x = np.asarray(x, float)
    failed = -np.expm1(-np.maximum(x, 0))
    log_density = special.xlogy(r - 1, failed) - (n - r + 1) * x - special.betaln(r, n - r + 1)
    return np.where(x < 0, -np.inf, log_density)[()]


def cdf(x: ArrayLike, n: int, r: int) -> Array:
    """The distribution function of the r-th of n.

    Args:
        x: Values of the order statistic.
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The probability that it is at most each ``x``.

    Example:
        >>> print(cdf(1.0, n=10, r=5).round(3))
        0.882
    """
    _check_ranks(n, r)
    return special.betainc(r, n - r + 1, -np.expm1(-np.maximum(x, 0)))


def sf(x: ArrayLike, n: int, r: int) -> Array:
    """The survival function of the r-th of n.

    Args:
        x: Values of the order statistic.
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The probability that it exceeds each ``x``.

    Example:
        >>> print(sf(1.0, n=10, r=5).round(3))
        0.118
    """
    _check_ranks(n, r)
    return special.betainc(n - r + 1, r, np.exp(-np.maximum(x, 0)))


def ppf(p: ArrayLike, n: int, r: int) -> Array:
    """The quantile function of the r-th of n.

    Args:
        p: Probabilities.
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The value that it is below with each probability.

    Example:
        >>> print(ppf(0.5, n=1, r=1).round(3))
        0.693
    """
    _check_ranks(n, r)
    return -np.log1p(-special.betaincinv(r, n - r + 1, p))


def isf(p: ArrayLike, n: int, r: int) -> Array:
    """The inverse of the survival function of the r-th of n.

    Args:
        p: Probabilities.
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The value that it exceeds with each probability.

    Example:
        >>> print(isf(0.05, n=1, r=1).round(3))
        2.996
    """
    _check_ranks(n, r)
    return -np.log(special.betaincinv(n - r + 1, r, p))


def relative_variance(n: ArrayLike, r: ArrayLike) -> Array:
    """Dubey's F(n, r) (chapter II): the variance of the r-th of n over its squared mean.

    Args:
        n: The sample size.
        r: The rank, counted from 1.

    Returns:
        The variance of the unbiased estimator of a unit scale from that one observation.

    Example:
        >>> relative_variance(n=2, r=[1, 2]).round(3)
        array([1.   , 0.556])
    """
    return variance(n, r) / mean(n, r) ** 2


def limiting_variance(fraction: ArrayLike) -> Array:
    """Dubey's psi(d) = d / ((1 - d) ln^2(1 - d)) (chapter II, Theorem 2).

    Args:
        fraction: d, the limit of r / n.

    Returns:
        The limit of n times :func:`relative_variance`.

    Example:
        >>> print(limiting_variance(0.5).round(3))
        2.081
    """
    d = np.asarray(fraction, float)
    return d / ((1 - d) * np.log1p(-d) ** 2)


def best_fraction() -> float:
    """The fraction at which :func:`limiting_variance` is least (Dubey, chapter II, Theorem 2).

    Returns:
        The positive root of ln(1 - d) + 2 d, which is the limit of ``best_rank(n) / n``.

    Example:
        >>> round(best_fraction(), 3)
        0.797
    """
    return optimize.brentq(lambda d: math.log1p(-d) + 2 * d, 0.5, 0.9, xtol=1e-15)


def best_rank(n: int) -> int:
    """The single observation that best estimates the mean of n exponential lifetimes (Dubey 1960, chapter II).

    Args:
        n: The sample size.

    Returns:
        The rank, counted from 1, whose unbiased estimator has least variance. It is near 0.8 n.

    Example:
        >>> import lifelib as ll
        >>> ll.best_rank(5), ll.best_rank(100)
        (5, 80)
    """
    n = check_whole("n", n)
    guess = round(n * best_fraction())
    ranks = np.arange(max(guess - 3, 1), min(guess + 3, n) + 1)
    # With E and V the mean and variance at rank r, rank r + 1 is better when 2 (n - r) V / E + V / E^2 > 1. Unlike a
    # difference of relative variances, this keeps its digits for large n.
    means, variances = mean(n, ranks), variance(n, ranks)
    next_is_better = (ranks < n) & (2 * (n - ranks) * variances / means + variances / means**2 > 1)
    return int(ranks[0] + next_is_better.sum())


def percentile_rank(n: float, p: float) -> int:
    """The rank of Dubey's sample percentile (chapter IV).

    Args:
        n: The sample size.
        p: A probability.

    Returns:
        floor(n p) + 1, also where n p is whole, which he leaves open.

    Example:
        >>> percentile_rank(100, 0.29)
        30
    """
    return min(math.floor(scaled_fraction(n, p)) + 1, int(n))
