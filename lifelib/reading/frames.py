"""A pandas DataFrame as rows of cells, and what a Series may hide in its index."""

from numbers import Integral
from typing import Any

from lifelib.errors import DataError
from lifelib.reading.cells import as_cell, clean
from lifelib.reading.names import role_of
from lifelib.reading.options import Options
from lifelib.reading.table import MOST_CELLS, MOST_ROWS, Row, Table, check_size


def _levels(index: Any) -> list[Any]:
    """The levels of an index that are more than the row numbers that sorting and filtering leave behind."""
    return [
        level
        for level in map(index.get_level_values, range(index.nlevels))
        if level.name is not None
        or level.dtype.kind in "fm"
        or (level.dtype.kind in "iu" and level.max() > 20 * len(level))
    ]


def from_frame(frame: Any, options: Options) -> Table:
    """Read a DataFrame. Its rows count from 1, none is passed over as empty, and its index follows its columns."""
    if not hasattr(frame, "itertuples"):
        raise DataError(f"a table must be a pandas DataFrame, not a {type(frame).__name__}; convert it first")
    check_size(len(frame) > MOST_ROWS or frame.size > MOST_CELLS, "the DataFrame (unlike an array for Lifetimes)")
    records = enumerate(frame.itertuples(index=False, name=None), 1)
    table = Table([Row(number, list(map(as_cell, record))) for number, record in records], options)
    table.hint = "A DataFrame's rows count from 1, whatever its index."
    table.labels = {j: clean(str(label)) for j, label in enumerate(frame.columns, 1)}
    table.headed = not all(isinstance(label, Integral) for label in frame.columns)
    table.index = [(clean(str(level.name or "index")), list(map(as_cell, level))) for level in _levels(frame.index)]
    return table


def series_warnings(series: Any) -> list[str]:
    """A warning if the values of a Series, which are taken as times, may be statuses or counts of its index."""
    own = role_of(series.name)
    timed_index = any("time" in role_of(level.name) or level.dtype.kind in "fm" for level in _levels(series.index))
    is_flags = series.dtype.kind == "b" or (own in ("event", "censored") and series.isin([0, 1]).all())
    if "time" in own or not (timed_index or is_flags or series.name == "count"):
        return []
    return [
        "The values of this Series were taken as the times, but they may be statuses or counts, with the times in its "
        "index. If so, fit `Lifetimes(series.index, event=series)` or `Lifetimes(series.index, count=series)`; "
        "if not, `Lifetimes(series)`."
    ]
