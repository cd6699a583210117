"""The chosen columns as numbers: their unit, their decimal mark, and each row's interval."""

import math
import re
from dataclasses import replace

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading import legends, statuses
from lifelib.reading.cells import (
    CLOCK,
    DATE,
    DURATION,
    MISSING,
    OPEN_END,
    SPELLINGS,
    Cell,
    is_number,
    number,
    shown,
    split_unit,
    without_plus,
    word,
)
from lifelib.reading.columns import NO_TRUNCATION, Assignment
from lifelib.reading.names import UNITS
from lifelib.reading.options import Options
from lifelib.reading.statuses import Fate
from lifelib.reading.table import Column, Table


def without_unit(table: Table, columns: list[Column]) -> list[Column]:
    """The columns of times, without the unit that follows every one. Mixed units are refused."""
    if all(column.is_numeric or not column.is_quantity for column in columns):
        return columns
    first_rows: dict[str, tuple[int, Cell]] = {}
    stripped = []
    for column in columns:
        cells = []
        for row, cell in zip(table.rows, column.cells, strict=True):
            value, unit = split_unit(cell)
            if is_number(value):
                unit = unit if unit in ("S", "F") else unit.casefold().rstrip(".")
                first_rows.setdefault(UNITS.get(unit, unit.removesuffix("s")), (row, cell))
            cells.append(value)
        stripped.append(replace(column, cells=cells))
    (unit, (_, cell)), *others = first_rows.items()
    if others or unit in ("S", "c"):
        row, other = others[0][1] if others else first_rows[unit]
        raise DataError(
            f"row {row}: the time {shown(other)} is not a number in the one unit of all, such as {shown(cell)}. "
            "Convert the times to one unit, and put any status in a column of its own"
        )
    table.sheet.notes.append(f"times in {shown(split_unit(cell)[1])}")
    return stripped


def decimal_mark(table: Table, columns: list[Column], options: Options) -> str:
    """The decimal mark of these columns. Where ``1,150`` could be either, it is warned of or refused."""
    either: dict[Column, list[str]] = {}
    for column in columns:
        for cell in column.cells:
            if isinstance(cell, str) and ("." in cell or "," in cell):
                fitting = [point for point, pattern in SPELLINGS.items() if pattern.fullmatch(cell)]
                if len(fitting) == 1:
                    return fitting[0]
                if fitting:
                    either.setdefault(column, []).append(cell)
    if not either:
        return "."
    column, marked = next(iter(either.items()))
    mark, other = (",", ".") if "," in marked[0] else (".", ",")
    delimiter = table.sheet.delimiter
    bare = [float(cell) for cell in column.cells if isinstance(cell, str) and cell.isdecimal()]
    # Nobody writes both 450 and 1.150 for decimals: a trailing zero beside a bare integer marks thousands.
    trailing_zero = bool(bare) and any(cell.endswith("0") for cell in marked)
    if mark == "," and (delimiter == "," or trailing_zero):
        return "."
    if trailing_zero and delimiter == ";":
        return other
    doubt = (
        f"{table.rows[column.cells.index(marked[0])]}: {shown(marked[0])} is ambiguous: {mark!r} may separate "
        f"thousands or decimals. Give {options.advice(decimal=other)} for thousands, or "
        f"{options.advice(decimal=mark)} for decimals."
    )
    if mark == "." and (delimiter == "," or (delimiter != ";" and not trailing_zero)):
        if trailing_zero or (bare and max(bare) > 3 * np.median([number(cell, ".") for cell in marked[:1000]])):
            table.sheet.warnings.append(f"Row {doubt} It was read as a decimal.")
        return "."
    if mark == "," and delimiter == ";" and not bare:
        return ","
    raise DataError(f"row {doubt}")


def _heads_survivors(text: str) -> bool:
    """Whether a cell among the times says that survivors follow, and is no legend."""
    return statuses.fate_in(text) == Fate.SURVIVED and not re.search(r"\b[01]\b", text)


def _complaint(cell: Cell, row: int, what: str, point: str, options: Options) -> str:
    """Why a cell is no number, and what to do."""
    text = str(cell)
    skip = f"Correct it, or give {options.advice(skip=row)} if the row is no unit."
    if word(cell) in MISSING:
        running = " If the unit had not failed, write its time so far with a plus sign, as in 120+." * (what == "time")
        return f"the {what} is missing{f' ({shown(cell)})' if cell else ''}. {skip}{running}"
    if is_number(cell) and not text.endswith("+"):
        return f"the {what} {shown(cell)} is not a number with {point!r} as the decimal mark"
    if re.match(DURATION, text) or re.match(CLOCK, text):
        advice = "Convert durations to numbers in one unit; in pandas, divide the column by pd.Timedelta(hours=1)."
    elif re.fullmatch(r">=? ?[\d.,]+|[\d.,]+ ?\*|[(\[][\d.,]+[)\]]", text) or _heads_survivors(text):
        advice = "Write a survivor with a plus sign after its time, as in 120+."
    elif re.fullmatch(r"<=? ?[\d.,]+|[\d.,]+ ?[-–] ?[\d.,]+", text):
        advice = "Write an interval in two columns called lower and upper."
    elif re.match(DATE, text):
        advice = "A date is no life: add a column that holds the time from start to end."
    else:
        advice = skip
    return f"the {what} {shown(cell)} is not a number. {advice}"


