"""Profile-likelihood intervals for any quantity of any law.

Maximising ``loglik - K (g - target)^2`` lands exactly on the profile of g, at whatever value g then takes. So the
bound is found by pushing the target outward until the likelihood has fallen enough; no constraint is ever solved.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Fixed
from lifelib.estimators.mle.coordinates import Chart
from lifelib.estimators.mle.general import chart_through
from lifelib.estimators.mle.likelihood import loglik, loglik_in
from lifelib.inference.quantities import Quantity, parameter
from lifelib.numerics import Array, RowFunction, difference_steps, solve
from lifelib.procedure import BatchFit, Procedure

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


@dataclass(frozen=True)
class _Surface:
    """The likelihood of one sample, in a chart whose origin is the maximum."""

    chart: Chart
    likelihood: RowFunction

    def values(self, x: Array) -> list[Array]:
        return self.chart.to_values(x, np.zeros(x.shape[-2], np.intp))

    def walk(
        self, quantity: Quantity, at: Array, start: Array, depth: Array, error: Array
    ) -> tuple[Array, Array, Array]:
        """Push the quantity from each start until the signed root of the likelihood ratio is ``depth``.

        Returns the bounds, the points that give them, and which stopped short at an edge of the range.
        """
        everyone, axes = np.arange(len(at)), np.eye(start.shape[1])

        def g(x: Array, rows: Array) -> Array:
            return quantity.forward(self.values(x), at[rows])

        top, centre = self.likelihood(self.chart.origin[None], everyone[:1])[0, 0], g(start, everyone)
        reach = 50 * difference_steps(self.likelihood, self.chart.origin, 1e-3 + 0 * start[:1], everyone[:1], 0.02)
        moves = np.abs(g(start + (np.r_[axes, -axes] * reach)[:, None], everyone) - centre)
        # With no covariance, on a boundary say, moves of one conditional standard error set the scale.
        error = np.where(error > 0, error, np.nan_to_num(moves, nan=0, posinf=0).max(axis=0))
        safe, points, reached, slack = start.copy(), start.copy(), centre.copy(), error / 2

        def excess(distance: Array, rows: Array) -> Array:
            """How far the likelihood ratio is beyond the bound, with the target this far out."""
            target = np.zeros(len(at))
            target[rows] = centre[rows] + np.sign(depth[rows]) * distance

            def penalised(x: Array, i: Array) -> Array:
                return self.likelihood(x, i) - ((g(x, i) - target[i]) / slack[i]) ** 2 / 2

            points[rows] = self.chart.climb(penalised, safe[rows], rows, 0 * rows, iterations=40)[0]
            reached[rows] = g(points[rows], rows)
            drop = np.maximum(top - self.likelihood(points[rows][None], rows)[0], 0)
            return np.sqrt(2 * drop) - np.abs(depth[rows])

        # Stride on while the quantity follows the target, and pull harder where it lags.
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
        at_edge = np.isnan(outside) & ~endless
        reached[at_edge & (np.abs(reached) < 1e-4 * error)] = 0
        return np.where(endless, np.sign(depth) * np.inf, reached), points, at_edge


def profile_bounds(batch: Batch, fits: BatchFit, fixed: Fixed, quantity: Quantity, tails: Array, error: Array) -> Array:
    """Bounds as for Wald's, for a batch of one. ``error`` is the working standard error, or NaN."""
    family, gaps, first = fits.family, _basin(batch, fits, fixed), batch.first_failure[0]
    chart = chart_through(batch, family, fixed, fits.values.T, gaps)[0]
    surface = _Surface(chart, loglik_in(batch, family, lambda x, rows: chart.to_values(x, 0 * rows)))
    # One problem for each tail and each element of ``at``.
    depth, at, error = (a.flatten() for a in np.broadcast_arrays(special.ndtri(tails)[:, None], quantity.at, error))
    start = np.repeat(chart.origin, len(at), axis=0)
    if located := family.base is not None and "location" not in fixed:
        # Reliability is exactly 1 before the location, so it cannot be pushed until the location has moved back.
        early = (depth < 0) & np.isposinf(quantity.forward(surface.values(start), at))
        if fits.params["location"][0] == first:
            # A location at the first failure errs on one side only: its likelihood ratio has two degrees of freedom.
            depth[early | ((depth < 0) & (quantity.parameter == "location"))] = -np.sqrt(
                -2 * np.log(tails[0] + (len(tails) - 1) * (1 - tails[-1]))
            )
        if early.any():
            back = surface.walk(
                parameter(family, "location"), at[:1] * 0, chart.origin, 0.99 * depth[early][:1], np.array([np.nan])
            )
            start[early], error[early] = back[1], 1
    bounds, points, at_edge = surface.walk(quantity, at, start, depth, error)
    if located and quantity.parameter is not None:
        distant = first - surface.values(points)[-1] > gaps[1] / 10
        bounds[distant] = np.sign(depth[distant]) * np.inf
        if quantity.parameter == "location":
            bounds[at_edge & (depth > 0)] = first
    return bounds.reshape(len(tails), 1, -1)
