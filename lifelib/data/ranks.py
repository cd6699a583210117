"""Where failures stand in their sample: ranks, plotting positions and distribution-free survival."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.data.order_statistics import reciprocal_sum
from lifelib.errors import check_choice, check_number
from lifelib.numerics import Array

_OFFSETS = {"benard": 0.3, "mean": 0.0, "hazen": 0.5, "blom": 0.375}


def plotting_position(rank: Array, n: Array | float, positions: str | float = "benard") -> Array:
    """The probability given to a rank: ``(rank - a) / (n + 1 - 2a)`` for a named or given a, or the exact median."""
    if not isinstance(positions, str):
        offset = check_number("positions", positions, -1, 1)
    elif check_choice("positions", positions, [*_OFFSETS, "median"]) == "median":
        return special.betaincinv(rank, n - rank + 1, 0.5)
    else:
        offset = _OFFSETS[positions]
    return (rank - offset) / (n + 1 - 2 * offset)


def _tie_nodes(count: int) -> tuple[Array, Array]:
    """Places 1 to ``count`` within a tie, with weights, for summing a smooth function of rank.

    Up to 512 places are listed one by one. Beyond, runs that lengthen toward the middle are each replaced by the two
    nodes that sum cubics exactly: a billion tied failures take 16,000 nodes, and sums keep ten digits.
    """
    edges = [0]
    while edges[-1] < count // 2:
        edges.append(min(edges[-1] + 1 + edges[-1] // 256, count // 2))
    ends = np.unique(np.r_[edges, count - np.array(edges)]).astype(float)
    length = np.diff(ends)
    middle, spread = ends[:-1] + (length + 1) / 2, np.sqrt((length**2 - 1) / 12)
    runs = length > 1
    return np.r_[middle - spread, (middle + spread)[runs]], np.r_[np.where(runs, length / 2, 1), length[runs] / 2]


@dataclass(frozen=True)
class Ranked:
    """The failures of right-censored samples, each with its place in order. Ties take successive places.

    An array with a single row serves all samples: without censoring or counts the places do not depend on the data.
    """

    time: Array
    weight: Array | None  #: failures that each point stands for (0 for a survivor); None: one
    _n: Array
    _at_risk: Array  # before each column of the batch
    _failed: Array | None  # in each column; None: one
    _column: Array | None = None  # each point's column; None: its own
    _place: Array | None = None  # each point's place among its column's failures; None: the first

    @classmethod
    def of(cls, batch: Batch) -> "Ranked":
        """Rank the failures of ``batch``."""
        data = batch.sorted()
        if data.count is None:
            n, at_risk = data.n[:1, None], data.at_risk[:1]
            if data.event is None:
                return cls(data.time, None, n, at_risk, None)
            failed = data.exact[:1] if (data.event == data.event[0]).all() else data.exact
            return cls(data.time, failed, n, at_risk, failed)
        if data.exact.max() <= 1:
            return cls(data.time, data.exact, data.n[:, None], data.at_risk, data.exact)
        nodes = {count: _tie_nodes(int(count)) for count in np.unique(data.exact) if count}
        rows = []
        for counts in data.exact:
            parts = [(np.full(len(nodes[c][0]), i), *nodes[c]) for i, c in enumerate(counts) if c]
            rows.append(np.concatenate(parts, axis=1) if parts else np.array([[0.0], [1.0], [0.0]]))
        width = max(row.shape[1] for row in rows)
        column, place, weight = np.stack([np.pad(row, ((0, 0), (0, width - row.shape[1])), "edge") for row in rows], 1)
        weight *= np.arange(width) < np.array([row.shape[1] for row in rows])[:, None]
        column = column.astype(np.intp)
        time = np.take_along_axis(data.time, column, 1)
        return cls(time, weight, data.n[:, None], data.at_risk, data.exact, column, place)

    def _at_points(self, per_column: Array) -> Array:
        return per_column if self._column is None else np.take_along_axis(per_column, self._column, 1)

    def _before(self, increments: Array) -> Array:
        """For each point, the sum of ``increments`` over the earlier columns that hold failures."""
        if self._failed is not None:
            increments = np.where(self._failed > 0, increments, 0)
        return self._at_points(increments.cumsum(axis=1) - increments)

    def rank(self) -> Array:
        """Ranks from 1, adjusted for earlier survivors by Johnson's rule."""
        if self._failed is None:
            return self._n + 1 - self._at_risk
        log_left = self._before(np.log1p(-self._failed / (self._at_risk + 1)))
        place = 1 if self._place is None else self._place
        return -(self._n + 1) * np.expm1(log_left + np.log1p(-place / (self._at_points(self._at_risk) + 1)))

    def probability(self, positions: str | float) -> Array:
        """Plotting positions; finite and harmless at survivors."""
        p = plotting_position(self.rank(), self._n, positions)
        return p if self.weight is None else np.where(self.weight > 0, p, 0.5)

    def hazard_sum(self, power: int) -> Array:
        """The sum of ``at risk ** -power`` over failures so far: mean (1) and variance (2) of the cumulative hazard."""
        at_risk = np.maximum(self._at_risk, 1)
        if self._place is None or self._failed is None:
            return self._before(at_risk**-power) + at_risk**-power
        within = reciprocal_sum(self._at_points(at_risk), self._place, power)
        return self._before(reciprocal_sum(at_risk, self._failed, power)) + within


