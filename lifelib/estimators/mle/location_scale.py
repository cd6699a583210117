"""Maximum likelihood for a log-location-scale family, such as the Weibull, with any censoring and parameter fixed.

With y the log time, write the standardised time ``(y - centre) / spread`` as ``z = b y - a``. The log-likelihood is
concave in (a, b) for exact, left-, right- and interval-censored times alike. So Newton's method finds the maximum
whenever the data allow one.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.laws.standard import Standard
from lifelib.numerics import Array, Quadratic, inverse, newton, symmetric


def held(standard: Standard, names: tuple[str, ...], fixed: Fixed) -> tuple[float | None, float | None]:
    """The centre and spread of log lifetime that ``fixed`` sets; None for each that is free."""
    centre, spread = standard.from_parameters(*(np.array(fixed.get(name, 1.0)) for name in names[:2]))
    return (
        float(centre) if standard.centre_name in fixed else None,
        float(spread) if standard.spread_name in fixed else None,
    )


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0)


class Terms(NamedTuple):
    """Each column's log-likelihood, as a function of z at its time and, for an interval, at its upper end."""

    value: Array
    score: Array  #: the derivative in z at the time
    curvature: Array  #: the second derivative there
    upper_score: Array | None = None
    upper_curvature: Array | None = None  #: the mixed derivative is ``-score * upper_score``


def _censored_terms(standard: Standard, bottom: Array, top: Array | None) -> Terms:
    """The terms ``ln(F(top) - F(bottom))``. With no top, all the units are survivors."""
    value = standard.logsf(bottom)
    if top is not None:
        value += np.log(-np.expm1(standard.logsf(top) - value))

    def derivatives_at(end: Array, sign: int) -> tuple[Array, Array]:
        first = np.where(np.isfinite(end), sign * np.exp(standard.logpdf(end) - value), 0)
        return first, np.where(first == 0, 0, first * (standard.score(end) - first))

    return Terms(value, *derivatives_at(bottom, -1), *(() if top is None else derivatives_at(top, 1)))


def column_terms(standard: Standard, data: Batch, a: Array, b: Array) -> Terms:
    """The log density of z for an exact failure, and the log probability of its range for any other unit."""
    z = np.ascontiguousarray(b[:, None] * data.time - a[:, None])
    if data.event is None:
        return Terms(standard.logpdf(z), standard.score(z), standard.curvature(z))
    top = None if data.upper is None else b[:, None] * data.upper - a[:, None]
    if not data.event.any():
        return _censored_terms(standard, z, top)
    # The survival function is slow, so it is spared the exact failures.
    censored = np.flatnonzero(~np.broadcast_to(data.event, z.shape))
    terms = [standard.logpdf(z), standard.score(z), standard.curvature(z)]
    if top is not None:
        terms += [np.zeros(z.shape), np.zeros(z.shape)]
    parts = _censored_terms(standard, z.take(censored), None if top is None else top.take(censored))
    for whole, part in zip(terms, parts, strict=False):
        whole.reshape(-1)[censored] = part
    return Terms(*terms)


def _quadratic(standard: Standard, data: Batch, a: Array, b: Array) -> Quadratic:
    """The log-likelihood of log times and its derivatives in (a, b), by the chain rule: dz/da = -1 and dz/db = y."""
    terms = column_terms(standard, data, a, b)

    def total(values: Array, times: Array | None = None) -> Array:
        if times is None:
            return data.total(values)
        return np.vecdot(values, times) if data.count is None else data.total(values * times)

    y = data.time if data.upper is None else _finite(data.time)
    by_a, by_b = -total(terms.score), total(terms.score, y)
    curvature_y = terms.curvature * y
    by_aa, by_ab, by_bb = total(terms.curvature), -total(curvature_y), total(curvature_y, y)
    if data.upper is not None and terms.upper_score is not None and terms.upper_curvature is not None:
        top, mixed = _finite(data.upper), -terms.score * terms.upper_score
        by_a -= total(terms.upper_score)
        by_b += total(terms.upper_score, top)
        by_aa += total(terms.upper_curvature + 2 * mixed)
        by_ab -= total(terms.upper_curvature, top) + total(mixed, y + top)
        by_bb += total(terms.upper_curvature * top + 2 * mixed * y, top)
    exact = np.einsum("si->s", data.exact)  # the density of y is b times that of z
    return Quadratic(
        value=total(terms.value) + exact * np.log(b),
        gradient=np.column_stack([by_a, by_b + exact / b]),
        hessian=symmetric(by_aa, by_ab, by_bb - exact / b**2),
    )


