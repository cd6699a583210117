"""A researcher's own function as a method of estimation, for studies, ``fit`` and ``fit_many`` alike."""

import inspect
import zlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from lifelib.data.batch import Batch
from lifelib.errors import DataError
from lifelib.estimators.contract import Status
from lifelib.numerics import Array, pieces

MOST_UNITS = 10_000_000  #: in one sample: a function is given every unit, so counts are expanded
_MOST_REASONS = 40  #: distinct messages kept in one batch; further errors go by their class alone
_VALUES_AT_A_TIME = 2**22

Rng = np.random.Generator | None


def name_of(function: Callable[..., Any]) -> str:
    """What tables and messages call a function."""
    return getattr(function, "__name__", type(function).__name__)


class Answers(NamedTuple):
    """What a function said of each sample of a batch."""

    columns: dict[str, Array]  #: an array for each name that it returned; NaN where it gave nothing
    codes: Array  #: indices into ``reasons``
    reasons: list[str]  #: those of ``Status``, then the errors that it raised


def _censoring_taken(arguments: list[inspect.Parameter]) -> str:
    if len(arguments) < 2:
        return "complete"
    first, second = arguments[:2]
    if (first.name, second.name) == ("lower", "upper"):
        return "interval"
    required = second.default is second.empty and second.kind < second.VAR_POSITIONAL
    return "right" if required or second.name in ("event", "events") else "complete"


class SampleFunction:
    """A function of one sample, or with ``batched`` of many. Its arguments say which censoring it takes.

    ``(times)`` takes complete samples, ``(times, event)`` right censoring, and ``(lower, upper)`` any censoring: each
    unit failed between those times, which are equal for an exact failure. A survivor's ``upper`` is infinite.
    An argument named ``rng`` gets a seeded generator.
    """

    def __init__(self, function: Callable[..., Any], options: Mapping[str, Any], batched: bool = False) -> None:
        self.function, self.options, self.batched = function, dict(options), batched
        self.name = name_of(function)
        arguments = self._open_arguments()
        self.is_random = arguments.pop("rng", None) is not None
        self.censoring = _censoring_taken(list(arguments.values()))

    def _open_arguments(self) -> dict[str, inspect.Parameter]:
        """Those that the options leave to be given."""
        try:
            signature = inspect.signature(self.function)
        except ValueError:  # compiled code may not declare its arguments
            return {}
        try:
            signature.bind_partial(**self.options)
        except TypeError as error:
            raise DataError(f"{self.name} cannot be given these options: {error}") from None
        return {name: argument for name, argument in signature.parameters.items() if name not in self.options}

    def check_censoring(self, censoring: str) -> None:
        """Refuse a kind of censoring that the function's arguments cannot express."""
        if censoring == "interval" and self.censoring != "interval":
            raise DataError(
                f"{self.name} would take inspections for failures: for interval data it needs (lower, upper)"
            )
        if censoring != "complete" and self.censoring == "complete":
            raise DataError(f"{self.name} would take survivors for failures: under censoring it needs (times, event)")

    def __call__(self, batch: Batch, read: Callable[[Any], Mapping[str, Any]], rng: Rng = None) -> Answers:
        """Apply the function to every sample. ``read`` gives names to the numbers in what it returns.

        Without ``rng``, each call's generator is seeded by its times. A sample then gets the same answer alone or among
        others, and the resamples of a bootstrap do not share their random numbers.
        """
        if batch.upper is not None and batch.between.any():
            self.check_censoring("interval")
        columns: dict[str, Array] = defaultdict(lambda: np.full(len(batch), np.nan))
        codes, reasons = np.zeros(len(batch), np.intp), [status.reason for status in Status]
        for rows, sample in self._samples(batch):
            random = {"rng": rng or np.random.default_rng(zlib.crc32(sample[0].tobytes()))} if self.is_random else {}
            try:
                for name, value in read(self.function(*sample, **self.options, **random)).items():
                    columns[name][rows] = value
            except (ValueError, ArithmeticError, RuntimeError) as error:
                if self.batched:  # no one sample can be blamed
                    raise
                codes[rows] = _code_of(error, reasons)
        if self.censoring == "complete":
            codes[batch.failures < batch.n] = Status.NOT_COMPLETE
        return Answers(dict(columns), codes, reasons)

    def _samples(self, batch: Batch) -> Iterator[tuple[int | slice, tuple[Array, ...]]]:
        """The rows of the batch that each call covers, and the arguments of that call."""
        units = int(batch.n[0])
        if units > MOST_UNITS:
            raise DataError(
                f"{self.name} is given every unit, and so at most {MOST_UNITS:,}; these data have {units:,}"
            )
        for rows in pieces(len(batch), units, _VALUES_AT_A_TIME):
            arguments = self._arguments(batch[rows].sorted())[: 1 if self.censoring == "complete" else 2]
            if self.batched:
                yield rows, arguments
            else:
                yield from enumerate(zip(*arguments, strict=True), rows.start)

    def _arguments(self, batch: Batch) -> tuple[Array, ...]:
        """Arrays with a column per unit. They are copies, so the function cannot change what others see."""
        arrays = batch.as_arrays(True) if self.censoring == "interval" else (batch.time, batch.exact > 0)
        if batch.count is None:
            return tuple(array.copy() for array in arrays)
        counts = batch.count.astype(np.intp).ravel()
        return tuple(np.repeat(array.ravel(), counts).reshape(len(batch), -1) for array in arrays)


def _code_of(error: Exception, reasons: list[str]) -> int:
    """The place of an error among the reasons, to which it is added if it is new."""
    reason = f"{type(error).__name__}: {error}"[:200]
    if reason not in reasons and len(reasons) >= len(Status) + _MOST_REASONS - 1:
        reason = type(error).__name__
    if reason not in reasons:
        reasons.append(reason)
    return reasons.index(reason)


def named_estimates(answer: Any, parameters: tuple[str, ...], function: str) -> Mapping[str, Any]:
    """An estimator's answer as a dict. It may be one already, a fit, or the estimates in the distribution's order."""
    if hasattr(answer, "params") and hasattr(answer, "se"):
        answer = {**answer.params, **{f"se_{name}": error for name, error in answer.se.items()}}
    if isinstance(answer, Mapping):
        if all(name in answer for name in parameters):
            return answer
    elif answer is not None:
        values = [answer] if len(parameters) == 1 and not isinstance(answer, tuple | list) else answer
        if isinstance(values, Collection) and len(values) == len(parameters):
            return dict(zip(parameters, values, strict=True))
    wanted = ", ".join(parameters)
    raise TypeError(f"{function} must return {wanted}, as a dict or in that order; it returned {answer!r:.80}")
