"""Roots and peaks of functions of one variable, by SciPy's elementwise searches."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import elementwise

from lifelib.numerics.arrays import Array, RowFunction


def _with_whole_rows(f: RowFunction) -> RowFunction:
    """SciPy may turn the row numbers into floats."""
    return lambda x, rows: f(x, rows.astype(np.intp))


def solve(f: RowFunction, low: Array, high: Array, tolerance: float = 1e-13) -> Array:
    """The root of each row between ``low`` and ``high``; NaN where the ends have one sign or are NaN."""
    roots = np.full(len(low), np.nan)
    rows = np.flatnonzero(np.isfinite(low) & np.isfinite(high))
    if rows.size:
        ends = low[rows], high[rows]
        found = elementwise.find_root(_with_whole_rows(f), ends, args=(rows,), tolerances={"xatol": tolerance})
        roots[rows] = np.where(found.success, found.x, np.nan)
    return roots


def invert(f: Callable[[Array], Array], target: Array, low: float, high: float) -> Array:
    """Where the monotone function ``f`` takes each ``target``, between two positive bounds; NaN where it does not."""

    def excess(log_x: Array, rows: Array) -> Array:
        return f(np.exp(log_x)) - target[rows]

    wanted = np.where(np.isfinite(target), 1.0, np.nan)
    return np.exp(solve(excess, wanted * np.log(low), wanted * np.log(high)))


class _Brackets(NamedTuple):
    """Stretches in each of which the slope of one row falls through zero."""

    rows: Array
    low: Array
    high: Array


def _hidden_peaks(slope: RowFunction, grid: Array, slopes: Array, sign: int) -> _Brackets:
    """Peaks that lie with their trough between grid points, all of whose slopes have the given sign.

    The slope's size then has a local minimum on the grid, and dips through zero near it.
    """
    size = sign * slopes
    before, middle, after = size[:, :-2], size[:, 1:-1], size[:, 2:]
    dips = (middle > 0) & (middle < before) & (middle < after)
    # A parabola through the three points falls at most an eighth of their second difference below the middle.
    rows, cell = np.nonzero(dips & (middle < before + after - 2 * middle))
    left, centre, right = grid[rows, cell], grid[rows, cell + 1], grid[rows, cell + 2]
    if not rows.size:
        return _Brackets(rows, left, right)
    signed = _with_whole_rows(lambda x, rows: sign * slope(x, rows))
    lowest = elementwise.find_minimum(signed, (left, centre, right), args=(rows,), tolerances={"xatol": 1e-4})
    low, high = (left, lowest.x) if sign > 0 else (lowest.x, right)
    crossed = lowest.f_x < 0
    return _Brackets(rows[crossed], low[crossed], high[crossed])


def highest_peak(slope: RowFunction, value: RowFunction, grid: Array) -> tuple[Array, Array]:
    """The highest interior local maximum along each row's ``grid``, or NaN; and the slopes on the grid."""
    everyone = np.arange(len(grid))
    slopes = np.column_stack([slope(x, everyone) for x in grid.T])
    rows, cell = np.nonzero((slopes[:, :-1] > 0) & (slopes[:, 1:] <= 0))
    seen = _Brackets(rows, grid[rows, cell], grid[rows, cell + 1])
    hidden = [_hidden_peaks(slope, grid, slopes, sign) for sign in (-1, 1)]
    rows, low, high = map(np.concatenate, zip(seen, *hidden, strict=True))
    peaks = solve(lambda x, i: slope(x, rows[i]), low, high, 1e-10)
    if len(np.unique(rows)) < len(rows):
        highest_last = np.argsort(np.nan_to_num(value(peaks, rows), nan=-np.inf))
        rows, peaks = rows[highest_last], peaks[highest_last]
    best = np.full(len(grid), np.nan)
    best[rows] = peaks
    return best, slopes
