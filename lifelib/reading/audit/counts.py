"""Could an unused column say how many units each row stands for?"""

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import names, statuses
from lifelib.reading.audit.reading import Reading
from lifelib.reading.table import SAMPLE, Column

_RUNNING_TOTALS = {"cumulative", "cum", "percent", "fraction", "proportion", "remaining", "surviving", "cdf"}


def _is_life_table(reading: Reading) -> bool:
    """Whether the rows are intervals, or times in even steps, as those of a table of counts are."""
    steps = np.diff(np.unique(reading.times)).round(9)
    return reading.time is None or (len(steps) > 1 and np.mean(steps == np.median(steps)) > 0.7)


def _are_large_for_survivors(reading: Reading, column: Column) -> bool:
    """Whether the values are like those of a test in which units fail one by one and are withdrawn in groups."""
    of_failures, of_survivors = column.numbers[reading.failed], column.numbers[~reading.failed]
    if not len(of_failures) or not len(of_survivors):
        return False
    if column.is_covariate:
        return bool(np.mean(of_failures == 1) > 0.5 and np.median(of_survivors) > 3 * of_failures.max())
    return bool(np.median(of_survivors) > 2 * of_failures.max())


def looks_like_counts(reading: Reading, column: Column) -> bool:
    """Counts go with rows that do not repeat. They are large for survivors, or fill a life table, or start small."""
    values = column.numbers
    distinct_rows = set(zip(reading.data.lower[:SAMPLE], reading.data.upper[:SAMPLE], strict=True))
    if len(distinct_rows) < 0.8 * len(values) or len(column.words) == 1 or column.has_gaps:
        return False
    if _are_large_for_survivors(reading, column):
        return True
    least, most = column.finite.min(), column.finite.max()
    is_ranking = len(column.codes) == len(values) == most - least + 1
    if column.is_covariate or is_ranking or column.holds_levels or statuses.is_flags(column):
        return False
    if _is_life_table(reading):
        return True
    starts_small = least <= 10 and most >= 2 * least and (least > 0 or not reading.has_status)
    if reading.is_english(column) and not column.name.endswith("s"):  # not named as things that are counted
        return starts_small and (values.mean() > 1.2 * np.median(values) or np.mean(values == 1) > 0.4)
    return starts_small


def is_named_as_count(column: Column) -> bool:
    """Whether its name hints at a count, and is not that of a frequency in hertz or of a body's weight."""
    if "hz" in column.tokens or (column.tokens & {"weight", "wt"} and column.finite.min() > 10):
        return False
    is_group_size = "size" in column.tokens and bool(column.tokens & {"sample", "batch", "lot", "group"})
    return column.role.name == "maybe count" or is_group_size or bool(column.tokens & names.COUNT_HINTS)


def running_total(reading: Reading, column: Column) -> str | None:
    """The share or number that had failed by each time, which makes the rows points of a curve and not units."""
    if reading.has_status or reading.found.has("count") or not column.is_numeric or len(column.finite) < 3:
        return None
    steps = np.diff(column.finite)
    is_monotone = (steps >= 0).all() or (steps <= 0).all()
    is_total = column.tokens & _RUNNING_TOTALS or "%" in column.name
    if not is_monotone or not is_total or column.is_covariate:
        return None
    return (
        f"Each row was taken as one unit, but column {column.label} may be a running total or share of the units. "
        f"If so, write the number that failed in each interval, as lower, upper, count. {reading.otherwise(column)}"
    )


def missed(reading: Reading, column: Column) -> str | None:
    """A count, where the table has none; or a count of survivors beside one of failures."""
    if not column.is_whole or column.is_serial or column.codes == {"1"} or column.in_index:
        return None
    if not is_named_as_count(column) and not looks_like_counts(reading, column):
        return None
    otherwise, two_rows = reading.otherwise(column), statuses.TWO_ROWS
    if reading.found.has("count"):
        if reading.has_status:
            return None
        return f"Column {column.label} may count units that did not fail. If so, {two_rows}. {otherwise}"
    if column.tokens & names.SURVIVOR_HINTS and not reading.has_status:
        doubt = f"may be a count of survivors, or their times. If so, {two_rows}."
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
