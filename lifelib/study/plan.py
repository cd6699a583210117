"""A study's definition, and the work on one block of one cell."""

from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from lifelib.data.batch import Batch
from lifelib.inference import quantities
from lifelib.inference.pivots import exact_bounds
from lifelib.inference.wald import wald_bounds, working_error
from lifelib.numerics import Array
from lifelib.procedure import BatchFit
from lifelib.study.estimator import Estimator
from lifelib.study.sampling import Cell
from lifelib.study.tally import Tally, moments_of


def products(size: int) -> list[tuple[int, int]]:
    """The pairs of estimands whose error products follow the errors themselves in a feature vector."""
    return list(combinations_with_replacement(range(size), 2))


@dataclass(frozen=True)
class Plan:
    """All of a study but its grid."""

    estimators: dict[str, Estimator]
    reference: str
    replications: int
    seed: int
    b_lives: tuple[float, ...]
    level: float
    keep: bool
    common_draws: bool

    def describe(self) -> dict[str, Any]:
        """Plain values that tell one plan from another."""
        return vars(self) | {
            "estimators": [[*item] for item in zip(self.estimators, map(repr, self.estimators.values()), strict=True)],
            "b_lives": list(self.b_lives),
        }

    def blocks(self, cell: Cell) -> int:
        """How many blocks the cell has."""
        return -(-self.replications // cell.block_size)

    def block_length(self, cell: Cell, block: int) -> int:
        """How many replications a block has."""
        return min(cell.block_size, self.replications - block * cell.block_size)

    def parameters(self, cell: Cell, name: str) -> list[str]:
        """The parameters that an estimator estimates. If it fits another law, only B-lives can be compared."""
        estimator = self.estimators[name]
        family = estimator.family(cell)
        same = (family.name, family.parameters) == (cell.law.family.name, cell.law.family.parameters)
        return [parameter for parameter in family.parameters if same and parameter not in (estimator.fixed or ())]

    def truths(self, cell: Cell, name: str) -> dict[str, float]:
        """The true value of each of an estimator's estimands."""
        lives = {f"B{100 * p:.10g}": float(cell.law.ppf(p)) for p in self.b_lives}
        return {parameter: cell.law.params[parameter] for parameter in self.parameters(cell, name)} | lives

    def _observe(self, cell: Cell, name: str, batch: Batch, fits: BatchFit) -> tuple[Array, Array, Array]:
        """Estimates, standard errors, and whether the interval covers (NaN: there is none); a row per estimand."""
        estimator, family, parameters = self.estimators[name], fits.family, self.parameters(cell, name)
        wanted = [quantities.parameter(family, parameter) for parameter in parameters]
        wanted += [quantities.life(family, np.array([p])) for p in self.b_lives]
        estimates, errors, covered = np.full((3, len(wanted), len(batch)), np.nan)
        tails = np.array([1 - self.level, 1 + self.level]) / 2
        for j, (quantity, truth) in enumerate(zip(wanted, self.truths(cell, name).values(), strict=True)):
            estimates[j] = (
                fits.params[parameters[j]] if j < len(parameters) else quantity.back(quantity.of(fits.values)[:, 0])
            )
            if estimator.interval is None:
                continue
            error = working_error(fits, quantity)
            errors[j] = error[:, 0] * (estimates[j] if quantity.back is np.exp else 1)
            if estimator.interval == "exact":
                bounds = exact_bounds(estimator.procedure(cell), batch, fits, quantity, tails, self.seed)
            else:
                bounds = wald_bounds(fits, quantity, tails, error)
            low, high = quantity.back(bounds[..., 0])
            covered[j] = np.where(np.isnan(low) | np.isnan(high), np.nan, (low <= truth) & (truth <= high))
        return estimates, errors, covered

    @np.errstate(all="ignore")
    def run_block(self, cell: Cell, block: int) -> Tally:
        """Draw one block, give it to every estimator, and sum up."""
        batch = cell.draw(self.seed, block, self.block_length(cell, block), self.common_draws)
        tally, features, usable = Tally(1), {}, {}
        for i, (name, estimator) in enumerate(self.estimators.items()):
            fits = estimator.run(cell, batch)
            estimates, errors, covered = self._observe(cell, name, batch, fits)
            usable[name] = fits.ok & np.isfinite(estimates).all(axis=0)
            tally.statuses.update({f"{i}/{reason}": count for reason, count in fits.counts().items()})
            if (lost := fits.ok & ~usable[name]).any():
                tally.statuses.subtract(f"{i}/{reason}" for reason in fits.status[lost])
                tally.statuses[f"{i}/the fitted law has no finite B-life"] = int(lost.sum())
            error = estimates - np.array(list(self.truths(cell, name).values()))[:, None]
            features[name] = np.vstack([error, *(error[j] * error[k] for j, k in products(len(error)))])
            tally.moments[f"{i}/errors"] = moments_of(features[name], usable[name])
            for kind, rows in (("se", errors), ("coverage", covered)):
                for j, row in enumerate(rows):
                    tally.moments[f"{i}/{kind}/{j}"] = moments_of(row[None], usable[name] & np.isfinite(row))
            if self.keep:
                tally.kept[f"{i}/kept"] = [np.where(usable[name], np.vstack([estimates, errors]), np.nan)]
        for i, name in enumerate(self.estimators):
            if name != self.reference:
                pair = np.vstack([features[name], features[self.reference]])
                tally.moments[f"{i}/paired"] = moments_of(pair, usable[name] & usable[self.reference])
        return tally
