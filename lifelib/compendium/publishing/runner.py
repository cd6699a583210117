"""``lifelib reproduce``: run the notebooks that are out of date, side by side."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import joblib

from lifelib.compendium.publishing import parameters
from lifelib.compendium.publishing.scoreboard import write_scoreboard
from lifelib.compendium.publishing.store import Run, results_folder
from lifelib.errors import DataError, check_choice
from lifelib.resources import ROOT


def notebooks() -> dict[str, Path]:
    """The papers and then the extensions, by name."""
    paths = [
        path for pattern in ("*.ipynb", "extensions/*.ipynb") for path in sorted((ROOT / "notebooks").glob(pattern))
    ]
    found = {path.stem: path for path in paths}
    if len(found) < len(paths):
        raise DataError("a paper and an extension have the same name, and would share a results folder")
    return found


def plan(names: Sequence[str], given: Mapping[str, str], out: Path | None) -> list[Run]:
    """The runs asked for. With no names, every notebook that has all the ``given`` parameters."""
    known = notebooks()
    paths = [
        Path(name).resolve()
        if name.endswith(".ipynb") and Path(name).is_file()
        else known[check_choice("notebook", name.removesuffix(".ipynb"), known)]
        for name in names
    ]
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
            # Another notebook of the same name must not replace the compendium's own results.
            foreign = path != known.get(path.stem)
            runs.append(Run(path, changed, values, out or results_folder().with_name("runs" if foreign else "results")))
    if not runs:
        raise DataError(f"no notebook has all of the parameters {', '.join(given)}")
    return runs


def _start(run: Run, cores: int, line: int | None, stack: ExitStack) -> tuple[subprocess.Popen[bytes], Path]:
    run.folder.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(
        stack.enter_context(
            tempfile.TemporaryDirectory(prefix=".partial-", dir=run.folder.parent, ignore_cleanup_errors=True)
        )
    ).resolve()
    (scratch / "results").mkdir()
    job = {
        "source": str(run.notebook),
        "folder": str(scratch / "results"),
        "parameters": run.changed,
        "line": line,
    }
    (scratch / "job.json").write_text(json.dumps(job))
    limits = dict.fromkeys(["LOKY_MAX_CPU_COUNT", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], str(cores))
    process = subprocess.Popen(
        [sys.executable, "-P", str(Path(__file__).with_name("execute.py")), str(scratch / "job.json")],
        env={**os.environ, **limits, "LIFELIB_OUTPUT": str(scratch / "results")},
        stdin=subprocess.DEVNULL,
        start_new_session=True,  # Ctrl-C comes to us alone, and we stop the others in order
    )
    stack.callback(process.wait)
    stack.callback(process.kill)  # its kernel exits with it
    return process, scratch


def _report(run: Run, message: str) -> None:
    over_any_bar = "\r\033[K" if sys.stderr.isatty() else ""
    print(f"{over_any_bar}{run.notebook.stem}: {message}", file=sys.stderr)


def reproduce(
    names: Sequence[str], given: Mapping[str, str], out: Path | None = None, force: bool = False
) -> list[str]:
    """Run notebooks, and report on standard error. Returns the kind of error of each one that failed."""
    runs, waiting, failures = plan(names, given, out), [], []
    for run in runs:
        if run.is_current() and not force:
            _report(run, f"up to date in {run.folder}")
        else:
            waiting.append(run)
    waiting.sort(key=lambda run: run.notebook.stat().st_size)  # the longest, which tend to be the slowest, go first
    cores = joblib.cpu_count()
    running: dict[subprocess.Popen[bytes], tuple[Run, Path, float, int]] = {}
    slots = min(cores, len(waiting))
    try:
        with ExitStack() as stack:
            while waiting or running:
                while waiting and len(running) < slots:
                    run = waiting.pop()
                    line = min(set(range(slots)) - {entry[3] for entry in running.values()})
                    process, scratch = _start(run, cores // slots, line if sys.stderr.isatty() else None, stack)
                    running[process] = run, scratch, time.monotonic(), line
                time.sleep(0.05)
                for process in [process for process in running if process.poll() is not None]:
                    run, scratch, began, _ = running.pop(process)
                    outcome = scratch / "outcome.json"
                    error = (
                        json.loads(outcome.read_text())
                        if outcome.exists()
                        else {"kind": "", "message": "its process died"}
                    )
                    if error:
                        failures.append(error["kind"])
                        _report(run, f"{error['message']}\n  Earlier results are untouched.")
                    else:
                        run.install(scratch / "results")
                        _report(run, f"done in {time.monotonic() - began:.0f} s, in {run.folder}")
    finally:
        for base in {run.base for run in runs if run.folder.parent == run.base and run.folder.exists()}:
            write_scoreboard(base)
    return failures
