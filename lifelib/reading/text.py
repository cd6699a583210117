"""A text file as rows of cells: its encoding, comments and delimiter."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from lifelib.errors import DataError
from lifelib.reading import statuses
from lifelib.reading.cells import clean, is_number, is_quantity, split_unit, without_plus
from lifelib.reading.names import UNITS, role_of
from lifelib.reading.options import Options
from lifelib.reading.table import MOST_CELLS, MOST_CHARACTERS, MOST_ROWS, Aside, Row, Sheet, collect, too_large

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_DATA_LINE = re.compile(r"\n(?:[^,;\t\n]*+[,;\t])? *+\d[\d.+]*+ *+[,;\t\n]")
# Neither #N/A nor a row that starts with an id, such as #a1, is a comment.
_COMMENT = re.compile(
    r"""^\#(?:
        [ ]++(?!\d)                             # a space, then no number
        | [ ]*+(?=\d[ ]?[=:-][ ]?[^\W\d])       # 0 = failed
        | [ ](?=\d++(?:[ ][^\W\d]{2,}+){3})     # 3 units still running
        | (?=[a-z\#][^\d\n]*+$)                 # no space, and no digit
        | (?=[a-z]++:?[ ].*=)                   # no space, and a legend
    )(.*)$""",
    re.MULTILINE | re.VERBOSE,
)
_RULED_HEADER = re.compile(r"^[^\d\n]*+\n *+[-=_]{3}[-=_ ]*+\n(?= *+\d)", re.MULTILINE)
_HEAD = 50_000  #: the characters by which the delimiter is judged


def _decode(raw: bytes, encoding: str | None) -> str:
    encoding = encoding or next((name for mark, name in _BYTE_ORDER_MARKS.items() if raw.startswith(mark)), None)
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


def _check_size(text: str, delimiter: str) -> None:
    """Refuse too many cells before any is built."""

    def gaps(start: int, stop: int) -> int:
        if delimiter.strip(" "):
            return text.count(delimiter, start, stop)
        pieces = range(start, stop, 10**6) if delimiter else ()
        return sum(len(text[piece : min(piece + 10**6, stop)].split()) for piece in pieces)

    for line in re.finditer(rf"^.{{{MOST_ROWS},}}", text, re.MULTILINE):
        if gaps(*line.span()) > MOST_ROWS + 100:
            raise too_large("a line is too large")
    if len(text) > MOST_CELLS and gaps(0, len(text)) > MOST_CELLS:
        raise too_large("the table is too large")


def _split_at_spaces(text: str, least: int) -> Iterator[Row]:
    """Rows whose cells lie between runs of at least this many spaces; with 0, rows of one cell."""
    # A bracket or a survivor's plus belongs to the cell before it.
    gap = re.compile(rf"(?<!\s)\s{{{least},}}+(?![(\[]|\+(?!\d))" if least else "\n")
    for number, line in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        content = line[0].strip()
        is_quoted = least == 1 and content.startswith('"')
        cells = re.findall(r'"[^"]*+"(?!\S)|\S+', content) if is_quoted else gap.split(content)
        if len(content) > MOST_CHARACTERS and max(map(len, cells)) > MOST_CHARACTERS:
            raise too_large(f"a cell in row {number} is too large")
        yield Row(number, [clean(cell.strip().strip('"')) for cell in cells])


def _split(text: str, delimiter: str) -> Iterator[Row]:
    """Rows of text. A delimiter of one or two spaces means any run at least that long; none means one column."""
    if not delimiter.strip(" "):
        yield from _split_at_spaces(text, len(delimiter))
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if reader.line_num > number and any(_DATA_LINE.search(cell) for cell in cells):
                raise csv.Error("a quotation mark opens here and swallows the rows after it")
            yield Row(number, [clean(cell) for cell in cells])
            number = reader.line_num + 1
    except csv.Error as error:
        if "field limit" in str(error):
            raise too_large(f"row {number}: a cell is too large, or a quotation mark is not closed") from None
        raise DataError(f"row {number}: {error}") from None


def _lines(text: str) -> list[str]:
    return [str(row.cells[0]) for row in _split(text, "") if row.cells[0]]


def _one_number_a_line(text: str, mark: str, options: Options) -> bool:
    """Whether lines such as ``12,5`` or ``1 150`` are single numbers and not two cells."""
    lines = _lines(text)
    start = next((i for i, line in enumerate(lines) if is_number(line)), len(lines))
    header, body = lines[start - 1] if start else "", lines[start:]
    if not body or not all(map(is_number, body)):
        return False
    if header and sum(role_of(cell).plain for cell in next(_split(header, mark)).cells) > 1:
        return False
    if options.decimal == mark:
        return True
    role = role_of(header if mark == " " or mark not in header else "")
    last_parts = {line.rpartition(mark)[2] for line in body if mark in line}
    if not last_parts:
        return True
    if last_parts <= {"0", "1"}:
        if role == ("time", True):
            decimal = f", or if the comma is a decimal mark give {options.advice(decimal=',')}" if mark == "," else ""
            raise DataError(
                f"{body[0]!r} is ambiguous under a header of one column: it may be one number, or a time and a status. "
                f"Name the second column in the header{decimal}"
            )
        return False
    return role.name == "time" or (not header and any(mark not in line for line in body))


def _one_quantity_a_line(text: str) -> bool:
    """Whether lines such as ``337 h`` are a time with its unit, and not two cells."""
    lines = _lines(text)
    units = [split_unit(without_plus(line))[1] for line in lines]
    start = next((i for i, unit in enumerate(units) if unit), len(lines))
    header = next(_split(lines[start - 1], " ")).cells if start else []
    found = set(units[start:])
    if not found or "" in found or any(unit != "s" and statuses.is_known(unit.casefold()) for unit in found):
        return False
    all_known = all(unit.casefold() in UNITS for unit in found)
    if len(header) == 2:
        return all_known and role_of(header[1]).name == "time"
    return len(found) == 1 or (all_known and bool(header))


def _commas_are_decimal(rows: list[Row], header: Row | None) -> bool:
    """Whether rows split at commas came from lines such as ``12,5 1``, where spaces separate the cells."""
    if header is not None and len(header.cells) == len(rows[0].cells):
        return False
    cells = [str(cell) for row in rows for cell in row.cells[:2]]
    spaced = any(re.fullmatch(r"\d+\s+[^\s\d]*\d*", cell) and not is_number(cell) for cell in cells)
    return spaced and all(str(cell)[-1:].isdigit() for row in rows for cell in row.cells[:-1])


def _delimiter(text: str, options: Options) -> str:
    """The first of the usual marks that splits most lines of data."""
    head = text[:_HEAD]
    if len(text) > _HEAD:  # end on a whole line, or on a whole cell if there is only one line
        head = head.rpartition("\n")[0] if "\n" in head.strip() else re.sub(r"[^\s,;|]{0,50}$", "", head)
    if ruled := _RULED_HEADER.search(head):  # prose above it has marks of its own
        head = head[ruled.start() : ruled.end()].partition("\n")[0] + "\n" + head[ruled.end() :]
    for mark in ("\t", ";", "|", ",", "  ", " "):
        try:
            rows = [row for row in _split(head, mark) if row.filled]
        except DataError:
            continue
        with_digits = [row for row in rows if re.search(r"\d", row.text)]
        split = [row for row in with_digits if len(row.cells) > 1 and any(map(is_quantity, row.cells))]
        if not split:
            continue
        first = rows.index(split[0])
        if mark == "," and _commas_are_decimal(split, rows[first - 1] if first else None):
            continue
        if mark in (",", " ") and _one_number_a_line(head, mark, options):
            return ""
        if mark == " " and _one_quantity_a_line(head):
            return ""
        below = with_digits[with_digits.index(split[0]) :]
        if 2 * len(split) > len(with_digits) or all(len(row.cells) > 1 for row in below):
            return mark
    for mark in "\t;,":  # no line of data splits, but the header may
        if any(mark in line and role_of(line.split(mark)[0]).plain for line in head.split("\n")[:50]):
            return mark
    return ""


def _without_comments(text: str) -> tuple[str, list[Aside]]:
    """The text with its comments emptied, and the comments. A header, as NumPy writes one, only loses its mark."""
    comments = []
    row, counted_to = 1, 0

    def replacement(comment: re.Match[str]) -> str:
        nonlocal row, counted_to
        row, counted_to = row + text.count("\n", counted_to, comment.start()), comment.start()
        content = comment[1][:2000].strip()
        if "=" not in content and all(role_of(name[0]).plain for name in re.finditer(r"[^,;\s]+|^$", content)):
            return comment[1]
        comments.append(Aside(content, row))
        return ""

    return _COMMENT.sub(replacement, text), comments


def from_text(raw: bytes, options: Options) -> Sheet:
    """Read the bytes of a text file."""
    text, delimiter = _decode(raw, options.encoding), options.delimiter
    if text.count("\n") > MOST_ROWS + 100:
        raise too_large("the table is too large")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):
        text, delimiter = text[declared.end() - 1 :], delimiter or declared[1]
    if delimiter is not None and (len(delimiter) != 1 or delimiter in '"\r\n'):
        raise DataError(f"the delimiter must be one character, not {delimiter!r}")
    text, comments = _without_comments(text)
    if delimiter is None:
        delimiter = _delimiter(text, options)
    _check_size(text, delimiter)
    sheet = Sheet(collect(_split(text, delimiter)), delimiter, asides=comments)
    sheet.quoted = text[-_HEAD:].rstrip().rpartition("\n")[2].startswith('"')
    if comments:
        sheet.notes.append(f"{len(comments)} line(s) marked # are not data")
    return sheet
