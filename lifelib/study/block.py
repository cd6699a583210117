"""The work on one block of one cell: draw the samples, apply every estimator and test, and reduce it all to a tally."""

from itertools import combinations_with_replacement

import numpy as np

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Status
from lifelib.estimators.function import Answers
from lifelib.numerics import Array
from lifelib.study.outcomes import Outcome, outcomes_of, p_values
from lifelib.study.plan import Plan
from lifelib.study.sampling import Cell, Use
from lifelib.study.tally import Tally, moments_of

#: One estimator's errors and their products, with a column for each sample; and which samples have all of them.
Errors = tuple[Array, Array]

_LEADING = 1000  # replicates, which are enough to tell how two estimators' errors are correlated


@np.errstate(all="ignore")
def run_block(plan: Plan, cell: Cell, block: int) -> Tally:
    """The tally of one block. It depends on nothing but its arguments, so blocks may run anywhere."""
    batch, tally = plan.draw(cell, block), Tally(blocks=1)
    errors = {name: _tally_estimator(tally, plan, cell, block, name, batch) for name in plan.estimators}
    for index, (name, groups) in enumerate(errors.items()):
        for ending, (features, usable) in groups.items():
            tally.moments[f"{index}/errors{ending}"] = moments_of(features, usable)
            if name != plan.reference:
                of_reference, also_usable = errors[plan.reference][ending]
                both = np.vstack([features, of_reference])
                tally.moments[f"{index}/paired{ending}"] = moments_of(both, usable & also_usable)
    for index, test in enumerate(plan.tests.values()):
        _tally_test(tally, index, p_values(test, batch, plan.streams(cell, block)(Use.FUNCTIONS)), plan.level)
    return tally


def _tally_estimator(tally: Tally, plan: Plan, cell: Cell, block: int, name: str, batch: Batch) -> dict[str, Errors]:
    """Tally an estimator's statuses and intervals, and return its errors in each group of estimands.

    A fit that has no finite B-life is counted as failed. A fit that lacks a function of the distribution is counted
    under that function as well, and keeps its own status.
    """
    index, truths = list(plan.estimators).index(name), plan.truths(cell)
    fits, outcomes = outcomes_of(plan, cell, block, name, batch)
    statuses, errors = fits.counts(), {}
    kept: list[Array] = []
    for ending, group in plan.groups(cell, name).items():
        error = np.reshape([outcomes[estimand].estimate - truths[estimand] for estimand in group], (-1, len(fits)))
        usable = fits.ok & np.isfinite(error).all(axis=0)
        errors[ending] = np.vstack([error, *(a * b for a, b in combinations_with_replacement(error, 2))]), usable
        if (lost := fits.ok & ~usable).any():
            statuses[f"the fitted distribution has no finite {group[0] if ending else 'B-life'}"] = int(lost.sum())
            statuses.subtract([] if ending else fits.status[lost])
        for estimand, own_error in zip(group, error, strict=True):
            outcome, j = outcomes[estimand], len(kept)
            _tally_intervals(tally, index, j, outcome, usable, truths[estimand])
            tally.moments[f"{index}/absolute/{j}"] = moments_of(abs(own_error), usable)
            tally.leading[f"{index}/{j}"] = np.where(usable, own_error, np.nan)[:_LEADING].copy()
            kept.append(np.where(usable, [outcome.estimate, outcome.se], np.nan))
    tally.statuses.update({f"{index}/{reason}": count for reason, count in statuses.items()})
    if plan.keep:
        tally.kept[f"{index}/kept"] = [np.concatenate(np.stack(kept, axis=1))]
    return errors


def _tally_intervals(tally: Tally, index: int, j: int, outcome: Outcome, usable: Array, truth: float) -> None:
    """Tally the standard errors, and the coverage and length of the intervals."""
    exists = usable & ~(np.isnan(outcome.lower) | np.isnan(outcome.upper))
    covers = (outcome.lower <= truth) & (truth <= outcome.upper)
    length = np.maximum(outcome.upper - outcome.lower, 0)
    tally.moments[f"{index}/se/{j}"] = moments_of(outcome.se, usable & np.isfinite(outcome.se))
    tally.moments[f"{index}/coverage/{j}"] = moments_of(covers, exists)
    tally.moments[f"{index}/length/{j}"] = moments_of(length, exists & np.isfinite(length))
    if exists.any():
        tally.intervals[f"{index}/{j}"] = outcome.interval


def _tally_test(tally: Tally, index: int, answers: Answers, level: float) -> None:
    rejects = answers.columns["pvalue"] <= round(1 - level, 12)  # 1 - 0.9 is a little under 0.1
    tally.moments[f"test {index}/rejections"] = moments_of(rejects, answers.codes == Status.OK)
    for code, count in enumerate(np.bincount(answers.codes).tolist()):
        tally.statuses[f"test {index}/{answers.reasons[code]}"] = count
