"""Maxima of many functions at once, by Newton's method with a backtracking line search."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lifelib.numerics.arrays import Array, RowFunction
from lifelib.numerics.differences import STEP, Quadratic, derivatives, difference_steps
from lifelib.numerics.linear import diagonal, inverse, unit_diagonal

_LONGEST_STEP = 2.0
_MOST_BACKTRACKS = 25  # each to a third of the step before


class Maximum(NamedTuple):
    """Where each search ended."""

    point: Array
    value: Array
    converged: Array  #: it is a local maximum
    levelled: Array  #: it is none, yet there is next to nothing left to gain: the function is flat, or nears a limit


class _Step(NamedTuple):
    move: Array
    decrement: Array  #: twice the gain that it promises; also its squared length in standard errors
    variance: Array  #: of the least determined coordinate; NaN where the function is not concave


def _newton_step(at: Quadratic) -> _Step:
    """The step to the top of the quadratic. Where that curves upward, the step goes uphill by the curvature's size."""
    covariance = inverse(at.information)
    variance = diagonal(covariance).max(axis=1)
    if (indefinite := np.isnan(variance)).any():
        scaled, factors = unit_diagonal(at.information[indefinite])
        values, vectors = np.linalg.eigh(np.where(np.isfinite(scaled), scaled, 0))
        sizes = np.maximum(np.abs(values), 1e-12)
        covariance[indefinite] = (vectors / sizes[:, None, :]) @ vectors.mT * factors
    move = np.einsum("sij,sj->si", covariance, at.gradient)
    return _Step(move, np.einsum("si,si->s", at.gradient, move), variance)


def newton(
    expand: Callable[[Array, Array], Quadratic],
    start: Array,
    rows: Array,
    iterations: int = 100,
    tolerance: float = 1e-4,
    concave: bool = False,
) -> Maximum:
    """Maximise functions that are scaled like log-likelihoods, each from its row of ``start``.

    Args:
        expand: ``expand(x, rows)`` gives the value and derivatives at ``x``, as a :class:`Quadratic`.
        start: (problems, coordinates).
        rows: What ``expand`` calls each problem.
        iterations: The most steps for one problem.
        tolerance: The last step is shorter than this many standard errors, and leaves an error of about its square.
        concave: The functions are known to be concave and to have maxima. If not, the coordinates must be of order
            one, for a search that gains little by long steps is taken to be running to a limit.
    """
    count = len(start)
    point, move = start.copy(), np.zeros(start.shape)
    value, decrement, variance = np.full(count, -np.inf), np.full(count, np.inf), np.full(count, np.nan)
    steps, idle_steps, backtracks = np.zeros((3, count), int)
    converged = np.zeros(count, bool)
    searching = np.arange(count)
    while searching.size:
        trial = expand(point[searching] + move[searching], rows[searching])
        no_worse = trial.value >= value[searching] - 1e-13 * (1 + np.abs(trial.value))
        accept = no_worse & np.isfinite(trial.value + np.einsum("sij->s", trial.hessian))

        # Where the trial point is worse, or outside the domain, try a shorter step.
        back = searching[~accept]
        move[back] /= 3
        backtracks[back] += 1
        back = back[(backtracks[back] < _MOST_BACKTRACKS) & (np.abs(move[back]).max(axis=1) > 1e-12)]

        # Elsewhere go there, and plan the next step.
        on = searching[accept]
        point[on] += move[on]
        value[on] = trial.value[accept]
        move[on], decrement[on], variance[on] = _newton_step(Quadratic(*(part[accept] for part in trial)))
        length = np.abs(move[on] / (5 + 5 * np.abs(point[on])) if concave else move[on]).max(axis=1)
        move[on] *= np.minimum(1, _LONGEST_STEP / length)[:, None]
        steps[on] += 1
        backtracks[on] = 0

        rounding = 1e-15 * np.abs(value[on])
        determined = variance[on] > 0 if concave else (variance[on] < 1e7) & (length < tolerance)
        converged[on] = determined & (decrement[on] < tolerance**2 + rounding)
        idle_steps[on] = np.where(decrement[on] < 1e-10 + rounding, idle_steps[on] + 1, 0)
        on = on[~converged[on] & (idle_steps[on] < 3) & (steps[on] < iterations) & np.isfinite(length)]
        searching = np.sort(np.concatenate([back, on]))

    point[converged] += move[converged]
    value[converged] += decrement[converged] / 2
    # Rounding error can stop the line search a hair short of a maximum that is plainly one.
    converged |= (decrement < 1e-7) & (variance < (np.inf if concave else 1e3))
    return Maximum(point, value, converged, ~converged & (decrement < 1e-5) & ~(variance < 1e3))


class _Differences:
    """Expands ``f`` by differences, whose steps follow the curvature at the best point so far."""

    def __init__(self, f: RowFunction, rows: Array, size: int) -> None:
        self.f, self.rows, self.order = f, rows, 2
        self.step = np.full((len(rows), size), 1e-3)
        self.best = np.full(len(rows), -np.inf)

    def __call__(self, x: Array, problems: Array) -> Quadratic:
        rows, step = self.rows[problems], self.step[problems]
        found = derivatives(self.f, x, step, rows, self.order)
        better = np.isfinite(found.value) & (found.value > self.best[problems] - 1e-6)
        suited = STEP / np.sqrt(np.maximum(np.abs(diagonal(found.hessian)), 1))
        too_long = better & ~(suited > step / 4).all(axis=1)  # or reaching outside the domain
        if too_long.any():
            x, rows = x[too_long], rows[too_long]
            suited[too_long] = difference_steps(self.f, x, step[too_long], rows, largest=STEP)
            again = derivatives(self.f, x, suited[too_long], rows, self.order)
            found.gradient[too_long], found.hessian[too_long] = again.gradient, again.hessian
        self.step[problems[better]] = suited[better]
        self.best[problems[better]] = found.value[better]
        return found


def maximise(f: RowFunction, start: Array, rows: Array, iterations: int = 100) -> Maximum:
    """:func:`newton` for ``f(x, rows)`` with no derivatives: by cheap differences first, and by fine ones to finish."""
    expand, problems = _Differences(f, rows, start.shape[1]), np.arange(len(start))
    near = newton(expand, start, problems, iterations // 3, tolerance=1e-2)
    expand.order = 4
    return newton(expand, near.point, problems, iterations)
