"""What a cell says: a number in some country's spelling, perhaps with a unit or a survivor's plus sign."""

import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

#: Text, or a number that a workbook or DataFrame held as one.
Cell = str | float

MISSING = {"", "na", "n/a", "#n/a", "nan", "nat", "none", "null", "-", "--", "?", ".", "<na>"}
INFINITE = {"inf", "+inf", "infinity", "+infinity", "∞", "+∞"}
OPEN_END = MISSING | INFINITE | {"*", "-inf", "-infinity", "-∞"}

# How cells start that hold a time but no number.
DURATION = r"-?\d+ days?,? \+?\d+:\d\d"  #: as pandas and Python write one
CLOCK = r"\d+:\d\d"
DATE = (
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}\b|\d{4}[年-]\d\d?(\b|月)"
    r"|\d{1,2}\.?[- ][^\W\d]{3,9}[- ]\d{2,4}|[^\W\d]{3,9} \d{1,2},? \d{4}"
)

#: How a number is written, by its decimal mark. Digits may be grouped in threes, or in twos as in India.
SPELLINGS = {
    point: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_WITH_UNIT = re.compile(r"([-+.,]?\d[\d.,'’ ]{0,30}?) ?([^\W\d_]{1,15}\.?)")

# Only characters that stand for plain ones. Full NFKC would also turn m² into m2, and 10² into 102.
_ODD_SPACES = [0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000]
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_TO_ASCII = _FULL_WIDTH | dict.fromkeys(_ODD_SPACES, ord(" ")) | {0x2212: ord("-"), 0xFEFF: None, 0x200B: None}


def clean(text: str) -> str:
    """Text without the padding, odd spaces and marks that spreadsheets add."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_TO_ASCII)
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def as_cell(value: Any) -> Cell:
    """A value from a workbook or DataFrame."""
    if isinstance(value, Real) and not isinstance(value, bool | np.timedelta64):
        return "" if math.isnan(value) else float(value)
    return "" if value is None else clean(str(value))


def text_of(cell: Cell) -> str:
    """A cell as its user would type it."""
    return f"{cell:.15g}" if isinstance(cell, float) else cell


def shown(cell: Cell, most: int = 40) -> str:
    """A cell as a message quotes it: short, and with control characters escaped."""
    return f"{cell:g}" if isinstance(cell, float) else repr(cell if len(cell) <= most else cell[: most - 3] + "...")


def listed(items: Iterable[str], joint: str = "and", most: int = 8) -> str:
    """``a, b and c``, cut short if there are many."""
    *others, last = items
    if len(others) >= most:
        others, last = others[:most], f"{len(others) + 1 - most} more"
    return f"{', '.join(others)} {joint} {last}" if others else last


def word(cell: Cell) -> str:
    """A cell as a code: in lower case, with 1.0 and 1,00 as 1."""
    text = f"{cell:.17g}" if isinstance(cell, float) else cell.casefold()
    return re.sub(r"^(\d+)[.,]0*$", r"\1", text)


def without_plus(cell: Cell) -> Cell:
    """The time in ``120+``."""
    return cell[:-1].rstrip() if isinstance(cell, str) and len(cell) > 1 and cell.endswith("+") else cell


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number in any spelling, with or without a survivor's plus."""
    cell = without_plus(cell)
    return isinstance(cell, float) or any(pattern.fullmatch(cell) for pattern in SPELLINGS.values())


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """``337 h`` as its number and its unit. Any other cell comes back whole, with no unit."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) else None
    return (match[1], match[2]) if match and is_number(match[1]) else (cell, "")


def is_quantity(cell: Cell) -> bool:
    """Whether the cell is a number, with or without a unit."""
    return is_number(cell) or bool(split_unit(without_plus(cell))[1])


def number(cell: Cell, point: str) -> float:
    """The value of a cell, with ``point`` as the decimal mark; NaN if it has none."""
    if isinstance(cell, float):
        return cell
    if SPELLINGS[point].fullmatch(cell):
        return float(cell.translate(_TO_PLAIN[point]))
    return math.inf if cell.casefold() in INFINITE else math.nan
