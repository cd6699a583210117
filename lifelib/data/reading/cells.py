"""What a cell says: a number in some country's spelling, a survivor's plus sign, or a status."""

import math
import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array

#: Text, or a number that a workbook or DataFrame held as one.
Cell = str | float

MISSING = {"", "na", "n/a", "#n/a", "nan", "none", "null", "-", "--", "?", ".", "<na>"}
_INFINITE = {"inf", "+inf", "infinity", "∞"}
_FAILED = {"f", "fail", "failed", "failure", "event", "dead", "death", "died", "broken", "exact", "uncensored"}
_SURVIVED = {"s", "c", "susp", "suspended", "suspension", "censored", "right censored", "right-censored", "survived"}
_SURVIVED |= {"survivor", "running", "alive", "working", "unfailed", "not failed", "runout", "run-out", "+"}
_SURVIVED |= {"operating", "in service", "still running"}
_TRUE = {"1", "true", "t", "yes", "y", "wahr", "vrai", "ja", "oui"}
_FALSE = {"0", "false", "no", "n", "falsch", "faux", "nein", "non"}
_SPELLINGS = {
    point: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}})"
        rf"(?:[{point}]\d*)?|[{point}]\d+)(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for point, group in (".,", ",.")
}
_TO_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def clean(text: str) -> str:
    """Text without the padding, odd spaces and marks that spreadsheets add."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("\ufeff", "").replace("\u200b", "")
    text = text.strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def shown(cell: Cell) -> str:
    """A cell as a message quotes it: short, and with control characters escaped."""
    return f"{cell:g}" if isinstance(cell, float) else repr(cell if len(cell) <= 40 else cell[:37] + "...")


def without_plus(cell: Cell) -> Cell:
    """The time in ``120+``."""
    return cell[:-1].rstrip() if isinstance(cell, str) and len(cell) > 1 and cell.endswith("+") else cell


def is_number(cell: Cell) -> bool:
    """Whether the cell is a number in any spelling, with or without a survivor's plus."""
    cell = without_plus(cell)
    return isinstance(cell, float) or any(pattern.fullmatch(cell) for pattern in _SPELLINGS.values())


def word(cell: Cell) -> str:
    """A status cell in lower case, with 1.0 and 1,00 as 1."""
    text = f"{cell:.17g}" if isinstance(cell, float) else cell.casefold()
    return re.sub(r"^(\d+)[.,]0*$", r"\1", text)


def status_kind(column: Sequence[Cell]) -> str:
    """``"words"`` if a column says failed or survived, ``"flags"`` if it is yes or no to something, else empty."""
    words = {word(cell) for cell in set(column)} - MISSING
    if words and (words <= _TRUE | _FALSE or (words == {"t", "f"})):
        return "flags"
    return "words" if words and (words <= _FAILED | _SURVIVED or (words & _FAILED and words & _SURVIVED)) else ""


def might_be_status(column: Sequence[Cell]) -> bool:
    """Whether a column has any sign of being a status, in codes that we know or not."""
    words = {word(cell) for cell in set(column)} - MISSING
    spelled_out = {known for known in _FAILED | _SURVIVED if len(known) > 1} | {"pass", "passed"}
    short_codes = len(words) == 2 and words <= {"f", "s", "c", "u", "e", "rc", "ok", "ng", "nok"}
    return bool(status_kind(column) or words & spelled_out or short_codes or words == {"1", "2"})


def stated_codes(name: str) -> dict[str, bool]:
    """The codes that a header such as ``status (1=censored)`` explains, and whether each is a failure."""
    pairs = re.findall(r"(\d)\s*[=:]\s*([^\W\d]+)", name.casefold()) or [
        pair[::-1] for pair in re.findall(r"([^\W\d]+)\s*=\s*(\d)", name.casefold())
    ]
    stated = {code: meaning in _FAILED for code, meaning in pairs if meaning in _FAILED | _SURVIVED}
    return {str(1 - int(code)): not failed for code, failed in stated.items() if code in "01"} | stated


