"""Maximum likelihood for distributions with no solver of their own, against loops over ``scipy.optimize.minimize``.

Each loop has the distribution's likelihood in closed form, and starts from the true parameters. Neither side computes
standard errors.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

import lifelib as ll
from benchmarks.race import COLUMNS, Rival, batched, race, samples
from benchmarks.timing import heading
from lifelib.numerics import Array

#: ``parameters(x, times, event)`` maps the minimiser's unbounded coordinates to the distribution's parameters.
Parameters = Callable[[Array, Array, Array], tuple[float, ...]]


def _loops(loglik: Callable[..., float], parameters: Parameters, start: list[float]) -> dict[str, Rival]:
    def loop(method: str) -> Rival:
        @np.errstate(all="ignore")
        def fit(t: Array, event: Array) -> tuple[float, ...]:
            failed, running = t[event], t[~event]

            def loss(x: Array) -> float:
                return -loglik(t, failed, running, *parameters(x, failed, running))

            return parameters(optimize.minimize(loss, start, method=method).x, failed, running)

        return fit

    return {method: loop(method) for method in ("L-BFGS-B", "BFGS", "Nelder-Mead")}


def _loglogistic(t: Array, failed: Array, running: Array, shape: float, scale: float) -> float:
    z = shape * np.log(t / scale)
    return (np.log(shape / t) + z - 2 * np.log1p(np.exp(z))).sum()


def _lognormal3(t: Array, failed: Array, running: Array, mu: float, sigma: float, location: float) -> float:
    y = np.log(failed - location)
    survival = special.log_ndtr((mu - np.log(np.maximum(running - location, 1e-300))) / sigma)
    return survival.sum() - (((y - mu) / sigma) ** 2 / 2 + y).sum() - len(y) * np.log(sigma)


def _polynomial(t: Array, failed: Array, running: Array, a0: float, a1: float, a2: float) -> float:
    return np.log(a0 + failed * (a1 + failed * a2)).sum() - t @ (a0 + t * (a1 / 2 + t * a2 / 3))


def _logistic(t: Array, failed: Array, running: Array, a: float, b: float) -> float:
    return special.log_expit(a + b * failed).sum() - (np.logaddexp(0, a + b * t) - np.logaddexp(0, a)).sum() / b


def _hazard(t: Array, shape: Array, scale: Array) -> Array:
    power = (t / scale) ** shape
    return shape / t * power / (1 + power)


def run() -> None:
    """Print the table."""
    heading(*COLUMNS)
    by_h = ll.Family("log-logistic", lambda t, shape, scale: np.log1p((t / scale) ** shape))
    by_hazard = ll.Family.from_hazard("log-logistic", _hazard)
    law = by_h(shape=3, scale=100)
    loops = _loops(_loglogistic, lambda x, *_: tuple(np.exp(x)), [np.log(3), np.log(100)])
    race("Log-logistic given only by H, n = 50", samples(law, 4000, 50), batched(by_h, se=False), loops)
    race("The same given only by its hazard", samples(law, 400, 50), batched(by_hazard, se=False), loops)

    law = ll.law("lognormal3", mu=1, sigma=0.6, location=2)
    loops = _loops(_lognormal3, lambda x, failed, _: (x[0], np.exp(x[1]), failed.min() - np.exp(x[2])), [1, -0.5, -0.3])
    race("lognormal3, 30% censored", samples(law, 2000, 50, 0.3), batched("lognormal3", se=False), loops)

    law = ll.law("polynomial-hazard", a0=0.5, a1=-0.3, a2=0.1)
    loops = _loops(_polynomial, lambda x, *_: (x[0] ** 2, x[1] ** 2 - 2 * x[0] * x[2], x[2] ** 2), [0.71, 0.38, 0.32])
    race("Polynomial hazard, 30% censored", samples(law, 4000, 50, 0.3), batched("polynomial-hazard", se=False), loops)

    law = ll.law("logistic-hazard", a=-2, b=0.5)
    loops = _loops(_logistic, lambda x, *_: tuple(x), [-2, 0.5])
    race("Logistic hazard, 30% censored", samples(law, 4000, 50, 0.3), batched("logistic-hazard", se=False), loops)
