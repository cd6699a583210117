"""Exact intervals for complete and type II censored samples.

For the exponential, Weibull and lognormal distributions, (log) lifetime has only a centre and a spread. The error of an
equivariant estimator, in units of the estimated spread, then has one distribution whatever the truth: it is a pivot.
That distribution is known for the exponential's best estimators, and is simulated for the others.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.inference.quantities import Quantity
from lifelib.inference.resampling import even_pairs, stopped_at_last, type_ii_samples
from lifelib.laws.distribution import Distribution
from lifelib.laws.family import Family
from lifelib.numerics import Array, pieces
from lifelib.procedure import BatchFit, Procedure

MOST_SIMULATED_FAILURES = 10_000
_MOST_FOR_ANY_FUNCTION = 10_000  # pivots at which a user's function is evaluated, perhaps one by one


class Pivots(NamedTuple):
    """Many estimates of centre and spread, when the true ones are 0 and 1."""

    centre: Array
    spread: Array


def has_closed_form(procedure: Procedure, quantity: Quantity | None = None) -> bool:
    """Whether the gamma and F distributions give the bounds."""
    if not procedure.method.sufficient or procedure.family.exponential_power(procedure.fixed) is None:
        return False
    free = [name for name in procedure.family.parameters if name not in procedure.fixed]
    if free == ["scale", "location"] and not procedure.fixed:
        return quantity is not None and quantity.role == "parameter"
    return free == ["scale"]


def has_pivots(procedure: Procedure) -> bool:
    """Whether the procedure has exact intervals, given type II data. A known location has been taken off the clock."""
    has_only_centre_and_spread = procedure.family.is_location_scale and not procedure.fixed
    return has_closed_form(procedure) or (procedure.is_equivariant and has_only_centre_and_spread)


def simulations(failures: int) -> int:
    """How many samples with so many failures are simulated."""
    return int(np.clip(2_000_000 // failures, 10_000, 200_000))


def _standard_values(family: Family) -> tuple[Array, ...]:
    """The parameters of the member with centre 0 and spread 1."""
    return family.from_centre_spread(np.array(0.0), np.array(1.0))


def _standard_samples(family: Family, units: int, failures: int, seed: int) -> Iterator[Batch]:
    """Type II samples from the member with centre 0 and spread 1."""
    law, total = Distribution(family, tuple(map(float, _standard_values(family)))), simulations(failures)
    if failures == 2:  # the pivots' tails are then so long that random samples would leave errors of 10% in a bound
        spacings = -np.log(even_pairs(total)) / [units, units - 1]
        yield stopped_at_last(law.time_at(spacings.cumsum(axis=1)), units)
        return
    rng = np.random.default_rng(seed)
    for part in pieces(total, failures, 2**20):
        yield type_ii_samples(law, rng, part.stop - part.start, units, failures)


@lru_cache(maxsize=32)
def _simulated_pivots(procedure: Procedure, units: int, failures: int, seed: int) -> Pivots:
    estimates = procedure.estimates(_standard_samples(procedure.family, units, failures, seed))
    return Pivots(*procedure.family.to_centre_spread(estimates))


def _working_value(family: Family, quantity: Quantity, centre: Array, spread: Array, at: Array) -> Array:
    """The quantity at a centre and spread. With few failures exp(centre) overflows, so log time stays log time."""
    if family.is_log_location_scale and quantity.role == "life":
        return centre + spread * quantity.forward(_standard_values(family), at)
    if family.is_log_location_scale and quantity.role == "probability":
        standardised = (np.log(np.maximum(at, 0)) - centre) / spread
        return quantity.forward(_standard_values(family), np.exp(standardised))
    return quantity.forward(family.from_centre_spread(centre, spread), at)


def places_of(tails: Array, draws: int) -> Array:
    """Where, among so many sorted draws, the quantiles at ``tails`` stand."""
    return np.clip(np.round(tails * (draws + 1)).astype(int) - 1, 0, draws - 1)


def pivotal_bounds(family: Family, values: Array, pivots: Pivots, quantity: Quantity, tails: Array) -> Array:
    """Bounds as for Wald's: quantiles over the truths under which the pivots would have given the estimates."""
    centre, spread = family.to_centre_spread(values)
    draws = len(pivots.centre) if quantity.role != "other" else min(len(pivots.centre), _MOST_FOR_ANY_FUNCTION)
    places = places_of(tails, draws)

    def truths(samples: Array | int, chosen: Array | slice, at: Array) -> Array:
        true_spread = spread[samples] / pivots.spread[chosen]
        true_centre = centre[samples] - true_spread * pivots.centre[chosen]
        return _working_value(family, quantity, true_centre, true_spread, at)

    everyone = np.arange(len(centre))
    bounds = np.empty((len(tails), len(centre), len(quantity.at)))
    for column, at in enumerate(quantity.at):
        if quantity.role in ("parameter", "life"):  # the pivots fall in the same order for every sample
            chosen = np.argpartition(truths(0, slice(draws), at), places)[places]
            bounds[..., column] = truths(everyone, chosen[:, None], at)
        else:
            for sample in everyone.tolist():
                bounds[:, sample, column] = np.partition(truths(sample, slice(draws), at), places)[places]
    return bounds


