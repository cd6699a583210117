"""Where to place k sample quantiles to estimate a three-parameter law."""

from functools import lru_cache

import numpy as np
from scipy import integrate, interpolate, special

from lifelib.data.order_statistics import quantile_rank
from lifelib.data.ranks import plotting_position
from lifelib.errors import DataError, check_choice, check_whole
from lifelib.estimators.designs.information import Model
from lifelib.estimators.designs.search import best_among, best_anywhere, made_distinct
from lifelib.laws.standard import EXTREME
from lifelib.numerics import Array, frozen


def _density(model: Model, w: Array) -> Array:
    """The design density of Sacks and Ylvisaker per unit of w, unnormalised: ``(g_uu' I^-1 g_uu)^(1/3) du/dw``."""
    standard = model.standard
    bend = model.basis(w, 2) + model.basis(w, 1) * standard.score(w)[..., None]
    bend += model.basis(w) * standard.bend(w)[..., None]
    whitened = bend @ np.linalg.inv(np.linalg.cholesky(model.full())).T
    return np.cbrt((whitened**2).sum(axis=-1)) * np.exp(standard.logpdf(w) / 3)


def _tabulated(model: Model, levels: Array) -> Array:
    """Four Gauss-Legendre nodes in each of 100 equal cells of u, and straight lines between the running sums."""
    nodes, weights = np.polynomial.legendre.leggauss(4)
    w = model.standard.ppf((np.arange(100)[:, None] + (nodes + 1) / 2) / 100)
    running = np.r_[0, ((_density(model, w) * np.exp(-model.standard.logpdf(w))) @ weights).cumsum()]
    return model.standard.ppf(np.interp(levels, running / running[-1], np.linspace(0, 1, 101)))


def _integrated(model: Model, levels: Array) -> Array:
    """The same density integrated in w, where its singularity at u = 0 becomes a smooth tail."""
    assert model.spread is not None
    extreme = model.standard is EXTREME
    ends = (-600, 5) if extreme else (-14 - 2 * model.spread, 14)
    x = np.linspace(np.arcsinh(ends[0]), np.arcsinh(ends[1]), 8001)
    density = _density(model, np.sinh(x))
    # Beyond the grid the Weibull's density is a pure exponential; near shape 2 that tail holds real mass.
    tail = 3 * density[0] / (1 - 2 * model.spread) if extreme else 0
    running = tail + integrate.cumulative_simpson(density * np.cosh(x), x=x, initial=0)
    running /= running[-1]
    if running[0] >= levels[0]:
        raise DataError("so near shape 2 the lowest point is below the smallest float; give n, with method='optimal'")
    rising = np.r_[True, np.diff(np.maximum.accumulate(running)) > 1e-14]
    return np.sinh(interpolate.PchipInterpolator(running[rising], x[rising])(levels))


@lru_cache(maxsize=4096)
def best_ranks(model: Model, k: int, n: int, first: int, last: int) -> Array:
    """The k most informative ranks from ``first`` to ``last`` in a sample of n."""
    ranks = np.arange(first, min(last, first + 400 + 4 * k) + 1)
    if ranks[-1] < last:  # every rank in the tails, and fewer in the middle
        odds = np.linspace(special.logit(first / (n + 1)), special.logit(last / (n + 1)), 400 + 4 * k)
        ranks = np.unique(np.r_[ranks[:k], np.clip(np.round(special.expit(odds) * (n + 1)), first, last)]).astype(int)
    return frozen(ranks[best_among(model, model.standard.ppf(plotting_position(ranks, n)), k)])


def quantile_spacing(
    shape: float, k: int = 9, method: str = "optimal", *, n: int | None = None, law: str = "weibull3"
) -> Array:
    """The k probabilities at which to read sample quantiles, for a guessed ``shape`` (sigma, for ``"lognormal3"``).

    Args:
        method: ``"optimal"`` maximises the determinant of the information. ``"density"`` takes the (k + 1)-tiles of
            the design density of Carmody, Eubank and LaRiccia. ``"tabulated"`` does so from a coarse table, as they
            did.
        n: The sample size. The points then have distinct ranks ``ceil(n u)`` and stand at those ranks' plotting
            positions. With n, ``"optimal"`` also serves Weibull shapes of 2 and below.
    """
    check_choice("method", method, ["tabulated", "density", "optimal"])
    model, k = Model.of(shape, law), check_whole("k", k, 3)
    if n is not None:
        n = check_whole(f"n, for {k} distinct ranks,", n, k)
        if method == "optimal":
            return plotting_position(best_ranks(model, k, n, 1, n), n)
    levels = np.arange(1, k + 1) / (k + 1)
    model.full()  # refuses the shapes whose information is infinite
    if method == "optimal":
        candidates = model.standard.ppf(special.expit(np.sinh(np.linspace(-5.5, 3, 300 + 10 * k))))
        w = best_anywhere(model, candidates[best_among(model, candidates, k)])
    else:
        w = _tabulated(model, levels) if method == "tabulated" else _integrated(model, levels)
    u = model.standard.cdf(w)
    return u if n is None else plotting_position(made_distinct(np.array([quantile_rank(n, p) for p in u]), n), n)
