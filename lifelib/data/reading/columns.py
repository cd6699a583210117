"""Which column holds what. Whatever could be read two ways is refused."""

import re
from collections.abc import Collection, Mapping
from itertools import pairwise

from lifelib.data.reading.cells import MISSING, might_be_status, shown, status_kind, word
from lifelib.data.reading.layout import Selector, Table
from lifelib.data.reading.names import hints_at_status, role_of
from lifelib.errors import DataError

_SUMMARY = re.compile(
    r"(grand |sub ?)?(totals?|sum|mean|average|avg|median|mtbf|mttf|min|max|st(andar)?d\.? ?dev\w*)\W*"
)


def _only(table: Table, role: str, found: list[int]) -> dict[str, int]:
    if len(found) > 1:
        raise DataError(
            f"ambiguous: columns {' and '.join(map(table.label, found[:8]))} could each be the {role}; choose with the "
            f"option {role!r}"
        )
    return {role: found[0]} if found else {}


def _by_position(table: Table, spare: list[int]) -> dict[str, int]:
    """Roles without a header: time[, event][, count], or lower, upper[, count] where some upper is empty."""
    statuses = [j for j in spare[1:] if status_kind(table.columns[j])][:1]
    numbers = [j for j in spare if j not in statuses and table.numeric(j)]
    if len(numbers) in (2, 3) and not any(j < numbers[1] for j in statuses):
        lower, upper = (table.columns[j] for j in numbers[:2])
        chained = len(lower) > 2 and lower[1:] == upper[:-1]
        if chained or (not status_kind(upper) and any(word(cell) in ("", "inf") for cell in upper)):
            return dict(zip(("lower", "upper", "count"), sorted(numbers + statuses), strict=False))
    if len(numbers) == 1 or (len(numbers) == 2 and statuses and numbers[0] < statuses[0] < numbers[1]):
        return dict(zip(("time", "count"), numbers, strict=False)) | _only(table, "event", statuses)
    if not numbers:
        return {"time": spare[0]}
    first = ", ".join(shown(column[0]) for column in table.columns[:8])
    raise DataError(
        f"row {table.rows[0]} ({first}) is ambiguous without a header: the columns are not time, event (1/0 or F/S), "
        "count. Add a header, number the columns with the options 'time', 'event', 'count', 'lower' and 'upper', or "
        "give 'decimal'"
    )


def _is_serial(words: list[str]) -> bool:
    return len(words) > 2 and all(a.isdecimal() and b == str(int(a) + 1) for a, b in pairwise(words))


def _check_spare(table: Table, roles: dict[str, int], spare: list[int]) -> None:
    """Refuse a column that is not used but might change the answer."""
    has_status = roles.keys() & {"event", "censored", "upper"}
    for j in spare:
        name, words = table.names[j], [word(cell) for cell in table.columns[j]]
        role, codes = role_of(name)[0], set(words)
        whole = codes - MISSING and all(code.isdecimal() for code in codes - MISSING)
        if role == "maybe count" and whole and not _is_serial(words) and "count" not in roles:
            raise DataError(
                f"ambiguous: column {table.label(j)} may be a count; name it with the option 'count' or 'ignore'"
            )
        # A failure mode that is blank for some units is a status too.
        by_name = (
            hints_at_status(name)
            and len(codes) > 1
            and (codes & MISSING or (len(codes) == 2 and "mode" not in name.casefold()))
        )
        if not has_status and (by_name or (might_be_status(table.columns[j]) and (role != "label" or not name))):
            raise DataError(
                f"ambiguous: column {table.label(j)} looks like a status. Name it with the option 'event' (1 is a "
                "failure) or 'censored' (1 is a survivor), or pass over it with 'ignore'"
            )
        if not has_status and (totals := {code for code in codes if _SUMMARY.fullmatch(code)}):
            row = next(row for row, code in zip(table.rows, words, strict=True) if code in totals)
            raise DataError(f"row {row} is a total or an average, not a unit; remove it")


def assign(
    table: Table, given: Mapping[str, Selector], ignore: Collection[Selector]
) -> tuple[dict[str, int], list[int]]:
    """The column of each role, and the filled columns that have none."""
    roles = {role: table.find(wanted) for role, wanted in given.items()}
    if len(set(roles.values())) < len(roles):
        raise DataError("one column was named for two roles")
    out = {*roles.values(), *map(table.find, ignore)}
    spare = [
        j for j, column in enumerate(table.columns) if j not in out and (table.names[j] or any(c != "" for c in column))
    ]
    named = {j: role_of(table.names[j])[0] for j in spare}

    def adopt(role: str, found: list[int] | None = None) -> None:
        if role not in roles:
            roles.update(_only(table, role, [j for j in spare if named[j] == role] if found is None else found))
            spare[:] = [j for j in spare if j not in roles.values()]

    if not any(table.names) and not roles and spare:
        roles = _by_position(table, spare)
    if "time" not in roles:
        adopt("lower")
        adopt("upper")
    if not roles.keys() & {"event", "censored"}:
        adopt("event")
        adopt("censored")
    adopt("count")
    timed = [j for j in spare if named[j] == "time"]
    if not roles.keys() & {"lower", "upper", "time"}:
        unnamed = [j for j in spare if named[j] != "label" and table.numeric(j) and not status_kind(table.columns[j])]
        adopt(
            "time",
            [j for j in timed if table.numeric(j)] or timed or unnamed or (spare if len(table.columns) == 1 else []),
        )
    elif "time" not in roles and timed and not given.keys() & {"lower", "upper"}:
        raise DataError(
            f"ambiguous: column {table.label(timed[0])} and the interval ends both give times; choose with the option "
            "'time', or 'lower' and 'upper'"
        )
    if roles.keys() & {"time", "lower", "upper"} not in ({"time"}, {"lower", "upper"}):
        raise DataError(
            f"found neither a time column nor both interval ends among {table.labels()}; name them with the option "
            "'time', or 'lower' and 'upper'"
        )
    if not roles.keys() & {"event", "censored", "upper"}:
        adopt("event", [j for j in spare if status_kind(table.columns[j]) == "words"])
    if "count" in roles and "count" not in given and table.names[j := roles["count"]].casefold() == "n":
        guessed_time = "time" in roles and "time" not in given and named[roles["time"]] != "time"
        if guessed_time or _is_serial([word(cell) for cell in table.columns[j]]):
            raise DataError(
                f"ambiguous: column {table.label(j)} may be a count, a row number or a life in cycles; name it with "
                "the option 'count', 'ignore' or 'time'"
            )
    spare = [j for j in spare if j not in roles.values()]
    _check_spare(table, roles, spare)
    return roles, spare
