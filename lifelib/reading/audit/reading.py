"""What every check needs to know."""

from collections.abc import Iterator

import numpy as np

from lifelib.data.lifetimes import Lifetimes
from lifelib.reading import names
from lifelib.reading.table import SAMPLE, Column, Table

Doubts = Iterator[str]


class Reading(Table):
    """A table, with the data that were read from it."""

    def __init__(self, table: Table, data: Lifetimes) -> None:
        vars(self).update(vars(table))
        self.data = data
        self.suspects = table.unused  #: less those that a warning has named
        self.time = time = table.roles.get("time") or table.roles["upper"]
        self.has_ends = table.has("upper")
        self.has_status = table.has("event", "censored") or not data.event.all()
        self.all_times = np.where(data.event, data.upper, data.lower)  #: the latest time written in each row
        self.times, self.failed = self.all_times[:SAMPLE], data.event[:SAMPLE]  #: as far as ``Column.numbers`` goes
        self.in_english = bool(time.tokens & names.ENGLISH_TIME)  #: so that the lack of a telling word is evidence
        self.time_was_guessed = not self.has_ends and "time" not in table.asked
        # An age may be a covariate, and T a temperature.
        is_plain = time.role == "time" or (time.role == "maybe time" and time.tokens <= names.OF_LIFE)
        self.time_is_plain = is_plain and not time.is_age and (len(time.name) > 1 or time.is_varied)

    def about(self, column: Column, doubt: str) -> str:
        """The one form of a warning about a column."""
        return f"Column {column.label} {doubt}. If not, give {self.advice(ignore=column)}."
