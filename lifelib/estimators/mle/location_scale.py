"""Maximum likelihood for a Weibull or lognormal law under any censoring, with either parameter fixed.

In ``z = b y - a``, with y the log time, the log-likelihood is concave in (a, b) for exact, left-, right- and
interval-censored times alike. So damped Newton steps find the maximum whenever the data allow one.
"""

from dataclasses import replace

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Fixed, Status, first_of
from lifelib.laws.standard import Standard
from lifelib.numerics import Array, symmetric


def held(standard: Standard, names: tuple[str, ...], fixed: Fixed) -> tuple[float | None, float | None]:
    """The centre and spread of log lifetime that ``fixed`` sets; None for each that is free."""
    centre, spread = standard.from_parameters(*(np.array(fixed.get(name, 1.0)) for name in names[:2]))
    return (
        float(centre) if standard.centre_name in fixed else None,
        float(spread) if standard.spread_name in fixed else None,
    )


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)


def column_terms(standard: Standard, data: Batch, a: Array, b: Array) -> tuple[Array, list[tuple[Array, Array, Array]]]:
    """Each column's likelihood in z, on the log scale; and for each end of the columns ``(y, L_z / L, L_zz / L)``."""
    z = b[:, None] * data.time - a[:, None]
    density, score = standard.logpdf(z), standard.score(z)
    if data.event is None:
        return density, [(data.time, score, standard.curvature(z) + score * score)]
    value, ends = standard.logsf(z), []
    if data.upper is not None:
        top = b[:, None] * data.upper - a[:, None]
        value = value + np.where(data.between, np.log(-np.expm1(standard.logsf(top) - value)), 0)
        rise = np.where(data.between, np.exp(standard.logpdf(top) - value), 0)
        ends = [(_finite(data.upper), rise, np.where(rise > 0, rise * standard.score(top), 0))]
    first = np.where(data.event, score, -np.exp(density - value))
    second = np.where(data.event, standard.curvature(z), 0) + np.where(first == 0, 0, first * score)
    return np.where(data.event, density, value), [(_finite(data.time), first, second), *ends]


def _climb_terms(standard: Standard, data: Batch, a: Array, b: Array) -> Array:
    """Rows: log-likelihood, its gradient in a and b, and the information aa, ab, bb."""
    value, ends = column_terms(standard, data, a, b)
    exact = data.exact.sum(axis=1)
    by_a, by_b = -sum(first for _, first, _ in ends), sum(y * first for y, first, _ in ends)
    aa, ab, bb = (sum(y**power * second for y, _, second in ends) for power in range(3))
    columns = (value, by_a, by_b, by_a * by_a - aa, by_a * by_b + ab, by_b * by_b - bb)
    terms = np.array([data.total(np.asarray(column)) for column in columns])
    terms[[0, 2, 5]] += exact * np.array([np.log(b), 1 / b, 1 / b**2])
    return terms


def existence(logs: Batch, centre: float | Array | None, spread: float | None) -> Array:
    """Why each sample has no maximum, where that can be read off the data (Silvapulle and Burridge, 1986)."""
    problems = [(logs.failures == 0, Status.NO_FAILURES), (logs.last_time == -np.inf, Status.NO_EXPOSURE)]
    if centre is not None:
        one_point = (logs.last_time <= centre) & (centre <= logs.first_failure)
        return first_of((one_point, Status.NO_SPREAD))
    if spread is None:
        problems.append((~logs.spread_out, Status.NO_SPREAD))
        if logs.upper is not None:  # each unit inspected once: those found failed must be the older ones
            left, right = 1.0 * (logs.time == -np.inf), 1.0 * (logs.upper == np.inf)
            older = logs.total(left * _finite(logs.upper)) / logs.total(left)
            younger = logs.total(right * _finite(logs.time)) / logs.total(right)
            problems.append(((logs.total(left + right) == logs.n) & (older <= younger + 1e-13), Status.NO_MAXIMUM))
    return first_of(*problems)


def solve_location_scale(
    standard: Standard, logs: Batch, centre: float | Array | None = None, spread: float | None = None
) -> tuple[Array, Array, Array, Array]:
    """Centre, spread, status and covariance of (centre, spread) from log times. A given centre or spread is held."""
    status = existence(logs, centre, spread)
    seen = np.where(np.isfinite(logs.time), logs.time, logs.latest)
    origin = logs.total(seen) / logs.n if centre is None else np.broadcast_to(centre, len(logs))
    away = seen - origin[:, None]
    unit = np.maximum(np.sqrt(logs.total(away**2) / logs.n), np.abs(away).max(axis=1) / 4)
    unit = np.where(unit > 0, unit, 1) if spread is None else np.full(len(logs), spread)
    data = logs.shifted(origin)
    data = replace(
        data, time=data.time / unit[:, None], upper=None if data.upper is None else data.upper / unit[:, None]
    )
    point = np.array([np.zeros(len(logs)), np.ones(len(logs))])
    if centre is None and spread is not None:
        point[0] = np.maximum(away.max(axis=1) / unit - 3, 0)
    free_a, free_b = float(centre is None), float(spread is None)

    def inverse_information(terms: Array) -> tuple[Array, Array, Array]:
        aa, ab, bb = (terms[3] if free_a else 1), terms[4] * free_a * free_b, (terms[5] if free_b else 1)
        determinant = aa * bb - ab * ab
        return free_a * bb / determinant, -ab / determinant, free_b * aa / determinant

    terms = _climb_terms(standard, data, *point)
    rows, converged = np.flatnonzero(status == Status.OK), np.zeros(len(logs), bool)
    for _ in range(300):
        aa, ab, bb = inverse_information(terms[:, rows])
        by_a, by_b = terms[1:3, rows]
        step = np.array([aa * by_a + ab * by_b, ab * by_a + bb * by_b])
        length = (np.abs(step) / [1 + np.abs(point[0, rows]), point[1, rows]]).max(axis=0)
        converged[rows] = length < 1e-5  # what counts if rounding stops the climb below
        point[:, rows[length < 1e-9]] += step[:, length < 1e-9]
        going = length >= 1e-9
        rows, step = rows[going], step[:, going] * np.minimum(1, 10 / length[going])
        trying = np.arange(len(rows))
        for _ in range(40):
            if not trying.size:
                break
            at = rows[trying]
            moved = point[:, at] + step[:, trying]
            trial = _climb_terms(standard, data.take(at), *moved)
            better = (trial[0] >= terms[0, at] - 1e-13 * np.abs(terms[0, at])) & np.isfinite(trial).all(axis=0)
            better &= moved[1] > 0
            point[:, at[better]], terms[:, at[better]] = moved[:, better], trial[:, better]
            trying = trying[~better]
            step[:, trying] /= 2
        rows = np.delete(rows, trying)
        if not rows.size:
            break
    status = first_of((status > 0, status), (~converged, Status.NO_MAXIMUM))
    a, b = np.where(status == Status.OK, point, np.nan)
    aa, ab, bb = inverse_information(terms)
    shift, width = a / b, unit / b
    covariance = symmetric(aa - 2 * shift * ab + shift**2 * bb, (shift * bb - ab) / b, bb / b**2)
    return origin + unit * shift, width, status, covariance * (width**2)[:, None, None]
