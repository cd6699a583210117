"""Intervals by a named method for every sample of a batch, and the choice of method for one fit."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lifelib.answers import Interval
from lifelib.data.batch import Batch
from lifelib.errors import DataError, NoEstimateError, check_choice, check_number, check_whole
from lifelib.inference import bootstrap, pivots
from lifelib.inference.profile import profile_bounds
from lifelib.inference.quantities import Quantity
from lifelib.inference.resampling import note_on_lost
from lifelib.inference.threshold import is_integrated, starts_at_first_failure
from lifelib.inference.wald import wald_bounds, working_error
from lifelib.numerics import Array
from lifelib.procedure import BatchFit, Procedure

INTERVAL_METHODS = ("exact", "profile", "wald", "bootstrap")
# Beyond these numbers of failures the cheaper method agrees with the dearer one, and becomes the default.
_MOST_FOR_PIVOTS = 200
_MOST_FOR_PROFILE = 5_000


class Bounds(NamedTuple):
    """The ends of intervals on a quantity's own scale, each as (samples, len(at))."""

    lower: Array
    upper: Array


def obstacle(procedure: Procedure, method: str) -> str:
    """Why no fit by ``procedure`` has intervals by ``method``; empty if some do."""
    if method == "exact" and not pivots.has_pivots(procedure):
        return "this law, method and choice of fixed parameters have no pivot"
    if method == "profile" and procedure.method.name != "mle":
        return "the fit is not by maximum likelihood"
    if method == "bootstrap" and procedure.method.name.startswith("modified-"):
        return "the method takes the first failure as the location, and is too biased for any interval"
    return ""


def _tails(level: float, side: str) -> Array:
    """For each bound that is wanted, the probability that the truth lies below it."""
    level = check_number("level", level, 0, 1)
    sides = {"two-sided": [(1 - level) / 2, (1 + level) / 2], "lower": [1 - level], "upper": [level]}
    return np.array(sides[check_choice("side", side, sides)])


def _on_own_scale(quantity: Quantity, working: Array, side: str) -> Bounds:
    """Intervals from working-scale bounds. The open end of a one-sided interval is the end of the range."""
    open_end = np.where(np.isnan(working[0]), np.nan, np.inf)
    lower = -open_end if side == "upper" else working[0]
    upper = open_end if side == "lower" else working[-1]
    return Bounds(quantity.back(lower), quantity.back(upper))


