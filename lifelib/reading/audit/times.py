"""Could an unused column be the life itself, more lives, an end of an interval, an entry time, or a unit?"""

import re

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading import names, statuses
from lifelib.reading.audit import counts
from lifelib.reading.audit.reading import Reading
from lifelib.reading.cells import CLOCK, DATE, DURATION, is_number, listed, shown
from lifelib.reading.columns import are_chained, form_interval
from lifelib.reading.table import SAMPLE, Column

_ONE_COLUMN = "put all the times in one column, with a status beside it"
_HARMLESS_WORDS = {"thousands", "hundreds", "millions", "service", "first", "until", "at", "run", "total"}
_NO_LIVES = {"cost", "price", "temperature", "temp", "year", "date", "amount"}


def _is_sure(reading: Reading, time: Column) -> bool:
    """Whether the caller chose the time, or its name leaves no doubt. An age may be a covariate, and T a heat."""
    if reading.time_was_named:
        return True
    is_plain = ("time", True) in (time.role, names.role_of(" ".join(time.tokens - _HARMLESS_WORDS)))
    return is_plain and not time.is_age and (len(time.name) > 1 or time.is_varied)


def _track(smaller: Array, larger: Array) -> bool:
    """Whether each of ``smaller`` would hardly lie below its partner in ``larger``, were rows paired at random."""
    # From the greatest down, each must draw one of the partners above it that is not yet taken.
    taken = np.arange(len(smaller))
    above = len(larger) - np.searchsorted(np.sort(larger), np.sort(smaller)[::-1])
    chance = np.prod(np.maximum(above - taken, 0) / (len(larger) - taken))
    return bool(chance < 0.03)


def _instead(reading: Reading) -> str:
    return " in place of the time" if reading.time_was_named else ""


def unit(reading: Reading, column: Column) -> str | None:
    """A column that gives each time its own unit."""
    time = reading.time or reading.found.roles["upper"]
    if column.is_quantity or not 2 <= len(column.codes) <= 6 or time.tokens & names.UNITS.keys():
        return None
    units = [names.UNITS.get(code.rstrip(".")) for code in column.codes]
    all_known = None not in units
    if (all_known and len(set(units)) == 1) or (column.holds_tags and not all_known):
        return None
    named_so = bool(column.tokens & names.UNIT_HINTS)
    beside = column.position == time.position + 1
    # Where even the time's name is unknown, the place of a column is all that there is to go by.
    unknown = not time.role.name and not column.is_covariate and reading.has_status and len(units) <= 3
    of_time = named_so and (beside or column.tokens.isdisjoint({"unit", "units"}) or column.role.name == "time")
    if not (len(set(units) - {None}) > 1 or of_time or (beside and unknown)):
        return None
    doubt = (
        f"{column.label} may be the unit of each time, and it varies: {listed(map(shown, sorted(column.codes)))}. "
        f"If so, convert the times to one unit. {reading.otherwise(column)}"
    )
    if all_known and named_so and beside:
        raise DataError(f"column {doubt}")
    return f"Column {doubt}"


def spill(reading: Reading, column: Column) -> str | None:
    """The second half of a number such as 1,143, split off by its own comma."""
    time = reading.time
    if time is None or reading.table.sheet.delimiter != "," or column.position != time.position + 1:
        return None
    widths = reading.table.widths[:SAMPLE]
    widest = max(widths)
    numbered = [i for i, cell in enumerate(column.cells[:SAMPLE]) if is_number(cell)]
    whole_number = r"\d{1,3},\d{3}(\.\d+)?"
    if column.tokens & names.NOTES:
        whole_number += r"|\d+,\d+"
    elif min(widths) < widest:  # a comma too many makes a row longer than the others
        numbered = [i for i in numbered if widths[i] == widest]
    elif len(numbered) == len(widths) or (column.is_covariate and column.is_whole):
        has_leading_zero = any(re.match(r"0\d", str(column.cells[i])) for i in numbered)
        numbered = numbered if has_leading_zero else []
    joined = [f"{time.cells[i]},{column.cells[i]}" for i in numbered]
    if not joined or not all(re.fullmatch(whole_number, text) for text in joined):
        return None
    return (
        f"Row {reading.table.rows[numbered[0]]}: {joined[0]} may be one number that its comma split into column "
        f"{column.label}; it was read as {time.cells[numbered[0]]}. If so, put such numbers in quotation marks, or "
        f"write them without the comma. {reading.otherwise(column)}"
    )


def upper_end(reading: Reading, column: Column) -> str | None:
    """The upper end of an interval whose lower end was taken as the time."""
    time = reading.time
    if time is None or column.is_covariate or column.tokens & names.SURVIVOR_HINTS or not form_interval(time, column):
        return None
    closed = np.isfinite(column.numbers)
    if reading.has_status:
        is_end = not closed.all() and (closed == reading.failed).all()
    else:
        is_end = not closed.all() or _track(reading.times, column.numbers)
    if not (is_end or are_chained(time, column) or column.role.name == "upper"):
        return None
    return (
        f"Column {column.label} is never below the time. If each unit failed between the two, give "
        f"{reading.advice(lower=time, upper=column)}{_instead(reading)}. If it holds more lives, {_ONE_COLUMN}. "
        f"If neither, give {reading.advice(ignore=column)}."
    )


