"""Text files, workbooks and DataFrames as numbered rows of cells."""

import codecs
import csv
import io
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from typing import Any

from lifelib.data.reading.cells import Cell, clean, is_number
from lifelib.data.reading.names import role_of
from lifelib.errors import DataError, check_choice

MOST_BYTES = 100_000_000  #: of a file, and of a workbook once unpacked
MOST_ROWS, MOST_CELLS = 2_000_000, 20_000_000
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DATA_LINE = re.compile(r"\n(?:[^,;\t\n]*[,;\t])? *\d[\d.+]* *[,;\t\n]")
Row = tuple[int, list[Cell]]


@dataclass
class Sheet:
    """The rows that hold anything, each with the number that its user sees."""

    rows: list[Row]
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    headed: bool = False  #: the first row is known to be the header


def _too_large(what: str) -> DataError:
    return DataError(
        f"{what}; the limit is {MOST_BYTES // 10**6} MB, {MOST_ROWS:,} rows and {MOST_CELLS:,} cells. Merge equal rows "
        "with a count column"
    )


def _collect(rows: Iterable[Row]) -> list[Row]:
    kept, cells = [], 0
    for number, row in rows:
        cells += len(row)
        if number > MOST_ROWS + 100 or cells > MOST_CELLS:
            raise _too_large("the table is too large")
        if any(cell != "" for cell in row) and row[0] not in ("```", "```csv", "```tsv", "```text"):
            kept.append((number, row))
    return kept


def _cell(value: Any) -> Cell:
    if isinstance(value, Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else clean(str(value))


def _decode(raw: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _MARKS.items() if raw.startswith(mark)), None)
    if encoding is None and raw[:2000].count(0) > len(raw[:2000]) / 4:
        encoding = "utf-16-le" if raw[1:2000:2].count(0) > raw[:2000:2].count(0) else "utf-16-be"
    try:
        text = raw.decode(encoding or "utf-8")
    except (UnicodeError, LookupError) as error:
        if encoding is not None:
            raise DataError(f"the file cannot be read as {encoding}: {error}") from None
        # Digits and separators are the same in every legacy code page; only names could come out differently.
        text = raw.decode("cp1252", "replace")
    text = text.rstrip("\x1a\x00")
    if re.search(r"[\x00-\x08]", text):
        raise DataError("this is not a text file or an .xlsx workbook; save it as one of them")
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """Rows of text. A delimiter of one or two spaces means any run at least that long; none means one column."""
    if not delimiter.strip(" "):
        gap = re.compile(rf"\s{{{len(delimiter)},}}(?![\s(\[]|\+(?!\d))" if delimiter else "\n")
        for number, line in enumerate(io.StringIO(text), 1):
            yield number, [clean(cell.strip().strip('"')) for cell in gap.split(line.strip())]
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for row in reader:
            if reader.line_num > number and any(_DATA_LINE.search(cell) for cell in row):
                raise csv.Error("a quotation mark opens here and swallows the rows after it")
            yield number, [clean(cell) for cell in row]
            number = reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"row {number}: {error}") from None


def _one_column(text: str, mark: str, decimal: str | None) -> bool:
    """Whether lines such as ``12,5`` or ``1 150`` are single numbers and not two cells."""
    lines = [str(row[0]) for _, row in _split(text, "") if row[0]]
    start = next((i for i, line in enumerate(lines) if is_number(line)), len(lines))
    if start == len(lines) or not all(map(is_number, lines[start:])):
        return False
    if start and len([cell for cell in next(_split(lines[start - 1], mark))[1] if role_of(cell)[1]]) > 1:
        return False
    if decimal == mark:
        return True
    role, plainly = (
        role_of(lines[start - 1]) if start and (mark == " " or mark not in lines[start - 1]) else ("", False)
    )
    if all(line.rpartition(mark)[2] in ("0", "1") for line in lines[start:] if mark in line):
        if role == "time" and plainly:
            raise DataError(
                f"{lines[start]!r} is ambiguous under a header of one column: it may be a decimal or a time and a "
                "status. Name the second column, or give the option 'decimal'"
            )
        return False
    return role == "time" or (not start and any(mark not in line for line in lines))


def _delimiter(text: str, decimal: str | None) -> str:
    head = text if len(text) < 50_000 else text[: text.rfind("\n", 0, 50_000)]
    for mark in ("\t", ";", "|", ",", "  ", " "):
        try:
            rows = [row for _, row in _split(head, mark) if any(map(is_number, row)) or re.search(r"\d", str(row))]
        except DataError:
            continue
        split = [row for row in rows if len(row) > 1 and any(map(is_number, row))]
        if mark == "," and any(
            re.fullmatch(r"\d+\s+[^\s\d]*\d*", str(cell)) and not is_number(cell) for row in split for cell in row[:2]
        ):
            continue  # decimal commas between spaces
        if mark in (",", " ") and split and _one_column(head, mark, decimal):
            return ""
        if 2 * len(split) > len(rows) or (split and all(len(row) > 1 for row in rows[rows.index(split[0]) :])):
            return mark
    return next(
        (
            mark
            for mark in "\t;,"
            if any(mark in line and role_of(line.split(mark)[0])[1] for line in head.split("\n")[:50])
        ),
        "",
    )


