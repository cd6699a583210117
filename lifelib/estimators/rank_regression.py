"""A straight line on probability paper, through the failures at their plotting positions."""

import numpy as np

from lifelib.data.batch import Batch
from lifelib.data.ranks import Ranked
from lifelib.errors import DataError, check_choice
from lifelib.estimators.contract import Estimates, Fixed, Problem, Status, first_of
from lifelib.estimators.mle.location_scale import held
from lifelib.estimators.mle.threshold import best_log_gap
from lifelib.laws.family import Family
from lifelib.numerics import Array, line


def _total(values: Array, weight: Array | None) -> Array:
    return values.sum(axis=1) if weight is None else np.vecdot(values, weight)


def _line(
    y: Array, w: Array, weight: Array | None, on_rank: bool, centre: Array | float | None, spread: float | None
) -> tuple[Array, Array]:
    """``y = centre + spread * w``, with errors in y if ``on_rank`` and in w otherwise. Given values are held."""
    if spread is not None:
        return _total(y - spread * w, weight) / _total(np.ones_like(w), weight), np.full(len(y), spread)
    if centre is not None:
        y = y - np.asarray(centre)[..., None]
        cross = _total(y * w, weight)
        return centre + 0 * cross, cross / _total(w * w, weight) if on_rank else _total(y * y, weight) / cross
    if on_rank:
        return line(w, y, weight)
    intercept, slope = line(y, w, weight)
    return -intercept / slope, 1 / slope


def _straightest(ages: Array, w: Array, weight: Array, batch: Batch) -> tuple[Array, Array]:
    """The log of the gap, below the first failure, of the location that makes the plot straightest."""
    w, weight = np.broadcast_to(w, ages.shape), np.broadcast_to(weight, ages.shape)

    def residuals(x: Array, rows: Array) -> tuple[Array, Array, Array]:
        y = np.log1p(ages[rows] * np.exp(-x)[:, None])
        intercept, slope = line(y, w[rows], weight[rows])
        return w[rows] - intercept[:, None] - slope[:, None] * y, y, slope

    def improvement(x: Array, rows: Array) -> Array:
        error, y, slope = residuals(x, rows)
        return slope * _total(error * (np.expm1(-y) + y), weight[rows])  # the errors are orthogonal to 1 and y

    peak, status = best_log_gap(
        batch.shifted(batch.first_failure), improvement, lambda x, i: -_total(residuals(x, i)[0] ** 2, weight[i])
    )
    between = ((ages > 0) & (ages < ages.max(axis=1, keepdims=True))).any(axis=1)
    return peak, first_of((~between, Status.TOO_FEW), (between, status))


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
    """
    on_rank = check_choice("direction", direction, ["time-on-rank", "rank-on-time"]) == "time-on-rank"
    return regress(batch, family, fixed, on_rank, positions)


def regress(
    batch: Batch, family: Family, fixed: Fixed, on_rank: bool, positions: str | float, lift: float = 0
) -> Estimates:
    data = batch.sorted()
    ranked, standard = Ranked.of(data), family.standard
    t, p, weight = ranked.time, ranked.probability(positions), ranked.weight
    tied = t[:, 0] == t[:, -1] if data.event is None else data.first_failure == data.last_failure
    free = len(family.parameters) - len(fixed)
    problems: list[Problem] = [
        (tied & (free > 1), Status.TOO_FEW),
    ]
    if standard is None:
        centre, scale = _line(t, -np.log1p(-p), weight, on_rank, None if family.base else 0.0, fixed.get("scale"))
        return Estimates([scale, centre][: len(family.parameters)], first_of(*problems))
    w, (held_centre, held_spread) = standard.ppf(p) + lift, held(standard, family.parameters, fixed)
    if family.base is None:
        if t[:, 0].min() <= 0:  # survivors at zero, or the first failure where it serves as the location
            weight, t = (t > 0) * (1.0 if weight is None else weight), np.where(t > 0, t, 1)
        values = standard.to_parameters(*_line(np.log(t), w, weight, on_rank, held_centre, held_spread))
        return Estimates(values, first_of(*problems))
    if fixed:
        raise DataError("regression with a free location can hold no other parameter fixed; method 'mle' can")
    weight = np.ones((1, t.shape[1])) if weight is None else weight
    ages = np.where(weight > 0, t - data.first_failure[:, None], 0)
    x, status = _straightest(ages, w, weight, data)
    centre, spread = _line(np.log1p(ages * np.exp(-x)[:, None]), w, weight, on_rank, None, None)
    return Estimates(
        [*standard.to_parameters(centre + x, spread), data.first_failure - np.exp(x)],
        first_of(*problems, (status > 0, status)),
    )
