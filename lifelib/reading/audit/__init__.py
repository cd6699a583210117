"""Account for all that was not read: could it be the time, a status, a count, an entry time, a unit or more data?

A check returns a warning or nothing, and raises DataError where the reading is almost surely wrong. Values raise a
suspicion in any language. A name can add to it, or lift it if it is known to be harmless.
"""

from lifelib.reading.audit import counts, rows, status, times
from lifelib.reading.audit.reading import Reading

__all__ = ["Reading", "doubts"]

_OF_THE_TABLE = (rows.lost_first_unit, rows.results, rows.remarks, times.guessed, counts.guessed)
#: An unused column gets the first of these that applies to it.
_OF_A_COLUMN = (
    times.unit,
    times.spill,
    status.missed,
    status.second,
    counts.running_total,
    times.upper_end,
    times.entry,
    counts.missed,
    times.rival,
    times.more,
)
_MOST_COLUMNS_IN_DOUBT = 6


def doubts(reading: Reading) -> list[str]:
    """A warning for everything that could change the answer."""
    of_table = [warning for check in _OF_THE_TABLE if (warning := check(reading))]
    of_columns = []
    for column in reading.found.unused:
        if warning := next(filter(None, (check(reading, column) for check in _OF_A_COLUMN)), None):
            of_columns.append(warning)
    if (more := len(of_columns) - _MOST_COLUMNS_IN_DOUBT) > 1:
        of_columns[-more:] = [f"{more} more columns are in doubt; settle those above first."]
    return of_table + of_columns
