"""Performance measures with their Monte Carlo standard errors.

Each measure is a smooth function of the means of the errors and their products. Its Monte Carlo standard error follows
from the covariance of those by the delta method, with no assumption that the estimates are normal.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifelib.numerics import Array
from lifelib.study.estimator import UNABLE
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
    if not count > 0:  # NaN if a checkpoint lacked these moments
        return _missing(name)
    # A tiny imaginary step differentiates to full precision.
    steps = 1e-20 * np.where(np.isfinite(means) & (means != 0), np.abs(means), 1)
    gradient = formula(means[:, None] + 1j * np.diag(steps)).imag / steps
    used = np.where(np.outer(gradient, gradient) == 0, 0, cross_products)  # another estimand's may have overflowed
    error = float(np.sqrt(np.maximum(gradient @ used @ gradient, 0) / (count * (count - 1))))
    value = float(formula(means))
    # A measure that cannot vary, such as the efficiency of the reference's twin, is left with rounding error alone.
    return {name: value, f"{name}_mcse": 0.0 if error <= 1e-7 * abs(value) else error}


def _median(name: str, values: Array) -> Row:
    """A median. Its Monte Carlo error is a quarter of the interval between the ranks two standard errors each side."""
    if len(values) < 4:
        return _missing(name)
    lower, median, upper = np.quantile(values, 0.5 + np.array([-1, 0, 1]) / np.sqrt(len(values)))
    return {name: median, f"{name}_mcse": (upper - lower) / 4}


@np.errstate(all="ignore")
def _is_carried_by_few(moments: Array, feature: int = 0) -> bool:
    """Whether a few of R replicates carry the mean of a positive feature x, which may then not exist.

    They do if the effective number of replicates, (sum x)^2 / sum x^2, is under both 2 sqrt(R) and R / 10, or
    overflows. That number grows as R if x has a variance, and hardly at all if it has no mean.
    """
    count, means, cross_products = Moments.of(moments)
    effective = count / (1 + cross_products[feature, feature] / means[feature] ** 2 / count)
    return bool(count > 1 and means[feature] != 0 and not effective >= min(2 * np.sqrt(count), count / 10))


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

    def rescaled(self, estimand: str, truth: float) -> Row:
        mse, variance = self.own.mse(estimand), self.own.variance([estimand], self.samples)
        row = _measure("rmse", self.errors, lambda means: np.sqrt(mse(means)))
        row |= _measure("sd", self.errors, lambda means: np.sqrt(variance(means)))
        return row | _measure(
            "relative_bias", self.errors, lambda means: self.own.bias(estimand)(means) / (truth or np.nan)
        )

    def has_heavy_tail(self, estimand: str) -> bool:
        return estimand in self.own.error and _is_carried_by_few(self.errors, self.own.product[estimand, estimand])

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
            return {name: 1.0, f"{name}_mcse": 0.0} if self.samples else _missing(name)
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


def failure_note(row: Row, what: str) -> str:
    """A remark on a row of which many replications failed; or nothing."""
    share = row["failed"] / row["replications"]
    return f"{100 * share:.3g}% of {what} failed" if share > MANY_FAILURES else ""


def marginal_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[Row]:
    """A row for each estimator and estimand of a cell. Keys that begin with an underscore are for the tables."""
    truths = plan.truths(cell)
    for index, name in enumerate(plan.estimators):
        places = {estimand: j for j, estimand in enumerate(plan.estimands_of(cell, name))}
        unable = tally.statuses[f"{index}/{UNABLE}"] > 0
        for ending, estimands in plan.groups(cell, name).items():
            group, reference = (_Group(plan, cell, tally, whose, ending) for whose in (name, plan.reference))
            for estimand in estimands:
                j, truth = places[estimand], truths[estimand]
                row = cell.labels() | {"estimator": name, "parameter": estimand, "true": truth}
                row |= group.counts | {"boundary": tally.statuses[f"{index}/boundary"]}
                row |= group.accuracy(estimand, truth)
                row |= _coverage(tally, index, j)
                row |= group.efficiencies(estimand)
                row |= _length(tally, index, j)
                tails = {
                    "mse": group.has_heavy_tail(estimand),
                    "efficiency": group.has_heavy_tail(estimand) or reference.has_heavy_tail(estimand),
                    "mean_se": _is_carried_by_few(tally.moments[f"{index}/se/{j}"]),
                    "length": _is_carried_by_few(tally.moments[f"{index}/length/{j}"]),
                }
                carried = [measure for measure, is_heavy in tails.items() if is_heavy and group.samples]
                notes = [
                    failure_note(row, "fits"),
                    f"a few replications carry the {', '.join(carried)}" * bool(carried),
                ]
                row["note"] = UNABLE if unable else "; ".join(filter(None, notes))
                row |= group.rescaled(estimand, truth) | _measure("mae", tally.moments[f"{index}/absolute/{j}"])
                if plan.keep:
                    errors = np.hstack([part[j] for part in tally.kept[f"{index}/kept"]]) - truth
                    errors = errors[~np.isnan(errors)]
                    row |= _median("median_bias", errors) | _median("median_abs_error", np.abs(errors))
                yield row | {"_carried": carried, "_leading": tally.leading[f"{index}/{j}"]}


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
        yield row | {"note": failure_note(row, "tests")}


def failure_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[Row]:
    """A row for each estimator or test of a cell, and each reason for which it failed."""
    names = {str(index): name for index, name in enumerate(plan.estimators)}
    names |= {f"test {index}": name for index, name in enumerate(plan.tests)}
    for key, count in sorted(tally.statuses.items()):
        who, reason = key.split("/", 1)
        if count and reason not in ("ok", "boundary"):
            yield cell.labels() | {"estimator": names[who], "reason": reason, "count": count}
