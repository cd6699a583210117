"""Simulated numbers with their Monte Carlo errors, and the rule that sets them against a margin."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from lifelib.errors import DataError

#: The chance that any interval of one statement misses its truth.
RISK = 0.001


def critical_value(comparisons: int) -> float:
    """The standard errors that so many simultaneous intervals reach to each side, by Bonferroni's inequality."""
    return float(-special.ndtri(RISK / 2 / max(comparisons, 1)))


@dataclass(frozen=True)
class Evidence:
    """How many of a statement's intervals lie ``inside`` its margin, ``outside`` it, and ``across`` an end of it.

    :meth:`Measured.within` makes one. ``a & b`` pools two, for a statement with two parts. It has no truth value,
    because an interval across the margin is neither true nor false.

    Example:
        >>> evidence = Measured([1.0, 1.2, 2.0], 0.05).within(0.8, 1.25)
        >>> evidence.inside, evidence.across, evidence.outside
        (1, 1, 1)
    """

    inside: int
    outside: int
    across: int = 0
    summary: str = ""  #: the values, the margin and the counts, in words

    @property
    def holds(self) -> bool:
        """Whether every interval is inside the margin."""
        return self.inside > 0 and not self.outside and not self.across

    @property
    def fails(self) -> bool:
        """Whether some interval is outside it."""
        return self.outside > 0

    def __and__(self, other: Evidence | bool) -> Evidence:
        other = as_evidence(other)
        summary = "; ".join(filter(None, [self.summary, other.summary]))
        return Evidence(self.inside + other.inside, self.outside + other.outside, self.across + other.across, summary)

    def __bool__(self) -> NoReturn:
        raise TypeError("evidence may be inconclusive: ask for .holds or .fails, or give it to the ledger")


def as_evidence(finding: Evidence | bool) -> Evidence:
    """An exact result is one interval of no width."""
    if isinstance(finding, Evidence):
        return finding
    if isinstance(finding, Measured | float):
        raise DataError("a number is no finding. Compare it with something, or give a Measured a margin with .within()")
    return Evidence(int(bool(finding)), int(not finding))


def _margin_in_words(low: float, high: float) -> str:
    if low == high:
        return f"at {low:.3g}"
    if math.isfinite(low) and math.isfinite(high):
        return f"between {low:.3g} and {high:.3g}"
    return f"above {low:.3g}" if math.isfinite(low) else f"below {high:.3g}"


