"""A pandas DataFrame as rows of cells, and what a Series may hide in its index."""

from numbers import Integral
from typing import Any

from lifelib.errors import DataError
from lifelib.reading.cells import as_cell, clean
from lifelib.reading.names import role_of
from lifelib.reading.table import MOST_CELLS, MOST_ROWS, Column, Row, Sheet, too_large


def _could_be_data(level: Any) -> bool:
    """Whether a level of an index is more than the row numbers that sorting and filtering leave behind."""
    if level.name is not None or level.dtype.kind in "fm":
        return True
    return level.dtype.kind in "iu" and len(level) > 0 and level.max() > 20 * len(level)


def _levels(index: Any) -> list[Any]:
    return [level for level in map(index.get_level_values, range(index.nlevels)) if _could_be_data(level)]


def from_frame(frame: Any) -> Sheet:
    """Read a DataFrame. Its rows count from 1, none is passed over as empty, and its index follows its columns."""
    if not hasattr(frame, "itertuples"):
        raise DataError(f"a table must be a pandas DataFrame, not a {type(frame).__name__}; convert it first")
    if len(frame) > MOST_ROWS or frame.size > MOST_CELLS:
        raise too_large("the DataFrame is too large (Lifetimes takes arrays of any size)")
    records = frame.itertuples(index=False, name=None)
    sheet = Sheet([Row(number, list(map(as_cell, record))) for number, record in enumerate(records, 1)])
    sheet.labels = [clean(str(label)) for label in frame.columns]
    sheet.headed = not all(isinstance(label, Integral) for label in frame.columns)
    for position, level in enumerate(_levels(frame.index), len(frame.columns) + 1):
        name = "index" if level.name is None else clean(str(level.name))
        sheet.index.append(Column(position, name, list(map(as_cell, level)), in_index=True))
    return sheet


def series_warnings(series: Any) -> list[str]:
    """A warning if the values of a Series, which are taken as times, may be statuses or counts of its index."""
    own = role_of(str(series.name or "")).name
    timed_index = any(
        role_of(str(level.name)).name == "time" or level.dtype.kind in "fm" for level in _levels(series.index)
    )
    is_flags = series.dtype.kind == "b" or (own in ("event", "censored") and series.isin([0, 1]).all())
    if own == "time" or not (timed_index or is_flags or series.name == "count"):
        return []
    return [
        "The values of this Series were taken as the times, but they may be statuses or counts, with the times in its "
        "index. If so, fit `Lifetimes(series.index, event=series)` or `Lifetimes(series.index, count=series)`; "
        "if not, `Lifetimes(series)`."
    ]
