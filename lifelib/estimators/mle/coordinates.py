"""Coordinates of order one, free of bounds, in which to climb any family's likelihood.

A positive parameter moves on the log scale. A non-negative one is a square, so that a maximum on its boundary is an
ordinary maximum at zero. One of either sign is a hyperbolic sine.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Fixed
from lifelib.laws.family import Family
from lifelib.numerics import Array, Maximum, RowFunction, maximise


@dataclass(frozen=True)
class Chart:
    """``to_values(x, rows)`` gives the family's parameters; at ``origin`` they are those the chart was made around."""

    origin: Array
    to_values: Callable[[Array, Array], list[Array]]
    squared: Array  #: which coordinates enter as squares
    unfolded: RowFunction | None = None  #: where the chart covers a law twice, its coordinates on the better sheet

    def climb(self, f: RowFunction, start: Array, rows: Array, samples: Array, iterations: int = 100) -> Maximum:
        """:func:`maximise` from ``start``; ``samples`` are the chart's rows. A climb stalled on a fold goes again."""
        for _ in range(1 if self.unfolded is None else start.shape[1]):
            # A square's zero is a stationary point, so the climb starts just beside it.
            found = maximise(f, np.where(self.squared & (np.abs(start) < 1e-3), 1e-3, start), rows, iterations)
            if self.unfolded is not None:
                start = self.unfolded(found[0], samples)
                if np.allclose(np.abs(start), np.abs(found[0]), atol=1e-3):
                    break
        return found

    maximise = climb


def chart_around(
    batch: Batch, family: Family, fixed: Fixed, point: Array, unit: Array, gaps: tuple[float, float] = (0, np.inf)
) -> Chart:
    """A chart through ``point`` (samples, parameters), whose parameters have the typical sizes ``unit``.

    A free location stays between the two ``gaps`` below the first failure.
    """
    names, standard = family.parameters, family.standard
    free = [j for j, name in enumerate(names) if name not in fixed]
    located = family.base is not None and "location" not in fixed
    above = {j: point[:, j] for j in free if names[j] in family.nonnegative}  # how far each is from its bound
    if located:
        gap = np.maximum(batch.first_failure - point[:, -1] - gaps[0], 0)
        above[len(names) - 1] = gap / (1 - gap / gaps[1])
    # A Weibull or lognormal scale swings with the other parameters. The fraction failed at a time amid the data does
    # not, and takes its place.
    anchored = None if standard is None or standard.centre_name in fixed else standard
    if anchored is not None:
        last = np.where(np.isfinite(batch.latest), batch.latest, -np.inf).max(axis=1)
        anchor = np.where(
            last > batch.first_failure, (last + batch.first_failure) / 2, np.maximum(last, batch.last_time)
        )
        centre, spread = anchored.from_parameters(*point.T[:2])
        anchor_z = (np.log(anchor - (0 if family.base is None else point[:, -1])) - centre) / spread

    def to_values(x: Array, rows: Array) -> list[Array]:
        values = [point[rows, j] + np.zeros(x.shape[:-1]) for j in range(len(names))]
        for j, along in zip(free, np.moveaxis(x, -1, 0), strict=True):
            if j in above:
                values[j] = unit[rows, j] * np.sinh(along) ** 2
            elif names[j] in family.real:
                values[j] = values[j] + unit[rows, j] * np.sinh(along)
            else:
                values[j] = values[j] * np.exp(along)
        if located:
            values[-1] = batch.first_failure[rows] - gaps[0] - values[-1] / (1 + values[-1] / gaps[1])
        if anchored is not None:
            spread = anchored.from_parameters(*values[:2])[1]
            z = anchor_z[rows] + np.sinh(x[..., free.index(names.index(anchored.centre_name))])
            age = anchor[rows] - (0 if family.base is None else values[-1])
            values[:2] = anchored.to_parameters(np.log(age) - spread * z, spread)
        if family.admissible is not None:
            values[0] = np.where(family.admissible(*values), values[0], np.nan)
        return values

    origin = np.zeros((len(point), len(free)))
    for j, distance in above.items():
        origin[:, free.index(j)] = np.arcsinh(np.sqrt(distance / unit[:, j]))
    return Chart(origin, to_values, np.isin(free, list(above)))
