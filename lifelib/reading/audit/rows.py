"""Could a row be a total and no unit, the header a unit, or a remark tell of units that the table lacks?"""

import re

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import statuses
from lifelib.reading.audit.reading import Reading
from lifelib.reading.cells import is_number, listed, shown, text_of, word
from lifelib.reading.statuses import Fate
from lifelib.reading.table import Column

_SUMMARY = r"(grand |sub ?)?(totals?|sum|mean|average|avg|median|mtbf|mttf|min|max|st(andar)?d\.? ?dev\w*)"
_CAPTION = re.compile(rf"\W*(?:\w+ )?(?:{_SUMMARY}|beta|eta|shape|scale|sigma)\b(?! ?\d)", re.IGNORECASE)
_SIZE_OF_TEST = re.compile(
    r"(?<![\w.,-])(?:(?P<stated>\d{1,9}) (?:\w+ ){1,3}(?:on test|tested)|(?:n|sample size) ?[=:] ?(?P<n>\d{1,9}))\b",
    re.IGNORECASE,
)
_MOST_RESULTS = 8  #: rows of results under a table


def _computed(reading: Reading) -> list[int]:
    """The rows from one that equals the sum or the mean of all above it; or a first row that is the sum of the rest."""
    times = reading.all_times
    last = len(times) - 1
    for start in range(max(3, len(times) - _MOST_RESULTS), len(times)):
        above, value = times[:start], times[start]
        # Sorted lives can add up to the next by chance, but then those after it are longer still.
        is_sum = abs(value - above.sum()) < 1e-4 * value and value > max(above.max(), times[start + 1 :].max(initial=0))
        is_mean = abs(value - above.mean()) < 1e-3 * above.std() and value not in above and not reading.has_status
        if (is_sum and (start > 3 or value > 100)) or (is_mean and (start == last or value != round(value))):
            return list(range(start, len(times)))
    return [0] if last > 3 and abs(times[0] - times[1:].sum()) < 1e-4 * times[0] else []


def _captioned(reading: Reading, column: Column, is_id: bool) -> list[int]:
    """The rows that a column calls a total or an average. A caption that says nothing else is refused."""
    captions = {cell for cell in set(column.cells) if isinstance(cell, str) and _CAPTION.match(cell)}
    found = [i for i, cell in enumerate(column.cells) if cell in captions] if captions else []
    if not is_id and column.is_covariate:  # an operator called Max, or a load at its min
        return []
    bare = [reading.table.rows[i] for i in found if re.fullmatch(rf"{_SUMMARY}\W*", word(column.cells[i]))]
    if bare:
        raise DataError(
            f"row {bare[0]} is a total or an average, not a unit. Remove it, or give "
            f"{reading.options.advice(skip=bare[:20])}. If it is a unit, give {reading.advice(ignore=column)}."
        )
    return found if len(found) <= min(_MOST_RESULTS, len(column.cells) / 3) else []


def _shape(cell: str | float) -> str:
    """An id with its letters and digits made alike, so that SN7 and SN12 have one shape."""
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+", "a", text_of(cell)[:100]))


def _without_id(column: Column) -> list[int]:
    """The few rows that have a caption or nothing, where all the others have an id with digits of its own."""
    offset = max(len(column.cells) - 200, 0)
    cells = column.cells[offset:]
    ids = [cell for cell in cells if "9" in _shape(cell)]
    if len(ids) < max(3, len(cells) / 2) or len(set(ids)) < len(ids):
        return []
    odd = [i for i, cell in enumerate(cells) if "9" not in _shape(cell)]
    b_lives = [i for i, cell in enumerate(cells) if re.match(r"[BL]\d", text_of(cell))]
    if all(re.match(r"[BL](10|50)\b", text_of(cells[i])) for i in b_lives):
        odd += b_lives
    # An id left empty among the others is only missing.
    return [offset + i for i in odd if cells[i] != "" or i >= len(ids)]


def _after_a_gap(reading: Reading) -> list[int]:
    """A few last rows set off by an empty line, unless their ids carry on from those above."""
    rows = sorted({*reading.table.rows, *reading.options.skip})
    gaps = [row for row, step in zip(rows[1:], np.diff(rows), strict=True) if step > 1]
    start = int(np.searchsorted(reading.table.rows, gaps[0])) if len(gaps) == 1 else 0
    below = range(start, len(reading.table.rows))
    if not 0 < len(below) <= min(_MOST_RESULTS, start / 2):
        return []
    for column in reading.found.unused:
        if "9" in _shape(column.cells[start]) and _shape(column.cells[start]) == _shape(column.cells[start - 1]):
            return []
    return list(below)


