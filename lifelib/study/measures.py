"""Performance measures with their Monte Carlo standard errors.

Each measure is a smooth function of the means of the errors and their products. Its Monte Carlo standard error follows
from the covariance of those by the delta method, with no assumption that the estimates are normal.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifelib.numerics import Array
from lifelib.study.plan import Plan
from lifelib.study.sampling import Cell
from lifelib.study.tally import Moments, Tally, products

Formula = Callable[[Array], Any]  #: a measure, from the means of the features, which lie along the first axis
Row = dict[str, Any]

MANY_FAILURES = 0.01  #: a larger share of failures is remarked on


def _missing(name: str) -> Row:
    return {name: np.nan, f"{name}_mcse": np.nan}


@np.errstate(all="ignore")
def _measure(name: str, moments: Array, formula: Formula = lambda means: means[0]) -> Row:
    """A measure and its Monte Carlo error; by default, the mean of the one feature."""
    count, means, cross_products = Moments.of(moments)
    if count == 0 or not np.isfinite(moments).all():
        return _missing(name)
    # A tiny imaginary step differentiates to full precision.
    steps = 1e-20 * np.where(means == 0, 1, np.abs(means))
    gradient = formula(means[:, None] + 1j * np.diag(steps)).imag / steps
    variance = gradient @ cross_products @ gradient / (count * (count - 1))
    value = float(formula(means))
    # A measure that cannot vary, such as the efficiency of the reference's twin, is left with rounding error alone.
    constant = variance <= np.square(1e-7 * value)
    return {name: value, f"{name}_mcse": 0.0 if constant else float(np.sqrt(variance))}


class _Features:
    """Where the errors in a group of estimands, and their products, lie among the features."""

    def __init__(self, estimands: list[str], start: int = 0) -> None:
        pairs = products(len(estimands))
        self.error = {name: place for place, name in enumerate(estimands, start)}
        self.product = {}
        for place, (j, k) in enumerate(pairs, start + len(estimands)):
            self.product[estimands[j], estimands[k]] = self.product[estimands[k], estimands[j]] = place
        self.end = start + len(estimands) + len(pairs)

    def bias(self, name: str) -> Formula:
        return lambda means: means[self.error[name]]

    def mse(self, name: str) -> Formula:
        return lambda means: means[self.product[name, name]]

    def variance(self, names: list[str], count: float = np.inf) -> Formula:
        """The generalised variance: the determinant of the covariance, with divisor ``count - 1``."""

        def formula(means: Array) -> Any:
            bias = {name: means[self.error[name]] for name in names}
            covariance = np.array([[means[self.product[a, b]] - bias[a] * bias[b] for b in names] for a in names])
            determinant = np.linalg.det(covariance.T) * (1 - 1 / count) ** -len(names)
            return np.where(determinant.real < 0, 0, determinant)  # rounding, if an estimate never varies

        return formula


class _Group:
    """The measures of one estimator's errors in one group of estimands."""

    def __init__(self, plan: Plan, cell: Cell, tally: Tally, name: str, ending: str) -> None:
        index = list(plan.estimators).index(name)
        self.errors = tally.moments[f"{index}/errors{ending}"]
        self.paired = tally.moments.get(f"{index}/paired{ending}")  # None for the reference itself
        self.own = _Features(plan.groups(cell, name)[ending])
        self.reference = _Features(plan.groups(cell, plan.reference)[ending], self.own.end)
        self.samples = Moments.of(self.errors).samples
        self.counts = {"replications": plan.replications, "failed": plan.replications - int(self.samples)}

    def accuracy(self, estimand: str, truth: float) -> Row:
        bias = _measure("bias", self.errors, self.own.bias(estimand))
        mean = {"mean": truth + bias["bias"], "mean_mcse": bias["bias_mcse"]}
        mse = _measure("mse", self.errors, self.own.mse(estimand))
        return mean | bias | self.variance("variance", [estimand]) | mse

    def variance(self, name: str, estimands: list[str]) -> Row:
        return _measure(name, self.errors, self.own.variance(estimands, self.samples))

    def efficiencies(self, estimand: str) -> Row:
        if estimand not in self.reference.error:
            return _missing("efficiency") | _missing("variance_efficiency") | {"paired": 0}
        by_mse = self.ratio("efficiency", lambda side: side.mse(estimand))
        by_variance = self.ratio("variance_efficiency", lambda side: side.variance([estimand]))
        return by_mse | by_variance | {"paired": self.pairs}

    @property
    def pairs(self) -> int:
        """How many samples both this estimator and the reference have an estimate for."""
        return int(self.samples if self.paired is None else Moments.of(self.paired).samples)

    def ratio(self, name: str, measure: Callable[[_Features], Formula]) -> Row:
        """The reference's measure over this estimator's, on the paired samples."""
        if self.paired is None:
            return {name: 1.0, f"{name}_mcse": 0.0}
        top, bottom = measure(self.reference), measure(self.own)
        return _measure(name, self.paired, lambda means: top(means) / bottom(means))


