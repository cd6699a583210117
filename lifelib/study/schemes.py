"""Censoring schemes: what an experiment lets us see of its units' lifetimes.

A scheme is any function ``scheme(times, rng)``. It gets a (samples, n) array of lifetimes, each row in random order,
and returns ``(observed, event)``, or ``{"lower": ..., "upper": ...}`` for failures known only to an interval.
:class:`Progressive`, :class:`Hybrid` and :class:`Inspections` are such functions, so others can be built from them.

:class:`TypeI`, :class:`TypeII` and :class:`RandomCensoring` only say when each unit leaves the test, which may depend
on the distribution. They treat all units alike, and so can take the lifetimes in order, as they are drawn.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import groupby
from numbers import Real
from typing import Any

import numpy as np

from lifelib.errors import DataError, check_choice, check_number, check_whole
from lifelib.laws.distribution import Distribution
from lifelib.numerics import Array


class Scheme:
    """What a study asks of a built-in scheme. Its ``str`` is its label in tables."""

    def _key(self) -> str:
        """The text that seeds its cells and names them in checkpoints. Unlike the label, it must never change."""
        raise NotImplementedError

    def __str__(self) -> str:
        return self._key()

    def _kind(self, n: int) -> str:
        """The kind of censoring among n units, as in the table of methods. It refuses an n that cannot be."""
        return "right"

    def _ends(self, law: Distribution) -> bool:
        """Whether the test is sure to end under a distribution in which some units never fail."""
        return False

    def _check_one_of(self, first: str, second: str) -> None:
        if (getattr(self, first) is None) == (getattr(self, second) is None):
            raise DataError(f"{type(self).__name__} takes exactly one of {first} and {second}")
        if (fraction := getattr(self, "fraction", None)) is not None:
            check_number("the fraction censored", fraction, 0, 1)
        if (failures := getattr(self, "failures", None)) is not None:
            vars(self).update(failures=check_whole("failures", failures))


def _failures(n: int, failures: int | None, fraction: float | None) -> int:
    """The number of failures among n units: as given, or what is left when a fraction, rounded, is censored."""
    if fraction is not None:
        failures = n - math.floor(n * fraction + 0.5)
    return check_whole(f"the number of failures among {n} units", failures, 1, n)


def _numbers(name: str, values: Any) -> list[Any]:
    if np.ndim(values) != 1 or not len(values):
        raise DataError(f"{name} must be a list of one or more numbers, not {values!r:.80}")
    return list(values)


@dataclass(frozen=True)
class TypeI(Scheme):
    """Type I censoring: the test stops at a set time.

    Args:
        fraction: Stop at the time that leaves this fraction running on average.
        time: Or stop at this time.

    >>> import lifelib as ll
    >>> times, event = ll.draw_samples(ll.law("exponential", scale=1), 10, 100, censoring=ll.TypeI(time=2))
    >>> set(times[~event].tolist())
    {2.0}
    """

    fraction: float | None = None
    time: float | None = None

    def __post_init__(self) -> None:
        self._check_one_of("fraction", "time")
        if self.time is not None:
            check_number("time", self.time, 0)

    def _key(self) -> str:
        if self.fraction is not None:
            return f"type I, {100 * self.fraction:.12g}%"
        return "subclass" if self.time is None else f"type I at {self.time:.12g}"

    def _ends(self, law: Distribution) -> bool:
        return self.fraction is None or self.fraction > 1 - law.mass

    def limits(self, law: Distribution, time: Array, rng: np.random.Generator) -> Array:
        """When the units with the lifetimes ``time``, drawn from ``law``, leave the test if they are still running.

        A subclass may give each unit a limit of its own; the lifetimes then come in random order.

        >>> import lifelib as ll
        >>> round(float(ll.TypeI(0.5).limits(ll.law("exponential", scale=1), None, None)), 4)
        0.6931
        """
        return np.asarray(self.time) if self.fraction is None else law.isf(self.fraction)


@dataclass(frozen=True)
class TypeII(Scheme):
    """Type II censoring: the test stops at a set number of failures.

    Args:
        fraction: Stop with this fraction of the units, rounded, still running.
        failures: Or stop at this number of failures.

    >>> import lifelib as ll
    >>> times, event = ll.draw_samples(ll.law("exponential", scale=1), 10, 3, censoring=ll.TypeII(0.3))
    >>> event.sum(axis=1)
    array([7, 7, 7])
    """

    fraction: float | None = None
    failures: int | None = None

    def __post_init__(self) -> None:
        self._check_one_of("fraction", "failures")

    def _key(self) -> str:
        return f"type II, r = {self.failures}" if self.fraction is None else f"type II, {100 * self.fraction:.12g}%"

    def _kind(self, n: int) -> str:
        self.stop(n)
        return "type II"

    def stop(self, n: int) -> int:
        """The number of failures among n units.

        >>> TypeII(0.25).stop(10)
        7
        """
        return _failures(n, self.failures, self.fraction)


@dataclass(frozen=True)
class RandomCensoring(Scheme):
    """Random censoring: each unit is withdrawn at a time of its own, independent of its life.

    Args:
        fraction: Make the hazard of withdrawal proportional to that of failure (the model of Koziol and Green), so
            that this fraction is censored on average whatever the lifetimes' distribution.
        law: Or draw the times of withdrawal from this distribution.

    >>> import lifelib as ll
    >>> times, event = ll.draw_samples(ll.law("exponential", scale=1), 100, 100, censoring=ll.RandomCensoring(0.3))
    >>> round(float(event.mean()), 1)
    0.7
    """

    fraction: float | None = None
    law: Distribution | None = None

    def __post_init__(self) -> None:
        self._check_one_of("fraction", "law")
        if not isinstance(self.law, Distribution | None):
            raise DataError(f"the distribution of withdrawal must come from lifelib.law(...), not {self.law!r}")

    def _key(self) -> str:
        if self.fraction is not None:
            return f"random, {100 * self.fraction:.12g}%"
        if self.law is None:
            return "subclass"
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.law.params.items())
        return f"random, {self.law.family.name}({values})"

    def _ends(self, law: Distribution) -> bool:
        return self.law is not None and self.law.mass == 1

    def limits(self, law: Distribution, time: Array, rng: np.random.Generator) -> Array:
        """When the units with the lifetimes ``time``, drawn from ``law``, are withdrawn if they are still running.

        >>> import lifelib as ll
        >>> law, rng = ll.law("exponential", scale=1), np.random.default_rng(0)
        >>> ll.RandomCensoring(0.3).limits(law, law.rvs((2, 5), rng), rng).shape
        (2, 5)
        """
        if self.fraction is not None:
            return law.time_at(rng.standard_exponential(time.shape) * (1 / self.fraction - 1))
        assert self.law is not None
        return self.law.rvs(time.shape, rng)


@dataclass(frozen=True)
class Progressive(Scheme):
    """Progressive type II censoring: at each failure, a set number of survivors is withdrawn at random.

    Args:
        removals: How many are withdrawn at the first failure, at the second, and so on to the last. The failures
            and the removals add up to n, and a study pairs the list with that n. A single number is the ``fraction``.
        where: For a fraction: withdraw them all at the ``"first"``, ``"middle"`` or ``"last"`` failure, or
            ``"evenly"``, the default.
        fraction: Withdraw this fraction of the units, rounded. Unlike a list, it suits any n.

    >>> import lifelib as ll
    >>> times, event = ll.draw_samples(ll.law("exponential", scale=1), 6, 1, censoring=ll.Progressive([2, 0, 1]))
    >>> event.astype(int)
    array([[1, 0, 0, 1, 1, 0]])
    """

    removals: Sequence[int] | float | None = None
    where: str | None = None
    _: KW_ONLY
    fraction: float | None = None

    def __post_init__(self) -> None:
        if isinstance(self.removals, Real) and self.fraction is None:
            vars(self).update(fraction=self.removals, removals=None)
        self._check_one_of("removals", "fraction")
        if self.removals is None:
            places = ["first", "middle", "last", "evenly"]
            vars(self).update(where=check_choice("place of withdrawal", self.where or "evenly", places))
        elif self.where is not None:
            raise DataError("a list of removals already says where units are withdrawn; where= goes with a fraction")
        else:
            counts = _numbers("removals", self.removals)
            vars(self).update(removals=tuple(check_whole("a number of removals", count, 0) for count in counts))

    def __str__(self) -> str:
        if self.fraction is not None:
            return f"progressive, {100 * self.fraction:.12g}% {self.where}"
        assert isinstance(self.removals, tuple)
        runs = [(str(count), len(list(run))) for count, run in groupby(self.removals)]
        shortened = [f"{count}×{length}" if length > 3 else ", ".join([count] * length) for count, length in runs]
        return f"progressive ({', '.join(shortened)})"

    def _key(self) -> str:
        return (
            f"progressive {self.removals}"
            if self.fraction is None
            else f"progressive {self.fraction:.12g} {self.where}"
        )

    def _kind(self, n: int) -> str:
        return "right" if self.removals_among(n)[:-1].any() else "type II"

    def removals_among(self, n: int) -> Array:
        """How many survivors are withdrawn at each failure, in a test of n units.

        >>> Progressive(0.3, "middle").removals_among(10)
        array([0, 0, 0, 3, 0, 0, 0])
        >>> Progressive(0.3, "evenly").removals_among(10)
        array([0, 0, 1, 0, 1, 0, 1])
        """
        if isinstance(self.removals, tuple):
            failures, withdrawn = len(self.removals), sum(self.removals)
            if failures + withdrawn != n:
                raise DataError(
                    f"{self} has {failures} failures and {withdrawn} removals, so n must be {failures + withdrawn}, "
                    f"not {n}. A fraction suits any n, as in Progressive(0.3, 'first')"
                )
            return np.array(self.removals)
        failures = _failures(n, None, self.fraction)
        if self.where == "evenly":
            withdrawn_so_far = np.arange(failures + 1) * (n - failures) // failures
            return np.diff(withdrawn_so_far)
        removals = np.zeros(failures, int)
        removals[{"first": 0, "middle": (failures - 1) // 2, "last": -1}[str(self.where)]] = n - failures
        return removals

    def __call__(self, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The ``(observed, event)`` of each unit, for a (samples, n) array of lifetimes.

        Which ranks fail and which are withdrawn does not depend on the distribution. So the test is played out on unit
        exponentials, where it needs no loop, and each real unit takes the part of the exponential of its own rank.
        """
        n = times.shape[1]
        removals = self.removals_among(n)
        failures = np.arange(len(removals))
        withdrawn_at = np.repeat(failures, removals)
        at_risk = n - failures - (removals.cumsum() - removals)

        waits = rng.standard_exponential(times.shape)
        failure_lives = np.cumsum(waits[:, : len(failures)] / at_risk, axis=1)
        withdrawn_lives = failure_lives[:, withdrawn_at] + waits[:, len(failures) :]
        part_by_rank = np.argsort(np.hstack([failure_lives, withdrawn_lives]), axis=1)

        part = np.empty_like(part_by_rank)  # of each unit: the failures in order, then the withdrawals
        np.put_along_axis(part, np.argsort(times, axis=1), part_by_rank, axis=1)
        event = part < len(failures)
        failure_times = np.sort(times[event].reshape(len(times), -1), axis=1)
        leaves_at = np.concatenate([failures, withdrawn_at])[part]
        return np.take_along_axis(failure_times, leaves_at, axis=1), event


