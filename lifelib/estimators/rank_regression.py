"""A straight line on probability paper, through the failures at their plotting positions.

The line is ``y = centre + spread * w``, where y is the (log) time of a failure and w the standard distribution's
quantile at its plotting position.
"""

from typing import NamedTuple

import numpy as np

from lifelib.data.batch import Batch
from lifelib.data.ranks import Ranked
from lifelib.errors import DataError, check_choice
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.location_scale import held
from lifelib.estimators.mle.threshold import best_log_gap
from lifelib.laws.family import Family
from lifelib.numerics import Array, line, total


def rank_regression(
    batch: Batch,
    family: Family,
    fixed: Fixed,
    *,
    direction: str = "time-on-rank",
    positions: str | float = "benard",
) -> Estimates:
    """Least squares on probability paper, with Johnson's ranks under suspensions.

    Args:
        direction: ``"time-on-rank"`` or ``"rank-on-time"``.
        positions: ``"benard"``, ``"median"`` (exact), ``"mean"``, ``"hazen"``, ``"blom"``, or the a of
            ``(rank - a) / (n + 1 - 2a)``.

    >>> import lifelib as ll
    >>> round(ll.fit(ll.example("genfan"), "weibull", "rank-regression").params["shape"], 3)
    1.251
    """
    on_rank = check_choice("direction", direction, ["time-on-rank", "rank-on-time"]) == "time-on-rank"
    return regress(batch, family, fixed, on_rank, positions)


def regress(
    batch: Batch, family: Family, fixed: Fixed, on_rank: bool, positions: str | float, lift: float = 0
) -> Estimates:
    """The regression itself: of time on rank if ``on_rank``, or else the reverse. ``lift`` is added to each w."""
    data = batch.sorted()
    ranked = Ranked.of(data)
    probability = ranked.probability(positions)
    one_time = data.time[:, 0] == data.time[:, -1] if data.event is None else data.first_failure == data.last_failure
    free = len(family.parameters) - len(fixed)
    too_few = (one_time & (free > 1), Status.TOO_FEW)

    if not family.is_log_location_scale:  # exponential paper, on which time itself is straight
        paper = _Paper(-np.log1p(-probability), ranked.weight, on_rank)
        centre, spread = paper.fit(ranked.time, None if family.has_location else 0.0, fixed.get("scale"))
        return Estimates(family.from_centre_spread(centre, spread), first_of(too_few))

    w = family.log_law.ppf(probability) + lift
    if family.has_location:
        if fixed:
            raise DataError("regression with a free location can hold no other parameter fixed; method 'mle' can")
        found = _with_free_location(data, family, ranked, w, on_rank)
        return Estimates(found.values, first_of(too_few, (found.status > 0, found.status)))

    time, weight = ranked.time, ranked.weight
    if time[:, 0].min() <= 0:  # survivors at zero, or the first failure where it serves as the location
        time, weight = np.where(time > 0, time, 1), (time > 0) * ranked.count
    centre, spread = _Paper(w, weight, on_rank).fit(np.log(time), *held(family.log_law, family.parameters, fixed))
    return Estimates(family.from_centre_spread(centre, spread), first_of(too_few))


class _Paper(NamedTuple):
    """Where the points stand on the probability axis, their weights, and whether the errors are taken in time."""

    w: Array
    weight: Array | None
    on_rank: bool

    def fit(self, y: Array, centre: float | None = None, spread: float | None = None) -> tuple[Array, Array]:
        """The centre and spread of the line through ``y``. One that is given is held."""
        w, weight = self.w, self.weight
        if spread is not None:
            return total(y - spread * w, weight) / total(np.ones_like(w), weight), np.full(len(y), spread)
        if centre is not None:
            y = y - centre
            cross = total(y * w, weight)
            slope = cross / total(w * w, weight) if self.on_rank else total(y * y, weight) / cross
            return np.full(len(y), centre), slope
        if self.on_rank:
            return line(w, y, weight)
        intercept, slope = line(y, w, weight)
        return -intercept / slope, 1 / slope


def _with_free_location(data: Batch, family: Family, ranked: Ranked, w: Array, on_rank: bool) -> Estimates:
    """The line at the location that makes the plot straightest, sought by the log of its gap to the first failure."""
    ages = np.where(ranked.count > 0, ranked.time - data.first_failure[:, None], 0)
    w, weight = np.broadcast_to(w, ages.shape), np.broadcast_to(ranked.count, ages.shape)

    def log_times(log_gap: Array, rows: Array | slice) -> Array:
        """Counted from the location, and less the log of the gap."""
        return np.log1p(ages[rows] * np.exp(-log_gap)[:, None])

    def residuals(y: Array, rows: Array) -> tuple[Array, Array]:
        """Those of w on y, and the slope."""
        intercept, slope = line(y, w[rows], weight[rows])
        return w[rows] - intercept[:, None] - slope[:, None] * y, slope

    def straightness(log_gap: Array, rows: Array) -> Array:
        errors, _ = residuals(log_times(log_gap, rows), rows)
        return -total(errors**2, weight[rows])

    def its_slope(log_gap: Array, rows: Array) -> Array:
        y = log_times(log_gap, rows)
        errors, slope = residuals(y, rows)
        return slope * total(errors * (np.expm1(-y) + y), weight[rows])  # the errors are orthogonal to 1 and y

    log_gap, status = best_log_gap(data.shifted(data.first_failure), its_slope, straightness)
    centre, spread = _Paper(w, weight, on_rank).fit(log_times(log_gap, slice(None)))
    three_times = ((ages > 0) & (ages < ages.max(axis=1, keepdims=True))).any(axis=1)
    return Estimates(
        [*family.log_law.to_parameters(centre + log_gap, spread), data.first_failure - np.exp(log_gap)],
        first_of((~three_times, Status.TOO_FEW), (three_times, status)),
    )