def kaplan_meier(data: Batch) -> Array:
    """The Kaplan-Meier survival at each column of an ordered, right-censored batch; tied times share one value."""
    survival = np.cumprod(1 - data.exact / np.maximum(data.at_risk, 1), axis=1)
    ends_tie = np.diff(data.time, axis=1, append=np.inf) > 0
    if ends_tie.all():
        return survival
    return np.maximum.accumulate(np.where(ends_tie, survival, 0)[:, ::-1], axis=1)[:, ::-1]


def at_inspections(batch: Batch) -> Batch:
    """The same data, in order, with each failure placed at the inspection that found it."""
    if batch.upper is None:
        return batch.sorted()
    failed = np.isfinite(batch.upper)
    return Batch(np.where(failed, batch.upper, batch.time), failed, batch.count).sorted()


def has_common_schedule(batch: Batch) -> bool:
    """Whether a batch of one has only survivors and failures found between neighbouring inspections of one schedule."""
    lower, upper = np.maximum(batch.time[0], 0), batch.latest[0]
    ends = np.unique(np.r_[0, lower, upper])
    return bool((np.isinf(upper) | (np.searchsorted(ends, upper) - np.searchsorted(ends, lower) == 1)).all())


def empirical_survival(batch: Batch) -> tuple[Array, Array]:
    """Times and the survival just after them, for a batch of one: Kaplan-Meier, or Turnbull where intervals overlap."""
    if batch.upper is None or has_common_schedule(batch):
        data = at_inspections(batch)
        failed = data.exact[0] > 0
        times, first = np.unique(data.time[0, failed], return_index=True)
        return times, kaplan_meier(data)[0, failed][first]
    lower, upper, weight = batch.time[0], batch.upper[0], batch.weight[0]
    times = np.unique(upper)
    stop = np.searchsorted(times, upper) + 1
    start = np.minimum(np.searchsorted(times, lower, "right"), stop - 1)
    mass = np.full(len(times), 1 / len(times))
    for _ in range(5000):
        reached = np.r_[0, mass.cumsum()]
        share = weight / (reached[stop] - reached[start]) / weight.sum()
        pull = (np.bincount(start, share, len(times) + 1) - np.bincount(stop, share, len(times) + 1)).cumsum()[:-1]
        mass, change = mass * pull, np.abs(mass * (pull - 1)).sum()
        if change < 1e-8:
            break
    keep = np.isfinite(times) & (mass > 1e-3 / weight.sum())
    return times[keep], np.clip(1 - mass.cumsum(), 0, 1)[keep]
