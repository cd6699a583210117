"""A walk along the ridge of a function, in search of its peaks.

With more parameters than a centre and a spread, a likelihood is high all along a curve: that of the distributions
which match the data's centre and spread. Its peaks lie on that curve, and may be very far apart.
"""

from typing import NamedTuple

import numpy as np

from lifelib.numerics.arrays import Array, RowFunction
from lifelib.numerics.differences import derivatives
from lifelib.numerics.maxima import Maximum, maximise, roughly_maximise

# A walk's coordinates y give the function's own as x = width sinh(y), so that it crosses hundreds in a few strides.
_FIRST_STRIDE, _SHORTEST_STRIDE, _LONGEST_STRIDE = 0.2, 0.004, 0.45
_FARTHEST = 5.7  # there a log of width 3 is over 400, and floating point ends at about 700
_MOST_STRIDES = 24
_HOPELESS = 10.0  # a walk that has lost this much height ends
_IRRELEVANT = 4.0  # a peak so far below another is not climbed


class _Ridge(NamedTuple):
    """The places on each row's ridge, in order. Beyond the end of a walk the height is -inf."""

    points: Array  #: (places, rows, coordinates)
    heights: Array  #: (places, rows)


def _crest(f: RowFunction, aim: Array, heading: Array, rows: Array) -> Maximum:
    """The highest point near ``aim``, moving only at right angles to ``heading``."""
    across = np.linalg.qr(heading[..., None], "complete")[0][..., 1:]

    def height(z: Array, which: Array) -> Array:
        return f(aim[which] + np.matvec(across[which], z), rows[which])

    found = roughly_maximise(height, 0 * aim[:, 1:], np.arange(len(aim)), iterations=6, tolerance=0.3)
    return found._replace(point=aim + np.matvec(across, found.point))


def _walk(f: RowFunction, start: Maximum, heading: Array, rows: Array) -> _Ridge:
    """One way from ``start``. Each stride continues the parabola through the last three places.

    One that misses the ridge is tried again, shorter.
    """
    points = np.repeat(start.point[None], _MOST_STRIDES + 1, axis=0)
    heights = np.where(np.arange(len(points))[:, None] == 0, start.value, -np.inf)
    place, bend = np.zeros(len(rows), int), np.zeros(heading.shape)
    stride, last_stride = np.full((2, len(rows), 1), _FIRST_STRIDE)
    walking = np.flatnonzero(np.isfinite(start.value))
    for _ in range(_MOST_STRIDES):
        if not walking.size:
            break
        here, onward = points[place[walking], walking], (heading + bend * (last_stride + stride))[walking]
        found = _crest(f, here + stride[walking] * onward, onward, rows[walking])
        stride[walking] = np.minimum(stride[walking] * np.where(found.converged, 1.5, 0.4)[:, None], _LONGEST_STRIDE)
        on, move = walking[found.converged], (found.point - here)[found.converged]
        place[on] += 1
        points[place[on], on], heights[place[on], on] = found.point[found.converged], found.value[found.converged]
        length = np.linalg.norm(move, axis=1, keepdims=True)
        bend[on] = (move / length - heading[on]) / (length + last_stride[on])
        heading[on], last_stride[on] = move / length, length

        reached, latest = points[place[walking], walking], heights[place[walking] - [[0], [1], [2]], walking]
        distance, is_outward = np.abs(reached).max(axis=1), np.vecdot(reached, heading[walking]) > 1
        is_level = is_outward & (np.ptp(latest, axis=0) < 0.01 * last_stride[walking, 0])
        is_hopeless = latest[0] < heights[:, walking].max(axis=0) - _HOPELESS
        # Near the start a walk may feel its way to the edge of the domain. Far out, what stops it is overflow.
        is_spent = (stride[walking, 0] < _SHORTEST_STRIDE * (1 + 3 * distance**2)) | (distance > _FARTHEST)
        walking = walking[~is_level & ~is_hopeless & ~is_spent]
    return _Ridge(points, heights)


