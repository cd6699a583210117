"""A file as rows of cells, whether it is text or a workbook."""

import io
import os
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from lifelib.errors import DataError, check_choice
from lifelib.reading.cells import as_cell, is_number, is_quantity, listed, shown
from lifelib.reading.names import role_of
from lifelib.reading.options import Options
from lifelib.reading.table import MOST_BYTES, Aside, Row, Sheet, collect, too_large
from lifelib.reading.text import from_text

_GLANCE = 200  #: the rows by which a sheet is judged
_MERGE = "put all the units on one sheet, with a status column"


def _holds_units(rows: list[Row]) -> bool:
    """Whether a sheet has rows of data, and not just captioned facts or a key to codes."""
    units = [row for row in rows if row.like_a_unit]
    is_key = all(len(row.filled) == 2 and row.filled[0] in (0, 1, 2) and not is_number(row.filled[1]) for row in units)
    if is_key or (len(units) == 1 and not is_number(units[0].filled[0])):
        return 5 < sum(row.has_number for row in rows) >= len(rows) - 1 and not rows[0].has_number
    return True


def _choose_sheet(glances: Mapping[str, list[Row]], options: Options) -> str:
    """The one sheet with a column named as a time, or else with data, or else with numbers."""
    filled = [title for title, rows in glances.items() if any(is_quantity(c) for row in rows for c in row.cells)]
    timed = [
        title
        for title in filled
        if any(role_of(cell) in (("time", True), ("lower", True)) for row in glances[title][:50] for cell in row.filled)
    ]
    with_units = [title for title in timed or filled if _holds_units(glances[title])]
    candidates = with_units or timed or filled or list(glances)[:1]
    if len(candidates) > 1:
        choices = listed((options.advice(sheet=title) for title in candidates), "or")
        raise DataError(
            f"sheets {', '.join(map(repr, candidates[:8]))} all hold data. If they are one sample, {_MERGE}. "
            f"To fit one alone, give {choices}"
        )
    return candidates[0]


def _from_workbook(raw: bytes, options: Options) -> Sheet:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
            raise too_large(f"the workbook is too large: it unpacks to {size / 1e6:,.0f} MB")
    formulas = openpyxl.load_workbook(io.BytesIO(raw), read_only=True)
    values = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)

    def rows_of(title: str) -> Iterator[Row]:
        for book in (formulas, values):
            book[title].reset_dimensions()  # a workbook's own word on its size is often wrong
        for number, both in enumerate(zip(formulas[title].values, values[title].values, strict=True), 1):
            # A formula that was never calculated must not pass for an empty cell.
            yield Row(number, [as_cell(typed if value is None else value) for typed, value in zip(*both, strict=True)])

    glances = {}
    for page in values.worksheets:
        filled = (Row(row.number, row.filled) for row in islice(rows_of(page.title), 10 * _GLANCE) if row.filled)
        glances[page.title] = list(islice(filled, _GLANCE))
    chosen = _choose_sheet(glances, options) if options.sheet is None else check_choice("sheet", options.sheet, glances)
    sheet = Sheet(collect(rows_of(chosen)), asides=[Aside(chosen)])
    del glances[chosen]
    if glances:
        sheet.notes.append(f"sheet {chosen!r}")
    for title, rows in glances.items():
        if not _holds_units(rows):
            sheet.asides += [Aside(row.text) for row in rows]
        elif options.sheet is None:
            sheet.warnings.append(
                f"Sheet {shown(title)} holds data too, and was not read. If they belong to this sample, {_MERGE}. "
                f"If not, give {options.advice(sheet=chosen)}; or for that sheet alone, {options.advice(sheet=title)}."
            )
    return sheet


def from_file(path: Path, options: Options) -> Sheet:
    """Read a text file or a workbook, whatever its name ends in."""
    try:
        if not path.exists():  # ~fans.csv may be a file's own name
            path = Path(os.path.expanduser(path))  # noqa: PTH111, since Path.expanduser raises for an unknown user
        if (size := path.stat().st_size) > MOST_BYTES:
            raise too_large(f"the file is too large: {size / 1e6:,.0f} MB")
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > MOST_BYTES:
        raise too_large("the input is too large")
    sheet = _from_bytes(raw, options)
    if re.search(r"left.?(censor|trunc)", path.stem, re.IGNORECASE):  # which nothing in the file may show
        sheet.asides.append(Aside(path.stem))
    return sheet


def _from_bytes(raw: bytes, options: Options) -> Sheet:
    if not raw.startswith(b"PK\x03\x04"):
        if options.sheet is not None:
            raise DataError("the option 'sheet' is for workbooks, and this is a text file")
        return from_text(raw, options)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of styles that openpyxl does not know
            return _from_workbook(raw, options)
    except DataError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or spreadsheet layer, each in its own way
        raise DataError(f"this is not a readable .xlsx workbook: {error}") from None
