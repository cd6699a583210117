"""What every check needs to know."""

import numpy as np

from lifelib.data.lifetimes import Lifetimes
from lifelib.reading import names
from lifelib.reading.columns import Assignment
from lifelib.reading.table import SAMPLE, Column


class Reading:
    """The columns that were used, and the data that were read from them."""

    def __init__(self, found: Assignment, data: Lifetimes) -> None:
        self.found, self.data = found, data
        self.table, self.options = found.table, found.options
        self.time = found.roles.get("time")  #: None for interval data
        self.time_was_named = "time" in found.options.columns
        self.has_status = found.has("event", "censored") or not data.event.all()
        self.all_times = np.where(data.event, data.upper, data.lower)  #: the latest time written in each row
        self.times = self.all_times[:SAMPLE]  #: of the rows that ``Column.numbers`` covers
        self.failed = data.event[:SAMPLE]

    def is_english(self, column: Column) -> bool:
        """Whether a column seems to be in English, so that the absence of a telling word is itself evidence."""
        time = self.time or self.found.roles["upper"]
        return bool(time.tokens & names.ENGLISH_TIME) and "".join([column.name, *column.codes]).isascii()

    def advice(self, **columns: Column) -> str:
        """Options that name columns, as the caller types them."""
        return self.found.advice(**columns)

    def otherwise(self, column: Column) -> str:
        """How to dismiss a doubt about a column."""
        return f"If not, give {self.advice(ignore=column)}."
