"""Optimal grouping of a Weibull sample, on the scale ``y = (t / scale) ** shape``."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from lifelib.errors import DataError, check_choice, check_whole
from lifelib.estimators.designs.information import Model
from lifelib.estimators.designs.search import best_anywhere, made_distinct
from lifelib.laws.standard import EXTREME
from lifelib.numerics import Array

_WEIBULL = Model(EXTREME)


@cache
def _limits(k: int) -> Array:
    # As k grows, the best cuts spread like a sample from the cube root of the density of ln y.
    w = np.linspace(-40, 4, 4000)
    density = np.exp(EXTREME.logpdf(w) / 3) * (1 + np.exp(2 * w) * (1 + w * w)) ** (1 / 3)
    return np.exp(best_anywhere(_WEIBULL, np.interp(np.arange(1, k) / k, density.cumsum() / density.sum(), w)))


def optimal_grouping(k: int) -> Array:
    """The k - 1 limits in ``y = (t / scale) ** shape`` of the k groups that keep most information about a Weibull.

    They maximise the determinant of the Fisher information. Two parameters need k of at least 3.
    """
    return _limits(check_whole("k", k, 3)).copy()


def grouping_efficiency(limits: ArrayLike) -> float:
    """The determinant of the information that groups with these limits keep, over that of the ungrouped sample."""
    y = np.asarray(limits, float)
    if y.ndim != 1 or len(y) < 2 or not (np.diff(y, prepend=0, append=np.inf) > 0).all():
        raise DataError("limits must be two or more increasing positive numbers")
    return float(np.exp(_WEIBULL.log_determinant(np.log(y))) / (np.pi**2 / 6))


def group_ranks(n: int, k: int, rounding: str = "up") -> Array:
    """How many of n units have failed at each of the k - 1 inspections.

    The expected cumulative counts are rounded ``"up"`` or to the ``"nearest"``, or the groups' own counts by the
    ``"largest-remainder"`` rule. A group that rounding leaves empty takes a unit from its neighbour.
    """
    check_choice("rounding", rounding, ["up", "nearest", "largest-remainder"])
    expected = -np.expm1(-optimal_grouping(k)) * check_whole(f"the number of units for {k} groups", n, k)
    if rounding == "largest-remainder":
        remainder, counts = np.modf(np.diff(expected, prepend=0, append=n))
        counts[np.argsort(-remainder, kind="stable")[: int(n - counts.sum())]] += 1
        return made_distinct(counts.cumsum()[:-1], n - 1)
    return made_distinct(np.ceil(expected) if rounding == "up" else np.round(expected), n - 1)