def numbers(table: Table, column: Column, what: str, point: str, options: Options, is_end: bool = False) -> Array:
    """The numbers in a column. An open end of an interval is NaN; any other cell without a number is refused."""
    values = np.array([number(cell, point) for cell in column.cells])
    for i in np.flatnonzero(np.isnan(values)).tolist():
        cell, row = column.cells[i], table.rows[i]
        if not (is_end and word(cell) in OPEN_END):
            raise DataError(f"row {row}: {_complaint(cell, row, what, point, options)}")
    return values


def _refuse(table: Table, bad: Array, complaint: str) -> None:
    if bad.any():
        raise DataError(f"row {table.rows[bad.argmax()]}: {complaint}")


def _fates_in(found: Assignment, role: str) -> Array:
    """The fate of each row by one status column."""
    table, options, column = found.table, found.options, found.roles[role]
    stated = legends.stated_fates(table, column, role, found.unused, options)
    fates = statuses.fates_of(table, column, role, stated, options)
    is_settled = role in options.columns or stated or options.has_codes or found.has("event", "upper")
    if column.tokens & {"censor", "censoring"} and column.codes == {"0", "1"} and not is_settled:
        table.sheet.warnings.append(
            f"A column called {column.label} is coded both ways in published data. Here 1 was taken as a survivor. "
            f"If that is right, give {found.advice(censored=column)}; if 1 is a failure, {found.advice(event=column)}."
        )
    by_cell = {cell: fates[word(cell)] for cell in set(column.cells)}
    return np.array([by_cell[cell] for cell in column.cells], np.int8)


def fates(found: Assignment) -> Array | None:
    """The fate of each row by all the status columns, which must agree; None if there are none."""
    said = [_fates_in(found, role) for role in ("event", "censored") if role in found.roles]
    if len(said) == 2:
        clash = (said[0] == Fate.SURVIVED) != (said[1] == Fate.SURVIVED)
        labels = [found.roles[role].label for role in ("censored", "event")]
        _refuse(found.table, clash, "the status in column {} contradicts that in column {}".format(*labels))
    if "left" in found.roles:
        is_left = np.array([statuses.truth(word(cell)) is True or cell == "T" for cell in found.roles["left"].cells])
        said.append(np.where(is_left, Fate.LEFT, Fate.SURVIVED if said else Fate.FAILED))
    if not said and found.options.has_codes:
        raise DataError(f"no column holds the status code that was given; the columns are {found.table.labels()}")
    return np.max(said, axis=0) if said else None  # the larger fate is the more specific


def ends_of_times(table: Table, time: Array, has_plus: Array, fate: Array | None) -> tuple[Array, Array]:
    """Each row's interval, from one time and a status."""
    if fate is None:
        return time, np.where(has_plus, math.inf, time)
    _refuse(table, has_plus & (fate != Fate.SURVIVED), "the status contradicts the plus sign, which marks a survivor")
    _refuse(table, fate == Fate.INTERVAL, "the status says interval, which needs two columns called lower and upper")
    return np.where(fate == Fate.LEFT, 0, time), np.where(fate == Fate.SURVIVED, math.inf, time)


def ends_of_intervals(found: Assignment, lower: Array, upper: Array, fate: Array | None) -> tuple[Array, Array]:
    """Each row's interval, from two ends that may be open, and a status that must agree with them."""
    table = found.table
    upper = np.where(np.isnan(upper), math.inf, upper)
    if (no_time := ~(lower > -math.inf) & np.isinf(upper)).any():
        skip = found.options.advice(skip=table.rows[no_time.argmax()])
        _refuse(table, no_time, f"both ends are missing. Correct them, or give {skip} if the row is no unit.")
    lower = np.where(~(lower > -math.inf) & np.isfinite(upper), 0, lower)
    if fate is None:
        return lower, upper
    # A row that needs only one time may give it as both ends, or leave the upper one open.
    one_time = (lower == upper) | np.isinf(upper)
    survived, left = fate == Fate.SURVIVED, fate == Fate.LEFT
    if (survived & ~one_time).any():
        advice = f"If the lower ends are the ages at which watching began, {NO_TRUNCATION}"
        if not lower.any():
            advice = f"Every lower end is 0, so give {found.advice(time=found.roles['upper'])} in place of the ends"
        complaint = "the status contradicts the ends: a survivor's upper end is empty, or equal to its lower"
        _refuse(table, survived & ~one_time, f"{complaint}. {advice}")
    exact = (fate == Fate.FAILED) & (fate > Fate.FAILED).any()  # beside left and interval, failed means exactly then
    wrong = (left & ~one_time & (lower > 0)) | (np.isinf(upper) & ~(survived | left | exact))
    _refuse(table, wrong, "the status contradicts the ends of the interval")
    upper = np.where(survived, math.inf, np.where(one_time, lower, upper))
    return np.where(left, 0, lower), upper


def split_plus(column: Column) -> tuple[Column, Array]:
    """A column of times without its survivors' plus signs, and which rows had one."""
    cells = [without_plus(cell) for cell in column.cells]
    has_plus = np.array([cell is not original for cell, original in zip(cells, column.cells, strict=True)])
    return (replace(column, cells=cells) if has_plus.any() else column), has_plus