def _looks_like_entries(reading: Reading, column: Column) -> bool:
    """Whether values that never exceed the times also come near them, or rise and fall with them."""
    late = column.numbers > 0
    entries, times = column.numbers[late], reading.times[late]
    if column.is_covariate or column.tokens & names.SIDE_TIMES or column.is_serial:
        return False
    if counts.is_named_as_count(column) or statuses.is_flags(column):
        return False
    if len(set(entries)) < (3 if late.all() else 2):
        return False
    share = np.median(entries / times)
    is_varied = len(set(entries)) > min(len(entries) / 2, 12)
    return bool(share < 1 and ((share > 0.25 and is_varied) or (share > 0.1 and _track(entries, times))))


def entry(reading: Reading, column: Column) -> str | None:
    """The age at which each unit came under observation, or the lower end of its interval."""
    values = column.numbers
    if not column.is_quantity or (values > reading.times).any() or (values < 0).any() or not (values > 0).any():
        return None
    words = column.tokens | {token.removeprefix("t") for token in column.tokens}  # as in tstart
    is_named_so = words & names.ENTRY_HINTS and not column.is_covariate
    if not is_named_so and not _looks_like_entries(reading, column):
        return None
    warning = (
        f"Column {column.label} never exceeds the time, so it may be the age at which each unit came under "
        "observation. Left truncation is not supported, and a fit that ignores it overstates life."
    )
    if reading.time is not None and not reading.has_status:
        ends = reading.advice(lower=column, upper=reading.time)
        warning += f" If each unit failed between the two, give {ends}{_instead(reading)}."
    if column.is_whole and not reading.found.has("count") and counts.looks_like_counts(reading, column):
        warning += f" If it gives the units in each row, give {reading.advice(count=column)}."
    return f"{warning} If it is something else, give {reading.advice(ignore=column)}."


def _could_be_the_life(column: Column) -> bool:
    if column.tokens & names.TIME_HINTS or column.name.casefold().endswith("time"):
        return True
    if column.in_index and column.name == "index":  # it has no name of its own
        return True
    if column.is_covariate or column.tokens & names.COUNT_HINTS:
        return False
    return column.in_index or (bool(column.name) and column.is_varied and not column.is_serial)


def _is_another_life(time: Column, column: Column) -> bool:
    """Whether a column is named as a life too. Only a plain name competes with a column called just "time"."""
    if column.role.name != "time" or column.is_age or column.tokens & names.SIDE_TIMES:
        return False
    return column.role.plain or time.name.casefold() != "time"


def rival(reading: Reading, column: Column) -> str | None:
    """The life itself, where another column was taken for it."""
    time = reading.time
    if time is None or reading.time_was_named:
        return None
    is_sure = _is_sure(reading, time)
    if column.mostly(DURATION) or column.mostly(CLOCK):
        is_rival = not is_sure or (column.role.name == "time" and column.mostly(DURATION))
        remedy = "convert its durations to numbers in one unit"
    elif column.is_quantity and not statuses.is_flags(column) and (column.finite >= 0).all():
        is_rival = _is_another_life(time, column) if is_sure else _could_be_the_life(column)
        remedy = f"give {reading.advice(time=column)}"
    else:
        return None
    if not is_rival:
        return None
    return (
        f"Column {time.label} was taken as the time, but it may be column {column.label}. If so, {remedy}. "
        f"If {time.label} is right, give {reading.advice(time=time)}."
    )


def more(reading: Reading, column: Column) -> str | None:
    """More lives, such as those of the survivors, typed beside the first column of them."""
    time = reading.time
    if time is None or not column.is_quantity or column.is_covariate or column.in_index or not len(column.finite):
        return None
    typical = np.median(reading.times)
    alike = typical / 10 <= np.median(column.finite) <= typical * 10 and not column.is_serial
    if reading.has_status:  # then only a second table, with a status of its own
        following = reading.table.at(column.position + 1)
        is_more = alike and following in reading.found.unused and statuses.resembles_status(following)
        is_more = is_more and (not column.name or bool(column.tokens & time.tokens))
    elif column.tokens & names.SURVIVOR_HINTS:
        is_more = True
    elif reading.time_was_named:
        is_more = alike and bool(time.name) and not column.name
    else:
        is_more = alike and (not column.name or column.has_gaps or column.is_varied)
    if not is_more:
        return None
    could_replace = column.name and not column.has_gaps and not reading.time_was_named
    replace = f" If it is the life itself, give {reading.advice(time=column)}." if could_replace else ""
    return (
        f"Column {column.label} may hold more lives, and was not read. If so, {_ONE_COLUMN}.{replace} "
        f"{reading.otherwise(column)}"
    )


def guessed(reading: Reading) -> str | None:
    """A time chosen only because no other column holds numbers, where there are signs against it."""
    time, unused = reading.time, reading.found.unused
    if time is None or _is_sure(reading, time):
        return None
    dates = [column for column in unused if column.mostly(DATE)]
    if len(dates) > 1 and not time.tokens & names.UNITS.keys():
        sign = f"the lives may be the time between the dates in {listed(column.label for column in dates)}"
    elif unused and time.is_serial and time.role.name != "time":
        sign = "it may only number the rows"
    elif time.tokens & _NO_LIVES and (unused or reading.has_status):
        sign = "its name is not that of a life"
    else:
        return None
    return (
        f"Column {time.label} was taken as the time, but {sign}. If so, add a column called time that holds each "
        f"life. If {time.label} is right, give {reading.advice(time=time)}."
    )
