"""Turnbull's estimate: the distribution function of greatest likelihood for failures known only to intervals.

His self-consistency (EM) steps alone crawl when there are many intervals. They alternate here with steps of the
iterative convex minorant algorithm, as Wellner and Zhan (1997) proposed, and the pair settles in tens of rounds.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize

from lifelib.data.batch import Batch
from lifelib.numerics import Array


@dataclass(frozen=True)
class _Windows:
    """Observations as windows on a distribution function: each has the probability ``cdf[stop] - cdf[start]``."""

    start: Array
    stop: Array
    share: Array  #: of all the units

    def loglik(self, cdf: Array) -> float:
        with np.errstate(divide="ignore"):
            return float(self.share @ np.log(cdf[self.stop] - cdf[self.start]))

    def _at_ends(self, values: Array, size: int) -> tuple[Array, Array]:
        return np.bincount(self.start, values, size), np.bincount(self.stop, values, size)

    def growth(self, cdf: Array) -> Array:
        """The factor by which an EM step multiplies each mass. At the maximum none is above 1."""
        opening, closing = self._at_ends(self.share / (cdf[self.stop] - cdf[self.start]), len(cdf))
        return np.maximum((opening - closing).cumsum()[:-1], 0)

    def em_step(self, cdf: Array) -> Array:
        reached = np.r_[0, (np.diff(cdf) * self.growth(cdf)).cumsum()]
        return reached / reached[-1]

    def minorant_step(self, cdf: Array) -> Array:
        """A Newton step on the diagonal of the information, kept in order by isotonic regression."""
        probability = cdf[self.stop] - cdf[self.start]
        opening, closing = self._at_ends(self.share / probability, len(cdf))
        score = (closing - opening)[1:-1]
        information = np.add(*self._at_ends(self.share / probability**2, len(cdf)))[1:-1]
        ordered = optimize.isotonic_regression(cdf[1:-1] + score / information, weights=information).x
        aim, before = np.r_[0, np.clip(ordered, 0, 1), 1], self.loglik(cdf)
        for length in 0.5 ** np.arange(20):
            moved = (1 - length) * cdf + length * aim
            if self.loglik(moved) >= before:
                return moved
        return cdf


def turnbull(batch: Batch) -> tuple[Array, Array]:
    """The times at which the estimate for a batch of one falls, and the survival just after them."""
    lower, upper, count = batch.time[0], batch.latest[0], batch.weight[0]
    ends = np.unique(upper)
    stop = np.searchsorted(ends, upper) + 1
    start = np.minimum(np.searchsorted(ends, lower, "right"), stop - 1)  # an exact failure holds its own time
    # Mass lies only where some window opens: elsewhere it could move back and lose nothing.
    held = np.unique(start)
    windows = _Windows(np.searchsorted(held, start), np.searchsorted(held, stop), count / count.sum())
    cdf = np.linspace(0, 1, len(held) + 1)
    for _ in range(2000):
        if len(held) == 1 or windows.growth(cdf).max() < 1 + 1e-7:
            break
        cdf = windows.em_step(windows.minorant_step(cdf))
    falls = np.isfinite(ends[held]) & (np.diff(cdf) > 1e-6 / count.sum())
    return ends[held][falls], 1 - cdf[1:][falls]