@dataclass(frozen=True)
class Intervals:
    """Samples and their fits, of which intervals can be asked."""

    procedure: Procedure
    batch: Batch
    fits: BatchFit
    _refits: dict[tuple[int, int, int], Array] = field(default_factory=dict)  # the latest resamples' estimates

    def _from_known_location(self, quantities: Sequence[Quantity]) -> tuple["Intervals", Sequence[Quantity]]:
        """With a fixed location, the same question put to the law without it, on a clock that starts there."""
        family, held = self.procedure.family, dict(self.procedure.fixed)
        if not family.has_location or "location" not in held:
            return self, quantities
        location = held.pop("location")
        procedure = Procedure(family.without_location, self.procedure.method.name, held, self.procedure.options)
        covariance = None if self.fits.covariance is None else self.fits.covariance[:, :-1, :-1]
        fits = replace(self.fits, family=procedure.family, values=self.fits.values[:-1], covariance=covariance)
        shifted = Intervals(procedure, self.batch.shifted(location), fits, self._refits)
        return shifted, [quantity.with_known_location(family, location) for quantity in quantities]

    def _refit(self, row: int, samples: int, seed: int) -> tuple[Array, str]:
        """The estimates from one sample's resamples, and a note on those that had none."""
        if (key := (row, samples, seed)) not in self._refits:
            self._refits.clear()
            observed, values = self.batch[row : row + 1], self.fits.values[:, row]
            self._refits[key] = bootstrap.refit(self.procedure, observed, values, samples, seed)
        return self._refits[key], note_on_lost("bootstrap interval", self._refits[key].shape[1], samples)

    def _bootstrap(self, quantities: Sequence[Quantity], tails: Array, samples: int, seed: int) -> list[Array]:
        found = [np.full((len(tails), len(self.batch), len(quantity.at)), np.nan) for quantity in quantities]
        for row in np.flatnonzero(self.fits.ok).tolist():
            try:
                refits, _ = self._refit(row, samples, seed)
            except (DataError, NoEstimateError):
                continue
            observed, values = self.batch[row : row + 1], self.fits.values[:, row]
            for bounds, quantity in zip(found, quantities, strict=True):
                bounds[:, row] = bootstrap.bootstrap_bounds(self.procedure, observed, values, refits, quantity, tails)
        return found

    def _working_bounds(
        self, quantities: Sequence[Quantity], method: str, tails: Array, samples: int, seed: int
    ) -> list[Array]:
        """For each quantity, (tails, samples, len(at)) bounds on its working scale."""
        if method == "wald":
            return [wald_bounds(self.fits, quantity, tails) for quantity in quantities]
        if method == "profile":
            return profile_bounds(self.batch, self.fits, self.procedure.fixed, quantities, tails)
        if method == "bootstrap":
            return self._bootstrap(quantities, tails, samples, seed)
        return [
            pivots.exact_bounds(self.procedure, self.batch, self.fits, quantity, tails, seed) for quantity in quantities
        ]

    def _obstacle(self, method: str, quantity: Quantity) -> str:
        """Why the first sample has no interval by ``method``; empty if it has one."""
        if reason := obstacle(self.procedure, method):
            return reason
        if method == "exact" and not self.batch.type_ii[0]:
            return "the sample is not complete or type II censored"
        too_many = self.batch.failures[0] > pivots.MOST_SIMULATED_FAILURES
        if method == "exact" and too_many and not pivots.has_closed_form(self.procedure, quantity):
            return f"pivots are simulated for at most {pivots.MOST_SIMULATED_FAILURES:,} failures"
        if method == "wald" and not np.isfinite(working_error(self.fits, quantity)).any():
            return "the fit has no standard error for it"
        return ""

    def _default(self, usable: list[str], quantity: Quantity) -> str:
        """The first usable method, unless there are so many failures that a cheaper one agrees with it."""
        failures = self.batch.failures[0]
        if "profile" not in usable:
            return usable[0]
        if "exact" in usable and (failures <= _MOST_FOR_PIVOTS or pivots.has_closed_form(self.procedure, quantity)):
            return "exact"
        never_normal = starts_at_first_failure(self.batch, self.fits.family, self.procedure.fixed, self.fits.values)[0]
        return "wald" if "wald" in usable and failures > _MOST_FOR_PROFILE and not never_normal else "profile"

    def _choose(self, method: str | None, quantity: Quantity) -> str:
        if method is not None:
            check_choice("interval method", method, INTERVAL_METHODS)
        obstacles = {name: self._obstacle(name, quantity) for name in INTERVAL_METHODS}
        usable = [name for name, reason in obstacles.items() if not reason]
        if method in usable:
            return method
        if method is None and usable:
            return self._default(usable, quantity)
        others = ", ".join(usable) or "a fit by 'mle'"
        raise DataError(f"no {method or 'usable'} interval: {obstacles[method or 'bootstrap']}. Use: {others}")

    def _note(self, method: str, quantity: Quantity, samples: int, seed: int) -> str:
        """How the method applies to the first sample. A bootstrap that fails raises its reason here."""
        if method == "wald":
            return quantity.scale
        if method == "profile":
            [integrated] = is_integrated(self.batch, self.fits.family, self.procedure.fixed, self.fits.values, quantity)
            return "likelihood integrated over the location" if integrated else "likelihood ratio"
        if method == "bootstrap":
            _, lost = self._refit(0, check_whole("samples", samples, 20), seed)
            how = "pivots from" if bootstrap.is_pivotal(self.procedure, self.batch) else "corrected percentiles of"
            return f"parametric, {how} {samples:,} resamples{lost}"
        if pivots.has_closed_form(self.procedure, quantity):
            return "closed form"
        return f"pivots from {pivots.simulations(int(self.batch.failures[0])):,} simulated samples"

    @np.errstate(all="ignore")
    def of(
        self,
        quantity: Quantity,
        level: float = 0.95,
        method: str | None = None,
        side: str = "two-sided",
        samples: int = 2000,
        seed: int = 0,
    ) -> list[Interval]:
        """For a batch of one, an interval for each element of the quantity's ``at``, by default the best method's."""
        tails, seed = _tails(level, side), check_whole("seed", seed, 0)
        intervals, (shifted,) = self._from_known_location([quantity])
        method = intervals._choose(method, shifted)
        intervals, quantity = (self, quantity) if method == "wald" else (intervals, shifted)
        note = intervals._note(method, quantity, samples, seed)
        (working,) = intervals._working_bounds([quantity], method, tails, int(samples), seed)
        if method == "profile" and self.fits.family.catalogue_name is None and np.isinf(working).any():
            note += "; an open end may be only where the law's formula overflows"
        lower, upper = _on_own_scale(quantity, working, side)
        rows = np.vstack([quantity.estimate(intervals.fits.values), lower, upper]).T.tolist()
        return [Interval(estimate, low, high, float(level), method, note) for estimate, low, high in rows]


