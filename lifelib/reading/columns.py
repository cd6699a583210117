"""Which column holds what. The caller's word comes first, then names, then values; a tie is refused."""

from itertools import permutations

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import names, statuses
from lifelib.reading.cells import CLOCK, DURATION, word
from lifelib.reading.table import Column, Table, labels


def in_order(lower: Column, upper: Column) -> bool:
    """Whether the numbers of one column are never above those of another, and sometimes below."""
    return any(lower.numbers < upper.numbers) and not any(lower.numbers > upper.numbers)


def are_surely_ends(lower: Column, upper: Column) -> bool:
    """Whether some upper ends are open, or each interval starts where the one before ended."""
    is_open = not upper.is_flags and bool(upper.words.keys() & {"", "inf", "*"})
    return is_open or (len(lower.cells) > 2 and lower.cells[1:] == upper.cells[:-1])


def rise_together(first: Column, second: Column) -> bool:
    """Whether the logarithms of two columns are correlated, by two standard errors."""
    logs = np.log([first.numbers, second.numbers])
    both = np.isfinite(logs).all(0)
    return np.corrcoef(logs[:, both])[0, 1] > max(0.3, 2 / np.sqrt(both.sum()))


def could_be_life(column: Column) -> bool:
    """Whether a column is named as a time, or holds varied numbers and is no id, count, entry or covariate."""
    is_like = column.is_varied and not (column.is_covariate or column.is_serial or "count" in column.hints)
    is_named = "time" in column.hints or (column.in_index and column.name == "index")
    return column.is_quantity and not column.is_flags and (is_named or is_like)


def how_to_pair(table: Table, early: Column, late: Column) -> str:
    """How to read two columns of times that are in order: as the ends of intervals, or as entry and exit."""
    instead = " in place of the time" * ("time" in table.asked)
    as_ends = f"{table.advice(lower=early, upper=late)}{instead} if each unit failed between the two"
    as_entry = table.advice(entry=early) if late in table.roles.values() else table.advice(entry=early, time=late)
    as_entry += f" if {early.label} is the age at which observation began (left truncation)"
    if are_surely_ends(early, late) and not early.is_named_entry:
        return as_ends
    no_survivor_fits = table.has("event", "censored") and np.mean(late.numbers == early.numbers) < 0.1
    return as_entry if early.is_named_entry or no_survivor_fits else f"{as_ends}, or {as_entry}"


def _no_time(table: Table) -> DataError:
    """The refusal of a table with no one likely time. It offers only the readings that the values allow."""
    for role in ("lower", "upper"):
        table.roles.pop(role, None)
    timed = [
        column
        for column in table.unused
        if could_be_life(column)
        or (column.is_quantity and (column.role in ("lower", "upper") or column.is_named_entry))
    ]
    timed.sort(key=lambda column: ("other time" in column.hints, "time" not in column.hints))
    is_block = len(timed) > 3 and not timed[0].name  # as of a list that was wrapped
    pairs = [
        pair
        for pair in permutations([] if is_block else timed[:6], 2)
        if in_order(*pair)
        and (are_surely_ends(*pair) or rise_together(*pair) or 0 in pair[0].finite or pair[0].is_named_entry)
    ]
    offers = []
    if pairs:
        early, late = max(pairs, key=lambda pair: (are_surely_ends(*pair), np.median(pair[0].finite)))
        offers = [how_to_pair(table, early, late)]
        timed = [] if are_surely_ends(early, late) else [c for c in timed if c is not early or c.role == "time"][:2]
    if lives := " or ".join(table.advice(time=column) for column in timed[:3] if not column.is_named_entry):
        offers.append(f"{lives} if that is the life")
    advice = f"Give {'; or '.join(offers)}." if offers else "Add a column of lives: with dates, the time between them."
    if not table.header and table.delimiter == ",":
        advice += f" If all are times, put one on each line; if 12,5 is one, give {table.advice(decimal=',')}."
    return DataError(f"row {table.rows[0]}: the time is ambiguous among columns {labels(table.columns)}. {advice}")


def _find(table: Table, option: str, wanted: str | int) -> Column:
    """The column that the caller means. If a number is both a name and a position, the name wins, with a warning."""
    named, placed = table.named(wanted), table.at(wanted)
    if len(named) > 1 or not (named or placed):
        raise DataError(
            f"there is {'more than one' if named else 'no'} column {wanted!r}; the columns are {labels(table.columns)}"
        )
    if placed is None or named in ([], [placed]):
        return placed or named[0]
    if any(table.named(other) and not table.at(other) for other in table.asked.values()):
        return named[0]  # another of the numbers can only be a name
    chosen, other = (named[0], placed) if named[0].name else (placed, named[0])
    this, that = (table.advice(**{option: f"#{column.position}"}) for column in (chosen, other))
    table.warn(
        f"{wanted!r} is both the name of one column and the position, from 1, of another. The column at position "
        f"{chosen.position} was taken. Write {this} for that one, or {that} for the other."
    )
    return chosen


def _named(table: Table, *roles: str) -> list[Column]:
    """The unused columns whose names suggest a role. The index counts only where no column does."""
    found = [column for column in table.unused if column.role in roles]
    return [column for column in found if not column.in_index] or found


def _adopt(table: Table, role: str, candidates: list[Column]) -> None:
    """Give the role to the one candidate, if it has no column yet."""
    if candidates and not table.has(role):
        if len(candidates) > 1:
            offers = " or ".join(table.advice(**{role: column}) for column in candidates[:3])
            raise DataError(f"ambiguous: columns {labels(candidates)} could each be the {role}. Give {offers}.")
        table.roles[role] = candidates[0]


