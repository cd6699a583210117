"""Which rows of a sheet are preamble, header and data."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

from lifelib.errors import DataError
from lifelib.reading import statuses
from lifelib.reading.cells import (
    MISSING,
    Cell,
    is_number,
    is_quantity,
    shown,
    split_unit,
    text_of,
    without_plus,
    word,
)
from lifelib.reading.names import role_of
from lifelib.reading.options import Options
from lifelib.reading.table import MOST_CELLS, MOST_COLUMNS, Aside, Column, Row, Sheet, Table, too_large

_MOST_PREAMBLE = 200  #: rows in which a header is looked for
_DAMAGED_NUMBER = re.compile(r"[<>~#]?[-+.]?\d\S*+( ?\w+)?|#\S+[!?]|-?inf\w*")
_NUMBERED_PROSE = re.compile(r"\d\d?(?:[.)] | ?[=:–-] ?)[^\W\d]{2}")  # "1. Response", "0 = failed"
_RULE = re.compile(r"[-=_:+ ]*[-=_]{3}[-=_:+ ]*")


class Cut(NamedTuple):
    """Indices into the rows."""

    header: int | None
    data: int  #: the first row of data


def _is_damaged_data(row: Row) -> bool:
    """Whether a row without numbers is more likely a bad line of data than a title."""
    if not row.filled:
        return False
    first, *others = map(word, row.filled[:200])
    return (first in MISSING or bool(_DAMAGED_NUMBER.fullmatch(first))) and not any(role_of(w).plain for w in others)


def _is_prose(row: Row) -> bool:
    return bool(_NUMBERED_PROSE.match(" ".join(map(text_of, row.filled[:4]))))


def _is_unit(cell: Cell) -> bool:
    """Whether a cell under the header is such as ``(h)``, ``hours`` or ``1000 h``; not a time, such as ``212 h``."""
    text = str(cell)
    if re.fullmatch(r"-|[(\[].*[)\]]|[-:=]{3,}", text):
        return True
    return role_of(text) == ("time", True) and not re.search(r"\d", re.sub(r"10(\^\d|[ ,.]?0)+", "", text))


def _has_units_at(rows: list[Row], i: int) -> bool:
    """Whether this row gives the units or legends of the columns, above rows of bare numbers."""
    if i >= len(rows) or not rows[i].filled or not all(map(_is_unit, rows[i].filled)):
        return False
    return not any(map(is_quantity, rows[i].filled)) or (i + 1 < len(rows) and is_number(rows[i + 1].filled[0]))


def _score(row: Row, asked: Collection[str]) -> int:
    """How much a row looks like a header: by its known names, and above all by those that the caller gave."""
    if _is_damaged_data(row):
        return 0
    return sum(role_of(cell).plain + 3 * (word(cell) in asked) for cell in row.filled[:MOST_COLUMNS])


def _cut_at_rule(rows: list[Row], asked: Collection[str]) -> Cut | None:
    """The cut at a line of dashes that has words above it and numbers below."""
    for i in range(1, min(len(rows) - 1, _MOST_PREAMBLE)):
        above, rule, below = rows[i - 1 : i + 2]
        if above.has_number and all(map(is_number, above.filled)):
            return None
        numbers_below = 2 * sum(map(is_number, below.filled)) >= len(below.filled) > 0
        if len(rule.text) < 500 and _RULE.fullmatch(rule.text) and numbers_below and not above.has_number:
            # A header may run over several lines.
            lines = [k for k in range(max(i - 3, 0), i) if not rows[k].has_number]
            fitting = [k for k in lines if len(rows[k].cells) == len(below.cells) or _score(rows[k], asked) > 1]
            distinct = {k: Row(k, list(dict.fromkeys(rows[k].cells))) for k in reversed(fitting)}
            return Cut(max(distinct, key=lambda k: _score(distinct[k], asked), default=None), i + 1)
    return None


def _has_unit_like(row: Row, last: Row) -> bool:
    """Whether a row starts as the last one does, with such as ``337 h``. A title such as ``2019 results`` does not."""
    return len(row.cells) == len(last.cells) and all(split_unit(without_plus(r.cells[0]))[1] for r in (row, last))


def _heads(above: Row, first: Row, quoted: bool) -> bool:
    """Whether a row of unknown words is the header of the row below, and not a title."""
    over_row_names = len(first.cells) == 2 and (above.cells[0] == "" or (quoted and first.cells[0] == "1"))
    return not _is_prose(above) and (len(above.filled) > 1 or len(first.filled) == 1 or over_row_names)


def _end_of_prose(rows: list[Row]) -> int:
    """The index after a preamble's last numbered line. Lines that run on into the data could be data, and stay."""
    end = numbered_to = 0
    for i, row in enumerate(rows[:_MOST_PREAMBLE]):
        if _is_prose(row) and not _is_prose(rows[-1]):
            numbered_to = i + 1
            end = numbered_to if "=" in "".join(map(text_of, row.filled[:2])) else end
        elif not row.has_number and not _is_damaged_data(row):
            end = numbered_to
        elif row.filled and is_quantity(row.filled[0]):
            break
    return end