@np.errstate(all="ignore")
def confidence_bounds(
    procedure: Procedure | None,
    batch: Batch,
    fits: BatchFit,
    quantities: Sequence[Quantity],
    method: str,
    level: float = 0.95,
    *,
    side: str = "two-sided",
    samples: int = 2000,
    seed: int = 0,
) -> list[Bounds]:
    """For each quantity, the interval that a fit of each sample would give.

    Args:
        procedure: What made ``fits`` from ``batch``. Wald's method can do without it.
        method: ``"exact"``, ``"profile"``, ``"wald"`` or ``"bootstrap"``.
        samples, seed: The number of bootstrap resamples, and the seed for them and for simulated pivots.

    A sample with no estimate, or with no interval by this method, gets NaN.

    >>> from lifelib.inference.quantities import of_law
    >>> procedure, batch = Procedure("exponential", "mle", {}, {}), Batch(np.array([[1.0, 2, 6], [10, 20, 60]]))
    >>> mean = of_law(procedure.family, lambda law: law.mean())
    >>> (bounds,) = confidence_bounds(procedure, batch, procedure(batch), [mean], "exact")
    >>> bounds.lower.round(2).tolist()
    [[1.25], [12.46]]
    """
    tails, method = _tails(level, side), check_choice("interval method", method, INTERVAL_METHODS)
    samples, seed = check_whole("samples", samples, 20), check_whole("seed", seed, 0)
    if method == "wald":
        working = [wald_bounds(fits, quantity, tails) for quantity in quantities]
    elif procedure is None:
        raise DataError(f"no {method} interval: it needs the procedure that made the fits")
    elif reason := obstacle(procedure, method):
        raise DataError(f"no {method} interval: {reason}")
    else:
        intervals, quantities = Intervals(procedure, batch, fits)._from_known_location(quantities)
        working = intervals._working_bounds(quantities, method, tails, samples, seed)
    return [_on_own_scale(quantity, bounds, side) for quantity, bounds in zip(quantities, working, strict=True)]


def no_failure_bound(batch: Batch, shape: float, level: float) -> Interval:
    """The Weibull scale below which so many survivors, and no failure, would have probability under ``1 - level``."""
    shape, level = check_number("shape", shape, 0), check_number("level", level, 0, 1)
    if batch.failures[0]:
        raise DataError("these data have failures; fit them with fixed={'shape': ...} and ask for side='lower'")
    if (longest := batch.last_time[0]) <= 0:
        raise NoEstimateError("no unit has run for any time")
    exposure = batch.total((batch.time / longest) ** shape)[0]  # in units of the longest time, so as not to overflow
    lower = longest * (exposure / -np.log1p(-level)) ** (1 / shape)
    return Interval(np.inf, float(lower), np.inf, level, "exact", f"no failures, shape {shape:g} assumed")
