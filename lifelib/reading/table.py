"""Rows of cells as they come from a source, and the table that is cut from them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.reading import names
from lifelib.reading.cells import (
    MISSING,
    OPEN_END,
    Cell,
    is_number,
    is_quantity,
    listed,
    number,
    shown,
    split_unit,
    text_of,
    without_plus,
    word,
)
from lifelib.reading.options import Selector

MOST_BYTES = 100_000_000  #: of a file, and of a workbook once unpacked
MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384
MOST_CELLS = 20_000_000  #: rows times columns
MOST_CHARACTERS = 131_072  #: in one cell
SAMPLE = 2000  #: the rows by which a column's numbers are judged


def too_large(what: str) -> DataError:
    """The refusal of input beyond the limits."""
    return DataError(
        f"{what}; the limit is {MOST_BYTES // 10**6} MB, {MOST_ROWS:,} rows, {MOST_COLUMNS:,} columns, "
        f"{MOST_CELLS:,} cells and {MOST_CHARACTERS:,} characters in a cell. Merge equal rows with a count column"
    )


class Row(NamedTuple):
    """One line of a file, with the number that its user sees."""

    number: int
    cells: list[Cell]

    @property
    def filled(self) -> list[Cell]:
        """The cells that are not empty."""
        return [cell for cell in self.cells if cell != ""]

    @property
    def text(self) -> str:
        """The row as a sentence. A short cell and one other are taken as a code and its meaning."""
        filled = [text_of(cell) for cell in self.filled[:200]]
        is_entry = len(filled) == 2 and min(map(len, filled)) <= 2 and not re.search("[=:]", "".join(filled))
        return (" = " if is_entry else " ").join(filled)

    @property
    def has_number(self) -> bool:
        """Whether any cell is a number."""
        return any(map(is_number, self.cells))

    @property
    def like_a_unit(self) -> bool:
        """Whether the row could be a unit: it has a number, and starts with one or with an id, not with a caption."""
        return self.has_number and bool(re.search(r"\d|^.$", text_of(self.filled[0])))


class Aside(NamedTuple):
    """Text that is not data: a comment, a title, a line of another sheet."""

    text: str
    row: int | None = None  #: if skipping that row would leave out this text alone


def collect(rows: Iterable[Row]) -> list[Row]:
    """The rows that hold anything, within the limits."""
    kept, cells = [], 0
    for row in rows:
        cells += len(row.cells)
        if row.number > MOST_ROWS + 100 or cells > MOST_CELLS:
            raise too_large("the table is too large")
        if any(cell != "" for cell in row.cells) and row.cells[0] not in ("```", "```csv", "```tsv", "```text"):
            kept.append(row)
    return kept


@dataclass
class Sheet:
    """The rows of a source, and what has been learnt about them so far."""

    rows: list[Row]
    delimiter: str = ""
    quoted: bool = False  #: the lines of a text file start with a quotation mark
    labels: list[str] | None = None  #: a DataFrame's column labels
    headed: bool = False  #: those labels are the header, and not mere numbers
    index: list["Column"] = field(default_factory=list)  #: a DataFrame's index, where it could be data
    asides: list[Aside] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  #: how it was read
    warnings: list[str] = field(default_factory=list)

    def nearest_asides(self) -> list[Aside]:
        """As much of the text around the table as is worth searching: the first lines, and the last."""
        lines = self.asides[:300] + self.asides[300:][-100:]
        return [Aside(aside.text[:1000], aside.row) for aside in lines]


@dataclass(eq=False)
class Column:
    """One column, and the facts about it that decide what it could be."""

    position: int  #: from 1
    name: str  #: empty without a header
    cells: Sequence[Cell]
    point: str = "."  #: the likelier decimal mark
    in_index: bool = False

    @property
    def label(self) -> str:
        """How messages name the column."""
        return shown(self.name) if self.name else str(self.position)

    @cached_property
    def role(self) -> names.Role:
        """What its name suggests."""
        return names.role_of(self.name)

    @cached_property
    def tokens(self) -> set[str]:
        """The words of its name."""
        return names.tokens(self.name)

    @property
    def is_covariate(self) -> bool:
        """Whether its name is that of an id, a note or a covariate, and hints at nothing else."""
        if self.tokens & (names.STATUS_HINTS | names.COUNT_HINTS):
            return False
        harmless = names.COVARIATES - {"age", "year"} if self.tokens & names.ENTRY_HINTS else names.COVARIATES
        return bool(self.tokens & harmless)

    @property
    def is_age(self) -> bool:
        """Whether it is called just an age, which is the life of a machine but a covariate of a patient."""
        return self.tokens - {"in", "years", "yrs"} == {"age"}

    @cached_property
    def words(self) -> Counter[str]:
        """How often each value occurs, as a code. Of a column with thousands of values, only the commonest."""
        found: Counter[str] = Counter()
        for cell, times in Counter(self.cells).most_common(SAMPLE):
            found[word(cell)] += times
        return found

    @cached_property
    def codes(self) -> set[str]:
        """Its values, without those that mean "missing"."""
        return self.words.keys() - MISSING

    @property
    def has_gaps(self) -> bool:
        """Whether any cell is empty, or says that it is missing."""
        return len(self.codes) < len(self.words)

    @cached_property
    def numbers(self) -> Array:
        """The first rows as numbers, read leniently; NaN where there is none."""
        other = "," if self.point == "." else "."
        bare = [split_unit(without_plus(cell))[0] for cell in self.cells[:SAMPLE]]
        values = [number(cell, self.point) for cell in bare]
        return np.array([number(cell, other) if math.isnan(x) else x for cell, x in zip(bare, values, strict=True)])

    @property
    def finite(self) -> Array:
        """Those of ``numbers`` that are finite."""
        return self.numbers[np.isfinite(self.numbers)]

    @cached_property
    def _filled(self) -> list[Cell]:
        return [cell for cell in self.cells[:SAMPLE] if word(cell) not in OPEN_END]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether it holds bare numbers, mostly."""
        return 2 * sum(map(is_number, self._filled)) >= len(self._filled) > 0

    @cached_property
    def is_quantity(self) -> bool:
        """Whether it holds numbers, mostly, with or without a unit."""
        return 2 * sum(map(is_quantity, self._filled)) >= len(self._filled) > 0

    @property
    def is_whole(self) -> bool:
        """Whether all that it holds are whole numbers from 0."""
        values = self.finite
        all_numbers = self.is_numeric and len(values) == len(self._filled)
        return all_numbers and bool(((values >= 0) & (values == np.floor(values))).all())

    @property
    def is_serial(self) -> bool:
        """Whether it numbers the rows."""
        return len(self.finite) > 2 and bool((np.diff(self.finite) == 1).all())

    @property
    def is_varied(self) -> bool:
        """Whether it has many values, as a measurement has, and not the few levels of a setting."""
        return len(set(self.finite)) > min(len(self.finite) / 2, 12)

    @property
    def holds_levels(self) -> bool:
        """Whether it takes a few values about equally often, as a factor of an experiment does."""
        frequencies = [self.words[code] for code in self.codes]
        return bool(frequencies) and min(frequencies) > 1 and max(frequencies) <= 2 * min(frequencies)

    @property
    def holds_tags(self) -> bool:
        """Whether its values are tags, such as L1, L2 or A, B, C, and not words."""
        if all(len(code) == 1 for code in self.codes):
            return "".join(sorted(self.codes)) in "abcdefghij wxyz"
        stems = {re.sub(r"\b\w$", "", code) for code in self.codes}
        return len(stems) == 1 or all(re.search(r"\d", code) for code in self.codes)

    def mostly(self, pattern: str) -> bool:
        """Whether most of its cells start with this pattern."""
        return 2 * sum(bool(re.match(pattern, text_of(cell))) for cell in self._filled) > len(self._filled)


