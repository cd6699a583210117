"""The two errors and the one warning that the library raises, and the argument checks that every layer shares."""

import contextlib
import difflib
import inspect
import math
import warnings
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any


class DataError(ValueError):
    """The data or an argument is not valid. The message names the cause, and the row if there is one.

    >>> import lifelib as ll
    >>> try:
    ...     ll.fit([5, -1])
    ... except ll.DataError as error:
    ...     print(error)
    row 2: the time -1 is negative
    """


class NoEstimateError(ValueError):
    """The data are valid, but the estimate that was asked for does not exist. The message says why.

    >>> import lifelib as ll
    >>> try:
    ...     ll.fit([5, 5, 5])
    ... except ll.NoEstimateError:
    ...     print("equal times have no spread")
    equal times have no spread
    """


class DataWarning(UserWarning):
    """The data were perhaps misread, or an estimate from them may mislead. The message says what to do.

    To make every such doubt an error:

    >>> import lifelib as ll, warnings
    >>> with warnings.catch_warnings(action="error", category=ll.DataWarning):
    ...     ll.example("genfan").n
    70
    """


def warn(message: str) -> None:
    """Issue a :class:`DataWarning` at the line that called the library, however deep the doubt arose."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] == "lifelib":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, DataWarning, stacklevel=level)


def check_choice(name: str, value: Any, choices: Iterable[str]) -> str:
    """Return ``value`` if it is one of ``choices``; otherwise name them all, and the nearest."""
    choices = list(choices)
    if isinstance(value, str) and value in choices:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), choices, 1)
    hint = f" (did you mean {nearest[0]!r}?)" if nearest else ""
    raise DataError(f"unknown {name} {value!r}{hint}; valid: {', '.join(choices) or 'none'}")


def _shown(value: Any) -> str:
    """A value as the user typed it: 10, and not np.int64(10)."""
    return str(value) if isinstance(value, Real) else repr(value)


def check_number(name: str, value: Any, above: float = -math.inf, below: float = math.inf) -> float:
    """Return ``value`` as a finite float strictly between the bounds."""
    if isinstance(value, Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):  # of a huge integer
            if above < float(value) < below:
                return float(value)
    bounds = [f" {word} {bound:g}" for word, bound in (("above", above), ("below", below)) if math.isfinite(bound)]
    raise DataError(f"{name} must be a finite number{' and'.join(bounds)}, not {_shown(value)}")


def check_whole(name: str, value: Any, least: int = 1, most: float = math.inf) -> int:
    """Return ``value`` as an integer from ``least`` to ``most``."""
    if isinstance(value, Real) and not isinstance(value, bool):
        is_whole = isinstance(value, Integral) or float(value).is_integer()  # a huge integer has no float
        if is_whole and least <= int(value) <= most:  # type: ignore[call-overload]
            return int(value)  # type: ignore[call-overload]
    bounds = f"from {least:,} to {int(most):,}" if math.isfinite(most) else f"of at least {least:,}"
    raise DataError(f"{name} must be a whole number {bounds}, not {_shown(value)}")
