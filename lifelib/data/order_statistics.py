"""Order statistics of the unit exponential law.

The r-th of n is a sum of independent exponentials with means 1/n, 1/(n-1), ..., 1/(n-r+1). Everything here follows
from that sum and has only positive terms; the textbook alternating sums lose all their digits by n = 50.
"""

import math
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from lifelib.errors import DataError, check_number, check_whole
from lifelib.numerics import Array


def _ranks(n: ArrayLike, r: ArrayLike) -> tuple[Array, Array]:
    sizes, ranks = np.broadcast_arrays(np.asarray(n, float), np.asarray(r, float))
    if not ((ranks >= 0) & (ranks <= sizes) & (ranks == np.floor(ranks))).all():
        raise DataError(f"a rank must be a whole number from 0 to n; got n = {n!r} and r = {r!r}")
    return sizes, ranks


def reciprocal_sum(top: Array, terms: Array, power: int = 1) -> Array:
    """The sum of ``k ** -power`` over the ``terms`` integers from ``top`` downward, smoothly continued."""
    low, high = top - terms + 1, top + 1
    whole = special.psi(high) - special.psi(low) if power == 1 else special.zeta(power, low) - special.zeta(power, high)
    # A few terms far out cancel in the difference; there the midpoint rule with one correction is exact to rounding.
    middle = top - (terms - 1) / 2
    short = terms * middle**-power * (1 + power * (power + 1) * (terms**2 - 1) / (24 * middle**2))
    return np.where((terms < 1e-3 * middle) | (terms == 1), short, whole)[()]


def cumulant(order: int, n: ArrayLike, r: ArrayLike) -> Array:
    """A cumulant of the r-th of n: ``(order - 1)!`` times the sum of ``k ** -order`` for k from n - r + 1 to n."""
    order = check_whole("order", order)
    return math.factorial(order - 1) * reciprocal_sum(*_ranks(n, r), order)


def mean(n: ArrayLike, r: ArrayLike) -> Array:
    """The expected r-th of n."""
    return cumulant(1, n, r)


def variance(n: ArrayLike, r: ArrayLike) -> Array:
    """The variance of the r-th of n, which is also its covariance with every later one."""
    return cumulant(2, n, r)


def moment_from_cumulants(cumulants: list[Any]) -> Any:
    """The raw moment whose order is the number of ``cumulants`` given."""
    moments = [1.0]
    for k in range(len(cumulants)):
        moments.append(sum(math.comb(k, j) * cumulants[j] * moments[k - j] for j in range(k + 1)))
    return moments[-1]


def moment(order: int, n: ArrayLike, r: ArrayLike) -> Array:
    """A raw moment of the r-th of n."""
    return moment_from_cumulants([cumulant(k + 1, n, r) for k in range(check_whole("order", order, 0))])


def approximate_moments(n: int, r: ArrayLike) -> tuple[Array, Array]:
    """The mean and variance of the r-th of n, to order 1/(n + 2)."""
    ranks = _ranks(n, r)[1]
    spread = ranks / ((n - ranks + 1) * (n + 2))
    return np.log((n + 1) / (n - ranks + 1)) + spread / 2, spread


def correlation(n: int, i: int, j: int, terms: int | None = None) -> float:
    """The correlation of the i-th and j-th of n: exact, or its expansion in 1/(n + 2) cut at one or two ``terms``."""
    i, j = sorted(check_whole("rank", rank, 1, n) for rank in (i, j))
    if terms is None:
        return float(np.sqrt(variance(n, i) / variance(n, j)))
    early, late = i / (n - i + 1), j / (n - j + 1)
    return math.sqrt(early / late) * (1 - (check_whole("terms", terms, 1, 2) - 1) * (late - early) / (4 * (n + 2)))


def logpdf(x: ArrayLike, n: int, r: int) -> Array:
    """The log density of the r-th of n."""
    x = np.asarray(x, float)
    inside = special.xlogy(r - 1, -np.expm1(-np.maximum(x, 0))) - (n - r + 1) * x - special.betaln(r, n - r + 1)
    return np.where(x < 0, -np.inf, inside)[()]


def cdf(x: ArrayLike, n: int, r: int) -> Array:
    """The probability that the r-th of n is at most ``x``."""
    return special.betainc(r, n - r + 1, -np.expm1(-np.maximum(x, 0)))


def sf(x: ArrayLike, n: int, r: int) -> Array:
    """The probability that the r-th of n exceeds ``x``."""
    return special.betainc(n - r + 1, r, np.exp(-np.maximum(x, 0)))


def ppf(p: ArrayLike, n: int, r: int) -> Array:
    """The quantile function of the r-th of n."""
    return -np.log1p(-special.betaincinv(r, n - r + 1, p))


def isf(p: ArrayLike, n: int, r: int) -> Array:
    """The value that the r-th of n exceeds with probability ``p``."""
    return -np.log(special.betaincinv(n - r + 1, r, p))


def draw(rng: np.random.Generator, samples: int, n: int, r: int) -> Array:
    """The first r order statistics of ``samples`` samples of n, with no sorting."""
    spacings = rng.standard_exponential((samples, r))
    spacings /= np.arange(n, n - r, -1.0)
    return np.cumsum(spacings, axis=1, out=spacings)


def relative_variance(n: ArrayLike, r: ArrayLike) -> Array:
    """The variance of the unbiased estimator of a unit scale from the r-th of n alone."""
    return variance(n, r) / mean(n, r) ** 2


def limiting_variance(fraction: ArrayLike) -> Array:
    """The limit of n times :func:`relative_variance` as r/n tends to ``fraction``."""
    p = np.asarray(fraction, float)
    return p / ((1 - p) * np.log1p(-p) ** 2)


def best_fraction() -> float:
    """The limit of ``best_rank(n) / n``: the positive root of ln(1 - d) + 2d."""
    return optimize.brentq(lambda d: math.log1p(-d) + 2 * d, 0.5, 0.9, xtol=1e-15)


def best_rank(n: int) -> int:
    """The rank of the single observation that best estimates the mean of n exponential lifetimes."""
    n = check_whole("n", n)
    centre = round(n * best_fraction())
    ranks = np.arange(max(centre - 3, 1), min(centre + 3, n) + 1)
    # Rank r + 1 improves on r when (n - r) (2 V / E) + V / E^2 > 1; unlike a difference of variances, this keeps its
    # digits for large n.
    expected, spread = mean(n, ranks), variance(n, ranks)
    improves = (ranks < n) & (2 * (n - ranks) * spread / expected + spread / expected**2 > 1)
    return int(ranks[0] + improves.sum())


def scaled_fraction(n: float, p: float) -> Fraction:
    """``n p`` with ``p`` read as the decimal or simple fraction meant: in floating point 100 * 0.29 is below 29."""
    product = int(n) * Fraction(check_number("a probability", p, 0, 1))
    nearest = round(product)
    return Fraction(nearest) if abs(product - nearest) < 1e-15 * product else product


def percentile_rank(n: float, p: float) -> int:
    """The rank floor(n p) + 1 of Dubey's sample percentile."""
    return min(math.floor(scaled_fraction(n, p)) + 1, int(n))


def quantile_rank(n: float, u: float) -> int:
    """The rank ceil(n u) of Carmody, Eubank and LaRiccia's sample quantile."""
    return math.ceil(scaled_fraction(n, u))
