"""Numerical tools that work on many problems at once, one problem per row."""

from collections.abc import Callable
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import elementwise

Array = NDArray[Any]
#: ``f(x, rows)``: the value at ``x[..., i]`` (or ``x[..., i, :]``) of the problem in row ``rows[i]``.
RowFunction = Callable[[Array, Array], Array]

# Differences are taken over this fraction of a standard error: far above rounding, well inside the quadratic zone.
_STEP = 0.02


def solve(f: RowFunction, low: Array, high: Array, tolerance: float = 1e-13) -> Array:
    """The root of each row between ``low`` and ``high``; NaN where the ends have one sign or are NaN."""
    roots = np.full(len(low), np.nan)
    rows = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    if rows.size:
        found = elementwise.find_root(
            lambda x, i: f(x, i.astype(np.intp)), (low[rows], high[rows]), args=(rows,), tolerances={"xatol": tolerance}
        )
        roots[rows] = np.where(found.success, found.x, np.nan)
    return roots


def invert(f: Callable[[Array], Array], target: Array, low: float, high: float) -> Array:
    """Where the monotone function ``f`` takes each ``target``, between two positive bounds; NaN where it does not."""
    ends = np.where(np.isfinite(target), 1.0, np.nan)
    return np.exp(solve(lambda x, rows: f(np.exp(x)) - target[rows], ends * np.log(low), ends * np.log(high)))


def highest_peak(slope: RowFunction, value: RowFunction, grid: Array) -> tuple[Array, Array]:
    """The highest interior local maximum along each row's ``grid``, or NaN; and the slopes on the grid.

    A peak and its trough can hide between two grid points. The slope then has an extremum of the wrong sign
    on the grid, so such extrema are refined before a row is given up.
    """
    everyone = np.arange(len(grid))
    slopes = np.column_stack([slope(x, everyone) for x in grid.T])
    rows, cell = np.nonzero((slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0))
    low, high = grid[rows, cell], grid[rows, cell + 1]
    for sign in (1, -1):
        s = sign * slopes
        near, at = np.nonzero((s[:, 1:-1] < 0) & (s[:, 1:-1] > s[:, :-2]) & (s[:, 1:-1] > s[:, 2:]))
        # A parabola through the three points rises at most an eighth of their second difference above the middle.
        close = -s[near, at + 1] < 2 * s[near, at + 1] - s[near, at] - s[near, at + 2]
        near, at = near[close], at[close]
        if near.size:
            turn = elementwise.find_minimum(
                lambda x, i, sign=sign: -sign * slope(x, i.astype(np.intp)),
                tuple(grid[near, at + j] for j in range(3)),
                args=(near,),
                tolerances={"xatol": 1e-4},
            )
            crossed = turn.f_x < 0
            ends = (turn.x, grid[near, at + 2]) if sign > 0 else (grid[near, at], turn.x)
            rows = np.r_[rows, near[crossed]]
            low, high = np.r_[low, ends[0][crossed]], np.r_[high, ends[1][crossed]]
    peaks = solve(lambda x, i: slope(x, rows[i]), low, high, 1e-10)
    best = np.full(len(grid), np.nan)
    order = np.arange(len(rows))
    if len(np.unique(rows)) < len(rows):
        order = np.argsort(np.nan_to_num(value(peaks, rows), nan=-np.inf))
    best[rows[order]] = peaks[order]
    return best, slopes


def derivatives(f: RowFunction, x: Array, step: Array, rows: Array) -> tuple[Array, Array, Array]:
    """Value, gradient and Hessian at ``x`` (rows, parameters), by central differences of the fourth order."""
    size = x.shape[1]
    pairs = list(combinations(range(size), 2))
    axes = np.eye(size)
    directions = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    offsets = np.concatenate([np.zeros((1, size)), directions, -directions, 2 * directions, -2 * directions])
    values = f(x + offsets[:, None, :] * step, rows)
    up, down, up2, down2 = (values[1:] - values[0]).reshape(4, len(directions), -1)
    bend = (16 * (up + down) - (up2 + down2)) / 12
    hessian = np.empty((len(x), size, size))
    hessian[:, range(size), range(size)] = bend[:size].T
    for k, (i, j) in enumerate(pairs, size):
        hessian[:, i, j] = hessian[:, j, i] = (bend[k] - bend[i] - bend[j]) / 2
    gradient = ((8 * (up - down) - (up2 - down2)) / 12)[:size].T
    return values[0], gradient / step, hessian / (step[:, :, None] * step[:, None, :])


def difference_steps(f: RowFunction, x: Array, step: Array, rows: Array, largest: float = np.inf) -> Array:
    """Steps for :func:`derivatives` that suit the curvature of the log-likelihood ``f``, whatever the units."""
    size = x.shape[1]
    offsets = np.concatenate([np.zeros((1, size)), 2 * np.eye(size), -2 * np.eye(size)])[:, None, :]
    step, todo = step.copy(), np.arange(len(x))
    for _ in range(14):
        values = f(x[todo] + offsets * step[todo], rows[todo])
        bend = np.abs(values[1 : size + 1] + values[size + 1 :] - 2 * values[0]).T / 4
        factor = np.where(np.isfinite(bend), np.clip(_STEP / np.sqrt(bend), 1e-2, 1e3), 0.1)
        factor = np.minimum(factor, largest / step[todo])
        off = (np.abs(np.log(factor)) > 0.7) & np.isfinite(values[0])[:, None]
        step[todo] *= np.where(off, factor, 1)
        todo = todo[off.any(axis=1)]
        if not todo.size:
            break
    return step


