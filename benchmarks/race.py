"""One row of a table of fits a second: ours on many samples, against each rival's loop over the first few."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

import lifelib as ll
from benchmarks.timing import best_times, rough, row, times_as
from lifelib.numerics import Array

#: ``rival(times, event)`` gives the parameters of one sample, in lifelib's order.
Rival = Callable[[Array, Array], Sequence[float]]
COLUMNS = ("Work", "lifelib, fits/s", "Rivals, fits/s", "Gap in answers", "Ratio")
_LOOPED = 20


def samples(law: ll.Distribution, count: int, n: int, censored: float = 0) -> tuple[Array, Array]:
    """Unsorted times and their statuses, as a user would have them."""
    times, event = ll.draw_samples(law, n, count, censoring=ll.RandomCensoring(censored) if censored else None)
    order = np.random.default_rng(0).permutation(n)
    return np.ascontiguousarray(times[:, order]), np.ascontiguousarray(event[:, order])


def batched(law: str | ll.Family, method: str = "mle", **options: Any) -> Callable[[Array, Array], Array]:
    """Our fits of all samples at once, as (samples, parameters)."""
    return lambda times, event: ll.fit_many(times, law, method, event=event, **options).values.T


def report(work: str, ours: float, theirs: Mapping[str, float], gaps: Mapping[str, float]) -> None:
    """Print the row, from rates and relative gaps in the answers. Stop if the fastest rival's answers are not ours."""
    if disagreeing := [name for name, gap in gaps.items() if not gap < 0.01]:
        print(f"Answers differ by over 1% from ours, and still count as rivals: {', '.join(disagreeing)}")
    ranked = sorted(theirs, key=lambda name: -theirs[name])
    fastest = ranked[0]
    if not gaps[fastest] < 0.01:
        raise SystemExit(f"{work}: our answers and those of {fastest} differ by {gaps[fastest]:.1%}")
    rates = ", ".join(f"{name} {rough(theirs[name])}" for name in ranked)
    row(work, rough(ours), rates, f"{gaps[fastest]:.0e}", times_as(ours / theirs[fastest]))


def race(work: str, data: tuple[Array, Array], ours: Callable[..., Any], rivals: Mapping[str, Rival]) -> None:
    """Time ``ours(times, event)`` and the rivals on the same data, and print the row."""
    times, event = data
    answers = np.asarray(ours(times, event))[:_LOOPED]

    def loop(rival: Rival) -> Array:
        return np.array([rival(times[i], event[i]) for i in range(_LOOPED)], float)

    def gap(rival: Rival) -> float:
        return np.nanmedian(np.abs(loop(rival) - answers).max(axis=1) / np.abs(answers).max(axis=1))

    loops = {name: partial(loop, rival) for name, rival in rivals.items()}
    seconds = best_times({"lifelib": partial(ours, times, event), **loops})
    rates = {name: _LOOPED / seconds[name] for name in rivals}
    report(work, len(times) / seconds["lifelib"], rates, {name: gap(rival) for name, rival in rivals.items()})