def _existence(logs: Batch, centre: float | Array | None, spread: float | None) -> Array:
    """Why each sample has no maximum, where that can be read off the data (Silvapulle and Burridge, 1986)."""
    if centre is not None:
        one_point = (logs.last_time <= centre) & (centre <= logs.first_failure)
        return first_of((one_point, Status.NO_SPREAD))
    problems = [(logs.failures == 0, Status.NO_FAILURES), (logs.last_time == -np.inf, Status.NO_EXPOSURE)]
    if spread is None:
        problems.append((~logs.spread_out, Status.NO_SPREAD))
    if spread is None and logs.upper is not None:
        # If each unit was inspected once, those found failed must be the older ones.
        failed, running = 1.0 * (logs.time == -np.inf), 1.0 * (logs.upper == np.inf)
        age_failed = logs.total(failed * _finite(logs.upper)) / logs.total(failed)
        age_running = logs.total(running * _finite(logs.time)) / logs.total(running)
        inspected_once = logs.total(failed + running) == logs.n
        problems.append((inspected_once & (age_failed <= age_running + 1e-13), Status.NO_MAXIMUM))
    return first_of(*problems)


class _Standardised(NamedTuple):
    """Log times as ``(y - origin) / unit``. A centre that is held is the origin, and a spread that is held the unit."""

    data: Batch
    origin: Array
    unit: Array


def _standardise(logs: Batch, centre: float | Array | None, spread: float | None) -> _Standardised:
    seen = logs.time if logs.upper is None else np.where(np.isfinite(logs.time), logs.time, logs.upper)
    origin = logs.total(seen) / logs.n if centre is None else np.broadcast_to(centre, len(logs))
    if spread is None:
        squares = (seen - origin[:, None]) ** 2
        # No unit starts over four spreads out, where a tail's curvature would mislead the search.
        unit = np.sqrt(np.maximum(logs.total(squares) / logs.n, squares.max(axis=1) / 16))
        unit = np.where(unit > 0, unit, 1)
    else:
        unit = np.full(len(logs), spread)
        if centre is None:
            origin = np.maximum(origin, seen.max(axis=1) - 3 * spread)

    def scaled(y: Array) -> Array:
        return (y - origin[:, None]) / unit[:, None]

    upper = None if logs.upper is None else scaled(logs.upper)
    return _Standardised(replace(logs, time=scaled(logs.time), upper=upper), origin, unit)


class LocationScaleFit(NamedTuple):
    """The distribution of log lifetime for each sample; NaN where the status is not OK."""

    centre: Array
    spread: Array
    status: Array
    covariance: Callable[[], Array]  #: of (centre, spread)
    point: Array  #: (a, b) for the standardised times: a good start for data that are much the same


def solve_location_scale(
    standard: Standard,
    logs: Batch,
    centre: float | Array | None = None,
    spread: float | None = None,
    start: Array | None = None,
    tolerance: float = 1e-5,
) -> LocationScaleFit:
    """Fit log times, holding a given ``centre`` or ``spread``.

    ``start`` is the ``point`` of an earlier fit. The error left is about ``tolerance ** 2`` standard errors.
    """
    status = _existence(logs, centre, spread)
    data, origin, unit = _standardise(logs, centre, spread)
    free = np.flatnonzero([centre is None, spread is None])
    point = np.tile([0.0, 1.0], (len(logs), 1))
    if start is not None and free.size == 2:
        point = np.where(np.isfinite(start), start, point)

    def expand(x: Array, rows: Array) -> Quadratic:
        whole = point[rows]
        whole[:, free] = x
        at = _quadratic(standard, data.take(rows), *whole.T)
        return Quadratic(at.value, at.gradient[:, free], at.hessian[:, free[:, None], free])

    rows = np.flatnonzero(status == Status.OK)
    if free.size:
        found = newton(expand, point[np.ix_(rows, free)], rows, 300, tolerance, concave=True)
        point[np.ix_(rows, free)] = found.point
        status[rows[~found.converged | (point[rows, 1] < 1e-8)]] = Status.NO_MAXIMUM  # at b = 0 the spread is infinite
    point[status != Status.OK] = np.nan
    a, b = point.T

    def covariance() -> Array:
        of_point = np.zeros((len(logs), 2, 2))
        of_point[:, free[:, None], free] = inverse(expand(point[:, free], np.arange(len(logs))).information)
        jacobian = np.array([[unit / b, -unit * a / b**2], [0 * b, -unit / b**2]]).transpose(2, 0, 1)
        return jacobian @ of_point @ jacobian.mT

    return LocationScaleFit(origin + unit * a / b, unit / b, status, covariance, point)


def location_scale_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Estimate the two parameters of a log-location-scale family."""
    standard = family.log_law
    fit = solve_location_scale(standard, batch.logged(), *held(standard, family.parameters, fixed))
    values = standard.to_parameters(fit.centre, fit.spread)
    return Estimates(values, fit.status, lambda: standard.covariance(fit.centre, fit.spread, fit.covariance()))
