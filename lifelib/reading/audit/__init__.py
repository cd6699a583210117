"""Account for all that was not read, and for rows that may not be what they were read as.

A check yields a warning, or raises DataError where the reading is almost surely wrong. Values raise a suspicion in any
language. A name can add to it, or lift it if it is known to be harmless.
"""

from lifelib.reading.audit import groups, rows, unread
from lifelib.reading.audit.reading import Reading


def account(reading: Reading) -> None:
    """Warn of everything that could change the answer: once of each kind, and once of each column."""
    # The likeliest upper end, status or time comes first.
    reading.suspects.sort(
        key=lambda c: ("inf" in c.words, unread.is_surely_status(c), "status" in c.hints, "time" in c.name),
        reverse=True,
    )
    for of_rows in rows.CHECKS:
        reading.warnings += of_rows(reading)
    for check in (*unread.CHECKS, groups.repairs):
        for column in reading.suspects:
            if doubt := next(check(reading, column), None):
                reading.warn(reading.about(column, doubt))
                reading.suspects.remove(column)
                break
    reading.warnings += groups.pooled(reading)
