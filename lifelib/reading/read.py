"""The reader."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from lifelib.data.lifetimes import Lifetimes, as_lifetimes, is_series
from lifelib.errors import DataError, check_choice, check_whole, warn
from lifelib.reading import audit, frames, layout, sources, values
from lifelib.reading.cells import listed
from lifelib.reading.columns import Assignment
from lifelib.reading.options import CALLERS, Options
from lifelib.reading.table import Sheet

_ROLES = ("time", "lower", "upper", "event", "censored", "left", "count")


def _read_columns(found: Assignment) -> Lifetimes:
    """Life data from the columns that have roles."""
    table, options, roles = found.table, found.options, found.roles
    if "time" in roles:
        time, has_plus = values.split_plus(roles["time"])
        times = values.without_unit(table, [time])
    else:
        times = values.without_unit(table, [roles["lower"], roles["upper"]])
    counts = [roles["count"]] if "count" in roles else []
    point = options.decimal or values.decimal_mark(table, times + counts, options)
    if point == ",":
        table.sheet.notes.append("decimal comma")

    if "time" in roles:
        given = values.numbers(table, times[0], "time", point, options)
        lower, upper = values.ends_of_times(table, given, has_plus, values.fates(found))
    else:
        lower = values.numbers(table, times[0], "lower end", point, options, is_end=True)
        upper = values.numbers(table, times[1], "upper end", point, options, is_end=True)
        lower, upper = values.ends_of_intervals(found, lower, upper, values.fates(found))
    count = values.numbers(table, counts[0], "count", point, options) if counts else None
    return Lifetimes(lower, count=count, upper=upper, rows=table.rows)


def _read_sheet(sheet: Sheet, options: Options) -> Lifetimes:
    """Read what is certain, then account for the rest."""
    table = layout.tabulate(sheet, options)
    found = Assignment(table, options)
    found.complete()
    data = _read_columns(found)
    doubts = sheet.warnings + audit.doubts(audit.Reading(found, data))

    used = ", ".join(f"{role} from column {found.roles[role].label}" for role in _ROLES if role in found.roles)
    notes = [f"Read {used}".replace("left from", "left censoring from"), *sheet.notes]
    if unused := [column.label for column in found.unused if not column.in_index]:
        notes.append(f"not used: {listed(unused, most=20)}")
    return Lifetimes(
        data.lower, count=data.count, upper=data.upper, rows=table.rows, note="; ".join(notes), warnings=doubts
    )


def _read_frame(frame: Any, options: Options) -> Lifetimes:
    try:
        return _read_sheet(frames.from_frame(frame), options)
    except DataError as error:
        if not str(error).startswith("row "):
            raise
        raise DataError(f"{error} (A DataFrame's rows count from 1, whatever its index.)") from None


def _several(value: Any) -> tuple[Any, ...]:
    if value is None:
        return ()
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def is_table(source: Any) -> bool:
    """Whether a source has columns: a file's name or a DataFrame."""
    return isinstance(source, str | PathLike) or hasattr(source, "columns")


def read_lifetimes(
    source: Any,
    *,
    time: str | int | None = None,
    event: str | int | None = None,
    censored: str | int | None = None,
    count: str | int | None = None,
    lower: str | int | None = None,
    upper: str | int | None = None,
    ignore: Iterable[str | int] = (),
    failed: str | int | None = None,
    survived: str | int | Iterable[str | int] = (),
    skip: int | Iterable[int] = (),
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    caller: str = "python",
) -> Lifetimes:
    """Read life data from a CSV, TSV, text or xlsx file, a DataFrame, an array, or ``scipy.stats.CensoredData``.

    The layouts are ``time[, event][, count]`` and ``lower, upper[, count]``, where an empty upper end is a survivor.
    Whatever is left unused and could change the answer is warned of, with the option that settles it.

    Args:
        source: The file's name, or the data.
        time, event, censored, count, lower, upper: Columns, by name or by position from 1. In ``event`` 1 is a failure;
            in ``censored`` 1 is a survivor.
        ignore: Columns to pass over.
        failed: The status code that means a failure, where there are two and they are not the usual ones.
        survived: The status codes that mean a survivor; ``""`` is an empty cell. Any unknown code is then a failure.
        skip: Rows to pass over, by the numbers that messages give them.
        decimal: The decimal mark, ``"."`` or ``","``.
        delimiter, encoding: For text files.
        sheet: The name of a workbook's sheet.
        caller: Whose options the messages name: ``"python"``, ``"command"`` or ``"notebook"``. The last two show the
            warnings themselves, so only the first issues a :class:`DataWarning` for each.

    Returns:
        The data. Their ``note`` says how they were read, and their ``warnings`` what may have been misread.

    Raises:
        DataError: A cell is invalid, or the table cannot be read without an option.

    Example:
        >>> import lifelib as ll, pandas as pd
        >>> frame = pd.DataFrame({"km": [410, 980, 1500], "removal": ["worn", "cracked", "planned"]})
        >>> ll.read_lifetimes(frame, event="removal", survived="planned").describe()
        '3 units: 2 failures, 1 survivor'
    """
    named = {"time": time, "event": event, "censored": censored, "count": count, "lower": lower, "upper": upper}
    options = Options(
        columns={role: column for role, column in named.items() if column is not None},
        ignore=_several(ignore),
        failed=None if failed is None else str(failed),
        survived=tuple(map(str, _several(survived))),
        skip=tuple(check_whole("a row to skip", row) for row in _several(skip)),
        decimal=None if decimal is None else check_choice("decimal mark", decimal, ".,"),
        delimiter=delimiter,
        encoding=encoding,
        sheet=sheet,
        caller=check_choice("caller", caller, CALLERS),
    )
    for role, column in options.columns.items():
        if isinstance(column, Iterable) and not isinstance(column, str | tuple):
            raise DataError(f"with a file or a DataFrame, {role} is a column's name or position, not its values")

    if isinstance(source, str | PathLike):
        data = _read_sheet(sources.from_file(Path(source), options), options)
    elif is_table(source):
        data = _read_frame(source, options)
    elif options.columns or options.has_codes or options.skip:
        raise DataError("columns can be named only for a file or a DataFrame; for arrays use Lifetimes")
    elif is_series(source):
        data = Lifetimes(source, warnings=frames.series_warnings(source))
    else:
        return as_lifetimes(source)
    if caller == "python":
        for warning in data.warnings:
            warn(warning)
    return data
