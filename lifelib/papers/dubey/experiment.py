"""What the exact tests need of a life test: n units, stopped at the r-th failure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data.lifetimes import as_lifetimes
from lifelib.errors import DataError, check_number, check_whole
from lifelib.numerics import Array


@dataclass(frozen=True)
class LifeTest:
    """The sufficient statistics of a type II censored exponential sample."""

    n: int
    r: int
    first: float
    last: float
    spent: float  #: total time on test since the first failure

    @classmethod
    def of(cls, data: Any, least: int = 1) -> "LifeTest":
        """Summarise data with at least ``least`` failures, or refuse them with the reason."""
        sample = as_lifetimes(data)
        batch = sample.batch
        if sample.failures < least:
            raise DataError(f"this test needs at least {least} failure(s), but the data have {sample.failures}")
        if not batch.type_ii[0]:
            stopped = (sample.lower == batch.last_failure[0]) & ~sample.event
            i = int(np.argmax((sample.lower < sample.upper) & ~stopped & (sample.count > 0)))
            what = "a failure known only to an interval"
            if not sample.event[i]:
                what = f"a survivor at {sample.lower[i]:g}, and the last failure is at {batch.last_failure[0]:g}"
            raise DataError(
                "the exact tests need a complete or type II censored sample, stopped at a failure with no earlier "
                f"withdrawal; {sample.where(i)} is {what}"
            )
        first = float(batch.first_failure[0])
        return cls(
            sample.n, sample.failures, first, float(batch.last_failure[0]), float(batch.total(batch.time - first)[0])
        )

    def total_time(self, location: float) -> float:
        """Total time on test since ``location``."""
        return self.spent + self.n * (self.first - location)


def check_plan(n: int, r: int, alpha: float, least: int = 1) -> tuple[int, int, float]:
    """Validate the size, failures and level of a planned test."""
    n = check_whole("n", n, least)
    return n, check_whole("r", r, least, n), check_number("alpha", alpha, 0, 1)


def check_effects(name: str, values: ArrayLike, above: float = -np.inf) -> Array:
    """Validate the alternatives at which a power is wanted."""
    for value in np.ravel(values):
        check_number(name, value, above)
    return np.asarray(values, float)