def _uncommented(comment: re.Match[str]) -> str:
    """Nothing, unless the comment is a header, as NumPy writes one."""
    names = re.split(r"[,;\s]+", comment[1].strip())
    return comment[1] if all(role_of(name)[1] for name in names) else ""


def _text(raw: bytes, encoding: str | None, delimiter: str | None, decimal: str | None) -> Sheet:
    text = _decode(raw, encoding)
    if text.count("\n") > MOST_ROWS + 100 or max(map(text.count, ",;\t|")) > MOST_CELLS:
        raise _too_large("the table is too large")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    # Neither #N/A nor a row that starts with an id, such as #a1, is a comment.
    text, comments = re.subn(r"^#(?: +(?![ \d])|(?=[a-z#][^\d\n]*$))(.*)$", _uncommented, text, flags=re.MULTILINE)
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise DataError(f"the delimiter must be one character, not {delimiter!r}")
    delimiter = _delimiter(text, decimal) if delimiter is None else delimiter
    return Sheet(
        _collect(_split(text, delimiter)), delimiter, [f"{comments} line(s) marked # are not data"] * bool(comments)
    )


def _workbook(raw: bytes, sheet: str | None) -> Sheet:
    import openpyxl

    def rows_of(title: str) -> Iterator[Row]:
        for book in (formulas, values):
            book[title].reset_dimensions()  # a workbook's own word on its size is often wrong
        for number, (typed, row) in enumerate(zip(formulas[title].values, values[title].values, strict=True), 1):
            # A formula that was never calculated must not pass for an empty cell.
            yield (
                number,
                [_cell(formula if value is None else value) for formula, value in zip(typed, row, strict=True)],
            )

    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if (size := sum(member.file_size for member in archive.infolist())) > MOST_BYTES:
            raise _too_large(f"the workbook is too large: it unpacks to {size / 1e6:,.0f} MB")
    formulas, values = (
        openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=only) for only in (False, True)
    )
    titles = [page.title for page in values.worksheets]
    sheets = {
        title: _collect(rows_of(title))
        for title in (titles if sheet is None else [check_choice("sheet", sheet, titles)])
    }
    filled = [title for title, rows in sheets.items() if any(is_number(cell) for _, row in rows for cell in row)]
    named = [
        title
        for title in filled
        if any(role_of(cell) in (("time", True), ("lower", True)) for _, row in sheets[title][:50] for cell in row)
    ]
    if len(chosen := named or filled or list(sheets)[:1]) > 1:
        raise DataError(f"sheets {', '.join(map(repr, chosen))} all hold data; choose one with the option 'sheet'")
    return Sheet(sheets[chosen[0]], notes=[f"sheet {chosen[0]!r}"] * (len(titles) > 1))


def from_file(path: Path, sheet: str | None, encoding: str | None, delimiter: str | None, decimal: str | None) -> Sheet:
    """Read a text file or a workbook, whatever its name ends in."""
    try:
        if (size := path.stat().st_size) > MOST_BYTES:
            raise _too_large(f"the file is too large: {size / 1e6:,.0f} MB")
        with path.open("rb") as file:
            raw = file.read(MOST_BYTES + 1)  # a pipe has no size to ask for
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > MOST_BYTES:
        raise _too_large("the input is too large")
    if not raw.startswith(b"PK\x03\x04"):
        if sheet is not None:
            raise DataError("the option 'sheet' is for workbooks, and this is a text file")
        return _text(raw, encoding, delimiter, decimal)
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # of styles that openpyxl does not know
            return _workbook(raw, sheet)
    except DataError:
        raise
    except Exception as error:  # a damaged workbook fails in the zip, XML or spreadsheet layer, each in its own way
        raise DataError(f"this is not a readable .xlsx workbook: {error}") from None


def from_frame(frame: Any) -> Sheet:
    """Read a DataFrame. Its rows count from 1, and none is passed over as empty."""
    if len(frame) > MOST_ROWS or frame.size > MOST_CELLS:
        raise _too_large("the DataFrame is too large (Lifetimes takes arrays of any size)")
    rows = [(i, [_cell(value) for value in row]) for i, row in enumerate(frame.itertuples(index=False, name=None), 1)]
    if all(isinstance(name, int) for name in frame.columns):
        return Sheet(rows)
    return Sheet([(0, [clean(str(name)) for name in frame.columns]), *rows], headed=True)
