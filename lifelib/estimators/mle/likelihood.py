"""The log-likelihood of any law under any censoring, and the covariance from its curvature."""

from collections.abc import Callable, Sequence

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Fixed
from lifelib.laws.family import Family
from lifelib.numerics import Array, RowFunction, derivatives, difference_steps, inverse


def loglik(batch: Batch, family: Family, values: Sequence[Array]) -> Array:
    """The log-likelihood on the time scale. Parameter arrays end in the sample axis; any before it are kept."""
    at = [np.asarray(value)[..., None] for value in values]
    hazard = family.hazard_by(batch.time, at)
    terms = family.log_hazard_at(batch.time, at)
    terms = (terms if batch.event is None else np.where(batch.event, terms, 0)) - hazard
    if batch.upper is not None:
        within = family.hazard_by(np.where(batch.between, batch.upper, batch.time), at) - hazard
        terms += np.where(batch.between, np.log(-np.expm1(-within)), 0)
    return batch.total(terms if batch.count is None else np.where(batch.count > 0, terms, 0))


def loglik_in(batch: Batch, family: Family, to_values: Callable[[Array, Array], Sequence[Array]]) -> RowFunction:
    """The log-likelihood as a function of other coordinates, evaluated in pieces that keep memory bounded."""

    def f(x: Array, rows: Array) -> Array:
        data = batch.take(rows)
        stride = max(1, 2**17 // (max(len(rows), 1) * batch.time.shape[1]))
        parts = [loglik(data, family, to_values(x[i : i + stride], rows)) for i in range(0, len(x), stride)]
        return np.concatenate(parts)

    return f


def observed_covariance(batch: Batch, family: Family, values: Sequence[Array], fixed: Fixed) -> Array:
    """The inverse of the observed information.

    A fixed parameter has variance 0. One on its boundary has NaN, and the others are taken as if it were known.
    """
    point = np.column_stack(values)
    size = point.shape[1]
    held = np.array([name in fixed for name in family.parameters])
    on_edge = (point == 0) & [name in family.nonnegative for name in family.parameters] & ~held
    covariance = np.full((len(point), size, size), np.nan)
    usable = np.isfinite(point).all(axis=1)
    for pattern in np.unique(on_edge[usable], axis=0):
        rows, free = np.flatnonzero(usable & (on_edge == pattern).all(axis=1)), np.flatnonzero(~(pattern | held))

        def to_values(x: Array, at: Array, free: Array = free) -> list[Array]:
            moved = dict(zip(free.tolist(), np.moveaxis(x, -1, 0), strict=True))
            return [moved.get(j, point[at, j]) for j in range(size)]

        covariance[np.ix_(rows, np.flatnonzero(~pattern), np.flatnonzero(~pattern))] = 0
        if free.size:
            f, x = loglik_in(batch, family, to_values), point[np.ix_(rows, free)]
            step = difference_steps(f, x, np.where(x == 0, 1e-8, 1e-4 * np.abs(x)), rows)
            covariance[np.ix_(rows, free, free)] = inverse(-derivatives(f, x, step, rows)[2])
    return covariance
