"""``lifelib reproduce``: run notebooks side by side, and say whether the numbers agree."""

import contextlib
import os
import sys
import time
from collections.abc import Generator, Mapping, Sequence
from pathlib import Path

import joblib

from lifelib.errors import DataError, check_choice
from lifelib.resources import PACKAGE, ROOT
from lifelib.runner import parameters
from lifelib.runner.agreement import compare
from lifelib.runner.run import Run, lock
from lifelib.runner.scoreboard import write_scoreboard
from lifelib.runner.worker import Worker, clear_abandoned

_DIFFERENCES_SHOWN = 40


def notebooks() -> dict[str, Path]:
    """The papers and then the extensions, by name."""
    folder = ROOT / "notebooks"
    paths = [*sorted(folder.glob("[!.]*.ipynb")), *sorted(folder.glob("extensions/[!.]*.ipynb"))]
    found = {path.stem: path for path in paths}
    if len(found) < len(paths):
        raise DataError("a paper and an extension have the same name, and would share a results folder")
    return found


def _find(name: str, known: dict[str, Path]) -> Path:
    path = os.path.expanduser(name)
    if name.endswith(".ipynb") and os.path.isfile(path):
        return Path(path).resolve()
    return known[check_choice("notebook", name.removesuffix(".ipynb"), known)]


def plan(names: Sequence[str], given: Mapping[str, str], out: Path | None) -> list[Run]:
    """The runs asked for. With no names, every notebook that has all the ``given`` parameters."""
    known = notebooks()
    paths = [_find(name, known) for name in names]
    if len({path.stem for path in paths}) < len(set(paths)):
        raise DataError("two of these notebooks have the same name, and would share a results folder")
    defaults = {path: parameters.defaults(path) for path in paths or known.values()}
    for name in given:
        for path in paths:
            check_choice(f"parameter of {path.stem}:", name, defaults[path])
        check_choice("parameter", name, sorted({key for values in defaults.values() for key in values}))
    runs = []
    for path, values in defaults.items():
        if given.keys() <= values.keys():
            parsed = {name: parameters.parse(name, text, values[name]) for name, text in sorted(given.items())}
            changed = {name: value for name, value in parsed.items() if value != values[name]}
            runs.append(Run(path, changed, values, out, is_ours=path == known.get(path.stem)))
    if not runs:
        raise DataError(f"no notebook has all of the parameters {', '.join(given)}")
    return runs


def _tell(*lines: str) -> None:
    over_any_bar = "\r\033[K" if sys.stderr.isatty() else ""
    print(over_any_bar + "\n  ".join(lines), file=sys.stderr)


def _side_by_side(runs: list[Run]) -> Generator[Worker]:
    """Execute the runs, as many at once as there are cores, and give each worker as it ends."""
    waiting = sorted(runs, key=lambda run: run.notebook.stat().st_size)  # the longest tend to be the slowest
    cores = joblib.cpu_count()
    lines = min(cores, len(waiting))
    running: dict[int, Worker] = {}
    with contextlib.ExitStack() as workers:
        while waiting or running:
            for line in range(lines):
                if line in running and running[line].has_ended():
                    with running.pop(line) as worker:
                        yield worker
                if line not in running and waiting:
                    running[line] = workers.enter_context(Worker(waiting.pop(), line))
                    running[line].start(cores // lines)
            time.sleep(0.05)


def _install(worker: Worker) -> Path | dict[str, str]:
    """The folder that an ended worker's results were put in, or else its failure."""
    if failure := worker.failure():
        return failure
    try:
        folder, notes = worker.run.install(worker.scratch)
    except (OSError, DataError) as error:
        return {"kind": type(error).__name__, "message": f"its results could not be stored: {error}"}
    _tell(f"{worker.run.notebook.stem}: done in {time.monotonic() - worker.began:.0f} s, in {folder}", *notes)
    return folder


def _say_whether_they_agree(folders: dict[str, Path]) -> None:
    if folders:
        _tell("\nAgainst the committed results:")
    for name, folder in folders.items():
        agreement = compare(folder, name)
        if agreement is None:
            _tell(f"{name}: has none to compare with")
        elif not agreement.differences:
            _tell(f"{name}: all {agreement.numbers:,} numbers agree")
        else:
            shown = agreement.differences[:_DIFFERENCES_SHOWN]
            left_out = len(agreement.differences) - len(shown)
            _tell(f"{name}: DIFFERS", *shown, *([f"and {left_out} more columns or files"] if left_out else []))


def _note_another_copy() -> None:
    here = Path("lifelib").resolve()
    if (here / "compendium").is_dir() and here != PACKAGE:
        _tell(f"This is the lifelib in {PACKAGE}. For the one in this folder, use make or python -m lifelib.")


def reproduce(names: Sequence[str], given: Mapping[str, str], out: Path | None = None) -> list[str]:
    """Run notebooks, and report on standard error.

    Args:
        names: Names of the compendium's notebooks, or ``.ipynb`` files. None means all of the compendium's.
        given: Parameters, as they were typed.
        out: The folder of runs; by default ``results``, or ``runs`` for a changed run or a user's notebook.

    Returns:
        The kind of error of each notebook that failed.
    """
    runs = plan(names, given, out)
    _note_another_copy()
    for base in {run.base for run in runs}:
        clear_abandoned(base)
    folders: dict[Path, Path] = {}
    failures = []
    try:
        with contextlib.closing(_side_by_side(runs)) as ended:
            for worker in ended:
                outcome = _install(worker)
                if isinstance(outcome, Path):
                    folders[worker.run.notebook] = outcome
                else:
                    failures.append(outcome["kind"])
                    _tell(f"{worker.run.notebook.stem}: {outcome['message']}", "Earlier results are untouched.")
    finally:
        stored = [run for run in runs if run.notebook in folders]
        for base in {run.base for run in stored if not run.is_diverted}:
            with lock(base):
                write_scoreboard(base)
    as_committed = [run.notebook for run in stored if run.is_ours and not run.changed]
    _say_whether_they_agree({notebook.stem: folders[notebook] for notebook in as_committed})
    return failures
