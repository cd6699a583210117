"""The things one can ask an interval for, each on a scale where it is unbounded and roughly normal."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from lifelib.laws.family import Family
from lifelib.numerics import Array


@dataclass(frozen=True)
class Quantity:
    """A function of the parameters, wanted at each element of ``at``."""

    parameter: str | None  #: the parameter's name, if it is simply one of them
    forward: Callable[[Sequence[Array], Array], Array]  #: ``(parameters, at) -> value`` on the working scale
    back: Callable[[Array], Array]  #: increasing, from the working scale to the quantity's own
    scale: str  #: the working scale, in words
    at: Array = field(default_factory=lambda: np.zeros(1))

    def of(self, values: Sequence[Array] | Array) -> Array:
        """The working value for each set of parameters (rows) and each ``at`` (columns)."""
        return self.forward([np.asarray(value)[..., None] for value in values], self.at)


def parameter(family: Family, name: str) -> Quantity:
    """One of the family's parameters."""
    j = family.parameters.index(name)
    if name in family.nonnegative:
        return Quantity(name, lambda values, at: values[j] + at, lambda x: np.maximum(x, 0), "natural scale, cut at 0")
    if name in family.real:
        return Quantity(name, lambda values, at: values[j] + at, np.asarray, "natural scale")
    return Quantity(name, lambda values, at: np.log(values[j]) + at, np.exp, "log scale")


def life(family: Family, fractions: Array) -> Quantity:
    """The times by which the given fractions fail. With a location they may be negative."""
    hazards = -np.log1p(-fractions)
    if family.base is not None:
        return Quantity(None, lambda values, at: family.time_at(at, values), np.asarray, "natural scale", hazards)
    return Quantity(None, lambda values, at: np.log(family.time_at(at, values)), np.exp, "log scale", hazards)


def reliability(family: Family, times: Array) -> Quantity:
    """The probabilities of surviving the given times."""
    return Quantity(
        None,
        lambda values, at: -np.log(family.hazard_by(at, values)),
        lambda x: np.exp(-np.exp(-x)),
        "log cumulative hazard scale",
        times,
    )