def _coverage(tally: Tally, index: int, j: int) -> Row:
    mean_se = _measure("mean_se", tally.moments[f"{index}/se/{j}"])
    coverage = _measure("coverage", tally.moments[f"{index}/coverage/{j}"])
    return mean_se | coverage | {"intervals": tally.count(f"{index}/coverage/{j}")}


def _length(tally: Tally, index: int, j: int) -> Row:
    lengths = tally.moments[f"{index}/length/{j}"]
    finite = Moments.of(lengths).samples  # NaN if a checkpoint lacked the lengths
    unbounded = tally.count(f"{index}/coverage/{j}") - finite
    row = {"length": np.inf, "length_mcse": np.nan} if unbounded and not finite else _measure("length", lengths)
    row["unbounded"] = unbounded if np.isnan(unbounded) else int(unbounded)
    return row | {"interval": tally.intervals.get(f"{index}/{j}", "none")}


def _note(row: Row, what: str) -> Row:
    """A remark on a row of which many replications failed."""
    share = row["failed"] / row["replications"]
    return {"note": f"{100 * share:.3g}% of {what} failed" if share > MANY_FAILURES else ""}


def marginal_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[Row]:
    """A row for each estimator and estimand of a cell."""
    truths = plan.truths(cell)
    for index, name in enumerate(plan.estimators):
        places = {estimand: j for j, estimand in enumerate(plan.estimands_of(cell, name))}
        for ending, estimands in plan.groups(cell, name).items():
            group = _Group(plan, cell, tally, name, ending)
            for estimand in estimands:
                row = cell.labels() | {"estimator": name, "parameter": estimand, "true": truths[estimand]}
                row |= group.counts | {"boundary": tally.statuses[f"{index}/boundary"]}
                row |= group.accuracy(estimand, truths[estimand])
                row |= _coverage(tally, index, places[estimand])
                row |= group.efficiencies(estimand)
                row |= _length(tally, index, places[estimand])
                yield row | _note(row, "fits")


def joint_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[Row]:
    """A row for each estimator of a cell that estimates the distribution's own parameters."""
    for name in plan.estimators:
        if parameters := plan.parameters(cell, name):
            group = _Group(plan, cell, tally, name, "")
            row = cell.labels() | {"estimator": name} | group.counts | group.variance("gv", parameters)
            if parameters == plan.parameters(cell, plan.reference):
                row |= group.ratio("gv_efficiency", lambda side: side.variance(parameters))
                yield row | {"paired": group.pairs}
            else:
                yield row | _missing("gv_efficiency") | {"paired": 0}


def rejection_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[Row]:
    """A row for each test of a cell."""
    for index, name in enumerate(plan.tests):
        key = f"test {index}/rejections"
        row = cell.labels() | {"test": name} | _measure("rate", tally.moments[key])
        row |= {"replications": plan.replications, "failed": plan.replications - tally.count(key)}
        yield row | _note(row, "tests")


def failure_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[Row]:
    """A row for each estimator or test of a cell, and each reason for which it failed."""
    names = {str(index): name for index, name in enumerate(plan.estimators)}
    names |= {f"test {index}": name for index, name in enumerate(plan.tests)}
    for key, count in sorted(tally.statuses.items()):
        who, reason = key.split("/", 1)
        if count and reason not in ("ok", "boundary"):
            yield cell.labels() | {"estimator": names[who], "reason": reason, "count": count}
