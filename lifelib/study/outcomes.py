"""What an estimator or a test says of each sample of a block, before anything is summed up."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.errors import DataError
from lifelib.estimators.contract import Status
from lifelib.estimators.function import Answers, SampleFunction
from lifelib.inference.intervals import confidence_bounds
from lifelib.inference.quantities import Quantity
from lifelib.inference.wald import working_error
from lifelib.numerics import Array
from lifelib.procedure import BatchFit, Procedure
from lifelib.study.estimator import Estimator
from lifelib.study.sampling import Cell


class Outcome(NamedTuple):
    """One estimand, with an element for each sample. NaN: there is none."""

    estimate: Array
    se: Array
    lower: Array
    upper: Array
    interval: str  #: how the interval was made, in words; empty if none was sought


class IntervalRule(NamedTuple):
    """How an estimator's intervals are to be made in one block."""

    method: str | None
    level: float
    seed: int  #: of the simulated pivots, which all samples share
    resamples: int
    rng: np.random.Generator | None  #: of the bootstrap


def outcomes_of(
    estimator: Estimator,
    cell: Cell,
    batch: Batch,
    fits: BatchFit,
    estimands: Mapping[str, Quantity],
    rule: IntervalRule,
) -> dict[str, Outcome]:
    """For each estimand, the estimates with their standard errors and intervals."""
    outcomes = {name: _wald(fits, quantity, rule) for name, quantity in estimands.items()}
    if rule.method not in (None, "wald"):
        bounds = _bounds(estimator.procedure(cell), batch, fits, list(estimands.values()), rule)
        for name, (lower, upper) in zip(estimands, bounds, strict=True):
            outcomes[name] = outcomes[name]._replace(lower=lower, upper=upper, interval=str(rule.method))
    if callable(estimator.method):
        _check_names(estimator.name, fits, estimands)
        outcomes = {name: _with_own(outcome, name, fits.details, rule) for name, outcome in outcomes.items()}
    return outcomes


def _wald(fits: BatchFit, quantity: Quantity, rule: IntervalRule) -> Outcome:
    """The estimates, with standard errors and Wald intervals if the fits have a covariance."""
    working = quantity.of(fits.values)[:, 0]
    # A parameter is taken as it is: a method may estimate a positive one below 0, where it has no working value.
    estimate = quantity.back(working) if quantity.parameter is None else fits.params[quantity.parameter]
    if fits.covariance is None:
        return _without_errors(estimate)
    error = working_error(fits, quantity)[:, 0]
    se = error * quantity.working.slope(working) if quantity.parameter is None else fits.se[quantity.parameter]
    margin = special.ndtri((1 + rule.level) / 2) * error
    lower, upper = quantity.back(working - margin), quantity.back(working + margin)
    return Outcome(estimate, se, lower, upper, f"wald, {quantity.scale}")


def _without_errors(estimate: Array) -> Outcome:
    missing = np.full(len(estimate), np.nan)
    return Outcome(estimate, missing, missing, missing, "")


def _bounds(procedure: Procedure, batch: Batch, fits: BatchFit, wanted: list[Quantity], rule: IntervalRule) -> Array:
    """The intervals by the rule's method, as (estimands, lower and upper, samples)."""
    if rule.method != "bootstrap":
        found = confidence_bounds(procedure, batch, fits, wanted, str(rule.method), rule.level, seed=rule.seed)
        return np.array(found)[..., 0]
    # Each sample gets its own seed. With one for all, the noise of the resampling would not average out.
    assert rule.rng is not None
    seeds = rule.rng.integers(2**63, size=len(batch)).tolist()
    bounds = np.full((len(wanted), 2, len(batch)), np.nan)
    for row in np.flatnonzero(fits.ok):
        one = slice(row, row + 1)
        options: dict[str, Any] = {"level": rule.level, "samples": rule.resamples, "seed": seeds[row]}
        found = confidence_bounds(procedure, batch[one], _rows(fits, one), wanted, "bootstrap", **options)
        bounds[..., one] = np.array(found)[..., 0]
    return bounds


def _rows(fits: BatchFit, rows: slice) -> BatchFit:
    covariance = None if fits.covariance is None else fits.covariance[rows]
    details = {name: values[rows] for name, values in fits.details.items()}
    return replace(fits, values=fits.values[:, rows], codes=fits.codes[rows], covariance=covariance, details=details)


def _with_own(ours: Outcome, name: str, returned: Mapping[str, Array], rule: IntervalRule) -> Outcome:
    """The outcome, with whatever a researcher's function itself said of this estimand in place of ours."""
    outcome = _without_errors(returned[name]) if name in returned else ours  # our errors are those of our estimate
    if rule.method is not None:
        outcome = outcome._replace(se=returned.get(f"se_{name}", outcome.se))
    if rule.method != "wald":
        return outcome
    if f"lower_{name}" in returned or f"upper_{name}" in returned:
        lower = returned.get(f"lower_{name}", np.full(len(outcome.estimate), -np.inf))
        upper = returned.get(f"upper_{name}", np.full(len(outcome.estimate), np.inf))
        return outcome._replace(lower=lower, upper=upper, interval="own")
    if f"se_{name}" in returned:
        margin = special.ndtri((1 + rule.level) / 2) * outcome.se
        lower, upper = outcome.estimate - margin, outcome.estimate + margin
        return outcome._replace(lower=lower, upper=upper, interval="wald, natural scale")
    return outcome


def _check_names(function: str, fits: BatchFit, estimands: Mapping[str, Quantity]) -> None:
    """Refuse a name that a function returned and the study cannot place, since it is likely to be a slip."""
    names = dict.fromkeys([*fits.params, *estimands])
    known = {f"{prefix}{name}" for name in names for prefix in ("", "se_", "lower_", "upper_")}
    if unknown := [name for name in fits.details if name not in known]:
        raise TypeError(
            f"{function} must return {', '.join(fits.params)}, and may add other estimands of the study and "
            f"se_, lower_ or upper_ before any of their names; it returned {', '.join(map(repr, unknown))}"
        )


def p_values(test: SampleFunction, batch: Batch) -> Answers:
    """A test's answers, with its p-values in the column ``pvalue``. It returns one, or a result that has one."""

    def read(answer: Any) -> dict[str, Any]:
        pvalue = getattr(answer, "pvalue", answer)
        array = np.asarray(pvalue)
        if array.dtype.kind not in "fiu" or array.ndim > test.batched:
            raise TypeError(f"the test {test.name} must return a p-value for each sample; it returned {answer!r:.80}")
        return {"pvalue": pvalue}

    answers = test(batch, read)
    pvalue = answers.columns.setdefault("pvalue", np.full(len(batch), np.nan))
    if (outside := (pvalue < -1e-9) | (pvalue > 1 + 1e-9)).any():
        raise DataError(f"the test {test.name} must return a p-value, from 0 to 1; it returned {pvalue[outside][0]:g}")
    answers.reasons.append("the test gave no p-value")
    answers.codes[(answers.codes == Status.OK) & np.isnan(pvalue)] = len(answers.reasons) - 1
    return answers
