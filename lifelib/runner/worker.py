"""The process that executes one run, and the scratch folder that it works in."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import locket

from lifelib.resources import INSTALLED, PACKAGE
from lifelib.runner.run import Run, lock

_SCRATCH = ".partial-"


def clear_abandoned(base: Path) -> None:
    """Remove the scratch folders in ``base`` whose runner has gone, as after a power cut."""
    for job in base.glob(f"{_SCRATCH}*/job.json"):
        with lock(base), contextlib.suppress(locket.LockError, OSError):
            with locket.lock_file(str(job.resolve().with_name("in use")), timeout=0):
                pass
            shutil.rmtree(job.parent)


class Worker(contextlib.ExitStack):
    """A run in progress. Closing it stops the process, and removes the scratch folder.

    Args:
        run: What to execute.
        line: Its place among the runs in progress, and so the line of its progress bar.
    """

    def __init__(self, run: Run, line: int) -> None:
        super().__init__()
        self.run = run
        self.line = line
        self.began = time.monotonic()

    def start(self, cores: int) -> None:
        """Start the process, for a notebook that may use so many cores."""
        self.run.base.mkdir(parents=True, exist_ok=True)
        self.scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=self.run.base)).resolve()
        self.callback(shutil.rmtree, self.scratch, ignore_errors=True)
        self.enter_context(locket.lock_file(str(self.scratch / "in use")))
        (self.scratch / "results").mkdir()
        job = {
            "source": str(self.run.notebook),
            "parameters": self.run.changed,
            "project": None if INSTALLED else str(PACKAGE.parent),  # so that the kernel imports this very lifelib
            "line": self.line if sys.stderr.isatty() else None,
        }
        (self.scratch / "job.json").write_text(json.dumps(job))
        limits = dict.fromkeys(["LOKY_MAX_CPU_COUNT", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], str(cores))
        self.process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("execute.py")), str(self.scratch)],
            env={**os.environ, **limits, "LIFELIB_OUTPUT": str(self.scratch / "results")},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=True,  # Ctrl-C comes to us alone, and we stop the others in order
        )
        self.callback(self._stop)

    def _stop(self) -> None:
        try:
            self.process.communicate(timeout=15)  # which closes its standard input: the sign to stop
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()

    def has_ended(self) -> bool:
        """Whether the process has ended."""
        return self.process.poll() is not None

    def failure(self) -> dict[str, str]:
        """Once it has ended, the ``kind`` of any error and a ``message``; empty if the notebook ran to its end."""
        assert self.process.stdout is not None
        try:
            return json.loads(self.process.stdout.read())
        except ValueError:
            return {"kind": "", "message": "its process died"}