def _cut(sheet: Sheet, rows: list[Row], asked: Collection[str]) -> Cut:
    """The header is the row that scores best above the data; failing that, the row just above them."""
    if ruled := _cut_at_rule(rows, asked):
        return ruled
    numbered_by_pandas = ["", *map(str, range(min(len(rows[0].cells) - 1, 50)))]
    if rows[0].cells == numbered_by_pandas and len(rows) > 1 and rows[1].cells[0] != "":
        return Cut(0, 1)
    best, best_score, start = None, 0, None
    numbers_since_best = False
    first = _end_of_prose(rows)
    for i, row in enumerate(rows[first:_MOST_PREAMBLE], first):
        starts_with_number = bool(row.filled) and (is_number(row.filled[0]) or _has_unit_like(row, rows[-1]))
        if row.has_number or starts_with_number:
            start = i if start is None else start
            numbers_since_best = True
            if starts_with_number:
                break
        elif (score := _score(row, asked)) > best_score or (score and score == best_score and not numbers_since_best):
            best, best_score, numbers_since_best = i, score, False
    if best is not None:
        return Cut(best, best + 1 + _has_units_at(rows, best + 1))

    if start is None:
        start = next((i for i in range(first, len(rows)) if any(map(is_quantity, rows[i].cells))), len(rows))
    while start > first and _is_damaged_data(rows[start - 1]):
        start -= 1
    if start == len(rows):
        raise DataError("no numbers were found")
    header = start - 2 if start > 1 and _has_units_at(rows, start - 1) else start - 1
    return Cut(header if start and _heads(rows[header], rows[start], sheet.quoted) else None, start)


def _without_side_notes(sheet: Sheet, rows: list[Row]) -> list[Row]:
    """The rows without a short block, of calculations say, that stands beyond an empty column to their right."""
    filled = sorted({j for row in rows for j, cell in enumerate(row.cells) if cell != ""})
    gap = next((j + 1 for j, following in pairwise(filled) if following > j + 1), None)
    if gap is None or sheet.headed:
        return rows
    left = [part for row in rows if (part := Row(row.number, row.cells[:gap])).filled]
    right = [part for row in rows if (part := Row(row.number, row.cells[gap:])).filled]
    captions = [row.filled[0] for row in right]
    if len(right) >= len(left) or any(is_number(caption) or role_of(caption).plain for caption in captions):
        return rows
    if statuses.resembles_status(Column(gap, "", captions)) or all(len(text_of(caption)) == 1 for caption in captions):
        return rows
    sheet.notes.append(f"the notes to the right of column {gap} were passed over")
    sheet.asides += [Aside(row.text) for row in right]
    if sum(row.like_a_unit for row in right) > max(2, len(right) / 2):
        sheet.warnings.append(
            f"The block to the right of column {gap} may be more units, and was not read. If so, move it under them."
        )
    return left


def _account_for_preamble(sheet: Sheet, above: list[Row], first: Row, options: Options) -> None:
    """Note the rows above the data, and warn of any that look like data."""
    sheet.notes.append(f"{len(above)} line(s) of title or units above row {first.number} passed over")
    sheet.asides += [Aside(row.text, row.number) for row in above]

    def pattern(row: Row) -> list[bool]:
        return [is_number(cell) for cell in row.filled]

    alike = [row.number for row in above if row.like_a_unit and pattern(row) == pattern(first) and not _is_prose(row)]
    if len(alike) > 1 or any(row.filled and all(pattern(row)) for row in above):
        alike = alike or [row.number for row in above if all(pattern(row))]
        sheet.warnings.append(
            f"From row {alike[0]} there is what looks like data, above the header, and it was not read. If these are "
            f"units, put them under the header. If not, give {options.advice(skip=alike)}."
        )


