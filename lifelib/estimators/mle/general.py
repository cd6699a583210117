"""Maximum likelihood for any family, censoring and fixed parameters, by Newton steps on numerical derivatives."""

from itertools import product
from typing import Any

import numpy as np

from lifelib.data.batch import Batch
from lifelib.errors import DataError
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.coordinates import Chart, chart_around
from lifelib.estimators.mle.likelihood import loglik, loglik_in, observed_covariance
from lifelib.estimators.mle.polynomial_coordinates import polynomial_chart
from lifelib.laws.family import Family
from lifelib.numerics import Array


def starting_points(batch: Batch, family: Family, fixed: Fixed) -> Array:
    """Candidate parameters as (candidates, samples, parameters), each sample's most likely first."""
    seen = np.where(np.isfinite(batch.latest), batch.latest, np.maximum(batch.time, 0))
    time = seen.max(axis=1)
    rate = np.maximum(batch.failures, 0.5) / batch.total(seen)
    if family.starts is not None:
        guesses = family.starts(rate, time)
    elif len(family.parameters) > 5:
        raise DataError(f"the {family.name} law has more than five parameters: give its Family a starts= function")
    else:
        sizes = [1 + 0 * rate, 1 / rate, rate, rate / time]
        signed = [*sizes, -np.log(rate), np.log(rate), -1 / time]
        guesses = product(
            *(signed if name in family.real else sizes for name in family.parameters if name not in fixed)
        )
        guesses = (
            [fixed[name] if name in fixed else next(it) for name in family.parameters] for it in map(iter, guesses)
        )
    points = np.array(
        [
            [fixed.get(name, value) + 0 * rate for name, value in zip(family.parameters, guess, strict=True)]
            for guess in guesses
        ]
    )
    heights = np.array([np.where(family.allows(point), loglik(batch, family, point), np.nan) for point in points])
    return np.take_along_axis(points.transpose(0, 2, 1), np.argsort(-heights, axis=0, kind="stable")[..., None], 0)


def chart_through(
    batch: Batch, family: Family, fixed: Fixed, point: Array, gaps: tuple[float, float] = (0, np.inf)
) -> tuple[Chart, Array]:
    """A chart through an estimate or a start, and a size for each parameter that does not vanish where that does."""
    if family.kind == "polynomial-hazard":
        unit = starting_points(batch, family, {})[0]
        return polynomial_chart(batch, family, fixed, point, unit), unit
    unit = np.ones(point.shape)
    if family.base is not None:
        unit[:, -1] = np.where(batch.spread_out, batch.last_time - batch.first_failure, point[:, 0]) / batch.n
    elif family.standard is None and (family.real or family.nonnegative):
        unit = np.maximum(np.abs(point), np.abs(starting_points(batch, family, fixed)[0]))
        unit[unit == 0] = 1
    return chart_around(batch, family, fixed, point, unit, gaps), unit


def general_mle(batch: Batch, family: Family, fixed: Fixed, objective: Any = None) -> Estimates:
    """Climb from the likeliest start, and where that finds no maximum from the next two.

    A maximum stands unless another climb, running to a limit, got higher.
    """
    rows = np.arange(len(batch))
    starts = starting_points(batch, family, fixed)[:3]
    best, summit, highest = np.full(starts[0].shape, np.nan), np.full(len(batch), -np.inf), np.full(len(batch), -np.inf)
    for start in starts:
        chart, unit = chart_through(batch, family, fixed, start)
        f = loglik_in(batch, family, chart.to_values)
        if objective is not None:
            f = lambda x, rows, chart=chart: objective(chart.to_values(x, rows), rows)  # noqa: E731
        x, height, converged = chart.climb(f, chart.origin[rows], rows, rows)
        better = converged & (height > summit[rows] + 1e-9)
        best[rows[better]], summit[rows[better]] = np.column_stack(chart.to_values(x, rows))[better], height[better]
        highest[rows] = np.maximum(highest[rows], height)
        if not (rows := rows[~converged]).size:
            break
    on_edge = (best < 1e-11 * unit) & [name in family.nonnegative and name not in fixed for name in family.parameters]
    best[on_edge] = 0
    touching, lost = np.zeros(len(batch), bool), Status.NO_MAXIMUM
    if family.kind == "polynomial-hazard":  # the hazard may also touch zero at a time between the ends
        best[(np.abs(best) < 1e-11 * unit) & [name not in fixed for name in family.parameters]] = 0
        touching = ~family.allows(list(np.where(best < 0, best * (1 + 1e-7), best).T))
        if len(family.parameters) > 3 and fixed.keys() & set(family.parameters[1:-1]):  # no chart follows that edge
            lost = Status.NOT_FOUND
    values = list(best.T)
    status = first_of(
        ((summit < highest - 1e-6) | ~np.isfinite(summit), lost),
        (on_edge.any(axis=1) | touching, Status.BOUNDARY),
    )

    def covariance() -> Array:
        return np.where(touching[:, None, None], np.nan, observed_covariance(batch, family, values, fixed))

    return Estimates(values, status, covariance)