@dataclass(frozen=True)
class Hybrid(Scheme):
    """Hybrid censoring: the test has both a set time and a set number of failures.

    Args:
        time: The set time.
        failures: The set number of failures.
        stop: Stop at whichever comes ``"first"`` (type I hybrid), or ``"last"`` (type II hybrid).
        fraction: In place of ``failures``: all but this fraction of the units, rounded. It suits any n.

    >>> times = np.array([[3.0, 1.0, 4.0, 2.0]])
    >>> Hybrid(time=2.5, failures=3)(times, None)[0]
    array([[2.5, 1. , 2.5, 2. ]])
    >>> Hybrid(time=2.5, failures=3, stop="last")(times, None)[0]
    array([[3., 1., 3., 2.]])
    """

    time: float
    failures: int | None = None
    stop: str = "first"
    _: KW_ONLY
    fraction: float | None = None

    def __post_init__(self) -> None:
        check_number("time", self.time, 0)
        check_choice("stop", self.stop, ["first", "last"])
        self._check_one_of("failures", "fraction")

    def __str__(self) -> str:
        count = f"r = {self.failures}" if self.fraction is None else f"{100 - 100 * self.fraction:.12g}% failed"
        return f"hybrid, {self.stop} of T = {self.time:.12g} and {count}"

    def _key(self) -> str:
        count = self.failures if self.fraction is None else f"{self.fraction:.12g}"
        return f"hybrid {self.time:.12g} {count} {self.stop}"

    def _kind(self, n: int) -> str:
        _failures(n, self.failures, self.fraction)
        return "right"

    def _ends(self, law: Distribution) -> bool:
        return self.stop == "first"

    def __call__(self, times: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The ``(observed, event)`` of each unit, for a (samples, n) array of lifetimes."""
        failures = _failures(times.shape[1], self.failures, self.fraction)
        count_reached = np.sort(times, axis=1)[:, failures - 1, None]
        end = np.minimum(count_reached, self.time) if self.stop == "first" else np.maximum(count_reached, self.time)
        return np.minimum(times, end), times <= end


@dataclass(frozen=True)
class Inspections(Scheme):
    """Interval censoring: all units are inspected at set times, and the test ends at the last.

    A failure is known only to lie in ``(lower, upper]``. Before the first inspection ``lower`` is 0, and a survivor's
    ``upper`` is infinite.

    Args:
        times: The times of inspection, in increasing order.

    >>> Inspections([1, 2])(np.array([[0.3, 1.5, 7.0]]), None)
    {'lower': array([[0., 1., 2.]]), 'upper': array([[ 1.,  2., inf]])}
    """

    times: Sequence[float]

    def __post_init__(self) -> None:
        times = [check_number("a time of inspection", time, 0) for time in _numbers("the inspections", self.times)]
        if (np.diff(times) <= 0).any():
            raise DataError(f"the times of inspection must increase, and {times!r:.80} do not")
        vars(self).update(times=tuple(times))

    def __str__(self) -> str:
        return f"inspections at {', '.join(f'{time:.6g}' for time in self.times)}"

    def _key(self) -> str:
        return f"inspections {' '.join(f'{time:.12g}' for time in self.times)}"

    def _kind(self, n: int) -> str:
        return "interval"

    def _ends(self, law: Distribution) -> bool:
        return True

    def __call__(self, times: Array, rng: np.random.Generator) -> dict[str, Array]:
        """The ``lower`` and ``upper`` end of each unit's interval, for a (samples, n) array of lifetimes."""
        ends = np.array([0, *self.times, np.inf])
        survived = np.searchsorted(self.times, times)
        return {"lower": ends[survived], "upper": ends[survived + 1]}


Censoring = Scheme | Callable[[Array, np.random.Generator], Any] | None
