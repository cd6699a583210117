"""Carmody, Eubank and LaRiccia's minimum quantile distance estimator, for three-parameter laws.

The model quantile is ``location + scale * exp(spread * w)``, with w the standard quantile. For a given spread it is
linear in location and scale, so only the spread is searched.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.data.batch import Batch
from lifelib.data.order_statistics import quantile_rank
from lifelib.data.ranks import plotting_position
from lifelib.errors import DataError, check_choice, check_whole
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.designs.information import Model, bridge_root, check_points
from lifelib.laws.distribution import Distribution
from lifelib.laws.family import Family
from lifelib.laws.standard import EXTREME, Standard
from lifelib.numerics import Array, left_inverse, solve
from lifelib.papers.carmody.spacing import best_ranks

Weights = str | ArrayLike | Callable[[Array, float], ArrayLike]
_LOG_SPREADS = np.linspace(np.log(1 / 500), np.log(14), 45)


@dataclass(frozen=True)
class _Distance:
    """The quadratic form at the points ``u``."""

    standard: Standard
    u: Array
    weights: Any

    @cached_property
    def w(self) -> Array:
        return self.standard.ppf(self.u)

    @cached_property
    def optimal(self) -> bool:
        return (
            isinstance(self.weights, str)
            and check_choice("weights", self.weights, ["optimal", "identity"]) == "optimal"
        )

    def _factor(self, matrix: Any) -> Array:
        k = len(self.u)
        try:
            matrix = np.asarray(matrix, float)
            if matrix.shape == (k, k) and np.abs(matrix - matrix.T).max() <= 1e-9 * np.abs(matrix).max():
                return np.linalg.cholesky(matrix)
        except (TypeError, ValueError):
            pass
        raise DataError(f"weights must be a symmetric, positive definite {k} by {k} matrix")

    def density(self, spread: Array) -> Array:
        """The density at each quantile, for scale 1."""
        return np.exp(self.standard.logpdf(self.w) - spread[..., None] * self.w) / spread[..., None]

    def whitener(self, spread: Array) -> Callable[[Array], Array]:
        """The map ``L`` along the last axis with ``L'L = W``, at each spread."""
        if self.optimal:
            density = self.density(spread)
            return lambda values: bridge_root(self.u, density * values)
        if isinstance(self.weights, str):
            return lambda values: values
        if callable(self.weights):
            shapes = np.nan_to_num(1 / spread if self.standard is EXTREME else spread, nan=1.0)
            factors = [self._factor(self.weights(self.u, float(shape))) for shape in shapes.flat]
            factor = np.reshape(factors, (*spread.shape, len(self.u), len(self.u)))
        else:
            factor = self._factor(self.weights)
        return lambda values: np.vecmat(values, factor)

    def profile(self, x: Array, spread: Array) -> tuple[Array, Array, Array]:
        """The least distance from quantiles ``x`` at each spread, and the scale and location that reach it."""
        whiten, start = self.whitener(spread), np.exp(spread * self.w[0])
        one = whiten(np.ones(len(self.u)))
        rise = whiten(np.expm1(spread[..., None] * (self.w - self.w[0])))
        target, norm = whiten(x - x[..., :1]), np.vecdot(one, one)
        rise_level, target_level = np.vecdot(one, rise) / norm, np.vecdot(one, target) / norm
        rise, target = rise - rise_level[..., None] * one, target - target_level[..., None] * one
        step = np.vecdot(rise, target) / np.vecdot(rise, rise)
        residual = target - step[..., None] * rise
        return np.vecdot(residual, residual), step / start, x[..., 0] + target_level - step * (rise_level + 1)

    def minimise(self, x: Array) -> Array:
        """Each sample's spread at the lowest interior minimum; NaN if there is none."""

        def slope(at: Array, rows: Array) -> Array:
            above, below = self.profile(x[rows], np.exp(at + np.array([[1e-5], [-1e-5]])))[0]
            return above - below

        grid = np.column_stack([self.profile(x, np.exp(at)[None])[0] for at in _LOG_SPREADS])
        dips = np.where((grid[:, 1:-1] < grid[:, :-2]) & (grid[:, 1:-1] <= grid[:, 2:]), grid[:, 1:-1], np.inf)
        best = dips.argmin(axis=1)
        low = np.where(np.isfinite(dips.min(axis=1)), _LOG_SPREADS[best], np.nan)
        return np.exp(solve(slope, low, _LOG_SPREADS[best + 2], 1e-9))

    def covariance(self, scale: Array, spread: Array) -> Array:
        """n times the limiting covariance of (the family's two parameters, location)."""
        growth = scale[:, None] * np.exp(spread[:, None] * self.w)
        whiten = self.whitener(spread)
        gradient = whiten(np.array([growth, growth * self.w, np.ones_like(growth)])).transpose(1, 2, 0)
        influence = left_inverse(gradient)  # its columns are nearly dependent at large shapes
        if not self.optimal:  # the sandwich, with the quantiles' covariance F^-1 R F^-1
            bridge = np.linalg.cholesky(np.minimum.outer(self.u, self.u) - np.outer(self.u, self.u))
            noise = whiten(bridge.T[:, None, :] / self.density(spread)).transpose(1, 2, 0)
            influence = influence @ noise
        influence *= scale[:, None, None]
        return self.standard.covariance(np.log(scale), spread, influence @ influence.transpose(0, 2, 1))


