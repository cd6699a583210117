"""The arithmetic of order statistics that all data need. Their exact theory is Dubey's, in ``papers/dubey``."""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np
from scipy import special

from lifelib.errors import check_number
from lifelib.numerics import Array


def reciprocal_sum(top: Array, terms: Array, power: int = 1) -> Array:
    """The sum of ``k ** -power`` for k = top, top - 1, ..., continued smoothly to numbers that are not whole.

    Args:
        top: The largest k.
        terms: How many terms there are.
        power: A whole number from 1.

    Returns:
        The sum, for each ``top`` and ``terms``.

    Example:
        >>> print(reciprocal_sum(5, 2).round(2))  # 1/5 + 1/4
        0.45
    """
    bottom = top - terms + 1
    if power == 1:
        difference = special.psi(top + 1) - special.psi(bottom)
    else:
        difference = special.zeta(power, bottom) - special.zeta(power, top + 1)
    # A few terms far out cancel in the difference; there the midpoint rule with one correction is exact to rounding.
    middle = top - (terms - 1) / 2
    correction = power * (power + 1) * (terms**2 - 1) / (24 * middle**2)
    midpoint_rule = terms * middle**-power * (1 + correction)
    few_terms = (terms < 1e-3 * middle) | (terms == 1)
    return np.where(few_terms, midpoint_rule, difference)[()]


def draw(rng: np.random.Generator, samples: int, n: int, r: int) -> Array:
    """Simulate the first r of n, with no sorting.

    Args:
        rng: The source of random numbers.
        samples: How many samples.
        n: The size of each.
        r: How many order statistics of each.

    Returns:
        A (samples, r) array whose rows ascend.

    Example:
        >>> import numpy as np
        >>> draw(np.random.default_rng(0), samples=3, n=10, r=5).shape
        (3, 5)
    """
    spacings = rng.standard_exponential((samples, r))
    spacings /= np.arange(n, n - r, -1.0)
    return np.cumsum(spacings, axis=1, out=spacings)


def scaled_fraction(n: float, p: float) -> Fraction:
    """The product n p, with p read as the decimal or simple fraction meant.

    Args:
        n: The sample size.
        p: A probability.

    Returns:
        The product as an exact fraction, which is whole if only round-off kept it from being so.

    Example:
        >>> 100 * 0.29, scaled_fraction(100, 0.29)
        (28.999999999999996, Fraction(29, 1))
    """
    product = int(n) * Fraction(check_number("a probability", p, 0, 1))
    nearest = round(product)
    return Fraction(nearest) if abs(product - nearest) < 1e-15 * product else product


def quantile_rank(n: float, u: float) -> int:
    """The rank of Carmody, Eubank and LaRiccia's sample quantile.

    Args:
        n: The sample size.
        u: A probability.

    Returns:
        ceil(n u).

    Example:
        >>> quantile_rank(100, 0.29)
        29
    """
    return math.ceil(scaled_fraction(n, u))
