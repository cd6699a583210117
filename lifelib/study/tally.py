"""What a study keeps of its replications: moments that merge, so that memory does not grow with their number."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from lifelib.numerics import Array


def moments_of(features: Array, usable: Array) -> Array:
    """Count, means and centred cross products of the rows of ``features``, over the usable columns, in one matrix.

    ``[0, 0]`` is the count, ``[0, 1:]`` the means, and ``[1:, 1:]`` the cross products.
    """
    features = features if usable.all() else features[:, usable]
    moments = np.zeros((len(features) + 1,) * 2)
    if count := features.shape[1]:
        moments[0, 0], moments[0, 1:] = count, features.mean(axis=1)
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
    both[1:, 1:] += np.outer(step, step) * one[0, 0] * share
    return both


@dataclass
class Tally:
    """The first ``blocks`` blocks of one cell. Keys start with the estimator's index, as in ``"0/errors"``."""

    blocks: int = 0
    moments: dict[str, Array] = field(default_factory=dict)
    statuses: Counter[str] = field(default_factory=Counter)
    kept: dict[str, list[Array]] = field(default_factory=dict)

    def add(self, later: "Tally") -> None:
        """Take in the next blocks. Always merging in block order makes results the same to the last bit."""
        self.blocks += later.blocks
        for key, moments in later.moments.items():
            self.moments[key] = merged(self.moments[key], moments) if key in self.moments else moments
        self.statuses.update(later.statuses)
        for key, parts in later.kept.items():
            self.kept.setdefault(key, []).extend(parts)
