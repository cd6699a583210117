"""Weibull profile intervals a second: a study's, against a loop over SciPy that is written for the Weibull alone."""

import numpy as np
from scipy import optimize, special

import lifelib as ll
from benchmarks.timing import best_times, heading, rough, row, times_as
from lifelib.numerics import Array

_LAW, _UNITS = ll.law("weibull", shape=2, scale=100), 50
_IN_STUDY, _LOOPED = 4000, 100
_CUT = special.chdtri(1, 0.05) / 2


def _by_hand(times: Array) -> list[float]:
    """The bounds of the shape, with the scale in closed form; then those of the scale, with the shape by its score."""
    n, unit = len(times), np.log(times).mean()
    y = np.log(times) - unit  # their sum is 0, which shortens every formula

    def shape_profile(shape: float) -> float:
        return n * np.log(shape * n / np.exp(shape * y).sum()) - n

    def shape_score(shape: float) -> float:
        weights = np.exp(shape * y)
        return 1 / shape - weights @ y / weights.sum()

    def scale_profile(log_scale: float) -> float:
        z = y - log_scale
        best = optimize.brentq(lambda k: n / k - n * log_scale - np.exp(k * z) @ z, shape / 3, shape * 3, xtol=1e-6)
        return n * np.log(best) - n * best * log_scale - np.exp(best * z).sum()

    shape = optimize.brentq(shape_score, 0.05, 50, xtol=1e-8)
    log_scale, level = np.log(np.exp(shape * y).mean()) / shape, shape_profile(shape) - _CUT
    shapes = [optimize.brentq(lambda k: shape_profile(k) - level, shape, shape * far, xtol=1e-6) for far in (0.5, 2)]
    log_scales = [
        optimize.brentq(lambda c: scale_profile(c) - level, log_scale, log_scale + far / shape, xtol=1e-6)
        for far in (-0.7, 0.7)
    ]
    return [*shapes, *np.exp(np.add(log_scales, unit))]


def run() -> None:
    """Print the table."""
    study = ll.Study(_LAW, _UNITS, ll.Estimator("mle", interval="profile"), replications=_IN_STUDY, keep=False)
    samples = [study.replay(i).times for i in range(_LOOPED)]
    fits = [ll.fit(times) for times in samples]
    ours = [[*fit.interval("shape", method="profile"), *fit.interval("scale", method="profile")] for fit in fits]
    gap = np.abs(np.divide(ours, [_by_hand(times) for times in samples]) - 1).max()
    if not gap < 1e-4:
        raise SystemExit(f"our profile bounds and the loop's differ by {gap:.1e}")
    seconds = best_times(
        {
            "study": lambda: study.run(workers=1, progress=False),
            "loop": lambda: [_by_hand(times) for times in samples],
        }
    )
    rate, loop_rate = _IN_STUDY / seconds["study"], _LOOPED / seconds["loop"]
    heading("Work", "lifelib, samples/s", "SciPy loop, samples/s", "Gap in answers", "Ratio")
    work = f"Weibull profile intervals for shape and scale in a study, n = {_UNITS}"
    row(work, rough(rate), rough(loop_rate), f"{gap:.0e}", times_as(rate / loop_rate))