def _scale_and_location_bounds(batch: Batch, quantity: Quantity, tails: Array) -> Array:
    """The two-parameter exponential: time on test since the first failure is gamma, and the location's pivot is F."""
    freedom, tails = batch.failures - 1, tails[:, None]
    exposure = batch.total(batch.time - batch.first_failure[:, None])
    scale = exposure / special.gammainccinv(freedom, tails)
    # The shortest two-sided interval for the location ends at the first failure.
    chance_below = tails if len(tails) == 1 else tails + 1 - tails[1]
    lag = exposure / batch.n * np.expm1(-np.log(chance_below) / freedom)
    return quantity.of([scale, batch.first_failure - lag])


def _scale_bounds(procedure: Procedure, batch: Batch, fits: BatchFit, quantity: Quantity, tails: Array) -> Array:
    """With only the scale free, r (estimate / scale) ** power is gamma with r, the number of failures, as its shape."""
    power = procedure.family.exponential_power(procedure.fixed)
    assert power is not None
    counts, count_of_sample = np.unique(batch.failures, return_inverse=True)
    points = 33 if quantity.role == "other" else 2  # a user's function may turn between the scale's bounds
    bounds = []
    for tail in tails:
        gamma = special.gammainccinv(counts, np.linspace(tail, 1 - tail, points)[:, None])
        scales = fits.params["scale"] * (counts / gamma)[:, count_of_sample] ** (1 / power)
        reached = quantity.of(list((fits.params | {"scale": scales}).values()))
        bounds.append(reached.min(axis=0) if tail < 0.5 else reached.max(axis=0))
    return np.array(bounds)


def exact_bounds(
    procedure: Procedure, batch: Batch, fits: BatchFit, quantity: Quantity, tails: Array, seed: int
) -> Array:
    """Bounds as for Wald's; NaN for a sample that is not complete or type II censored."""
    usable = fits.ok & batch.type_ii
    if has_closed_form(procedure, quantity):
        if has_closed_form(procedure):
            bounds = _scale_bounds(procedure, batch, fits, quantity, tails)
        else:
            bounds = _scale_and_location_bounds(batch, quantity, tails)
        return np.where(usable[:, None], bounds, np.nan)
    bounds = np.full((len(tails), len(batch), len(quantity.at)), np.nan)
    for failures in np.unique(batch.failures[usable]):
        rows = usable & (batch.failures == failures)
        pivots = _simulated_pivots(procedure, int(batch.n[0]), int(failures), seed)
        bounds[:, rows] = pivotal_bounds(procedure.family, fits.values[:, rows], pivots, quantity, tails)
    return bounds
