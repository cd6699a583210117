"""Exact intervals for complete and type II censored samples.

For the exponential, Weibull and lognormal laws, (log) lifetime has only a location and a scale. The error of an
equivariant estimator, in units of the estimated scale, then has one law whatever the truth. That law is known for the
exponential's best estimators, and is simulated for the others.
"""

from functools import lru_cache

import numpy as np
from scipy import special

from lifelib.data.batch import Batch
from lifelib.inference.quantities import Quantity
from lifelib.inference.resampling import type_ii_samples
from lifelib.laws.distribution import Distribution
from lifelib.laws.family import Family
from lifelib.numerics import Array
from lifelib.procedure import BatchFit, Procedure

MOST_SIMULATED_FAILURES = 10_000


def has_closed_form(procedure: Procedure, quantity: Quantity | None = None) -> bool:
    """Whether the gamma and F laws give the bounds."""
    kind, fixed = procedure.family.kind, set(procedure.fixed)
    if procedure.method.name not in ("mle", "blue"):
        return False
    if kind == "exponential2" and not fixed:
        return quantity is not None and quantity.parameter is not None
    return kind == "exponential" or (kind, fixed) in (("exponential2", {"location"}), ("weibull", {"shape"}))


def has_pivots(procedure: Procedure) -> bool:
    """Whether the procedure has exact intervals, given type II data."""
    plain = procedure.method.pivotal and not procedure.fixed and procedure.options.get("theta") is None
    return has_closed_form(procedure) or (
        plain and procedure.family.kind in ("exponential", "exponential2", "weibull", "lognormal")
    )


def _to_line(family: Family, values: Array) -> tuple[Array, Array]:
    if family.standard is not None:
        return family.standard.from_parameters(*values)
    return (0 * values[0] if family.base is None else values[1]), values[0]


def _from_line(family: Family, centre: Array, spread: Array) -> tuple[Array, ...]:
    return (
        (spread, centre)[: len(family.parameters)]
        if family.standard is None
        else family.standard.to_parameters(centre, spread)
    )


def simulations(r: int) -> int:
    """How many samples with r failures are simulated."""
    return int(np.clip(2_000_000 // r, 10_000, 200_000))


@lru_cache(maxsize=32)
def _pivots(procedure: Procedure, n: int, r: int, seed: int) -> tuple[Array, Array]:
    """Estimates of centre and spread when they are 0 and 1."""
    family, rng, total = procedure.family, np.random.default_rng(seed), simulations(r)
    law = Distribution(family, tuple(map(float, _from_line(family, np.array(0.0), np.array(1.0)))))
    rows = max(1, 2**20 // r)
    fits = [
        procedure(type_ii_samples(law, rng, min(rows, total - done), n, r), errors=False)
        for done in range(0, total, rows)
    ]
    return _to_line(family, np.hstack([fit.values[:, fit.ok] for fit in fits]))


def _closed_form(procedure: Procedure, batch: Batch, fits: BatchFit, quantity: Quantity, tails: Array) -> Array:
    family, r, tails = procedure.family, batch.failures, tails[:, None]
    if family.kind == "exponential2" and not procedure.fixed:
        first = batch.first_failure
        spent = batch.total(batch.time - first[:, None])
        # The shortest two-sided interval for the location ends at the first failure.
        early = tails if len(tails) == 1 else tails + 1 - tails[1]
        location = first - spent / batch.n * np.expm1(-np.log(early) / (r - 1))
        return quantity.of([spent / special.gammainccinv(r - 1, tails), location])
    j, values = family.parameters.index("scale"), list(fits.values)
    ends = [values[j] * (r / special.gammainccinv(r, p)) ** (1 / procedure.fixed.get("shape", 1)) for p in tails]
    return np.array([quantity.of([*values[:j], end, *values[j + 1 :]]) for end in ends])


def exact_bounds(
    procedure: Procedure, batch: Batch, fits: BatchFit, quantity: Quantity, tails: Array, seed: int
) -> Array:
    """Bounds as for Wald's. All samples have the same number of failures; reliability takes one sample only."""
    if has_closed_form(procedure, quantity):
        return _closed_form(procedure, batch, fits, quantity, tails)
    family = procedure.family
    unit_centre, unit_spread = _pivots(procedure, int(batch.n[0]), int(batch.failures[0]), seed)
    centre, spread = _to_line(family, fits.values)

    def truths(samples: Array | slice, draws: Array | slice) -> tuple[Array, ...]:
        """The parameters under which the simulated samples would have given the observed estimates."""
        true_spread = spread[samples] / unit_spread[draws]
        return _from_line(family, centre[samples] - true_spread * unit_centre[draws], true_spread)

    # The simulated samples fall in the same order for every observed one, so one of these chooses for all.
    places = np.clip(np.round(tails * (len(unit_centre) + 1)).astype(int) - 1, 0, len(unit_centre) - 1)
    leader = truths(np.argmax(fits.ok, keepdims=True), slice(None))
    columns = []
    for at in quantity.at:
        chosen = np.argpartition(quantity.forward(leader, at), places)[places]
        columns.append(quantity.forward(truths(slice(None), chosen[:, None]), at))
    return np.stack(columns, -1)
