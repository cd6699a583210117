"""Whole studies: their overhead, their use of cores, their growth and their memory; and the cost of the import."""

import subprocess
import sys
import time
from functools import partial

import numpy as np

import lifelib as ll
from benchmarks.timing import best_times, heading, row, verdict

_PEAK = """
import re, sys
from benchmarks.studies import study
study(int(sys.argv[1])).run(workers=1).summary()
print(1024 * int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
"""


def study(replications: int) -> ll.Study:
    """One cell of Weibull maximum likelihood at n = 50, with standard errors and coverage."""
    return ll.Study(ll.law("weibull", shape=2, scale=100), 50, "mle", replications=replications)


def _draw_sort_log(replications: int) -> None:
    rng = np.random.default_rng(0)
    for _ in range(replications // 1000):
        np.log(np.sort(100 * rng.weibull(2, (1000, 50)), axis=1))


def _python(*arguments: str) -> str:
    return subprocess.run([sys.executable, "-c", *arguments], check=True, capture_output=True, text=True).stdout


def run() -> None:
    """Print the table."""
    heading("Work", "Measured", "Ratio", "Target")
    s = best_times({"study": lambda: study(500_000).run(1).summary(), "floor": partial(_draw_sort_log, 500_000)})
    both = f"{s['study']:.2f} s against {s['floor']:.2f} s for 500,000 samples"
    row("A whole study, against drawing, sorting and logs", both, *verdict(s["study"] / s["floor"], 4, at_most=True))

    s = best_times({name: partial(_python, f"import {name}") for name in ("lifelib", "scipy.stats")})
    both = f"{s['lifelib']:.2f} s against {s['scipy.stats']:.2f} s"
    row("`import lifelib`, against `scipy.stats`", both, *verdict(s["lifelib"] / s["scipy.stats"], 1, at_most=True))

    began = time.perf_counter()
    study(10**7).run(2)
    two = time.perf_counter() - began
    s = best_times({str(count): partial(study(count).run, 1) for count in (10**6, 10**7)}, rounds=1)
    small, large = s.values()
    row(
        "Two cores against one, workers' start included",
        f"{two:.1f} s against {large:.1f} s for 10 million",
        *verdict(large / two, 1.6),
    )
    row("Ten times the replications", f"{large:.1f} s against {small:.1f} s", f"{large / small:.1f}x", "linear")
    if sys.platform == "linux":  # getrusage would report this process's peak, which a child inherits
        few, many = (int(_python(_PEAK, str(count))) / 1e6 for count in (10**5, 10**7))
        row(
            "Peak memory, 10 million replications against 100,000",
            f"{many:.0f} MB against {few:.0f} MB",
            f"{many / few:.2f}x",
            f"under 1 GB: {'met' if many < 1000 else 'MISSED'}",
        )