def read_status(
    column: Sequence[Cell],
    rows: Sequence[int],
    name: str,
    true_is_failed: bool,
    stated: dict[str, bool],
    failed: str | None,
) -> Array:
    """Which rows failed. ``failed`` is the code for a failure, where the user gave one."""
    words = {cell: word(cell) for cell in set(column)}
    codes = set(words.values()) - MISSING
    if failed is not None:
        if word(failed) not in codes or len(codes) > 2:
            raise DataError(
                f"column {name} should hold the code {failed!r} and one other, but holds {sorted(codes)[:8]}"
            )
        meaning = {code: code == word(failed) for code in codes}
    else:
        false = _FALSE | ({"f"} if "t" in codes else set())
        meaning = dict.fromkeys(_FAILED, True) | dict.fromkeys(_SURVIVED, False)
        meaning |= dict.fromkeys(_TRUE, true_is_failed) | dict.fromkeys(false, not true_is_failed) | stated
    for row, cell in zip(rows, column, strict=True):
        if words[cell] in MISSING:
            raise DataError(f"row {row}: the status in column {name} is missing")
        if words[cell] not in meaning:
            cause = "is ambiguous: codes 1/2 are used both ways" if codes <= {"1", "2"} else "is not known"
            raise DataError(
                f"row {row}: the status {shown(cell)} in column {name} {cause}. Use 1/0, F/S, failed/suspended or "
                "true/false, or give the code for a failure with the option 'failed'"
            )
    return np.array([meaning[words[cell]] for cell in column])


def decimal_mark(columns: Sequence[Sequence[Cell]], rows: Sequence[int], delimiter: str) -> str:
    """The decimal mark of these columns. Where ``1,150`` could be either and nothing decides, that is an error."""
    marked = [
        (i, row, cell)
        for i, column in enumerate(columns)
        for row, cell in zip(rows, map(without_plus, column), strict=True)
        if isinstance(cell, str) and ("." in cell or "," in cell)
    ]
    either = []
    for entry in marked:
        fitting = [point for point, pattern in _SPELLINGS.items() if pattern.fullmatch(entry[2])]
        if len(fitting) == 1:
            return fitting[0]
        either += [entry] if fitting else []
    if not either or delimiter == ",":
        return "."
    i, row, cell = either[0]
    mark, other = (",", ".") if "," in cell else (".", ",")
    bare = any(isinstance(c, str) and c.rstrip("+ ").isdigit() for c in columns[i])
    # Nobody writes both 450 and 1.150 for decimals: a trailing zero beside a bare integer marks thousands.
    if bare and any(c.endswith("0") for j, _, c in either if j == i):
        if mark == "," or delimiter == ";":
            return other
    elif (mark == "." and delimiter != ";") or (mark == "," and delimiter == ";" and not bare):
        return mark
    raise DataError(
        f"row {row}: {shown(cell)} is ambiguous: {mark!r} may separate thousands or decimals. "
        "Give the decimal mark with the option 'decimal'"
    )


def read_numbers(
    column: Sequence[Cell], rows: Sequence[int], what: str, point: str, blank: float | None = None
) -> Array:
    """The numbers in a column. An empty cell is ``blank``, or an error if that is None."""
    pattern, plain = _SPELLINGS[point], _TO_PLAIN[point]

    def number(row: int, cell: Cell) -> float:
        if isinstance(cell, float):
            return cell
        if pattern.fullmatch(cell):
            return float(cell.translate(plain))
        if cell.casefold() in _INFINITE:
            return math.inf
        if cell.casefold() not in MISSING:
            hint = f" with {point!r} as the decimal mark" if is_number(cell) and not cell.endswith("+") else ""
            raise DataError(f"row {row}: the {what} {shown(cell)} is not a number{hint}")
        if blank is None:
            raise DataError(f"row {row}: the {what} is missing" + (f" ({shown(cell)})" if cell else ""))
        return blank

    return np.array([number(row, cell) for row, cell in zip(rows, column, strict=True)])
