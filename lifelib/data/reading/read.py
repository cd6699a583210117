"""The reader."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from lifelib.data.lifetimes import Lifetimes, as_lifetimes
from lifelib.data.reading import cells, columns, layout, sources
from lifelib.errors import DataError, check_choice
from lifelib.numerics import Array


def _events(table: layout.Table, roles: dict[str, int], implied: Array | None, failed: str | None) -> Array | None:
    """Which rows failed, by the status columns; all of them, and any plus signs or empty upper ends, must agree."""
    statuses = [role for role in ("event", "censored") if role in roles]
    if failed is not None and not statuses:
        raise DataError("the option 'failed' needs a status column; name it with the option 'event'")
    event = None
    for role in statuses:
        j = roles[role]
        said = cells.read_status(
            table.columns[j], table.rows, table.label(j), role == "event", cells.stated_codes(table.names[j]), failed
        )
        clash = np.zeros(len(said), bool) if event is None else said != event
        if implied is not None:
            clash |= said != implied if "upper" in roles else said & ~implied
        if clash.any():
            raise DataError(
                f"row {table.rows[clash.argmax()]}: the status in column {table.label(j)} contradicts the rest of the "
                "row"
            )
        event = said
    return implied if event is None else event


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
    decimal: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Lifetimes:
    """Read life data from a CSV, TSV, text or xlsx file, a DataFrame, an array, or ``scipy.stats.CensoredData``.

    The layouts are ``time[, event][, count]`` and ``lower, upper[, count]``, where an empty upper end is a survivor.
    Usual column names and spellings are recognised, and anything ambiguous is refused. The result's ``note`` says how
    it was read.

    Args:
        time, event, censored, count, lower, upper: Columns, by name or by position from 1. In ``event`` 1 is a failure;
            in ``censored`` 1 is a survivor.
        ignore: Columns to pass over.
        failed: The status code that means a failure, where the codes are not the usual ones.
        decimal: The decimal mark, ``"."`` or ``","``.
        delimiter, encoding: For text files.
        sheet: The name of a workbook's sheet.
    """
    named = {"time": time, "event": event, "censored": censored, "count": count, "lower": lower, "upper": upper}
    given = {role: column for role, column in named.items() if column is not None}
    if decimal is not None:
        check_choice("decimal mark", decimal, ".,")
    if isinstance(source, str | PathLike):
        page = sources.from_file(Path(source).expanduser(), sheet, encoding, delimiter, decimal)
    elif hasattr(source, "columns"):
        page = sources.from_frame(source)
    elif given:
        raise DataError("columns can be named only for a file or a DataFrame; for arrays use Lifetimes")
    else:
        return as_lifetimes(source)

    table = layout.tabulate(page, {column.casefold() for column in given.values() if isinstance(column, str)})
    roles, spare = columns.assign(table, given, [ignore] if isinstance(ignore, str | int) else list(ignore))
    column = {role: table.columns[j] for role, j in roles.items() if role not in ("event", "censored")}
    point = decimal or cells.decimal_mark(list(column.values()), table.rows, page.delimiter)
    units = cells.read_numbers(column["count"], table.rows, "count", point) if "count" in column else None
    code = None if failed is None else str(failed)

    used = ", ".join(f"{role} from column {table.label(j)}" for role, j in roles.items())
    notes = [f"Read {used}", *page.notes] + ["decimal comma"] * (point == ",")
    notes += [f"not used: {', '.join(map(table.label, spare[:20]))}"] * bool(spare)
    if "time" in column:
        times = [cells.without_plus(cell) for cell in column["time"]]
        plain = np.array([a is b for a, b in zip(times, column["time"], strict=True)])
        numbers = cells.read_numbers(times, table.rows, "time", point)
        return Lifetimes(numbers, _events(table, roles, plain, code), units, rows=table.rows, note="; ".join(notes))
    starts = cells.read_numbers(column["lower"], table.rows, "lower end", point, blank=np.nan)
    ends = cells.read_numbers(column["upper"], table.rows, "upper end", point, blank=np.inf)
    _events(table, roles, np.isfinite(ends), code)
    starts[np.isnan(starts) & np.isfinite(ends)] = 0
    return Lifetimes(starts, count=units, upper=ends, rows=table.rows, note="; ".join(notes))