class Measured:
    """One simulated number or an array of them, with Monte Carlo standard errors.

    Arithmetic carries the errors by the delta method, taking two operands as independent. For differences and ratios
    of numbers that move together, as those from common samples do, that overstates the error, which is the safe side.

    Args:
        value: The numbers.
        mcse: Their Monte Carlo standard errors; zero for an exact number.

    Example:
        >>> growth = Measured(14.0, 0.3) / Measured(3.5, 0.1)
        >>> growth
        Measured(4, 0.143)
        >>> growth.within(0.8, 1.25).fails
        True
    """

    __array_ufunc__ = None  # so that NumPy leaves ``array * measured`` to us

    def __init__(self, value: ArrayLike, mcse: ArrayLike = 0.0) -> None:
        self.value, self.mcse = np.broadcast_arrays(np.asarray(value, float), np.asarray(mcse, float))

    @classmethod
    def of(cls, frame: pd.DataFrame, column: str, **where: Any) -> Measured:
        """A column of a study's summary, with the errors in ``<column>_mcse``.

        Args:
            frame: The summary.
            column: A measure, such as ``"bias"``.
            where: The value, or a list of the values, that other columns must have.

        Returns:
            The chosen rows' numbers, in the frame's order.

        Example:
            >>> import pandas as pd
            >>> summary = pd.DataFrame({"n": [10, 20], "bias": [0.4, 0.2], "bias_mcse": [0.02, 0.01]})
            >>> Measured.of(summary, "bias", n=20)
            Measured(0.2, 0.01)
        """
        if missing := [name for name in (column, f"{column}_mcse", *where) if name not in frame]:
            raise DataError(f"the table has no column {missing[0]!r}; it has {', '.join(map(str, frame.columns))}")
        for name, wanted in where.items():
            several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
            frame = frame[frame[name].isin(wanted if several else [wanted])]
        return cls(frame[column], frame[f"{column}_mcse"])

    def within(self, low: float = -math.inf, high: float = math.inf) -> Evidence:
        """Set the numbers against a margin.

        Each gets an interval, wide enough that all of them cover their truths with probability 0.999. So two runs can
        differ on whether a statement is settled, but hardly on which way.

        Args:
            low: The lower end of the margin, if it has one.
            high: Its upper end.

        Returns:
            The count of intervals inside, outside and across the margin. A missing number or error is across.

        Example:
            >>> Measured([1.3, 1.5], 0.01).within(low=1).summary
            'from 1.3 to 1.5, which is above 1 in all 2 cases'
        """
        if not low <= high or (low, high) == (-math.inf, math.inf):
            raise DataError(f"a margin needs a finite end and low <= high, not {low} and {high}")
        count = self.value.size
        reach = critical_value(count) * self.mcse
        lower, upper = self.value - reach, self.value + reach
        inside = int(np.sum((low <= lower) & (upper <= high)))
        outside = int(np.sum((upper < low) | (high < lower)))
        across = count - inside - outside

        return Evidence(inside, outside, across, self._in_words(reach, _margin_in_words(low, high), outside, across))

    def _in_words(self, reach: Any, margin: str, outside: int, across: int) -> str:
        known, count = self.value[np.isfinite(self.value)], self.value.size
        if not known.size:
            return "no value"
        if count == 1:
            error = f" ± {reach.item():.2g}" if reach.item() else ""
            verdict = "is clearly not" if outside else "may or may not be" if across else "is"
            return f"{known.item():.3g}{error}, which {verdict} {margin}"
        values = f"from {known.min():.3g} to {known.max():.3g}"
        if outside:
            return f"{values}, which is clearly not {margin} in {outside} of {count} cases"
        if across:
            return f"{values}; this run cannot tell whether {across} of the {count} cases are {margin}"
        return f"{values}, which is {margin} in all {count} cases"

    def __getitem__(self, index: Any) -> Measured:
        return Measured(self.value[index], self.mcse[index])

    def __add__(self, other: Any) -> Measured:
        other = _measured(other)
        return Measured(self.value + other.value, np.hypot(self.mcse, other.mcse))

    def __mul__(self, other: Any) -> Measured:
        other = _measured(other)
        return Measured(self.value * other.value, np.hypot(self.mcse * other.value, other.mcse * self.value))

    __radd__, __rmul__ = __add__, __mul__

    def __pow__(self, power: float) -> Measured:
        slope = power * self.value ** (power - 1)
        return Measured(self.value**power, np.abs(slope) * self.mcse)

    def __neg__(self) -> Measured:
        return self * -1

    def __abs__(self) -> Measured:
        return Measured(np.abs(self.value), self.mcse)

    def __sub__(self, other: Any) -> Measured:
        return self + -_measured(other)

    def __rsub__(self, other: Any) -> Measured:
        return -self + other

    def __truediv__(self, other: Any) -> Measured:
        return self * _measured(other) ** -1

    def __rtruediv__(self, other: Any) -> Measured:
        return self**-1 * other

    def __format__(self, spec: str) -> str:
        return format(self.value.item(), spec)

    def __repr__(self) -> str:
        value, mcse = (", ".join(f"{x:.3g}" for x in part.flat) for part in (self.value, self.mcse))
        return f"Measured({value}, {mcse})" if self.value.size == 1 else f"Measured([{value}], [{mcse}])"


def _measured(number: Any) -> Measured:
    return number if isinstance(number, Measured) else Measured(number)
