"""Evaluate a formula as textbooks print it, without the round-off of ``1 - exp(-x)`` and ``log(1 - p)``.

A float close to 1 has lost the digits of its distance from 1. Its logarithm has not. So the formula is run on numbers
that carry their logarithm along, through exponentials, powers, products and sums with 1.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from lifelib.numerics import Array


class WithLog(np.lib.mixins.NDArrayOperatorsMixin):
    """An array, and the means to compute its logarithm to full precision if that is asked for."""

    def __init__(self, value: Any, log: Callable[[], Array] | None = None) -> None:
        self.value, self._log = value, log

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.value, dtype)

    def log(self) -> Array:
        """The logarithm."""
        if self._log is None:
            return np.log(self.value)
        carried = self._log()
        lost = np.isnan(carried)  # as in the product of two negative numbers
        return np.where(lost, np.log(self.value), carried) if lost.any() else carried

    def minus_one(self) -> Array:
        """The value less 1."""
        if self._log is None:
            return self.value - 1
        return np.where(np.abs(self.value - 1) < 0.5, np.expm1(self.log()), self.value - 1)

    def complement(self) -> "WithLog":
        """1 less the value."""
        rest = -self.minus_one()
        return WithLog(rest, lambda: np.where(rest > 0.5, np.log1p(-self.value), np.log(rest)))

    def is_one(self) -> bool:
        """Whether this is the constant 1."""
        return self._log is None and np.ndim(self.value) == 0 and self.value == 1

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        operands = [given if isinstance(given, WithLog) else WithLog(given) for given in inputs]
        a, b = operands[0], operands[-1]
        if ufunc is np.log:
            return WithLog(a.log())
        if ufunc is np.subtract and a.is_one():
            return b.complement()
        if ufunc is np.subtract and b.is_one():
            return WithLog(a.minus_one())
        value = ufunc(*(operand.value for operand in operands))
        if value.dtype == bool:
            return value
        if ufunc is np.add and (a.is_one() or b.is_one()):
            return WithLog(value, lambda: np.log1p(b.value if a.is_one() else a.value))
        logs: dict[np.ufunc, Callable[[], Array]] = {
            np.exp: lambda: a.value,
            np.sqrt: lambda: a.log() / 2,
            np.power: lambda: a.log() * b.value,
            np.multiply: lambda: a.log() + b.log(),
            np.divide: lambda: a.log() - b.log(),
        }
        return WithLog(value, logs.get(ufunc))


def without_cancellation(formula: Callable[..., Any]) -> Callable[..., Array]:
    """The same ``formula(t, ...)``, run on times that carry their logarithms."""
    return lambda t, *values: np.asarray(formula(WithLog(t), *values))


def minus_log_complement(p: Any) -> Any:
    """``-ln(1 - p)``, as precisely as ``p`` allows."""
    return -np.log(1 - p) if isinstance(p, WithLog) else -np.log1p(-p)
