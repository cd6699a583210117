"""Section 3, (3.4) and (3.5): where to read k sample quantiles, for a guessed shape.

The best points maximise the determinant (3.4). The report avoids that search, and takes the (k + 1)-tiles of the
density

    h(u), proportional to [psi(u)' I^-1 psi(u)]^(1/3),        (3.5)

where I is the Fisher information and psi holds the second derivatives in u of the functions (2.1) to (2.3). It finds
them by tabulating the integral of h and interpolating. We offer that, the same tiles found accurately, and the search.
"""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import integrate, interpolate, special

from lifelib.data.order_statistics import quantile_rank
from lifelib.data.ranks import plotting_position
from lifelib.errors import DataError, check_choice, check_whole
from lifelib.estimators.designs.information import Model
from lifelib.estimators.designs.search import best_among, best_anywhere, made_distinct
from lifelib.numerics import Array, frozen


def quantile_spacing(
    shape: float, k: int = 9, method: str = "optimal", *, n: int | None = None, law: str = "weibull3"
) -> Array:
    """The probabilities at which to read sample quantiles (Carmody, Eubank and LaRiccia 1983, section 3).

    Args:
        shape: A guess at the Weibull shape, above 2; or at sigma, for the lognormal distribution.
        k: The number of points.
        method: ``"optimal"`` maximises the determinant of the information, (3.4). ``"density"`` takes the (k + 1)-tiles
            of the report's design density, (3.5). ``"tabulated"`` does so from a table of 100 cells, which gives the
            report's Table 1.
        n: The sample size. The points then have distinct ranks ``ceil(n u)`` and stand at those ranks' plotting
            positions. With n, ``"optimal"`` also serves Weibull shapes of 2 and below. This is our addition.
        law: ``"weibull3"`` or ``"lognormal3"``.

    Returns:
        k increasing probabilities.

    Example:
        >>> import numpy as np
        >>> import lifelib as ll
        >>> ll.quantile_spacing(6.5, 9, "tabulated").round(3)
        array([0.005, 0.011, 0.052, 0.195, 0.443, 0.718, 0.906, 0.975, 0.993])
        >>> np.ceil(100 * ll.quantile_spacing(3, 5, n=100)).astype(int).tolist()
        [1, 11, 46, 89, 99]
    """
    check_choice("method", method, list(_METHODS))
    model = Model.of(shape, law)
    k = check_whole("k", k, 3)
    if n is not None:
        n = check_whole(f"n, for {k} distinct ranks,", n, k)
        if method == "optimal":
            return plotting_position(best_ranks(model, k, n, 1, n), n)

    model.full()  # refuses the shapes whose information is infinite
    u = model.standard.cdf(_METHODS[method](model, k))
    if n is None:
        return u
    ranks = np.array([quantile_rank(n, point) for point in u])
    return plotting_position(made_distinct(ranks, n), n)


def _design_density(model: Model, w: Array) -> Array:
    """(3.5) as a density in w, up to a constant: h(u) du/dw.

    With f = du/dw the density of w, the functions (2.1) to (2.3) are f(w) a(w), for the model's basis a. So

        psi = (a'' + a' (ln f)' + a (ln f)'') / f.
    """
    standard = model.standard
    psi_times_f = (
        model.basis(w, 2)
        + model.basis(w, 1) * standard.score(w)[..., None]
        + model.basis(w) * standard.curvature(w)[..., None]
    )
    whitened = psi_times_f @ np.linalg.inv(np.linalg.cholesky(model.full())).T
    quadratic_form = (whitened**2).sum(axis=-1)
    return np.cbrt(quadratic_form) * np.exp(standard.logpdf(w) / 3)


def _tabulated_tiles(model: Model, k: int) -> Array:
    """The (k + 1)-tiles of (3.5), as values of w, by Gaussian quadrature and interpolation as the report prescribes.

    It gives no grid. Four nodes in each of 100 equal cells of u, with linear interpolation, reproduce its Table 1.
    """
    cells, standard = 100, model.standard
    nodes, node_weights = np.polynomial.legendre.leggauss(4)
    u = (np.arange(cells)[:, None] + (nodes + 1) / 2) / cells
    w = standard.ppf(u)
    density_in_u = _design_density(model, w) * np.exp(-standard.logpdf(w))
    integral = np.cumulative_sum(density_in_u @ node_weights, include_initial=True)
    levels = np.arange(1, k + 1) / (k + 1)
    return standard.ppf(np.interp(levels, integral / integral[-1], np.linspace(0, 1, cells + 1)))


def _accurate_tiles(model: Model, k: int) -> Array:
    """The same tiles, integrating in w, where the density's singularity at u = 0 becomes a smooth tail."""
    assert model.spread is not None
    has_long_tail = model.standard.proportional_hazards
    lowest, highest = (-600, 5) if has_long_tail else (-14 - 2 * model.spread, 14)
    x = np.linspace(np.arcsinh(lowest), np.arcsinh(highest), 8001)  # w = sinh x: short steps in the middle
    density = _design_density(model, np.sinh(x))

    # Below the grid the Weibull's density is a pure exponential; near shape 2 that tail holds real mass.
    tail = 3 * density[0] / (1 - 2 * model.spread) if has_long_tail else 0
    integral = tail + integrate.cumulative_simpson(density * np.cosh(x), x=x, initial=0)
    cdf = integral / integral[-1]

    levels = np.arange(1, k + 1) / (k + 1)
    if cdf[0] >= levels[0]:
        raise DataError("so near shape 2 the lowest point is below the smallest float; give n, with method='optimal'")
    rising = np.diff(np.maximum.accumulate(cdf), prepend=-1) > 1e-14
    inverse = interpolate.PchipInterpolator(cdf[rising], x[rising])
    return np.sinh(inverse(levels))


def _optimal_points(model: Model, k: int) -> Array:
    """The values of w that maximise (3.4): the best of a grid that reaches far into both tails, then refined."""
    log_odds = np.sinh(np.linspace(-5.5, 3, 300 + 10 * k))
    candidates = model.standard.ppf(special.expit(log_odds))
    return best_anywhere(model, candidates[best_among(model, candidates, k)])


_METHODS = {"tabulated": _tabulated_tiles, "density": _accurate_tiles, "optimal": _optimal_points}


@lru_cache(maxsize=4096)
def best_ranks(model: Model, k: int, n: int, first: int, last: int) -> Array:
    """The k ranks from ``first`` to ``last``, in a sample of n, whose plotting positions maximise (3.4)."""
    most_candidates = 400 + 4 * k
    if last - first <= most_candidates:
        ranks = np.arange(first, last + 1)
    else:  # equal steps in log odds take every rank in the tails, and fewer in the middle
        log_odds = np.linspace(special.logit(first / (n + 1)), special.logit(last / (n + 1)), most_candidates)
        thinned = np.clip(np.round(special.expit(log_odds) * (n + 1)), first, last)
        ranks = np.union1d(np.arange(first, first + k), thinned).astype(int)
    w = model.standard.ppf(plotting_position(ranks, n))
    return frozen(ranks[best_among(model, w, k)])
