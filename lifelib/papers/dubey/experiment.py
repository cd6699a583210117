"""What the exact tests of Dubey (1960, chapter III) need of a life test: n units, stopped at the r-th failure."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data.lifetimes import Lifetimes, as_lifetimes
from lifelib.errors import DataError, check_number, check_whole
from lifelib.numerics import Array


@dataclass(frozen=True)
class LifeTest:
    """A complete or type II censored sample, as far as the tests use it."""

    n: int
    r: int
    first: float  #: t_1
    last: float  #: t_r
    time_since_first: float  #: T(t_1)

    @classmethod
    def of(cls, data: Any, least_failures: int = 1) -> "LifeTest":
        """Summarise the data, or refuse them with the reason."""
        sample = as_lifetimes(data)
        batch = sample.batch
        if sample.failures < least_failures:
            raise DataError(
                f"this test needs at least {least_failures} failure(s), but the data have {sample.failures}"
            )
        if batch.entry is not None:
            raise DataError("the exact tests would ignore the late entry")
        if not batch.type_ii[0]:
            raise DataError(
                "the exact tests need a complete or type II censored sample, stopped at a failure with no earlier "
                f"withdrawal; {_row_that_is_not_type_ii(sample)}"
            )
        first = float(batch.first_failure[0])
        return cls(
            n=sample.n,
            r=sample.failures,
            first=first,
            last=float(batch.last_failure[0]),
            time_since_first=float(batch.total(batch.time - first)[0]),
        )

    def total_time(self, since: float) -> float:
        """The total time on test, T(g) = (t_1 - g) + ... + (t_r - g) + (n - r) (t_r - g), at g = ``since``."""
        return self.time_since_first + self.n * (self.first - since)


def _row_that_is_not_type_ii(sample: Lifetimes) -> str:
    last_failure = sample.batch.last_failure[0]
    inexact = (sample.lower < sample.upper) & (sample.count > 0)
    stopped_with_the_test = (sample.lower == last_failure) & ~sample.event
    row = int(np.argmax(inexact & ~stopped_with_the_test))
    if sample.event[row]:
        return f"{sample.where(row)} is a failure known only to an interval"
    return f"{sample.where(row)} is a survivor at {sample.lower[row]:g}, and the last failure is at {last_failure:g}"


def check_plan(n: int, r: int, least_failures: int = 1) -> tuple[int, int]:
    """Validate the units and failures of a planned test."""
    n = check_whole("n", n, least_failures)
    return n, check_whole("r", r, least_failures, n)


def check_alpha(alpha: float) -> float:
    """Validate the level of a test."""
    return check_number("alpha", alpha, 0, 1)


def check_alternatives(name: str, values: ArrayLike, above: float = -np.inf) -> Array:
    """Validate the true values at which a power is wanted."""
    for value in np.ravel(values):
        check_number(name, value, above)
    return np.asarray(values, float)