def _names(header: Row, delimiter: str) -> list[str]:
    """The header's cells, with any joined again that a delimiter split inside brackets."""
    names: list[str] = []
    for cell in map(text_of, header.cells):
        if names and delimiter and names[-1].count("(") > names[-1].count(")") and cell.count(")") > cell.count("("):
            names[-1] += f"{delimiter} {cell}"
        else:
            names.append(cell)
    return names


def _has_row_names(sheet: Sheet, names: list[str], body: list[Row]) -> bool:
    """Whether each row starts with a name that the header has no cell for, as R writes tables."""
    if not all(len(row.cells) == len(names) + 1 and row.cells[-1] != "" for row in body):
        return False
    first = Column(1, "", [row.cells[0] for row in body])
    counted = first.is_serial and first.numbers[0] <= 1 and sheet.delimiter != ","  # 1,150 may be one number
    return len(set(first.cells)) == len(body) and (sheet.quoted or counted)


def _check_widths(sheet: Sheet, names: list[str], body: list[Row]) -> None:
    for row in body:
        if any(cell != "" for cell in row.cells[len(names) :]):
            raise DataError(
                f"row {row.number}: {len(row.cells)} cells under a header of {len(names)}. Name every column in the "
                f"header, or if a {shown(sheet.delimiter)} lies inside a cell, put that cell in quotation marks. "
                "If the row is a remark, start it with #"
            )


def _columns(sheet: Sheet, names: list[str], body: list[Row]) -> list[Column]:
    width = max(len(names), max(len(row.cells) for row in body))
    if width > MOST_COLUMNS or width * len(body) > MOST_CELLS:
        raise too_large("the table is too large")
    cells: list[Sequence[Cell]] = list(zip_longest(*(row.cells for row in body), fillvalue=""))
    cells += [[""] * len(body)] * (width - len(cells))
    names = names + [""] * (width - len(names))
    point = "," if sheet.delimiter == ";" else "."
    return [Column(j + 1, names[j], cells[j], point) for j in range(width)]


def tabulate(sheet: Sheet, options: Options) -> Table:
    """Cut a sheet into header and columns, keeping note of all that is left out."""
    skip = set(options.skip)
    skipped = [row for row in sheet.rows if row.number in skip]
    if skipped:
        sheet.notes.append(f"{len(skipped)} row(s) skipped")
        sheet.asides += [Aside(row.text, row.number) for row in skipped if not row.like_a_unit or _is_prose(row)]
    rows = [row for row in sheet.rows if row.number not in skip]
    if any(len(row.cells) > MOST_COLUMNS for row in rows) and len(rows) > _MOST_PREAMBLE:
        raise too_large("the table is too large")
    rows = _without_side_notes(sheet, rows)
    if not rows:
        raise DataError("the input is empty")

    asked = {name.casefold() for name in options.columns.values() if isinstance(name, str)}
    cut = Cut(None, 0) if sheet.headed else _cut(sheet, rows, asked)
    header = None if cut.header is None else rows[cut.header]
    names = (sheet.labels or []) if sheet.headed else _names(header, sheet.delimiter) if header else []
    body = rows[cut.data :]
    if not body:
        raise DataError("there is a header but no data")
    if above := [row for row in rows[: cut.data] if row is not header]:
        _account_for_preamble(sheet, above, body[0], options)
    spanned = range(body[0].number, body[-1].number + 1)
    if empty := len(spanned) - len(body) - sum(row.number in spanned for row in skipped):
        sheet.notes.append(f"{empty} empty or comment line(s) among the data passed over")

    only = body[0]
    if len(body) == 1 and len(names) <= 1 and len(only.cells) > 2 and not statuses.is_known(word(only.cells[1])):
        body = [Row(only.number, [cell]) for cell in only.filled]  # a list of times on one line
    if sheet.delimiter and names:
        if _has_row_names(sheet, names, body):
            names = ["", *names]
        _check_widths(sheet, names, body)
    numbers = [row.number for row in body]
    columns = _columns(sheet, names, body)
    for level in sheet.index:
        columns.append(Column(level.position, level.name, [level.cells[n - 1] for n in numbers], in_index=True))
    return Table(columns, numbers, [len(row.cells) for row in body], sheet, header.number if header else None)
