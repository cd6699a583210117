"""Which rows of a sheet are title, header and data."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

from lifelib.data.reading.cells import MISSING, Cell, is_number, might_be_status, shown, status_kind, word
from lifelib.data.reading.names import role_of
from lifelib.data.reading.sources import Row, Sheet
from lifelib.errors import DataError

Selector = str | int


@dataclass(frozen=True)
class Table:
    """Columns of cells, with their names (empty if there is no header) and the number of each row."""

    names: list[str]
    columns: list[Sequence[Cell]]
    rows: list[int]

    def label(self, j: int) -> str:
        """How messages name a column."""
        return shown(self.names[j]) if self.names[j] else str(j + 1)

    def labels(self) -> str:
        """How messages list the columns."""
        return ", ".join(map(self.label, range(min(len(self.names), 30))))

    def find(self, wanted: Selector) -> int:
        """The index of the column with this name, or this position from 1."""
        found = [j for j, name in enumerate(self.names) if name.casefold() == str(wanted).strip().casefold()]
        if not found and str(wanted).isdecimal() and 1 <= int(wanted) <= len(self.names):
            return int(wanted) - 1
        if len(found) != 1:
            raise DataError(
                f"there is {'more than one' if found else 'no'} column {wanted!r}; the columns are {self.labels()}"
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


def _without_side_notes(sheet: Sheet) -> list[Row]:
    """The rows without a short block, of calculations say, that stands beyond an empty column to their right."""
    filled = sorted({j for _, row in sheet.rows for j, cell in enumerate(row) if cell != ""})
    gap = next((j + 1 for j, following in pairwise(filled) if following > j + 1), None)
    if gap is None or sheet.headed:
        return sheet.rows
    left = [(number, row[:gap]) for number, row in sheet.rows if any(cell != "" for cell in row[:gap])]
    right = [cells for _, row in sheet.rows if (cells := [cell for cell in row[gap:] if cell != ""])]
    labelled = all(
        isinstance(cells[0], str) and not is_number(cells[0]) and not role_of(cells[0])[1] for cells in right
    )
    if not labelled or len(right) >= len(left) or might_be_status([cells[0] for cells in right]):
        return sheet.rows
    sheet.notes.append(f"the notes to the right of column {gap} were passed over")
    return left


def tabulate(sheet: Sheet, asked: Collection[str]) -> Table:
    """Cut a sheet into header and columns, noting what lay above them. ``asked`` are names the user gave."""
    rows = _without_side_notes(sheet)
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
