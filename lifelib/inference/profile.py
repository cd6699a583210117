"""Profile-likelihood intervals for any quantity of any law.

Maximising ``loglik - K (g - target)^2`` lands exactly on the profile of g, at whatever value g then takes. So the
bound is found by pushing the target outward until the likelihood has fallen enough; no constraint is ever solved.
"""

import numpy as np
from scipy import special

from lifelib.batch import Batch
from lifelib.estimators.contract import Fixed
from lifelib.estimators.general_mle import chart_through
from lifelib.estimators.likelihood import loglik, loglik_in
from lifelib.estimators.procedure import BatchFit, Procedure
from lifelib.inference.quantities import Quantity
from lifelib.numerics import Array, difference_steps, solve

_FARTHEST = 2.0**14  # standard errors; a profile still high this far out does not bound the quantity


def _basin(batch: Batch, fits: BatchFit, fixed: Fixed) -> tuple[float, float]:
    """The gaps below the first failure within which a three-parameter law's location is profiled.

    Nearer, the likelihood turns and rises without bound. Farther, the law is its Gumbel or normal limit.
    """
    if fits.family.standard is None or fits.family.base is None or "location" in fixed:
        return 0, np.inf
    first = batch.first_failure[0]
    own = gap = first - fits.params["location"][0]
    height = loglik(batch, fits.family, list(fits.values))[0]
    while len(fixed) < 2 and gap > 1e-9 * own:
        nearer = Procedure(fits.family, "mle", {**fixed, "location": first - gap / 2}, {})(batch, errors=False)
        if not (lower := loglik(batch, fits.family, list(nearer.values))[0]) < height:
            break
        gap, height = gap / 2, lower
    return gap / 2 if len(fixed) < 2 else 0, max(1e4 * (batch.last_time[0] - first), 100 * own)


def profile_bounds(batch: Batch, fits: BatchFit, fixed: Fixed, quantity: Quantity, tails: Array, error: Array) -> Array:
    """Bounds as for Wald's, for a batch of one. ``error`` is the working standard error, or NaN."""
    family, point = fits.family, fits.values.T
    gaps = _basin(batch, fits, fixed)
    chart = chart_through(batch, family, fixed, point, gaps)[0]
    likelihood = loglik_in(batch, family, lambda x, rows: chart.to_values(x, 0 * rows))
    # One problem for each tail and each element of ``at``.
    depth, at, error = (a.ravel() for a in np.broadcast_arrays(special.ndtri(tails)[:, None], quantity.at, error))
    everyone, size = np.arange(len(at)), chart.origin.shape[1]

    def g(x: Array, rows: Array) -> Array:
        return quantity.forward(chart.to_values(x, 0 * rows), at[rows])

    top, centre = likelihood(chart.origin[None], everyone[:1])[0, 0], g(chart.origin[0 * everyone], everyone)
    reach = 50 * difference_steps(likelihood, chart.origin, np.full((1, size), 1e-3), everyone[:1], largest=0.02)
    moved = g(chart.origin[0 * everyone] + (np.r_[np.eye(size), -np.eye(size)] * reach)[:, None], everyone)
    # With no covariance, on a boundary say, moves of one conditional standard error set the scale.
    error = np.where(error > 0, error, np.nan_to_num(np.abs(moved - centre), nan=0, posinf=0).max(axis=0))
    safe, points, reached = chart.origin[0 * everyone], chart.origin[0 * everyone], centre.copy()
    slack = error / 2

    def excess(distance: Array, rows: Array) -> Array:
        """How far the signed root of the likelihood ratio is beyond the bound, with the target this far out."""
        target = np.zeros(len(at))
        target[rows] = centre[rows] + np.sign(depth[rows]) * distance

        def penalised(x: Array, i: Array) -> Array:
            return likelihood(x, i) - ((g(x, i) - target[i]) / slack[i]) ** 2 / 2

        points[rows] = chart.climb(penalised, safe[rows], rows, 0 * rows, iterations=40)[0]
        reached[rows] = g(points[rows], rows)
        return np.sqrt(2 * np.maximum(top - likelihood(points[rows][None], rows)[0], 0)) - np.abs(depth[rows])

    # Walk outward. Stride on while the quantity follows the target, and pull harder where it lags.
    inside, outside, stride, short = 0 * error, np.nan * error, error.copy(), np.inf + error
    rows, endless = np.flatnonzero(np.isfinite(centre) & (error > 0) & (depth != 0)), np.zeros(len(at), bool)
    while rows.size:
        now = excess(inside[rows] + stride[rows], rows)
        outside[rows[now >= 0]] = (inside + stride)[rows[now >= 0]]
        rows, now = rows[now < 0], now[now < 0]
        distance = np.abs(reached - centre)[rows]
        followed = distance - inside[rows] > stride[rows] / 2
        levelled = (distance > 8 * error[rows]) & (np.abs(now - short[rows]) < 1e-3 * np.abs(now))
        endless[rows] = followed & (levelled | (distance > _FARTHEST * error[rows]))
        safe[rows], inside[rows], short[rows] = points[rows], distance, now
        stride[rows] *= np.where(followed, 1.6, 0.5)
        slack[rows] *= np.where(followed, 1, 0.3)
        rows = rows[~endless[rows] & (slack[rows] > 1e-4 * error[rows])]  # else it is at the edge of its range
    solve(lambda distance, rows: np.round(excess(distance, rows), 6), inside, outside, 1e-7 * error.min())
    reached[np.isnan(outside) & (np.abs(reached) < 1e-4 * error)] = 0
    if quantity.parameter is not None and gaps[1] < np.inf:
        gap = batch.first_failure - chart.to_values(points, 0 * everyone)[-1]
        endless |= gap > gaps[1] / 10
        if quantity.parameter == "location":
            reached[np.isnan(outside) & (depth > 0)] = batch.first_failure[0]
    return np.where(endless, np.sign(depth) * np.inf, reached).reshape(len(tails), 1, -1)
