"""Fits a second, ours against each peer's on the same samples."""

import multiprocessing
import time

import numpy as np

import lifelib as ll
from benchmarks import peers
from benchmarks.race import COLUMNS, batched, race, report, samples
from benchmarks.timing import best_times, heading
from lifelib.numerics import Array

_PATIENCE = 90


def _one_by_one(times: Array, event: Array) -> list[list[float]]:
    fits = [ll.fit(t, event=e) for t, e in zip(times, event, strict=True)]
    return [list(fit.params.values()) for fit in fits if fit.se]


def _timed_peer(name: str, times: Array, event: Array) -> tuple[float, list[float]]:
    began = time.perf_counter()
    answer = peers.WEIBULL[name](times, event)
    return time.perf_counter() - began, list(map(float, answer))


def _million(law: ll.Distribution) -> None:
    times, event = samples(law, 1, 10**6, 0.3)
    answer, rates, gaps = np.array(_one_by_one(times, event)[0]), {}, {}
    for name in peers.WEIBULL:
        with multiprocessing.Pool(1) as pool:
            try:
                seconds, theirs = pool.apply_async(_timed_peer, (name, times[0], event[0])).get(_PATIENCE)
                rates[name], gaps[name] = 1 / seconds, np.abs(theirs / answer - 1).max()
            except multiprocessing.TimeoutError:
                print(f"{name} did not finish a million units in {_PATIENCE} s")
    ours = 1 / best_times({"": lambda: _one_by_one(times, event)})[""]
    report("One fit, n = 1,000,000, 30% censored", ours, rates, gaps)


def run() -> None:
    """Print the table."""
    heading(*COLUMNS)
    weibull, shifted = ll.law("weibull", shape=2, scale=100), ll.law("weibull3", shape=3, scale=5, location=10)
    complete, u = samples(weibull, 200_000, 50), ll.quantile_spacing(3, 9, "tabulated", n=100)
    race("Weibull MLE, batched, n = 50", complete, batched("weibull"), peers.WEIBULL)
    race("The same, 30% censored", samples(weibull, 200_000, 50, 0.3), batched("weibull"), peers.WEIBULL)
    race(
        "Rank regression, batched, n = 50",
        complete,
        batched("weibull", "rank-regression"),
        peers.RANK_REGRESSION,
    )
    race("Three-parameter MLE, batched, n = 100", samples(shifted, 4000, 100), batched("weibull3"), peers.WEIBULL3)
    distance = batched("weibull3", "quantile-distance", points=u, se=False)
    race(
        "Quantile distance, batched, n = 100",
        samples(shifted, 20_000, 100),
        distance,
        peers.quantile_distance_loops(u),
    )
    linear = samples(ll.law("linear-hazard", intercept=1, slope=1), 50_000, 50)
    race("Linear-hazard MLE, batched, n = 50", linear, batched("linear-hazard", se=False), peers.LINEAR_HAZARD)
    race("One fit with standard errors, n = 50", samples(weibull, 200, 50), _one_by_one, peers.WEIBULL)
    _million(weibull)
