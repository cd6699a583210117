"""How a family's parameters change with the unit of time, found from its formula.

In ``lam * t**beta``, times that are c times as long make ``lam`` into ``lam * c**-beta``. Knowing this, a search can
start and move alike in every unit.
"""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from lifelib.laws.derived import Formula
from lifelib.numerics import Array


class Term(NamedTuple):
    """One parameter's log, or if it ``shifts`` the parameter itself, gains ``factor * other ** power * ln c``."""

    parameter: int
    shifts: bool
    other: int
    power: int
    factor: float


def rescaled(terms: Sequence[Term], values: Sequence[Any], log_c: Any, since: Any = None) -> list[Array]:
    """The parameters for times that are c times as long. With ``since``, only the gain beyond that of those values."""
    values = list(values)
    for j, shifts, k, power, factor in terms:
        gain = factor * log_c * (values[k] ** power - (0 if since is None else since[k] ** power))
        values[j] = values[j] + gain if shifts else values[j] * np.exp(gain)
    return values


@np.errstate(all="ignore")
def unit_terms(cumulative_hazard: Formula, is_real: Sequence[bool], trials: Array) -> tuple[Term, ...]:
    """The terms that leave H as it is when times are stretched; none if the family has no such rule.

    For a small stretch they must undo its effect on ln H, at every time and trial. That is a linear regression.
    """
    size, times, step = len(is_real), np.geomspace(0.03, 30, 17), 1e-5
    values = list(trials.T[..., None])

    def slope(terms: Sequence[Term], stretch: float) -> Array:
        up, down = (cumulative_hazard(times * np.exp(stretch * h), rescaled(terms, values, h)) for h in (step, -step))
        return np.where((up > 1e-3) & (up < 8), np.log(up / down) / (2 * step), np.nan).ravel()

    every = product(range(size), (False, True), range(size), (0, 1, -1), [1.0])
    terms = [Term(*term) for term in every if is_real[term[0]] >= term[1] and (term[0] == term[2]) == (term[3] == 0)]
    table = np.column_stack([-slope([], 1), *(slope([term], 0) for term in terms)])
    table = table[np.isfinite(table).all(axis=1)]
    factors = np.linalg.lstsq(table[:, 1:], table[:, 0], rcond=1e-7)[0].round(3)
    found = tuple(term._replace(factor=factor) for term, factor in zip(terms, factors, strict=True) if factor)
    before = cumulative_hazard(times, values)
    after = cumulative_hazard(3 * times, rescaled(found, values, np.log(3)))
    amid = (before > 1e-3) & (before < 8)
    return found if np.allclose(after[amid], before[amid], rtol=1e-6) else ()