def asymptotic_covariance(law: Distribution, points: ArrayLike, weights: Weights = "optimal") -> Array:
    """n times the limiting covariance of the estimates of a three-parameter ``law``, in the order of its parameters."""
    family = law.family
    if not isinstance(family, Family) or family.standard is None or family.base is None:
        raise DataError(f"quantile distance takes a weibull3 or lognormal3 law, not {law!r}")
    centre, spread = family.standard.from_parameters(*np.array(law.values[:2])[:, None])
    return _Distance(family.standard, check_points(points, 3), weights).covariance(np.exp(centre), spread)[0]


def _designs(batch: Batch, standard: Standard, k: int, spread: Array) -> list[tuple[Array, Array, Array]]:
    """Rows, ranks and points of each design: the best k observed ranks for the nearest power of two in spread."""
    n, (first, last) = int(batch.n[0]), batch.observed_ranks()
    keys = np.column_stack([first, last, np.clip(np.round(np.log2(spread)), -4, 1)])
    designs = []
    for low, high, power in np.unique(keys[last - first + 1 >= k], axis=0):
        ranks = best_ranks(Model(standard, 2.0**power), k, n, int(low), int(high))
        designs.append((np.flatnonzero((keys == [low, high, power]).all(axis=1)), ranks, plotting_position(ranks, n)))
    return designs


def _at_designs(
    batch: Batch, standard: Standard, k: int, designs: list[tuple[Array, Array, Array]], weights: Weights
) -> Estimates:
    distance, scale, spread, location = np.full((4, len(batch)), np.nan)
    points, quantiles = np.full((2, len(batch), k), np.nan)
    forms = [(rows, _Distance(standard, u, weights)) for rows, _, u in designs]
    for (rows, form), (_, ranks, u) in zip(forms, designs, strict=True):
        points[rows], quantiles[rows] = u, batch.take(rows).order_statistics(ranks)
        spread[rows] = form.minimise(quantiles[rows])
        distance[rows], scale[rows], location[rows] = form.profile(quantiles[rows], spread[rows])

    def covariance() -> Array:
        matrices = np.full((len(batch), 3, 3), np.nan)
        for rows, form in forms:
            matrices[rows] = form.covariance(scale[rows], spread[rows]) / batch.n[0]
        return matrices

    status = first_of(
        (np.isnan(points[:, 0]), Status.TOO_FEW),
        (np.isnan(quantiles).any(axis=1), Status.CENSORED_RANK),
        ((np.diff(quantiles) > 0).sum(axis=1) < 2, Status.TOO_FEW),
        (np.isnan(spread), Status.SHAPE_LIMIT),
        (scale <= 0, Status.INADMISSIBLE),
    )
    details = {"points": points, "quantiles": quantiles, "distance": distance}
    if isinstance(weights, str) and weights == "optimal" and k > 3:
        statistic = batch.n * distance / scale**2
        details |= {"statistic": statistic, "pvalue": special.chdtrc(k - 3, statistic)}
    return Estimates([*standard.to_parameters(np.log(scale), spread), location], status, covariance, details)


def quantile_distance(
    batch: Batch,
    family: Family,
    fixed: Fixed,
    *,
    points: ArrayLike | None = None,
    k: int | None = None,
    weights: Weights = "optimal",
) -> Estimates:
    """Minimise ``r' W r`` over the residuals r of the sample quantiles of ranks ``ceil(n u)``.

    Args:
        points: The probabilities u. By default a pilot fit estimates the shape, and the best observed ranks for that
            shape are used.
        k: How many points to choose: by default 9, or all the units if there are fewer.
        weights: ``"optimal"``, ``"identity"``, a matrix, or a function ``(u, shape) -> matrix``.
    """
    standard, n, data = family.standard, int(batch.n[0]), batch.sorted()
    assert standard is not None
    if points is not None:
        u = check_points(points, 3) if k is None else check_points(points, check_whole("k", k, 3), k)
        ranks = np.array([quantile_rank(n, p) for p in u])
        if (same := np.flatnonzero(np.diff(ranks) == 0)).size:
            raise DataError(
                f"points {u[same[0]]:g} and {u[same[0] + 1]:g} coincide at rank {ranks[same[0]]} of {n}; "
                "quantile_spacing(..., n=n) gives distinct ranks"
            )
        return _at_designs(data, standard, len(u), [(np.arange(len(data)), ranks, u)], weights)
    k = max(min(9, n), 3) if k is None else check_whole("k", k, 3)
    pilot = _at_designs(data, standard, k, _designs(data, standard, k, np.full(len(data), 0.25)), "optimal")
    spread = np.nan_to_num(standard.from_parameters(*pilot.values[:2])[1], nan=0.25)
    return _at_designs(data, standard, k, _designs(data, standard, k, spread), weights)
