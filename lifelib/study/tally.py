"""What a study keeps of its replications: moments that merge, so that memory does not grow with their number."""

from collections import Counter
from dataclasses import dataclass, field
from itertools import combinations_with_replacement

import numpy as np

from lifelib.numerics import Array


def products(size: int) -> list[tuple[int, int]]:
    """The pairs of estimands whose error products follow the errors themselves among the features."""
    return list(combinations_with_replacement(range(size), 2))


def moments_of(features: Array, usable: Array) -> Array:
    """Count, means and centred cross products of the rows of ``features``, over the usable columns, in one matrix.

    ``[0, 0]`` is the count, ``[0, 1:]`` the means, and ``[1:, 1:]`` the cross products.
    """
    moments = np.zeros((len(features) + 1,) * 2)
    if count := np.count_nonzero(usable):
        features = features if count == len(usable) else features.compress(usable, axis=1)
        moments[0, 0], moments[0, 1:] = count, features.sum(axis=1) / count
        centred = features - moments[0, 1:, None]
        moments[1:, 1:] = np.einsum("is,js->ij", centred, centred)  # not BLAS, whose sums depend on its thread count
    return moments


@np.errstate(all="ignore")
def merged(one: Array, other: Array) -> Array:
    """The moments of two sets of replications together (Chan, Golub and LeVeque's update)."""
    if not other[0, 0] or not one[0, 0]:
        return one if one[0, 0] else other
    both, step = one + other, other[0, 1:] - one[0, 1:]
    share = other[0, 0] / both[0, 0]
    both[0, 1:] = one[0, 1:] + share * step
    both[1:, 1:] += step[:, None] * step * one[0, 0] * share
    return both


@dataclass
class Tally:
    """The first ``blocks`` blocks of one cell. Checkpoints store it under these keys, so they must not change.

    Below, i is the index of an estimator, j of one of its estimands, and k of a function of the law or of a test.

    ==================================  ================================================================
    ``i/errors``, ``i/errors/k``        the errors in a group of estimands, then their products
    ``i/paired``, ``i/paired/k``        the same beside the reference's, where both have an estimate
    ``i/se/j``                          the standard errors
    ``i/coverage/j``, ``i/length/j``    whether each interval covers; the lengths of the finite ones
    ``test k/rejections``               whether each p-value rejects
    ==================================  ================================================================
    """

    blocks: int = 0
    moments: dict[str, Array] = field(default_factory=dict)  #: as in the table
    statuses: Counter[str] = field(default_factory=Counter)  #: samples, by ``i/reason`` or ``test k/reason``
    kept: dict[str, list[Array]] = field(default_factory=dict)  #: ``i/kept``: estimates, then standard errors
    intervals: dict[str, str] = field(default_factory=dict)  #: ``i/j``: how the intervals were made, if there are any

    def count(self, key: str) -> int:
        """How many samples are behind these moments."""
        return int(self.moments[key][0, 0])

    def add(self, later: "Tally") -> None:
        """Take in the next blocks. Always merging in block order makes results the same to the last bit."""
        self.blocks += later.blocks
        for key, moments in later.moments.items():
            self.moments[key] = merged(self.moments[key], moments) if key in self.moments else moments
        self.statuses.update(later.statuses)
        self.intervals = later.intervals | self.intervals
        for key, parts in later.kept.items():
            self.kept.setdefault(key, []).extend(parts)
