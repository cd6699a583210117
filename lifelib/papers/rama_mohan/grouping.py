"""The optimal groups (Table 1), and the number of failures to wait for in each (equation 1.3).

The limits are in ``y = (t / scale) ** shape``, a unit exponential, so one table serves every Weibull distribution.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import DataError, check_choice, check_whole
from lifelib.estimators.designs.information import Model
from lifelib.estimators.designs.search import best_anywhere, made_distinct
from lifelib.laws.standard import EXTREME
from lifelib.numerics import Array

ROUNDINGS = ["up", "nearest", "largest-remainder"]
_WEIBULL = Model(EXTREME)
_UNGROUPED_DETERMINANT = np.pi**2 / 6


def optimal_grouping(k: int) -> Array:
    """The limits of the k groups that keep most information about a Weibull's scale and shape (Table 1).

    They maximise the determinant of

        J = sum over the groups of dg dg' / p,  g(y) = (y exp(-y), y ln(y) exp(-y)),

    where p is a group's probability and dg the change in g across it. The paper quotes its table from Srinivas (1994)
    and does not state this criterion. We compute the limits for any k, to full precision.

    Args:
        k: The number of groups. Two parameters need at least 3.

    Returns:
        The k - 1 limits, in ``y = (t / scale) ** shape``.

    Example:
        >>> import lifelib as ll
        >>> ll.optimal_grouping(6).round(4).tolist()
        [0.0772, 0.3649, 1.2269, 2.5725, 4.4096]
    """
    return _search_for_limits(check_whole("k", k, 3)).copy()


@cache
def _search_for_limits(k: int) -> Array:
    # Start from a rough form of the density by which the best values of w = ln y spread as k grows.
    w = np.linspace(-40, 4, 4000)
    density = np.cbrt(np.exp(EXTREME.logpdf(w)) * (1 + np.exp(2 * w) * (1 + w**2)))
    start = np.interp(np.arange(1, k) / k, density.cumsum() / density.sum(), w)
    return np.exp(best_anywhere(_WEIBULL, start))


def grouping_efficiency(limits: ArrayLike) -> float:
    """How much information groups keep: det J of :func:`optimal_grouping`, over its value without grouping.

    Args:
        limits: Two or more increasing limits, in ``y = (t / scale) ** shape``.

    Returns:
        A number between 0 and 1.

    Example:
        >>> from lifelib import theory
        >>> round(theory.grouping_efficiency([0.0772, 0.3649, 1.2269, 2.5725, 4.4096]), 4)
        0.7571
    """
    y = np.asarray(limits, float)
    if y.ndim != 1 or len(y) < 2 or not (np.diff(y, prepend=0, append=np.inf) > 0).all():
        raise DataError("limits must be two or more increasing positive numbers")
    determinant = np.exp(_WEIBULL.log_determinant(np.log(y)))
    return float(determinant / _UNGROUPED_DETERMINANT)


def group_ranks(n: int, k: int, rounding: str = "up") -> Array:
    """How many of n units have failed at each of the k - 1 inspections. By equation (1.3), group i expects

        f_i = n (exp(-y_(i-1)) - exp(-y_i))

    failures. The paper rounds these "to the nearest integers so that" they add up to n, and does not say how when the
    nearest integers do not. Here a group that rounding leaves empty takes a unit from its neighbour.

    Args:
        n: The number of units.
        k: The number of groups.
        rounding: ``"up"`` rounds the running sums of f up, which gives the paper's illustration. ``"nearest"`` rounds
            them to the nearest. ``"largest-remainder"`` rounds each f down and gives the spare units to the groups
            that lost most, which fits most of Tables 3 and 4.

    Returns:
        The k - 1 running sums of the rounded counts.

    Example:
        >>> from lifelib import theory
        >>> theory.group_ranks(200, 6).tolist()
        [15, 62, 142, 185, 198]
    """
    check_choice("rounding", rounding, ROUNDINGS)
    limits = optimal_grouping(k)
    n = check_whole(f"the number of units for {k} groups", n, k)
    expected_ranks = -n * np.expm1(-limits)
    if rounding == "up":
        ranks = np.ceil(expected_ranks)
    elif rounding == "nearest":
        ranks = np.round(expected_ranks)
    else:
        counts = _by_largest_remainders(np.diff(expected_ranks, prepend=0, append=n), n)
        ranks = counts.cumsum()[:-1]
    return made_distinct(ranks, n - 1)


def _by_largest_remainders(expected: Array, total: int) -> Array:
    remainders, counts = np.modf(expected)
    spare = int(total - counts.sum())
    largest_first = np.argsort(-remainders, kind="stable")
    counts[largest_first[:spare]] += 1
    return counts
