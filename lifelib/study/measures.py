"""Performance measures with their Monte Carlo standard errors.

Each measure is a smooth function of the means of the errors and their products. Its Monte Carlo standard error follows
from the covariance of those by the delta method, with no assumption that the estimates are normal.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from lifelib.numerics import Array
from lifelib.study.plan import Plan, products
from lifelib.study.sampling import Cell
from lifelib.study.tally import Tally

Formula = Callable[[Array], Any]


@np.errstate(all="ignore")
def _measure(name: str, moments: Array, formula: Formula) -> dict[str, float]:
    count, means = moments[0, 0], moments[0, 1:]
    if count == 0 or not np.isfinite(moments).all():
        return {name: np.nan, f"{name}_mcse": np.nan}
    # A tiny imaginary step differentiates to full precision.
    steps = 1e-20 * np.where(means == 0, 1, np.abs(means))
    gradient = np.array([formula(means + 1j * step).imag for step in np.diag(steps)]) / steps
    variance = gradient @ moments[1:, 1:] @ gradient / (count * (count - 1))
    value = float(formula(means))
    # A measure that cannot vary, such as the efficiency of the reference's twin, is left with rounding error alone.
    return {name: value, f"{name}_mcse": 0.0 if variance <= (1e-7 * value) ** 2 else float(np.sqrt(variance))}


class _Features:
    """Where one estimator's errors and their products lie in a vector of means."""

    def __init__(self, estimands: list[str], start: int = 0) -> None:
        self.first = {name: start + j for j, name in enumerate(estimands)}
        self.second = {}
        for at, (j, k) in enumerate(products(len(estimands)), start + len(estimands)):
            self.second[estimands[j], estimands[k]] = self.second[estimands[k], estimands[j]] = at
        self.end = start + len(estimands) + len(products(len(estimands)))

    def bias(self, name: str) -> Formula:
        return lambda m: m[self.first[name]]

    def mse(self, name: str) -> Formula:
        return lambda m: m[self.second[name, name]]

    def determinant(self, names: list[str], count: float = np.inf) -> Formula:
        """The determinant of the sample covariance: of one estimand, its variance."""

        def formula(m: Array) -> Any:
            covariance = [[m[self.second[a, b]] - m[self.first[a]] * m[self.first[b]] for b in names] for a in names]
            return np.linalg.det(np.array(covariance)) * (1 - 1 / count) ** -len(names)

        return formula


def _ratio(name: str, paired: Array | None, top: Formula, bottom: Formula) -> dict[str, float]:
    if paired is None:  # the reference against itself
        return {name: 1.0, f"{name}_mcse": 0.0}
    return _measure(name, paired, lambda m: top(m) / bottom(m))


def _estimators(
    plan: Plan, cell: Cell, tally: Tally
) -> Iterator[tuple[int, str, _Features, _Features, dict[str, Any]]]:
    for i, name in enumerate(plan.estimators):
        own = _Features(list(plan.truths(cell, name)))
        counts = {
            "replications": plan.replications,
            "failed": plan.replications - int(tally.moments[f"{i}/errors"][0, 0]),
        }
        yield i, name, own, _Features(list(plan.truths(cell, plan.reference)), own.end), counts


def marginal_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[dict[str, Any]]:
    """A row for each estimator and estimand of a cell."""
    for i, name, own, reference, counts in _estimators(plan, cell, tally):
        errors, paired = tally.moments[f"{i}/errors"], tally.moments.get(f"{i}/paired")
        for j, (estimand, truth) in enumerate(plan.truths(cell, name).items()):
            row = cell.labels() | {"estimator": name, "parameter": estimand, "true": truth} | counts
            row["boundary"] = tally.statuses[f"{i}/boundary"]
            bias, variance = _measure("bias", errors, own.bias(estimand)), own.determinant([estimand], errors[0, 0])
            row |= {"mean": truth + bias["bias"], "mean_mcse": bias["bias_mcse"]} | bias
            row |= _measure("variance", errors, variance) | _measure("mse", errors, own.mse(estimand))
            row |= _measure("mean_se", tally.moments[f"{i}/se/{j}"], lambda m: m[0])
            row |= _measure("coverage", tally.moments[f"{i}/coverage/{j}"], lambda m: m[0])
            row["intervals"] = int(tally.moments[f"{i}/coverage/{j}"][0, 0])
            if estimand in reference.first:
                row |= _ratio("efficiency", paired, reference.mse(estimand), own.mse(estimand))
                row |= _ratio(
                    "variance_efficiency", paired, *(side.determinant([estimand]) for side in (reference, own))
                )
            else:
                row |= {f"{kind}efficiency{end}": np.nan for kind in ("", "variance_") for end in ("", "_mcse")}
            yield row


def joint_rows(plan: Plan, cell: Cell, tally: Tally) -> Iterator[dict[str, Any]]:
    """A row for each estimator of a cell that estimates the law's own parameters."""
    for i, name, own, reference, counts in _estimators(plan, cell, tally):
        if names := plan.parameters(cell, name):
            errors = tally.moments[f"{i}/errors"]
            row = (
                cell.labels()
                | {"estimator": name}
                | counts
                | _measure("gv", errors, own.determinant(names, errors[0, 0]))
            )
            if names == plan.parameters(cell, plan.reference):
                yield row | _ratio(
                    "gv_efficiency",
                    tally.moments.get(f"{i}/paired"),
                    *(side.determinant(names) for side in (reference, own)),
                )
            else:
                yield row | {"gv_efficiency": np.nan, "gv_efficiency_mcse": np.nan}
