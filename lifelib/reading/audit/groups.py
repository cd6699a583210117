"""Are the rows one sample? A value that recurs may be one unit's repairs, or a group with lives of its own."""

import numpy as np
from scipy import special

from lifelib.numerics import Array
from lifelib.reading import names
from lifelib.reading.audit.reading import Doubts, Reading
from lifelib.reading.cells import quoted
from lifelib.reading.table import Column

_CLEAR = 0.001  #: the chance that some column raises a warning, if none matters


def repairs(reading: Reading, column: Column) -> Doubts:
    """Each value's rows end in its one survivor; or it is an id, by its name or its few rows, whose clock rises."""
    histories: dict = {}
    for cell, *event in zip(column.cells, reading.times, ~reading.failed, strict=False):
        histories.setdefault(cell, []).append(event)
    logs = histories.values()
    survivors = {(sum(survived for _, survived in log), max(log)[1]) for log in logs}  # in all, and at the end
    is_id = set() < column.tokens <= names.IDS and not column.codes & names.UNITS.keys()
    if all(np.diff(reading.times) >= 0):  # in a sorted table every clock rises, as that of a test machine does
        is_unit = is_id and not 1 < len(logs) < 5
    else:
        is_unit = is_id or (4 < len(logs) < len(reading.times) / 1.5 and not column.is_covariate)
    rises = is_unit and all(log == sorted(log) for log in logs) and survivors <= {(0, 0), (1, 1)}
    is_log = rises or (survivors == {(1, 1)} and (is_id or len(logs) > 3))
    if (
        is_log
        and len(reading.times) > len(logs) + 2
        and not (column.has_gaps or reading.has("upper", "count", "entry"))
    ):
        yield (
            "recurs with a rising time, so the rows may be repeated repairs, and not independent lives. If so, fit "
            "each unit's first failure, or the times between its repairs"
        )


def pooled(reading: Reading) -> Doubts:
    """The column whose groups differ most clearly, by the likelihood ratio for Weibull scales with a common shape.

    A failure between inspections is put midway, which is near enough for a warning.
    """
    data = reading.data
    times = (data.lower + reading.all_times) / 2
    entries = 0 if data.entry is None else data.entry
    failures = data.count * data.event * (times > 0)

    def loss(shape: float, group: Array) -> float:
        """Minus the log-likelihood with each group's scale at its best, up to a constant."""
        exposure = np.bincount(group, data.count * (times**shape - entries**shape))
        by_scales = special.rel_entr(np.bincount(group, failures), exposure).sum()
        return -by_scales - special.xlogy(failures, shape * times**shape).sum()

    def p_value(column: Column) -> float:
        from scipy.optimize import fminbound

        group, size = np.unique(column.cells, return_inverse=True)[1], len(column.words)
        if not (data.event.all() or column.is_covariate) and len(set(2 * group + data.event)) == size:
            return 1  # it only restates the status
        apart, together = (loss(fminbound(loss, 0.05, 20, (split,)), split) for split in (group, 0 * group))
        return special.chdtrc(size - 1, 2 * (together - apart) * (1 - (size + 1) / failures.sum()))  # less for few

    few = 0 if reading.has("by") else min(40, failures.sum(), len(data)) / 2
    found = [c for c in reading.unused if 1 < len(c.words) <= few and not c.hints & {"status", "cause", "note"}][:50]
    if found and p_value(column := min(found, key=p_value)) < _CLEAR / len(found):
        doubt = f"may mark groups that should not be pooled: the lives at {quoted(column.words)} clearly differ"
        yield reading.about(column, f"{doubt}. If so, give {reading.advice(by=column)}")
