"""The choice of interval method for one fit, and the bound from a test with no failures."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lifelib.answers import Interval
from lifelib.data.batch import Batch
from lifelib.errors import DataError, NoEstimateError, check_choice, check_number, check_whole
from lifelib.inference import pivots
from lifelib.inference.profile import profile_bounds
from lifelib.inference.quantities import Quantity
from lifelib.inference.resampling import note_on_lost, resamples
from lifelib.inference.wald import wald_bounds, working_error
from lifelib.numerics import Array
from lifelib.procedure import BatchFit, Procedure

INTERVAL_METHODS = ("exact", "profile", "wald", "bootstrap")
# Beyond these numbers of failures the cheaper method agrees with the dearer one, and becomes the default.
_MOST_FOR_PIVOTS, _MOST_FOR_PROFILE = 200, 5_000
_MOST_TIMES_FOR_PROFILE = 20_000  # distinct ones: a profile takes thousands of passes over them


@dataclass(frozen=True)
class Intervals:
    """Intervals for the one sample in ``batch``."""

    procedure: Procedure
    batch: Batch
    fits: BatchFit
    _refits: dict[tuple[int, int], Array] = field(default_factory=dict)

    @cached_property
    def _merged(self) -> Batch:
        return self.batch.merged()

    def _obstacle(self, method: str, quantity: Quantity) -> str:
        """Why ``method`` does not apply; empty if it does."""
        if method == "exact":
            if not pivots.has_pivots(self.procedure):
                return "this law, method and choice of fixed parameters have no pivot"
            if not self.batch.type_ii[0]:
                return "the sample is not complete or type II censored"
            if self.batch.failures[0] > pivots.MOST_SIMULATED_FAILURES and not pivots.has_closed_form(
                self.procedure, quantity
            ):
                return f"pivots are simulated for at most {pivots.MOST_SIMULATED_FAILURES:,} failures"
        if method == "profile" and self.procedure.method.name != "mle":
            return "the fit is not by maximum likelihood"
        if method == "bootstrap" and self.procedure.method.name.startswith("modified-"):
            return "the method takes the first failure as the location, and is too biased for any interval"
        if method == "wald" and not np.isfinite(working_error(self.fits, quantity)).any():
            return "the fit has no standard error for it"
        return ""

    def _choose(self, method: str | None, quantity: Quantity) -> str:
        if method is not None and not self._obstacle(
            check_choice("interval method", method, INTERVAL_METHODS), quantity
        ):
            return method
        usable = [name for name in INTERVAL_METHODS if not self._obstacle(name, quantity)]
        if method is not None or not usable:
            others = ", ".join(usable) or "a fit by 'mle'"
            raise DataError(
                f"no {method or 'usable'} interval: {self._obstacle(method or 'bootstrap', quantity)}. Use: {others}"
            )
        failures = self.batch.failures[0]
        if "profile" not in usable or (
            usable[0] == "exact" and (failures <= _MOST_FOR_PIVOTS or pivots.has_closed_form(self.procedure, quantity))
        ):
            return usable[0]
        large = failures > _MOST_FOR_PROFILE or self._merged.time.size > _MOST_TIMES_FOR_PROFILE
        return "wald" if large and "wald" in usable else "profile"

    def _bootstrap(self, quantity: Quantity, tails: Array, samples: int, seed: int) -> tuple[Array, str]:
        if (samples, seed) not in self._refits:
            law = self.procedure.family(**{name: float(value[0]) for name, value in self.fits.params.items()})
            refits = [self.procedure(batch, errors=False) for batch in resamples(law, self.batch, samples, seed)]
            self._refits[samples, seed] = np.hstack([refit.values[:, refit.ok] for refit in refits])
        values = self._refits[samples, seed]
        lost = note_on_lost("bootstrap interval", values.shape[1], samples)
        note = f"parametric, percentiles of {samples:,} resamples{lost}"
        draws = quantity.of(values)
        if (
            quantity.parameter == "location"
            and (first := self.batch.first_failure[0]) == self.fits.params["location"][0]
        ):
            draws = 2 * first - draws  # every resample's first failure is later, as this one is later than the truth
        return np.quantile(draws, tails, axis=0, method="inverted_cdf")[:, None], note

    def of(
        self,
        quantity: Quantity,
        level: float = 0.95,
        method: str | None = None,
        side: str = "two-sided",
        samples: int = 2000,
        seed: int = 0,
    ) -> list[Interval]:
        """An interval for each element of the quantity's ``at``."""
        level, seed = check_number("level", level, 0, 1), check_whole("seed", seed, 0)
        sides = {"two-sided": [(1 - level) / 2, (1 + level) / 2], "lower": [1 - level], "upper": [level]}
        tails = np.array(sides[check_choice("side", side, sides)])
        with np.errstate(all="ignore"):
            method = self._choose(method, quantity)
            if method == "exact":
                bounds = pivots.exact_bounds(self.procedure, self.batch, self.fits, quantity, tails, seed)
                simulated = f"pivots from {pivots.simulations(int(self.batch.failures[0])):,} simulated samples"
                note = "closed form" if pivots.has_closed_form(self.procedure, quantity) else simulated
            elif method == "profile":
                error = working_error(self.fits, quantity)[0]
                bounds = profile_bounds(self._merged, self.fits, self.procedure.fixed, quantity, tails, error)
                note = "likelihood ratio"
            elif method == "wald":
                bounds, note = (
                    wald_bounds(self.fits, quantity, tails, working_error(self.fits, quantity)),
                    quantity.scale,
                )
            else:
                bounds, note = self._bootstrap(quantity, tails, check_whole("samples", samples, 20), seed)
            lower = quantity.back(bounds[0, 0] if side != "upper" else np.full(len(quantity.at), -np.inf))
            upper = quantity.back(bounds[-1, 0] if side != "lower" else np.full(len(quantity.at), np.inf))
            estimates = quantity.back(quantity.of(self.fits.values)[0])
        rows = np.column_stack([estimates, lower, upper]).tolist()
        return [Interval(estimate, low, high, level, method, note) for estimate, low, high in rows]


def no_failure_bound(batch: Batch, shape: float, level: float) -> Interval:
    """The Weibull scale below which so many survivors, and no failure, would have probability under ``1 - level``."""
    shape, level = check_number("shape", shape, 0), check_number("level", level, 0, 1)
    if batch.failures[0]:
        raise DataError("these data have failures; fit them with fixed={'shape': ...} and ask for side='lower'")
    if (longest := batch.last_time[0]) <= 0:
        raise NoEstimateError("no unit has run for any time")
    lower = longest * (batch.total((batch.time / longest) ** shape)[0] / -np.log1p(-level)) ** (1 / shape)
    return Interval(np.inf, float(lower), np.inf, level, "exact", f"no failures, shape {shape:g} assumed")