def _folded(name: Selector) -> str:
    return unicodedata.normalize("NFKC", str(name)).strip().casefold()


@dataclass
class Table:
    """Columns of equal length, the number of each row, and the sheet that they were cut from."""

    columns: list[Column]
    rows: list[int]
    widths: list[int]  #: the cells that each row was written with
    sheet: Sheet
    header_row: int | None = None

    def labels(self) -> str:
        """How messages list the columns."""
        return listed((column.label for column in self.columns), most=30)

    def named(self, wanted: Selector) -> list[Column]:
        """The columns with this name, or with this label in a DataFrame."""
        labels = dict(enumerate(self.sheet.labels or (), 1))
        return [c for c in self.columns if _folded(labels.get(c.position, c.name)) == _folded(wanted)]

    def at(self, wanted: Selector) -> Column | None:
        """The column at this position, written ``2`` or ``#2``, if there is one."""
        digits = str(wanted).removeprefix("#")
        return self.columns[int(digits) - 1] if digits.isdecimal() and 1 <= int(digits) <= len(self.columns) else None

    def selector(self, column: Column) -> Selector:
        """What advice calls a column, so that it selects that one and no other."""
        typeable = 0 < len(column.name) <= 60 and column.name.isprintable() and "`" not in column.name
        if typeable and not column.name.isdecimal() and self.named(column.name) == [column]:
            return column.name
        return f"#{column.position}" if self.named(column.position) else column.position
