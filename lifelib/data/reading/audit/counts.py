"""Could an unused column say how many units each row stands for?"""

import numpy as np

from lifelib.data.reading import names, statuses
from lifelib.data.reading.audit.reading import Reading
from lifelib.data.reading.table import SAMPLE, Column
from lifelib.errors import DataError

_TWO_ROWS = "write a row for the failures and a row for the survivors at each time, with a status and one count column"


def _is_life_table(reading: Reading) -> bool:
    """Whether the rows are intervals, or times in even steps, as those of a table of counts are."""
    steps = np.diff(np.unique(reading.times)).round(9)
    return reading.time is None or (len(steps) > 1 and np.mean(steps == np.median(steps)) > 0.7)


def looks_like_counts(reading: Reading, column: Column) -> bool:
    """Counts go with rows that do not repeat. They fill a life table, or start small, or are large for survivors."""
    values, failed = column.numbers, reading.failed
    distinct_rows = set(zip(reading.data.lower[:SAMPLE], reading.data.upper[:SAMPLE], strict=True))
    if len(distinct_rows) < 0.8 * len(values) or len(column.words) == 1 or column.has_gaps:
        return False
    if failed.any() and not failed.all() and np.median(values[~failed]) > 3 * np.max(values[failed]):
        return True
    least, most = column.finite.min(), column.finite.max()
    is_ranking = len(column.codes) == len(values) == most - least + 1
    if is_ranking or column.holds_levels or statuses.is_flags(column):
        return False
    starts_small = least <= 10 and most >= 2 * least
    return _is_life_table(reading) or (starts_small and (least > 0 or not reading.has_status))


def is_named_as_count(column: Column) -> bool:
    """Whether its name hints at a count, and is not that of a frequency in hertz or of a body's weight."""
    if "hz" in column.tokens or ("weight" in column.tokens and column.finite.min() > 10):
        return False
    return column.role.name == "maybe count" or bool(column.tokens & names.COUNT_HINTS)


def missed(reading: Reading, column: Column) -> str | None:
    """A count, where the table has none; or a count of survivors beside one of failures."""
    if not column.is_whole or column.is_serial or column.codes == {"1"} or column.in_index:
        return None
    if not is_named_as_count(column) and (column.is_covariate or not looks_like_counts(reading, column)):
        return None
    otherwise = reading.otherwise(column)
    if reading.found.has("count"):
        if reading.has_status:
            return None
        return f"Column {column.label} may count units that did not fail. If so, {_TWO_ROWS}. {otherwise}"
    if column.tokens & names.SURVIVOR_HINTS and not reading.has_status:
        doubt = f"may be a count of survivors, or their times. If so, {_TWO_ROWS}."
    else:
        doubt = f"may be a count. If it gives the units in each row, give {reading.advice(count=column)}."
    if column.role.name == "maybe count":
        raise DataError(f"ambiguous: column {column.label} {doubt} {otherwise}")
    return f"Each row was taken as one unit, but column {column.label} {doubt} {otherwise}"


def guessed(reading: Reading) -> str | None:
    """A count chosen by its place, or by a name that has other meanings, whose values are not like counts."""
    column = reading.found.roles.get("count")
    if column is None or reading.time is None or "count" in reading.options.columns:
        return None
    if column.name:
        is_doubtful = bool(column.tokens & {"freq", "frequency"}) and column.holds_levels and column.finite.min() > 3
    else:
        is_doubtful = column.is_serial or (column.finite.min() > 3 and not looks_like_counts(reading, column))
    if not is_doubtful:
        return None
    return (
        f"Column {column.label} was taken as the number of units in each row, but looks like a setting or an id. "
        f"If it is a count, give {reading.advice(count=column)}. {reading.otherwise(column)}"
    )
