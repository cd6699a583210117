"""A workbook as rows of cells: which sheet, what its formulas gave, and what it hides."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from lifelib.errors import DataError, check_choice
from lifelib.reading.cells import UNSAVED, Cell, as_cell, is_number, is_quantity, quoted, shown
from lifelib.reading.names import role_of
from lifelib.reading.options import Options
from lifelib.reading.table import MOST_BYTES, Row, Table, check_size, collect

_GLANCE = 500  #: the rows by which a sheet is judged
_MERGE = "put all the units on one sheet, with a status column"
# What openpyxl does not tell, unless it loads every cell at once.
_HIDDEN_ROW = rb'<(?:\w+:)?row (?=[^<>]*\b(?:hidden="(?:1|true)"|ht="0"))[^<>]*?\br="(\d+)"'
_FORMULA_ALONE = rb't="str"[^<>]*+>\s*+<(?:\w+:)?f\b[^<>]*?(?:/>|>[^<]*+<[^<>]*+>)\s*+</'


def _holds_units(rows: list[Row]) -> bool:
    """Whether a sheet has a row that starts with a number and is no key to a code, or two with ids, or many numbers."""
    units = [row for row in rows if row.like_a_unit and not re.match(r"[012] = \D", row.text)]
    is_table = 5 < sum(row.has_number for row in rows) == len(rows) - 1
    return is_table or len(units) > 1 or any(is_number(row.cells[0]) for row in units)


def _choose_sheet(glances: dict[str, list[Row]], options: Options) -> str:
    """The one sheet with a column named as a time, or else with data, or else with numbers."""
    cells = {title: {cell for row in glances[title] for cell in row.cells} for title in glances}
    filled = [title for title in cells if any(map(is_quantity, cells[title]))] or list(filter(cells.get, cells))[:1]
    timed = [title for title in filled if {"time", "lower"} & set(map(role_of, cells[title]))] or filled
    candidates = [title for title in timed if _holds_units(glances[title])] or timed
    if len(candidates) > 1:
        raise DataError(
            f"sheets {quoted(candidates)} all hold data. If they are one sample, {_MERGE}. To fit one alone, name it, "
            f"as in {options.advice(sheet=candidates[0])}"
        )
    return [*candidates, *glances][0]


def _cell(typed: Any, saved: Any, texts_are_saved: bool) -> Cell:
    """A cell's saved value. A formula that was never calculated must not pass for one that gave empty text."""
    value = saved.value
    if isinstance(value, timedelta):
        return f"{value / timedelta(hours=1):.12f} h"
    is_unsaved = value is None and typed and not (saved.data_type == "str" and texts_are_saved)
    return UNSAVED if is_unsaved else as_cell(value)


def from_workbook(raw: bytes, options: Options) -> Table:
    """Read the bytes of an xlsx file."""
    import openpyxl

    check_size(
        sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(raw)).filelist) > MOST_BYTES, "the unpacked workbook"
    )
    formulas, values = (openpyxl.load_workbook(io.BytesIO(raw), True, data_only=saved) for saved in (False, True))

    def rows_of(title: str, texts_are_saved: bool = True) -> Iterator[Row]:
        for book in (formulas, values):
            book[title].reset_dimensions()  # a workbook's own word on its size is often wrong
        for number, both in enumerate(zip(formulas[title].values, values[title].rows, strict=True), 1):
            yield Row(number, [_cell(typed, saved, texts_are_saved) for typed, saved in zip(*both, strict=True)])

    glances = {
        page.title: collect(Row(0, row.filled) for row in islice(rows_of(page.title), _GLANCE))
        for page in values.worksheets
    }
    chosen = _choose_sheet(glances, options) if options.sheet is None else check_choice("sheet", options.sheet, glances)
    xml = values[chosen]._get_source().read()
    table = Table(collect(rows_of(chosen, not re.search(_FORMULA_ALONE, xml))), options)
    table.remarks.append(Row(0, [chosen]))
    if hidden := sorted(
        set(map(int, re.findall(_HIDDEN_ROW, xml))) & {row.number for row in table.lines} - {*options.skip}
    ):
        remedy = f"give {options.advice(skip=hidden)}" if len(hidden) <= 20 else "copy the others to a new sheet"
        table.warn(
            f"{len(hidden)} hidden or filtered row(s), from row {hidden[0]}, were not left out. If they do not "
            f"belong, {remedy}. If they do, show them."
        )
    if any(UNSAVED in row.cells for row in table.lines):
        table.hint = f"{UNSAVED} is a formula with no saved value: open the workbook in a spreadsheet, and save it."
    del glances[chosen]
    table.note(f"sheet {chosen!r}")
    for title, rows in glances.items():
        if not _holds_units(rows) and all(row.cells[0] != UNSAVED for row in rows):
            table.remarks += rows
        elif options.sheet is None:
            table.warn(
                f"Sheet {shown(title)} holds data too, and was not read. If they belong to this sample, {_MERGE}. "
                f"If not, give {options.advice(sheet=chosen)}; or for that sheet alone, {options.advice(sheet=title)}."
            )
    return table