def _ridges(f: RowFunction, start: Array, rows: Array) -> list[_Ridge]:
    """The ridges near ``start``: one for each coordinate beyond two, in the directions where ``f`` is flattest."""
    near = roughly_maximise(f, start, rows, iterations=6).point
    hessian = derivatives(f, near, np.full(near.shape, 0.02), rows, order=2).hessian
    near = np.where(
        np.isfinite(hessian.sum(axis=(1, 2)))[:, None], near, (start + near) / 2
    )  # back from the edge of the domain
    information = derivatives(f, near, np.full(near.shape, 1e-3), rows, order=2).information
    curvatures, directions = np.linalg.eigh(np.nan_to_num(information, posinf=0, neginf=0))
    found = []
    for axis in np.abs(curvatures).argsort(axis=1).T[:-2]:
        heading, twice = directions[np.arange(len(rows)), :, axis], np.tile(rows, 2)
        middle = Maximum(*(np.concatenate([part, part]) for part in _crest(f, near, heading, rows)))
        halves = [np.split(part, 2, axis=1) for part in _walk(f, middle, np.vstack([heading, -heading]), twice)]
        found.append(_Ridge(*(np.concatenate([back[:0:-1], forth]) for back, forth in halves)))
    return found


def _climb(f: RowFunction, start: Array, stride: Array, rows: Array) -> Maximum:
    """The peak near ``start``. Far along a ridge the function changes slowly, so there a step of 1 is a ``stride``."""
    length = np.maximum(np.linalg.norm(stride, axis=1), 1)[:, None, None]
    axes = np.eye(start.shape[1]) + stride[:, :, None] * stride[:, None, :] * (length - 1) / length**2
    found = maximise(
        lambda z, which: f(start[which] + np.matvec(axes[which], z), rows[which]), 0 * start, np.arange(len(rows)), 12
    )
    is_peak = found.converged & (found.variance < 2e3)  # a stride each way must lose more than round-off could
    return Maximum(
        start + np.matvec(axes, found.point),
        found.value,
        is_peak,
        found.at_limit,
        found.variance * length[:, 0, 0] ** 2,
    )


def summits(f: RowFunction, start: Array, rows: Array, widths: Array, most: int) -> list[Maximum]:
    """Searches from the highest few places at which the ridges peak, and last the highest place at which one ends.

    Where a row has no such place, the value is -inf. Within its ``widths`` of 0, a coordinate is walked evenly.
    """

    def compressed(y: Array, rows: Array) -> Array:
        return f(widths * np.sinh(y), rows)

    points, heights = map(np.concatenate, zip(*_ridges(compressed, np.arcsinh(start / widths), rows), strict=True))
    points = widths * np.sinh(points)
    before, after, everyone = np.roll(heights, 1, axis=0), np.roll(heights, -1, axis=0), np.arange(len(rows))
    is_top, is_end = (heights > before) & (heights >= after), np.isinf(before + after)
    is_near = np.abs(points).max(axis=2) < 3  # an end there is the domain's edge, and a peak may lie just inside
    peaks, ends = (np.where(is_top & wanted, heights, -np.inf) for wanted in (~is_end | is_near, is_end))
    strides = np.where(is_end[..., None], 0, np.gradient(points, axis=0))
    peaks[peaks < peaks.max(axis=0) - _IRRELEVANT] = -np.inf

    def unclimbed(places: Array, heights: Array) -> Maximum:
        height = heights[places, everyone]
        is_level = height - np.maximum(before, after)[places, everyone] < 3e-3
        return Maximum(points[places, everyone], height, everyone < 0, is_level, np.full(len(rows), np.inf))

    found = []
    for places in np.argsort(-peaks, axis=0)[:most]:
        found.append(summit := unclimbed(places, peaks))
        if (there := np.flatnonzero(np.isfinite(summit.value))).size:
            summit.update(there, _climb(f, summit.point[there], strides[places[there], there], rows[there]))
    return [*found, unclimbed(ends.argmax(axis=0), ends)]