def _holding_numbers(columns: list[Column]) -> list[Column]:
    """The columns of bare numbers; failing that, those of numbers with a unit."""
    return [column for column in columns if column.is_numeric] or [column for column in columns if column.is_quantity]


def _by_position(table: Table) -> None:
    """Roles without a header: time[, event][, count], or lower, upper[, event][, count]."""
    columns = [column for column in table.unused if not column.in_index]
    coded = [column for column in columns[1:] if column.is_flags or statuses.is_status_words(column)][:1]
    numeric = [column for column in columns if column not in coded and column.is_numeric]
    if not numeric or (coded and columns[0].is_quantity and columns[0] not in numeric):  # the time may have a unit
        numeric = ([column for column in columns if column.is_quantity] or columns)[:1] + numeric
    starts_with_two = len(numeric) > 1 and all(status.position > numeric[1].position for status in coded)

    if starts_with_two and len(numeric) <= 3 and are_surely_ends(*numeric[:2]):
        table.roles |= zip(("lower", "upper", "count"), numeric, strict=False)
        for column in coded:  # a status must agree with the ends, so beside open ones a column of 1 is a count
            _adopt(table, "count" if column.codes == {"1"} else "event", [column])
    elif len(numeric) == 1 or (len(numeric) == 2 and coded and not starts_with_two):
        table.roles |= zip(("time", "count"), numeric, strict=False)
        _adopt(table, "event", coded)
    else:
        raise _no_time(table)


def _times(table: Table) -> list[Column]:
    """The columns with the best claim to be the time: called just that, plainly named, named, or holding numbers."""
    timed = [c for c in _named(table, "time", "maybe time") if not (c.is_age and np.mean(c.numbers < 0) > 0.2)]
    if not timed:
        free = [c for c in table.unused if not (c.role in ("label", "count") or c.in_index or c.is_flags)]
        return _holding_numbers(free) or [column for column in free if column.mostly(f"{CLOCK}|{DURATION}")]
    timed = _holding_numbers(timed) or timed
    lives = [column for column in timed if not column.is_age]
    plain = [column for column in lives if column.role == "time"]
    is_clear = len(plain) == 1 and (len(plain[0].name) > 1 or len(lives) == 1)  # T may be a temperature
    return [column for column in timed if column.name.casefold() == "time"] or (plain if is_clear else timed)


def _choose_times(table: Table) -> None:
    """Interval ends, by plain names or by names that differ only in such as lower and upper; or else a time."""
    for role in ("lower", "upper"):
        _adopt(table, role, [column for column in _named(table, role) if not column.mostly(r"[^\W\d]|\d+[-/]\d+[-/]")])
    times = _times(table)
    if table.has("lower", "upper"):
        competes = any("time" in column.role and not (column.is_age or column.in_index) for column in times)
        if competes and not table.asked.keys() & {"lower", "upper"}:
            raise _no_time(table)
        return
    for lower, upper in permutations([column for column in table.unused if column.tokens & names.SIDES][:30], 2):
        same = lower.tokens - names.SIDES == upper.tokens - names.SIDES and not upper.tokens & names.LOWER
        if same and set(times) <= {lower, upper} and in_order(lower, upper):
            table.roles |= {"lower": lower, "upper": upper}
            return
    if len(times := times or table.unused[: len(table.columns) == 1]) == 1:
        table.roles["time"] = times[0]


def _choose_status(table: Table) -> None:
    """A status by the caller's codes or by its values, where no name gave one."""
    unused = table.unused
    for code in table.given_codes[:1]:
        _adopt(table, "event", [column for column in unused if word(code) in column.words])
    # Interval ends say nearly all, so beside them a column of F alone may be a sex, and one of modes is not needed.
    has_ends = table.has("upper")
    _adopt(table, "event", [c for c in unused if statuses.is_status_words(c) and len(c.codes) > has_ends])
    _adopt(table, "event", [c for c in unused if c.name.casefold() == "e" and c.is_flags and not has_ends])
    _adopt(table, "event", [c for c in unused if statuses.is_likely_status(c) and (statuses.sides(c) or not has_ends)])


def assign(table: Table) -> None:
    """Give each role its column."""
    table.roles = roles = {role: _find(table, role, wanted) for role, wanted in table.asked.items()}
    if len(set(roles.values())) < len(roles):
        raise DataError("one column was named for two roles")
    table.ignored = {_find(table, "ignore", wanted) for wanted in table.options.ignore}
    if table.asked.keys() <= {"entry", "by"} and not any(
        column.name for column in table.columns if not column.in_index
    ):
        _by_position(table)
    if table.has("censored") and roles["censored"].role == "left":
        roles["left"] = roles.pop("censored")
    _adopt(table, "left", [column for column in _named(table, "left") if column.is_flags])
    for role in () if table.has("event", "censored") else ("event", "censored"):
        _adopt(table, role, [c for c in _named(table, role) if not c.in_index or statuses.resembles_status(c)])
    _adopt(table, "count", [column for column in _named(table, "count") if not column.in_index])
    if not table.has("time"):
        _choose_times(table)
    if not table.has("event", "censored"):
        _choose_status(table)
    if roles.keys() & {"time", "lower", "upper"} not in ({"time"}, {"lower", "upper"}):
        if table.has("time"):
            raise DataError("give a column for the time, or for both interval ends, but not for both")
        raise _no_time(table)
