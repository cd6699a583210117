"""Run a study's blocks here, in other processes or on a cluster, and hand them back in order."""

import os
import sys
import time
from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

from lifelib.errors import DataError, warn
from lifelib.numerics import keep_heap_warm
from lifelib.study.block import run_block
from lifelib.study.fingerprint import Fingerprint, fingerprint_of, first_change
from lifelib.study.plan import Plan
from lifelib.study.sampling import Cell
from lifelib.study.tally import Tally

_WORTH_STARTING_WORKERS = 3.0  # seconds of work left
_SECONDS_TO_JUDGE = 0.2  # of work done, before its cost is believed
_TASK_SECONDS = 0.1


class Job(NamedTuple):
    """One block of one cell."""

    place: int  #: of the cell in the grid
    cell: Cell
    block: int


def _run_task(plan: Plan, task: list[Job]) -> list[tuple[int, Tally]]:
    keep_heap_warm()
    try:
        return [(job.place, run_block(plan, job.cell, job.block)) for job in task]
    except MemoryError as error:
        largest = max(job.cell.n for job in task)
        raise DataError(f"there is too little memory to fit samples of n = {largest:,} by these estimators") from error


class _OtherCodeError(Exception):
    """A worker does not have the caller's code. The argument names what differs."""


def _run_in_worker(plan: Plan, task: list[Job], work: dict[str, Any], expected: Fingerprint) -> list[tuple[int, Tally]]:
    """Run a task, if the researcher's work is here as the caller has it.

    A worker imports a module's functions by name, so it misses what the caller has changed in that module, or reloaded.
    """
    differing = dict(expected.items() - fingerprint_of(work).items())
    try:
        return _run_task(plan, task)
    finally:  # by now the worker has filled any cache that the caller had filled
        if differing and (change := first_change(differing, fingerprint_of(work))):
            raise _OtherCodeError(change)


def run_blocks(plan: Plan, cells: list[Cell], blocks: list[range], workers: int | None) -> Iterator[tuple[int, Tally]]:
    """Run the given blocks of each cell, and yield each one's place in the grid and its tally, in order."""
    import joblib
    from joblib.externals.loky import BrokenProcessPool

    def jobs_from(first: int) -> Iterator[Job]:
        every = (Job(place, cell, block) for place, cell in enumerate(cells) for block in blocks[place])
        return islice(every, first, None)

    backend, configured = joblib.parallel.get_active_backend()
    left_to_us = workers is None and configured is None and isinstance(backend, joblib.parallel.LokyBackend)
    processes = workers or configured or -1
    # Every task takes the work along, so one distribution stands for its family.
    work = plan.researchers_work({(id(cell.law.family), id(cell.censoring)): cell for cell in cells}.values())
    has_workers = joblib.effective_n_jobs(processes) > 1
    before = fingerprint_of(work) if has_workers else {}
    total, done, spent = sum(map(len, blocks)), 0, 0.0

    # Work here until there is a measure of the cost; a short study then never waits for processes to start.
    for job in jobs_from(0):
        began = time.perf_counter()
        results = _run_task(plan, [job])
        done, spent = done + 1, spent + time.perf_counter() - began
        yield from results
        short = spent < _SECONDS_TO_JUDGE or spent / done * (total - done) < _WORTH_STARTING_WORKERS
        if has_workers and not (left_to_us and short):
            break
    if done == total:
        return

    expected = dict(before.items() & fingerprint_of(work).items())  # without counters and caches
    jobs = jobs_from(done)
    jobs_per_task = max(1, min(int(_TASK_SECONDS * done / spent), (total - done) // 16))
    tasks = iter(lambda: list(islice(jobs, jobs_per_task)), [])
    kind = None if backend.supports_return_generator else "loky"
    # Without max_nbytes=None, a large array would arrive as a memory map, with another fingerprint.
    parallel = joblib.Parallel(processes, kind, return_as="generator", batch_size=1, max_nbytes=None)
    try:
        for results in parallel(joblib.delayed(_run_in_worker)(plan, task, work, expected) for task in tasks):
            done += len(results)
            yield from results
    except (_OtherCodeError, BrokenProcessPool) as error:
        if type(error) not in (_OtherCodeError, BrokenProcessPool):  # what killed a worker could kill this process
            raise
        warn(
            "the workers do not have this process's code, so the study runs here alone. Was a module edited, reloaded "
            f"or changed after its import? Pass changed values as options of an Estimator. What differs: {error}"
        )
        for job in jobs_from(done):
            yield from _run_task(plan, [job])


def progress_bar(total: int, show: bool | None) -> Any:
    """A bar that appears after two seconds and clears itself. By default it shows in a terminal or a live notebook."""
    from tqdm import tqdm

    if show is None:
        show = "LIFELIB_OUTPUT" not in os.environ and (sys.stderr.isatty() or "ipykernel" in sys.modules)
    target: Any = _LiveLine() if "ipykernel" in sys.modules else sys.stderr
    return tqdm(total=total, unit=" samples", unit_scale=True, delay=2, leave=False, disable=not show, file=target)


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