def results(reading: Reading) -> str | None:
    """Totals and results that were read as units. A row with a status of its own is a unit, unless it is a sum."""
    if reading.time is None:
        return None
    with np.errstate(all="ignore"):
        signs = dict.fromkeys(_computed(reading), "equals the sum or the mean of the others")
    if not reading.found.has("event", "censored"):
        ids = [column for column in reading.found.unused if column.position < reading.time.position][:1]
        signs = dict.fromkeys(_after_a_gap(reading), "is set off by an empty line") | signs
        for column in ids:
            signs = dict.fromkeys(_without_id(column), "has no id like the others") | signs
        for column in reading.found.unused:
            signs |= dict.fromkeys(_captioned(reading, column, column in ids), "is captioned as one")
    if not signs:
        return None
    rows = [reading.table.rows[i] for i in sorted(signs)[:20]]
    which = f"Rows {listed(map(str, rows))} were" if len(rows) > 1 else f"Row {rows[0]} was"
    return (
        f"{which} read as data, but may hold a total or a result: row {rows[0]} {signs[min(signs)]}. If so, give "
        f"{reading.options.advice(skip=rows)}."
    )


def _heads_its_like(column: Column) -> bool:
    """Whether a column's name could be one of its values."""
    name = word(column.name)
    is_letter_code = len(name) == 1 and statuses.is_known(name) and statuses.is_status_words(column)
    is_id = "9" in _shape(name) and not column.is_numeric and all(_shape(c) == _shape(name) for c in column.cells[:5])
    return name in column.codes or is_letter_code or is_id


def lost_first_unit(reading: Reading) -> str | None:
    """A header that may be the first row of data."""
    table, time = reading.table, reading.time
    if time is None or reading.time_was_named or time.role.name == "time" or time.in_index:
        return None
    if table.sheet.labels:
        label = table.sheet.labels[time.position - 1]
        is_position = not table.sheet.headed and abs(int(label)) < 20
        if is_number(label) and not is_position:
            return (
                f"The column of times is named {label}, so pandas may have taken the first unit for a header. If so, "
                f"read the file with header=None. If not, give {reading.advice(time=time)}."
            )
    elif table.header_row is not None and (alike := next(filter(_heads_its_like, table.columns), None)):
        return (
            f"Row {table.header_row} was taken as the header, but its {alike.label} is like the values below, so it "
            f"may be a unit whose time is {time.label}. If so, write that time as a number. If it is the header, give "
            f"{reading.advice(time=time)}."
        )
    return None


def _at_odds(reading: Reading, remark: str) -> str | None:
    """How a remark is at odds with what was read, if it is."""
    if re.search(r"left.?trunc|delayed entry", remark, re.IGNORECASE):
        return "but left truncation is not supported, and a fit that ignores it overstates life."
    # "Survival data" tells of no survivor, and nor does "suspensions: 0" or the suspension of a car.
    clauses = re.split(r"[,;.]| and ", re.sub(r"(?i)survival|suspension(?= \w)", "", remark))
    fates = {
        statuses.fate_in(clause) for clause in clauses if not re.search(r"(?i)\b(0|none)\b|^\W*\w{0,4}\W*$", clause)
    }
    if Fate.LEFT in fates and reading.data.censoring != "interval":
        return "but no unit was read as left-censored. Give such units the status 'left censored'."
    if Fate.SURVIVED in fates and not reading.has_status:
        return "but every unit was read as a failure. Give each survivor a row, with a plus after its time, as in 120+."
    size = _SIZE_OF_TEST.search(remark)
    if size and int(size["stated"] or size["n"]) > reading.data.n:
        return f"but only {reading.data.n} units were read. Give each survivor a row, or give the rows counts."
    return None


def remarks(reading: Reading) -> str | None:
    """Text around the table that tells of units, or of a kind of censoring, that the table does not show."""
    for aside in reading.table.sheet.nearest_asides():
        if aside.row not in reading.options.skip and (trouble := _at_odds(reading, aside.text)):
            dismiss = f" If it does not apply, give {reading.options.advice(skip=aside.row)}." if aside.row else ""
            return f"The file says {shown(aside.text, 80)}, {trouble}{dismiss}"
    return None
