"""The work on one block of one cell: draw the samples, apply every estimator and test, and reduce it all to a tally."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Status
from lifelib.estimators.function import SampleFunction
from lifelib.numerics import Array
from lifelib.procedure import BatchFit
from lifelib.study.outcomes import IntervalRule, Outcome, outcomes_of, p_values
from lifelib.study.plan import MAIN_GROUP, Plan
from lifelib.study.sampling import Cell, Use
from lifelib.study.tally import Tally, moments_of, products


class Errors(NamedTuple):
    """One estimator's errors in one group of estimands, with a column for each sample."""

    estimands: list[str]
    features: Array  #: the errors, and then their products
    usable: Array  #: which samples have an estimate of every estimand in the group


#: The errors of each group, by the ending of its keys in the tally.
Groups = Mapping[str, Errors]


@np.errstate(all="ignore")
def run_block(plan: Plan, cell: Cell, block: int) -> Tally:
    """The tally of one block. It depends on nothing but its arguments, so blocks may run anywhere."""
    batch, truths, tally = plan.draw(cell, block), plan.truths(cell), Tally(blocks=1)
    errors: dict[str, Groups] = {}
    for index, name in enumerate(plan.estimators):
        fits, outcomes = _estimate(plan, cell, block, name, batch)
        groups = {ending: _errors(group, fits, outcomes, truths) for ending, group in plan.groups(cell, name).items()}
        _tally_statuses(tally, index, fits, groups)
        _tally_errors(tally, index, groups)
        _tally_intervals(tally, index, groups, outcomes, truths)
        if plan.keep:
            _keep_estimates(tally, index, groups, outcomes)
        errors[name] = groups
    for index, name in enumerate(plan.estimators):
        if name != plan.reference:
            _tally_pairs(tally, index, errors[name], errors[plan.reference])
    for index, test in enumerate(plan.tests.values()):
        _tally_test(tally, index, test, batch, plan.level)
    return tally


def _estimate(plan: Plan, cell: Cell, block: int, name: str, batch: Batch) -> tuple[BatchFit, dict[str, Outcome]]:
    """One estimator's fits, and what they say of each of its estimands."""
    estimator, rng = plan.estimators[name], None
    if estimator.interval == "bootstrap":
        rng = cell.streams(plan.seed, block, plan.common_draws)(Use.BOOTSTRAP)
    rule = IntervalRule(estimator.interval, plan.level, plan.seed, estimator.resamples, rng)
    fits = estimator.run(cell, batch)
    return fits, outcomes_of(estimator, cell, batch, fits, plan.quantities_of(cell, name), rule)


def _errors(group: list[str], fits: BatchFit, outcomes: Mapping[str, Outcome], truths: Mapping[str, float]) -> Errors:
    estimates = np.array([outcomes[name].estimate for name in group]).reshape(len(group), len(fits))
    error = estimates - np.array([truths[name] for name in group])[:, None]
    features = np.array([*error, *(error[j] * error[k] for j, k in products(len(group)))]).reshape(-1, len(fits))
    return Errors(group, features, fits.ok & np.isfinite(estimates).all(axis=0))


def _usable(groups: Groups) -> dict[str, Array]:
    """For each estimand, the samples that count."""
    return {name: errors.usable for errors in groups.values() for name in errors.estimands}


def _tally_statuses(tally: Tally, index: int, fits: BatchFit, groups: Groups) -> None:
    """Count the samples by status.

    A fit that has no finite B-life is counted as failed. A fit that lacks a function of the law is counted under that
    function as well, and keeps its own status.
    """
    statuses = fits.counts()
    for ending, errors in groups.items():
        if (lost := fits.ok & ~errors.usable).any():
            lacking = "B-life" if ending == MAIN_GROUP else errors.estimands[0]
            statuses[f"the fitted law has no finite {lacking}"] = int(lost.sum())
            if ending == MAIN_GROUP:
                statuses.subtract(fits.status[lost])
    tally.statuses.update({f"{index}/{reason}": count for reason, count in statuses.items()})


def _tally_errors(tally: Tally, index: int, groups: Groups) -> None:
    for ending, errors in groups.items():
        tally.moments[f"{index}/errors{ending}"] = moments_of(errors.features, errors.usable)


def _tally_pairs(tally: Tally, index: int, own: Groups, reference: Groups) -> None:
    for ending in own:
        features = np.vstack([own[ending].features, reference[ending].features])
        both_usable = own[ending].usable & reference[ending].usable
        tally.moments[f"{index}/paired{ending}"] = moments_of(features, both_usable)


def _tally_intervals(
    tally: Tally, index: int, groups: Groups, outcomes: Mapping[str, Outcome], truths: Mapping[str, float]
) -> None:
    """Tally the standard errors, and the coverage and length of the intervals."""
    for j, (name, usable) in enumerate(_usable(groups).items()):
        outcome, truth = outcomes[name], truths[name]
        tally.moments[f"{index}/se/{j}"] = moments_of(outcome.se[None], usable & np.isfinite(outcome.se))
        if not outcome.interval:
            tally.moments[f"{index}/coverage/{j}"] = tally.moments[f"{index}/length/{j}"] = np.zeros((2, 2))
            continue
        exists = usable & ~(np.isnan(outcome.lower) | np.isnan(outcome.upper))
        covers = (outcome.lower <= truth) & (truth <= outcome.upper)
        length = np.maximum(outcome.upper - outcome.lower, 0)
        tally.moments[f"{index}/coverage/{j}"] = moments_of(covers.astype(float)[None], exists)
        tally.moments[f"{index}/length/{j}"] = moments_of(length[None], exists & np.isfinite(length))
        if exists.any():
            tally.intervals[f"{index}/{j}"] = outcome.interval


def _keep_estimates(tally: Tally, index: int, groups: Groups, outcomes: Mapping[str, Outcome]) -> None:
    usable = _usable(groups)
    estimates = [np.where(usable[name], outcomes[name].estimate, np.nan) for name in usable]
    standard_errors = [np.where(usable[name], outcomes[name].se, np.nan) for name in usable]
    tally.kept[f"{index}/kept"] = [np.array(estimates + standard_errors)]


def _tally_test(tally: Tally, index: int, test: SampleFunction, batch: Batch, level: float) -> None:
    answers = p_values(test, batch)
    rejects = answers.columns["pvalue"] <= round(1 - level, 12)  # 1 - 0.9 is a little under 0.1
    tally.moments[f"test {index}/rejections"] = moments_of(rejects.astype(float)[None], answers.codes == Status.OK)
    for code, count in enumerate(np.bincount(answers.codes)):
        if count:
            tally.statuses[f"test {index}/{answers.reasons[code]}"] = int(count)
