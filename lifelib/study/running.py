"""Run a study's blocks here, in other processes or on a cluster, and hand them back in order."""

import os
import sys
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any

from lifelib.numerics import keep_heap_warm
from lifelib.study.plan import Plan
from lifelib.study.sampling import Cell
from lifelib.study.tally import Tally

Job = tuple[int, int]  # the index of a cell, and of a block in it
_WORTH_STARTING_WORKERS = 3.0  # seconds of work left
_TASK_SECONDS = 0.1


def _run_task(plan: Plan, task: list[tuple[int, Cell, int]]) -> list[tuple[int, Tally]]:
    keep_heap_warm()
    return [(index, plan.run_block(cell, block)) for index, cell, block in task]


def run_blocks(plan: Plan, cells: list[Cell], jobs: list[Job], workers: int | None) -> Iterator[tuple[int, Tally]]:
    """Each job's cell index and tally, in the order of ``jobs``."""
    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    chosen = not isinstance(backend, joblib.parallel.LokyBackend) or configured is not None
    count = workers or configured or -1
    queue = ((index, cells[index], block) for index, block in jobs)
    done, spent = 0, 0.0
    # Work here until there is a measure of the cost; a short study then never waits for processes to start.
    while done < len(jobs):
        stay = (
            workers is None
            and not chosen
            and (spent < 0.2 or spent / done * (len(jobs) - done) < _WORTH_STARTING_WORKERS)
        )
        if done and not stay and joblib.effective_n_jobs(count) > 1:
            break
        began = time.perf_counter()
        results = _run_task(plan, [next(queue)])
        done, spent = done + 1, spent + time.perf_counter() - began
        yield from results
    else:
        return
    size = max(1, min(int(_TASK_SECONDS * done / spent), (len(jobs) - done) // 16))
    tasks = (joblib.delayed(_run_task)(plan, task) for task in iter(lambda: list(islice(queue, size)), []))
    for results in joblib.Parallel(n_jobs=count, return_as="generator", batch_size=1)(tasks):
        yield from results


def progress_bar(total: int, show: bool | None) -> Any:
    """A bar that appears after two seconds and clears itself. By default it shows in a terminal or a live notebook."""
    from tqdm import tqdm

    if show is None:
        show = "LIFELIB_OUTPUT" not in os.environ and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    return tqdm(
        total=total, unit=" samples", unit_scale=True, delay=2, leave=False, disable=not show, file=_bar_target(show)
    )


class _LiveLine:
    """A line in a notebook that is overwritten in place, so that a finished bar leaves nothing to save."""

    def __init__(self) -> None:
        self._handle: Any = None

    def write(self, text: str) -> None:
        from IPython.display import display

        content = {"text/plain": text.strip()} if text.strip() else {}
        if self._handle is not None:
            self._handle.update(content, raw=True)
        elif content:
            self._handle = display(content, raw=True, display_id=True)

    def flush(self) -> None:
        pass


def _bar_target(show: bool) -> Any:
    return _LiveLine() if show and "ipykernel" in sys.modules else sys.stderr
