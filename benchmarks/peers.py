"""Each peer's way to fit one sample: ``f(times, event) -> parameters``, in lifelib's order."""

from collections.abc import Callable, Sequence

import lifelines
import numpy as np
import predictr
import surpyval
from reliability import Fitters
from scipy import optimize, stats

from lifelib.numerics import Array

Peer = Callable[[Array, Array], Sequence[float]]
_QUIET = {"show_probability_plot": False, "print_results": False}


def _predictr(method: str) -> Peer:
    def fit(t: Array, event: Array) -> Sequence[float]:
        analysis = predictr.Analysis(df=t[event].tolist(), ds=t[~event].tolist() or None)
        getattr(analysis, method)()
        return analysis.beta, analysis.eta

    return fit


def _scipy(t: Array, event: Array) -> Sequence[float]:
    return stats.weibull_min.fit(t if event.all() else stats.CensoredData.right_censored(t, ~event), floc=0)[::2]


def _surpyval(**options: str) -> Peer:
    return lambda t, event: surpyval.Weibull.fit(t, c=1 - event, **options).params[::-1]


def _reliability(method: str) -> Peer:
    def fit(t: Array, event: Array) -> Sequence[float]:
        found = Fitters.Fit_Weibull_2P(t[event], None if event.all() else t[~event], method=method, **_QUIET)
        return found.beta, found.alpha

    return fit


def _lifelines(t: Array, event: Array) -> Sequence[float]:
    found = lifelines.WeibullFitter().fit(t, event)
    return found.rho_, found.lambda_


def _scipy3(t: Array, event: Array) -> Sequence[float]:
    shape, location, scale = stats.weibull_min.fit(t)
    return shape, scale, location


def _surpyval3(t: Array, event: Array) -> Sequence[float]:
    found = surpyval.Weibull.fit(t, offset=True)
    return *found.params[::-1], found.gamma


def _reliability3(t: Array, event: Array) -> Sequence[float]:
    found = Fitters.Fit_Weibull_3P(t, **_QUIET)
    return found.beta, found.alpha, found.gamma


WEIBULL = {
    "predictr": _predictr("mle"),
    "SciPy": _scipy,
    "SurPyval": _surpyval(),
    "reliability": _reliability("MLE"),
    "lifelines": _lifelines,
}
RANK_REGRESSION = {
    "predictr": _predictr("mrr"),
    "SurPyval": _surpyval(how="MPP", rr="x", heuristic="Benard"),
    "reliability": _reliability("RRX"),
}
WEIBULL3 = {"SciPy": _scipy3, "SurPyval": _surpyval3, "reliability": _reliability3}


def quantile_distance_loops(u: Array) -> dict[str, Peer]:
    """The paper's objective handed to a general minimiser, with all that does not depend on the sample done once."""
    q, inverse = -np.log1p(-u), np.linalg.inv(np.minimum.outer(u, u) - np.outer(u, u))

    def distance(theta: Array, x: Array) -> float:
        shape, scale, location = theta
        weighted = shape * (1 - u) * q ** (1 - 1 / shape) * (x - location - scale * q ** (1 / shape))
        return weighted @ inverse @ weighted

    def loop(method: str) -> Peer:
        def fit(t: Array, event: Array) -> Sequence[float]:
            x = np.sort(t)[np.ceil(len(t) * u).astype(int) - 1]
            return optimize.minimize(distance, [2.5, x[5] - x[0], x[0]], (x,), method).x

        return fit

    return {method: loop(method) for method in ("BFGS", "Nelder-Mead")}


def _linear_hazard(method: str) -> Peer:
    def fit(t: Array, event: Array) -> Sequence[float]:
        failed, exposure = t[event], np.array([t.sum(), t @ t / 2])

        def loss(theta: Array) -> float:
            return exposure @ theta - np.log(theta[0] + theta[1] * failed).sum()

        return optimize.minimize(loss, len(failed) / exposure / 2, method=method, bounds=[(1e-12, None)] * 2).x

    return fit


LINEAR_HAZARD = {method: _linear_hazard(method) for method in ("L-BFGS-B", "SLSQP")}
