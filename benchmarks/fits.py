"""Fits a second, ours against each peer's on the same samples."""

import multiprocessing
import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

import lifelib as ll
from benchmarks import peers
from benchmarks.timing import best_times, heading, row, verdict
from lifelib.numerics import Array

_LOOPED, _PATIENCE = 20, 90


def _samples(law: ll.Distribution, samples: int, n: int, censored: float = 0) -> tuple[Array, Array]:
    """Unsorted samples, as a user would have them."""
    times, event = ll.draw_samples(law, n, samples, censoring=ll.RandomCensoring(censored) if censored else None)
    order = np.random.default_rng(0).permutation(n)
    return np.ascontiguousarray(times[:, order]), np.ascontiguousarray(event[:, order])


def _report(work: str, target: float, ours: float, theirs: Mapping[str, float], gaps: Mapping[str, float]) -> None:
    if disagreeing := [name for name, gap in gaps.items() if not gap < 0.01]:
        print(f"Answers differ by over 1% from ours, and still count as rivals: {', '.join(disagreeing)}")
    fastest = max(theirs, key=lambda name: theirs[name])
    if not gaps[fastest] < 0.01:
        raise SystemExit(f"{work}: our answers and those of {fastest} differ by {gaps[fastest]:.1%}")
    rates = ", ".join(
        f"{name} {rate:,.{0 if rate >= 10 else 2}f}" for name, rate in sorted(theirs.items(), key=lambda x: -x[1])
    )
    row(
        work,
        f"{ours:,.{0 if ours >= 100 else 1}f}",
        rates,
        f"{gaps[fastest]:.0e}",
        *verdict(ours / theirs[fastest], target),
    )


def _race(
    work: str, target: float, data: tuple[Array, Array], ours: Callable[..., Any], rivals: Mapping[str, peers.Peer]
) -> None:
    times, event = data

    def loop(peer: peers.Peer) -> Array:
        return np.array([peer(times[i], event[i]) for i in range(_LOOPED)], float)

    answers = np.asarray(ours(times, event))[:_LOOPED]
    gaps = {
        name: np.nanmedian(np.abs(loop(peer) - answers).max(axis=1) / np.abs(answers).max(axis=1))
        for name, peer in rivals.items()
    }
    seconds = best_times(
        {"": lambda: ours(times, event)} | {name: partial(loop, peer) for name, peer in rivals.items()}
    )
    _report(work, target, len(times) / seconds.pop(""), {name: _LOOPED / s for name, s in seconds.items()}, gaps)


def _batched(law: str, method: str = "mle", **options: Any) -> Callable[[Array, Array], Array]:
    return lambda times, event: ll.fit_many(times, law, method, event=event, **options).values.T


def _one_by_one(times: Array, event: Array) -> list[list[float]]:
    fits = [ll.fit(t, event=e) for t, e in zip(times, event, strict=True)]
    return [list(fit.params.values()) for fit in fits if fit.se]


def _timed_peer(name: str, times: Array, event: Array) -> tuple[float, list[float]]:
    began = time.perf_counter()
    answer = peers.WEIBULL[name](times, event)
    return time.perf_counter() - began, list(map(float, answer))


def _million(law: ll.Distribution) -> None:
    times, event = _samples(law, 1, 10**6, 0.3)
    answer, rates, gaps = np.array(_one_by_one(times, event)[0]), {}, {}
    for name in peers.WEIBULL:
        with multiprocessing.Pool(1) as pool:
            try:
                seconds, theirs = pool.apply_async(_timed_peer, (name, times[0], event[0])).get(_PATIENCE)
                rates[name], gaps[name] = 1 / seconds, np.abs(theirs / answer - 1).max()
            except multiprocessing.TimeoutError:
                print(f"{name} did not finish a million units in {_PATIENCE} s")
    ours = 1 / best_times({"": lambda: _one_by_one(times, event)})[""]
    _report("One fit, n = 1,000,000, 30% censored", 10, ours, rates, gaps)


def run() -> None:
    """Print the table."""
    heading("Work", "lifelib, fits/s", "Peers, fits/s", "Gap in answers", "Ratio", "Target")
    weibull, shifted = ll.law("weibull", shape=2, scale=100), ll.law("weibull3", shape=3, scale=5, location=10)
    complete, u = _samples(weibull, 200_000, 50), ll.quantile_spacing(3, 9, "tabulated", n=100)
    _race("Weibull MLE, batched, n = 50", 250, complete, _batched("weibull"), peers.WEIBULL)
    _race("The same, 30% censored", 250, _samples(weibull, 200_000, 50, 0.3), _batched("weibull"), peers.WEIBULL)
    _race(
        "Rank regression, batched, n = 50",
        1000,
        complete,
        _batched("weibull", "rank-regression"),
        peers.RANK_REGRESSION,
    )
    _race(
        "Three-parameter MLE, batched, n = 100", 50, _samples(shifted, 4000, 100), _batched("weibull3"), peers.WEIBULL3
    )
    distance = _batched("weibull3", "quantile-distance", points=u, se=False)
    _race(
        "Quantile distance, batched, n = 100",
        100,
        _samples(shifted, 20_000, 100),
        distance,
        peers.quantile_distance_loops(u),
    )
    linear = _samples(ll.law("linear-hazard", intercept=1, slope=1), 50_000, 50)
    _race("Linear-hazard MLE, batched, n = 50", 100, linear, _batched("linear-hazard", se=False), peers.LINEAR_HAZARD)
    _race("One fit with standard errors, n = 50", 1, _samples(weibull, 200, 50), _one_by_one, peers.WEIBULL)
    _million(weibull)
