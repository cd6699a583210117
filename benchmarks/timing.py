"""Timing and reporting."""

import time
from collections.abc import Callable, Mapping


def best_times(tasks: Mapping[str, Callable[[], object]], rounds: int = 5) -> dict[str, float]:
    """The least seconds that each task takes. They take turns, so that a busy moment slows all alike."""
    best = dict.fromkeys(tasks, float("inf"))
    for _ in range(rounds):
        for name, task in tasks.items():
            began = time.perf_counter()
            task()
            best[name] = min(best[name], time.perf_counter() - began)
    return best


def row(*cells: object) -> None:
    """Print a line of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def heading(*cells: str) -> None:
    """Start a Markdown table."""
    print()
    row(*cells)
    row(*["---"] * len(cells))


def rough(value: float) -> str:
    """A speed or a time, to the two digits that its noise allows."""
    return f"{float(f'{value:.2g}'):,.{0 if value >= 9.95 else 1 if value >= 0.995 else 2}f}"


def times_as(ratio: float) -> str:
    """A ratio, likewise."""
    return f"{rough(ratio)}x"