def _balanced_eigen(matrices: Array) -> tuple[Array, Array]:
    """Values and vectors with ``inverse = vectors @ diag(1 / values) @ vectors.T``, found on a unit diagonal."""
    scale = 1 / np.sqrt(np.maximum(np.abs(np.einsum("sii->si", matrices)), 1e-300))
    balanced = matrices * scale[:, :, None] * scale[:, None, :]
    usable = np.isfinite(balanced).all(axis=(1, 2))
    values, vectors = np.linalg.eigh(np.where(usable[:, None, None], balanced, 0))
    return np.where(usable[:, None], values, np.nan), vectors * scale[:, :, None]


def inverse(matrices: Array) -> Array:
    """Inverses of symmetric matrices; NaN for each one that is not positive definite."""
    values, vectors = _balanced_eigen(matrices)
    return (vectors / np.where(values > 0, values, np.nan)[:, None, :]) @ vectors.transpose(0, 2, 1)


def left_inverse(matrices: Array) -> Array:
    """``inverse(X'X) X'`` for each tall matrix X, without forming ``X'X``, which would lose twice the digits."""
    q, r = np.linalg.qr(matrices)
    rows = q.transpose(0, 2, 1)
    for i in reversed(range(r.shape[-1])):
        rows[:, i] = (rows[:, i] - np.vecmat(r[:, i, i + 1 :], rows[:, i + 1 :])) / r[:, i, i, None]
    return rows


class Maximum(NamedTuple):
    """Where each search ended."""

    point: Array
    value: Array
    converged: Array


def maximise(f: RowFunction, start: Array, rows: Array, iterations: int = 100) -> Maximum:
    """Climb each row's log-likelihood by damped Newton steps. Returns the points, their values and which are maxima.

    The coordinates must be of order one. A climb that flattens out while its steps stay long is running to a
    limit; it stops there and is not called a maximum.
    """
    x, step = start.copy(), np.full(start.shape, 1e-3)
    height, converged = np.full(len(x), -np.inf), np.zeros(len(x), bool)
    todo, idle = np.arange(len(x)), np.zeros(len(x), int)
    for _ in range(iterations):
        value, gradient, hessian = derivatives(f, x[todo], step[todo], rows[todo])
        suited = np.minimum(_STEP / np.sqrt(np.abs(np.einsum("sii->si", hessian))), _STEP)
        if (redo := np.flatnonzero(~(suited > step[todo] / 4).all(axis=1))).size:  # too long, or outside the domain
            at = todo[redo]
            suited[redo] = difference_steps(f, x[at], step[at], rows[at], largest=_STEP)
            value[redo], gradient[redo], hessian[redo] = derivatives(f, x[at], suited[redo], rows[at])
        step[todo] = suited
        values, vectors = _balanced_eigen(-hessian)
        along = np.einsum("sij,si->sj", vectors, gradient) / np.maximum(np.abs(values), 1e-12)
        move = np.einsum("sij,sj->si", vectors, along)
        gain, length = np.einsum("si,si->s", gradient, move), np.abs(move).max(axis=1)
        level = gain < 1e-10 + 1e-15 * np.abs(value)
        idle[todo] = np.where(level, idle[todo] + 1, 0)
        spread = (vectors**2 / np.maximum(values, 1e-12)[:, None, :]).sum(axis=2).max(axis=1)
        converged[todo] = level & (length < 1e-4) & (values[:, 0] > 0) & (spread < 1e7)
        move *= np.minimum(1, 2 / length)[:, None]
        height[todo] = np.nan_to_num(value, nan=-np.inf, neginf=-np.inf)
        trying = np.flatnonzero(np.isfinite(length))
        for _ in range(30):
            if not trying.size:
                break
            at = todo[trying]
            trial = f((x[at] + move[trying])[None], rows[at])[0]
            better = np.isfinite(trial) & (trial >= height[at] - 1e-13 * (1 + np.abs(height[at])))
            x[at[better]] += move[trying[better]]
            height[at[better]] = trial[better]
            trying = trying[~better]
            move[trying] /= 3
        moving = np.isfinite(length) & ~converged[todo] & (idle[todo] < 3)
        moving[trying] = False
        todo = todo[moving]
        if not todo.size:
            break
    return Maximum(x, height, converged)


def line(x: Array, y: Array, weight: Array | None = None) -> tuple[Array, Array]:
    """Intercept and slope of each row's least-squares line of ``y`` on ``x``. A single row serves for all."""
    if weight is None:
        x_mean, y_mean = np.einsum("si->s", x) / x.shape[1], np.einsum("si->s", y) / y.shape[1]
        weighted = centred = x - x_mean[:, None]
    else:
        total = np.einsum("si->s", weight)
        x_mean, y_mean = np.vecdot(weight, x) / total, np.vecdot(weight, y) / total
        centred = x - x_mean[:, None]
        weighted = centred * weight
    slope = (np.vecdot(weighted, y) - y_mean * np.einsum("si->s", weighted)) / np.vecdot(weighted, centred)
    return y_mean - slope * x_mean, slope


def symmetric(*upper: Array | float) -> Array:
    """Stack symmetric matrices from their upper triangles, given row by row."""
    size = int(np.sqrt(2 * len(upper)))
    matrices = np.empty((*np.broadcast(*upper).shape, size, size))
    entries = iter(upper)
    for i in range(size):
        for j in range(i, size):
            matrices[..., i, j] = matrices[..., j, i] = next(entries)
    return matrices


def keep_heap_warm() -> None:
    """Spare a loop over blocks from faulting its temporaries in afresh each time, a fifth of a study's cost.

    glibc hands freed blocks back to the system unless it has seen a larger one freed. Elsewhere this does nothing.
    """
    np.empty(30 * 2**20, np.uint8)


def frozen(array: Array) -> Array:
    """The same array, made read-only."""
    array.flags.writeable = False
    return array
