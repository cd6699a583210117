"""How a sample's failure times were rounded, as far as its ties show, so that resamples can be rounded alike."""

from dataclasses import dataclass, replace

import numpy as np

from lifelib.data.batch import Batch
from lifelib.numerics import Array

_MOST_DIGITS = 6


@dataclass(frozen=True)
class Rounding:
    """To the nearest of ``offset + k * step``, and then perhaps to a number of significant digits."""

    step: float
    offset: float  #: 0, or half a step for the midpoints of classes
    least: float  #: what a time is recorded as if it would round to less
    digits: int | None = None

    def __call__(self, batch: Batch) -> Batch:
        """The batch with its failures rounded, and with them any survivors that were stopped at the last failure."""
        rounded = self.offset + self.step * np.round((batch.time - self.offset) / self.step)
        rounded = np.maximum(rounded, self.least)
        if self.digits is not None:
            rounded = _to_digits(rounded, self.digits)
        moved = (batch.exact > 0) | (batch.time == batch.last_failure[:, None])
        return replace(batch, time=np.where(moved, rounded, batch.time), ordered=False).without(batch.weight == 0)

    def __str__(self) -> str:
        return f"rounded to {self.step:.4g}" if self.digits is None else f"rounded to {self.digits} digits"


def _last_place(times: Array, digits: int) -> Array:
    """The unit of the last of so many significant digits."""
    return 10.0 ** (np.floor(np.log10(np.where(times > 0, times, 1))) - digits + 1)


def _to_digits(times: Array, digits: int) -> Array:
    place = _last_place(times, digits)
    return place * np.round(times / place)


def _lattice(times: Array) -> tuple[float, float] | None:
    """The longest step, with its offset, whose lattice holds nine in ten of these distinct times, in order."""
    gaps = np.diff(times)
    usual_gaps = np.quantile(gaps, [0, 0.25], method="lower")
    for rough in np.unique(usual_gaps[:, None] / np.arange(1, 11))[::-1]:
        # Times that were converted from another unit are on the lattice only roughly, so the step is averaged.
        steps = np.round(gaps / rough)
        whole = np.abs(gaps / rough - steps) < 0.05
        step = gaps[whole].sum() / steps[whole].sum()
        for offset in (0, step / 2):
            multiples = (times - offset) / step
            if np.mean(np.abs(multiples - np.round(multiples)) < 0.02) >= 0.9:
                return float(step), float(offset)
    return None


def _significant_digits(times: Array, step: float) -> int | None:
    """The fewest digits that write all the times, if that makes several of them coarser than ``step``."""
    for digits in range(1, _MOST_DIGITS + 1):
        if np.allclose(_to_digits(times, digits), times, rtol=1e-9, atol=0):
            return digits if (_last_place(times, digits) > 1.5 * step).sum() >= 3 else None
    return None


def rounding_of(sample: Batch) -> Rounding | None:
    """The rounding of a batch of one; None if no two failures tie, or the ties lie on no lattice.

    >>> print(rounding_of(Batch(np.array([[10.0, 20, 20, 30, 50, 80]]))))
    rounded to 10
    """
    times = np.unique(sample.time[sample.exact > 0])
    if sample.upper is not None or not 1 < len(times) < sample.failures[0]:
        return None
    # The first time may stand off the lattice, in place of a 0 that the distribution would not allow.
    lattice = _lattice(times[1:] if len(times) > 4 else times)
    if lattice is None:
        return None
    step, offset = lattice
    return Rounding(step, offset, min(times[0], offset or step), _significant_digits(times, step))
