"""Each minimum-distance estimator, against a plain loop over scipy.optimize on a hand-written objective."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import optimize

import lifelib as ll
from benchmarks.timing import best_times, heading, rough, row, times_as
from lifelib.numerics import Array

_N, _BATCHED, _LOOPED = 50, 4000, 20
_OPTIMISERS = ("Nelder-Mead", "BFGS", "L-BFGS-B")

_RANK = np.arange(1, _N + 1)
_MEAN, _MIDDLE = _RANK / (_N + 1), (_RANK - 0.5) / _N
_WEIGHT = _N**2 / (_RANK * (_N - _RANK + 1))

#: Each distance, from the distribution function at the ordered times.
_DISTANCES: dict[str, Callable[[Array], float]] = {
    "spacings": lambda cdf: -np.log(np.diff(np.concatenate(([0], cdf, [1])))).sum(),
    "cdf-ls": lambda cdf: ((cdf - _MEAN) ** 2).sum(),
    "cdf-wls": lambda cdf: _WEIGHT @ (cdf - _MEAN) ** 2,
    "cramer-von-mises": lambda cdf: ((cdf - _MIDDLE) ** 2).sum(),
    "anderson-darling": lambda cdf: -2 * _MIDDLE @ (np.log(cdf) + np.log(1 - cdf[::-1])),
}


@np.errstate(all="ignore")
def _plain_fit(times: Array, method: str, optimiser: str) -> Array:
    """The search is over the logs of the shape and scale, from the moments of log time."""
    ordered = np.sort(times)

    def objective(logs: Array) -> float:
        shape, scale = np.exp(logs)
        return _DISTANCES[method](1 - np.exp(-((ordered / scale) ** shape)))

    spread = np.log(times).std() * np.sqrt(6) / np.pi
    start = [-np.log(spread), np.log(times).mean() + np.euler_gamma * spread]
    return np.exp(optimize.minimize(objective, start, method=optimiser).x)


def _loop(samples: Array, method: str, optimiser: str) -> Array:
    return np.array([_plain_fit(times, method, optimiser) for times in samples[:_LOOPED]])


def run() -> None:
    """Print the table."""
    heading(f"Weibull, n = {_N}", "lifelib, fits/s", "Fastest loop, fits/s", "Gap in answers", "Ratio")
    samples = 100 * np.random.default_rng(0).weibull(2, (_BATCHED, _N))
    for method in _DISTANCES:
        ours = partial(ll.fit_many, samples, "weibull", method)
        loops = {optimiser: partial(_loop, samples, method, optimiser) for optimiser in _OPTIMISERS}
        seconds = best_times({"lifelib": ours, **loops})
        fastest = min(loops, key=lambda optimiser: seconds[optimiser])

        gap = np.median(np.abs(loops[fastest]() / ours().values.T[:_LOOPED] - 1).max(axis=1))
        if not gap < 0.01:
            raise SystemExit(f"{method}: our answers and those of {fastest} differ by {gap:.1%}")
        our_rate, their_rate = _BATCHED / seconds["lifelib"], _LOOPED / seconds[fastest]
        ratio = our_rate / their_rate
        row(f"`{method}`", rough(our_rate), f"{fastest} {rough(their_rate)}", f"{gap:.0e}", times_as(ratio))
