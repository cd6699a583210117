"""What the cells of a table say, whatever the format of the file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd

from lifelib.words import number


def _magnitude(value: float) -> int:
    """The power of ten of the leading digit."""
    return math.floor(math.log10(abs(value) or 1))


def plus_minus(values: Iterable[float], errors: Iterable[float]) -> list[str]:
    """Each value with its error, as text.

    Args:
        values: The numbers.
        errors: Their standard errors. One that is zero or missing is left out.

    Returns:
        Texts that stop at the error's second digit, or at its first if the value would have more than four. Huge and
        tiny ones have an exponent.

    Example:
        >>> plus_minus([0.123456, 1234.5, 3.3e46], [0.00234, 56, 2.1e45])
        ['0.1235 ± 0.0023', '1234 ± 56', '3.30e+46 ± 0.21e+46']
    """
    texts = []
    for value, error in zip(values, errors, strict=True):
        if math.isfinite(value) and 1e-12 * abs(value) < error < math.inf:
            power, exponent = _magnitude(max(abs(value), error)), ""
            if not -5 < power < 9:
                value, error, exponent = value / 10.0**power, error / 10.0**power, f"e{power:+03d}"
            to_first_digit_of_error = -_magnitude(error)
            to_fourth_digit_of_value = 3 - _magnitude(value)
            decimals = to_first_digit_of_error + (to_fourth_digit_of_value > to_first_digit_of_error)
            decimals = max(decimals, 0)
            texts.append(f"{value:.{decimals}f}{exponent} ± {error:.{decimals}f}{exponent}")
        else:
            texts.append(number(value, 4))
    return texts


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with one line of column names, and with its index as columns unless that only numbers the rows."""
    if frame.columns.nlevels > 1:
        names = [", ".join(str(part) for part in parts if part != "") for parts in frame.columns]
        frame = frame.set_axis(names, axis=1)
    if frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index):
        return frame
    return frame.reset_index(allow_duplicates=True, names=["" if name is None else name for name in frame.index.names])


def _text(value: Any, digits: int, spec: str | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if spec is not None and not math.isnan(value):
        return format(value, spec)
    return str(value) if isinstance(value, Integral) else number(float(value), digits)


def as_text(frame: pd.DataFrame, digits: int, formats: Mapping[str, str] | None) -> list[list[str]]:
    """The rows of a flat frame, rounded to significant ``digits`` or by a format per column."""
    specs = [(formats or {}).get(column) for column in frame.columns]
    return [
        [_text(value, digits, spec) for value, spec in zip(row, specs, strict=True)]
        for row in frame.itertuples(index=False, name=None)
    ]


def numeric_columns(frame: pd.DataFrame) -> list[bool]:
    """Which columns of a flat frame hold numbers, even as text such as ``1.5 ± 0.1``, and so align to the right."""
    return [
        pd.api.types.is_numeric_dtype(column) or bool(column.astype(str).str.fullmatch(r"[-+\d.e ±()%†‡]*|n/a").all())
        for _, column in frame.items()
    ]


def without_repeats(rows: list[list[str]], stub: int) -> list[list[str]]:
    """The rows with their first ``stub`` labels left blank as far as they repeat those of the row above."""
    shown = []
    above: list[str] = []
    for row in rows:
        repeated = 0
        while repeated < stub - 1 and row[: repeated + 1] == above[: repeated + 1]:
            repeated += 1
        shown.append([""] * repeated + row[repeated:])
        above = row
    return shown
