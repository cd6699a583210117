"""Which row is the header, and which column holds what. Whatever could be read two ways is refused."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from lifelib.errors import DataError
from lifelib.reading.cells import MISSING, Cell, is_number, shown, status_kind, word
from lifelib.reading.names import role_of
from lifelib.reading.sources import Row, Sheet

Selector = str | int
_TOTALS = {"total", "totals", "sum", "mean", "average"}


@dataclass(frozen=True)
class Table:
    """Columns of cells, with their names (empty if there is no header) and the number of each row."""

    names: list[str]
    columns: list[Sequence[Cell]]
    rows: list[int]

    def label(self, j: int) -> str:
        """How messages name a column."""
        return shown(self.names[j]) if self.names[j] else str(j + 1)

    def find(self, wanted: Selector) -> int:
        """The index of the column with this name, or this position from 1."""
        found = [j for j, name in enumerate(self.names) if name.casefold() == str(wanted).strip().casefold()]
        if not found and str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        if len(found) != 1:
            labels = ", ".join(map(self.label, range(min(len(self.names), 30))))
            raise DataError(
                f"there is {'more than one' if found else 'no'} column {wanted!r}; the columns are {labels}"
            )
        return found[0]

    def numeric(self, j: int) -> bool:
        """Whether a column starts with numbers, mostly."""
        cells = [cell for cell in self.columns[j][:1000] if word(cell) not in MISSING]
        return bool(cells) and 2 * sum(map(is_number, cells)) >= len(cells)


def _damaged_data(row: list[Cell]) -> bool:
    """Whether a row without numbers is more likely a bad line of data than a title."""
    words = [word(cell) for cell in row if cell != ""]
    return any(
        w in MISSING or re.fullmatch(r"[<>~#]?[-+.]?\d\S*( ?\w+)?|#\S+[!?]|-?inf\w*", w) for w in words[:1]
    ) and not any(role_of(w)[1] for w in words[1:])


def _header_at(rows: list[Row], asked: Collection[str]) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first row of data."""
    best, best_score, numbers_between, start = None, 0, False, None
    for i, (_, row) in enumerate(rows[:200]):
        if any(map(is_number, row)):
            start, numbers_between = i if start is None else start, True
            if is_number(next(cell for cell in row if cell != "")):
                break
            continue
        score = 0 if _damaged_data(row) else sum(role_of(cell)[1] + 3 * (word(cell) in asked) for cell in row)
        if score > best_score or (score and score == best_score and not numbers_between):
            best, best_score, numbers_between = i, score, False
    if best is not None:
        below = rows[best + 1][1] if best + 1 < len(rows) else []
        units = any(below) and all(
            re.fullmatch(r"|-|[(\[].*[)\]]|[-:=]{3,}", str(cell)) or role_of(cell) == ("time", True) for cell in below
        )
        return best, best + 1 + units
    start = len(rows) if start is None else start
    while start and _damaged_data(rows[start - 1][1]):
        start -= 1
    if start == len(rows):
        raise DataError("no numbers were found")
    filled = [sum(cell != "" for cell in rows[i][1]) for i in (start - 1, start)]
    return (start - 1 if start and (filled[0] > 1 or filled[1] == 1) else None), start


def tabulate(sheet: Sheet, asked: Collection[str]) -> Table:
    """Cut a sheet into header and columns, noting what lay above them. ``asked`` are names the user gave."""
    rows = sheet.rows
    if not rows:
        raise DataError("the input is empty")
    header, start = (0, 1) if sheet.headed else _header_at(rows, asked)
    if above := start - (header is not None):
        sheet.notes.append(
            f"{above} line(s) of title or units above row {rows[min(start, len(rows) - 1)][0]} passed over"
        )
    names, body = [] if header is None else [str(cell) for cell in rows[header][1]], rows[start:]
    if body and (empty := body[-1][0] - body[0][0] + 1 - len(body)) > 0:
        sheet.notes.append(f"{empty} empty or comment line(s) among the data passed over")
    if not body:
        raise DataError("there is a header but no data")
    if len(body) == 1 and len(names) <= 1 and len(body[0][1]) > 2 and not status_kind(body[0][1][1:2]):
        body = [(body[0][0], [cell]) for cell in body[0][1] if cell != ""]  # a list of times on one line
    if sheet.delimiter and names:
        for number, row in body:
            if any(cell != "" for cell in row[len(names) :]):
                raise DataError(
                    f"row {number}: {len(row)} cells under a header of {len(names)}. Is a {sheet.delimiter!r} inside a "
                    "number?"
                )
    columns: list[Sequence[Cell]] = list(zip_longest(*(row for _, row in body), fillvalue=""))
    columns += [[""] * len(body)] * (len(names) - len(columns))
    return Table(names + [""] * (len(columns) - len(names)), columns, [number for number, _ in body])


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
        "count. "
        "Add a header, number the columns with the options 'time', 'event', 'count', 'lower' and 'upper', or give "
        "'decimal'"
    )


def _check_spare(table: Table, roles: dict[str, int], spare: list[int]) -> None:
    """Refuse a column that is not used but might change the answer."""
    for j in spare:
        column, role = table.columns[j], role_of(table.names[j])[0]
        words = [word(cell) for cell in column]
        like_status = (status_kind(column) or set(words) == {"1", "2"}) and (role != "label" or not table.names[j])
        if like_status and not roles.keys() & {"event", "censored", "upper"}:
            raise DataError(
                f"ambiguous: column {table.label(j)} looks like a status. Name it with the option 'event' (1 is a "
                "failure) "
                "or 'censored' (1 is a survivor), or pass over it with 'ignore'"
            )
        whole = all(w.isdecimal() for w in words)
        serial = whole and len(words) > 2 and all(int(b) == int(a) + 1 for a, b in pairwise(words))
        if role == "maybe count" and whole and not serial and "count" not in roles:
            raise DataError(
                f"ambiguous: column {table.label(j)} may be a count; name it with the option 'count' or 'ignore'"
            )
        if totals := [row for row, w in zip(table.rows, words, strict=True) if w.rstrip(":") in _TOTALS]:
            raise DataError(f"row {totals[0]} is a total or an average, not a unit; remove it")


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
        labels = ", ".join(map(table.label, range(min(len(table.names), 30))))
        raise DataError(
            f"found neither a time column nor both interval ends among {labels}; name them with the option 'time', or "
            "'lower' and 'upper'"
        )
    if not roles.keys() & {"event", "censored", "upper"}:
        adopt("event", [j for j in spare if status_kind(table.columns[j]) == "words"])
    spare = [j for j in spare if j not in roles.values()]
    _check_spare(table, roles, spare)
    return roles, spare
