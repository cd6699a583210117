"""One distribution fitted to each group of a table, and tests of whether the groups differ."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy import special

from lifelib.answers import HypothesisTest
from lifelib.data.lifetimes import Lifetimes
from lifelib.errors import DataError, NoEstimateError
from lifelib.estimators.contract import Fixed
from lifelib.fitting.fit import fit
from lifelib.fitting.result import Fit
from lifelib.laws.family import Family
from lifelib.procedure import Procedure
from lifelib.reading import cells
from lifelib.reading.options import Options
from lifelib.reading.read import read_lifetimes, read_table
from lifelib.words import number

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lifelib.tables.manuscript import ManuscriptTable

_MOST_GROUPS = 200


def _loglik(samples: list[Lifetimes], family: Family, fixed: Fixed) -> float:
    """The greatest log-likelihood when each sample has a distribution of its own; NaN if there is none."""
    mle = Procedure(family, "mle", fixed, {})
    return sum(Fit(sample, mle, mle(sample.batch)).loglik for sample in samples)


def _tests(fits: list[Fit], pooled: Lifetimes, family: Family, fixed: Fixed) -> dict[str, HypothesisTest]:
    """Likelihood-ratio tests against a distribution of its own for each group."""
    from scipy.optimize import minimize_scalar

    samples, free = [one.data for one in fits], set(family.parameters) - set(fixed)
    under = {"no difference": (_loglik([pooled], family, fixed), len(free))}  # with the parameters that it makes common
    if len(free) > 1 and (shape := min(free & {"shape", "sigma"}, default="")):
        logs = np.log([one.params[shape] for one in fits])
        best = minimize_scalar(
            lambda x: -_loglik(samples, family, {**fixed, shape: np.exp(x)}), bounds=(logs.min() - 1, logs.max() + 1)
        )
        under["common shape"] = -best.fun, 1
    tests, apart = {}, _loglik(samples, family, fixed)
    for name, (loglik, common) in under.items():
        statistic, df = max(2 * float(apart - loglik), 0), common * (len(fits) - 1)
        if statistic >= 0 and "location" not in free:
            p, critical = special.chdtrc(df, statistic), special.chdtri(df, 0.05)
            tests[name] = HypothesisTest(
                name, statistic, float(p), (0, critical), 0.05, note=f"likelihood ratio, {df} df; approximate"
            )
    return tests


@dataclass(frozen=True, repr=False)
class GroupFits:
    """The result of :func:`fit_groups`. It prints as its table."""

    by: str  #: the name of the column of labels
    data: Lifetimes  #: the units of all the groups
    fits: dict[str, Fit]  #: by label, as text
    failed: dict[str, str]  #: the groups that have no estimate, and why
    tests: dict[str, HypothesisTest]  #: of "no difference" and of a "common shape", among the groups in ``fits``
    warnings: list[str]  #: about the data; then about each group's fit, after its label

    def table(self, level: float = 0.95, method: str | None = None) -> ManuscriptTable:
        """A row for each group, with intervals of this ``level`` and ``method``. The notes give the tests."""
        import pandas as pd

        from lifelib.tables.manuscript import ManuscriptTable

        rows, methods = [], set()
        for one in self.fits.values():
            report = one.summary(level, method)
            row = {name: number(value, 4) for name, value in report.estimates.items() if name != "B50"}
            for name in row.keys() & report.intervals:
                row[name] += " ({} to {})".format(*(number(end, 4) for end in report.intervals[name]))
                methods.add(report.intervals[name].method)
            rows.append({"units": one.data.n, "failures": one.data.failures, **row})
        notes = [
            f"The {report.law} distribution, fitted by {report.method}.",
            f"Intervals, at {100 * level:g}%: {', '.join(sorted(methods)) or 'none'}.",
            *(f"Left out: {self.by} {label}: {reason}." for label, reason in self.failed.items()),
            *(f"Test of {test}." for test in self.tests.values()),
            *self.warnings,
        ]
        return ManuscriptTable(pd.DataFrame(rows, pd.Index(self.fits, name=self.by)), "\n".join(notes))

    def plot(self, ax: Axes | None = None) -> Axes | None:
        """Draw all the groups on one probability plot, and return its axes. Parallel lines have a common shape."""
        from lifelib import plots

        limits = []
        for (label, one), colour in zip(self.fits.items(), cycle(plots.COLOURS)):
            ax = one.plot(ax, level=None, colour=colour)
            ax.lines[-2].set(color=colour, label=plots.as_text(label))  # its points
            ax.lines[-1].set_label("_")
            limits.append(ax.axis())
            (left, _, bottom, _), (_, right, _, top) = np.min(limits, 0), np.max(limits, 0)
            plots._rule_paper(ax, one.law.family.standard or plots.EXTREME, (left, right), (bottom, top))
            plots.add_legend(ax, fontsize="small", title=plots.as_text(self.by))
        return ax

    def __repr__(self) -> str:
        return repr(self.table())


def fit_groups(
    source: Any,
    by: str | int,
    law: str | Family = "weibull",
    method: str | Callable[..., Any] = "mle",
    *,
    fixed: Fixed | None = None,
    **options: Any,
) -> GroupFits:
    """Fit a distribution to each group of a table, and test whether the groups differ.

    The tests are by likelihood ratio, whatever the method. They leave out a group with no estimate, and there are none
    for a distribution with a free location, to which the chi-square approximation does not apply.

    Args:
        source: A file's name, or a DataFrame.
        by: The column of labels, by name or by position from 1.
        law, method, fixed: As for :func:`fit`.
        **options: The method's options, and those of :func:`read_lifetimes`.

    Returns:
        The ``fits`` by label, the ``tests``, and the groups that ``failed`` to give an estimate, with why.

    Raises:
        DataError: The data or an argument is invalid.
        NoEstimateError: No group has an estimate.

    Example:
        >>> import lifelib as ll, pandas as pd
        >>> frame = pd.DataFrame({"volts": [5, 5, 5, 9, 9, 9], "hours": [800, 1000, 1500, 70, 90, 140]})
        >>> groups = ll.fit_groups(frame, by="volts")
        >>> round(groups.fits["9"].params["scale"]), [test.reject for test in groups.tests.values()]
        (111, [True, False])
    """
    if by is None:
        raise DataError("by must name the column of labels")
    reading = {key: options.pop(key, default) for key, default in read_lifetimes.__kwdefaults__.items()}  # type: ignore[union-attr]
    procedure = Procedure(law, method, fixed, options)
    table, units = read_table(source, Options(by=by, **reading))
    column, data = table.roles["by"], units(...)
    of_row = np.array([cells.text_of(cell) or "(empty)" for cell in column.cells], object)
    labels = sorted(dict.fromkeys(of_row), key=lambda label: np.fmin(cells.number(label, "."), np.inf))  # numbers first
    if len(labels) > _MOST_GROUPS:
        raise DataError(f"column {column.label} has {len(labels):,} values, and the limit is {_MOST_GROUPS} groups")

    fits, failed = {}, {}
    for label in labels:
        try:
            fits[label] = fit(units(of_row == label), law, method, fixed=fixed, **options)
        except (DataError, NoEstimateError) as error:
            failed[label] = str(error)
            if len(failed) == len(labels):
                raise type(error)(f"no group has an estimate. For {label}: {error}") from None
    doubts = [f"Group {label}: {doubt}" for label in fits for doubt in fits[label]._doubts]
    pooled = units(np.isin(of_row, [*fits]))
    tests = _tests([*fits.values()], pooled, procedure.family, procedure.fixed) if len(fits) > 1 else {}
    return GroupFits(column.name or "group", data, fits, failed, tests, [*data.warnings, *doubts])
