"""Small Weibull samples on which a library must either find the maximum or say that there is none."""

import contextlib
import io

import numpy as np
from scipy import optimize, special

import lifelib as ll
from benchmarks import peers
from benchmarks.timing import heading, row
from lifelib.numerics import Array

_NARROW = np.array([2.0, 2.2, 2.3, 2.4, 2.5]), np.array([2.9, 2.9])
CASES = {  # failures, survivors
    "unit 1e-9": (_NARROW[0] * 1e-9, _NARROW[1] * 1e-9),
    "unit 1e9": (_NARROW[0] * 1e9, _NARROW[1] * 1e9),
    "one failure": ([500], [300, 700, 900]),
    "99.8% censored": ([3, 7, 12, 20], [25] * 2000),
    "shape near 400": ([995, 998, 999, 1001, 1003], []),
    "shape near 0.1": ([1e-9, 1e-4, 0.02, 30, 4e4], []),
    "only failure last (no estimate)": ([900], [300, 500, 700]),
    "all tied (no estimate)": ([5, 5, 5], []),
}


def _shape(times: Array, event: Array) -> float | None:
    """The answer by bracketing the profile equation, apart from every library compared."""
    y = np.log(times / times.max())
    if y[event].mean() == 0:
        return None
    return optimize.brentq(lambda k: special.softmax(k * y) @ y - 1 / k - y[event].mean(), 1e-3, 1e6)


def _outcome(fit: peers.Peer, times: Array, event: Array) -> str:
    right = _shape(times, event)
    try:
        with contextlib.redirect_stdout(io.StringIO()):
            shape = fit(times, event)[0]
    except Exception:
        shape = np.nan
    if not np.isfinite(shape):
        return "ok" if right is None else "refuses"
    return "ok" if right is not None and abs(shape / right - 1) < 0.01 else "wrong"


def run() -> None:
    """Print the table."""
    libraries = {"lifelib": lambda times, event: list(ll.fit(times, event=event).params.values())} | peers.WEIBULL
    heading("Sample", *libraries)
    for name, (failures, survivors) in CASES.items():
        times = np.r_[failures, survivors].astype(float)
        row(name, *(_outcome(fit, times, np.arange(len(times)) < len(failures)) for fit in libraries.values()))
