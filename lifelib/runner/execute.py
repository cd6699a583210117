"""Execute one notebook with papermill, in a process of its own: ``python execute.py SCRATCH``.

``SCRATCH/job.json`` says what to do. Any failure is reported as JSON on standard output, which works on a full disk
too. When standard input closes, the runner has gone or wants it stopped, and it clears up after itself.

The kernel is this very Python, with none of the user's kernel or IPython settings. This file imports nothing of
lifelib, and so starts quickly.
"""

import contextlib
import json
import logging
import os
import shutil
import signal
import sys
import tempfile
import threading
from pathlib import Path
from typing import Any, TextIO

import nbformat
import papermill
import psutil
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync

_STARTS = 3  # a kernel that has to use ports may find one taken
_LONGEST_SOCKET_PATH = 100
_INJECTED = "injected-parameters"
_STOPPING = threading.Lock()  # so that the main thread does not end the process while the other is clearing up

# As in JupyterLab, a module beside the notebook comes after the standard library and before installed packages.
_ADD_TO_PATH = """
import sys
sys.path.insert([*(path.endswith("-packages") for path in sys.path), True].index(True), {folder!a})
del sys
"""


def _prepare_kernel(home: Path, source: Path, project: str | None) -> None:
    """Describe the kernel in the folder ``home``, and set the environment that it inherits."""
    command = [sys.executable, "-P", "-Xfrozen_modules=off", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    command += ["--HistoryManager.enabled=False", "--log-level=CRITICAL"]
    spec = home / "kernels" / "lifelib"
    spec.mkdir(parents=True)
    (spec / "kernel.json").write_text(json.dumps({"argv": command, "display_name": "lifelib", "language": "python"}))

    startup = home / "ipython" / "profile_default" / "startup"
    startup.mkdir(parents=True)
    (startup / "path.py").write_text(_ADD_TO_PATH.format(folder=str(source.parent)))

    hooks = home / "hooks"
    hooks.mkdir()
    if not source.parent.samefile("."):
        shutil.copy(Path(__file__).with_name("beside.py"), hooks / "sitecustomize.py")
        os.environ.update(LIFELIB_CALLER=os.getcwd(), LIFELIB_BESIDE=str(source.parent))

    # The hooks go first: ipykernel drops the first entry if it is the working folder.
    search = [str(hooks), project, os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, search))
    os.environ["JUPYTER_PATH"] = str(home)
    os.environ["IPYTHONDIR"] = str(home / "ipython")


class Execution:
    """One run of a notebook, which knows the cell that it has reached."""

    def __init__(self, source: Path, home: Path) -> None:
        self.source = source
        self.home = home
        self.manager: Any = None
        self.kernel_pid: int | None = None
        self.cell = ""  # its number in the source and its first line
        self.error: tuple[str, str] | None = None  # the kind and the text of any error in that cell
        self._injected = 0

    def _new_manager(self) -> AsyncKernelManager:
        """Sockets in a private folder where the system has them, since ports are shared with every other program."""
        sockets = self.home / "socket"
        manager = AsyncKernelManager(kernel_name="lifelib", connection_file=str(self.home / "kernel.json"))
        if os.name == "posix" and len(os.fsencode(sockets)) < _LONGEST_SOCKET_PATH:
            manager.transport = "ipc"
            manager.ip = str(sockets)
        return manager

    def _reach(self, cell: Any, cell_index: int) -> None:
        self.kernel_pid = self.manager.provisioner.pid
        self._injected += _INJECTED in cell.metadata.get("tags", ())
        first_line = cell.source.strip().split("\n")[0][:70]
        self.error = None
        self.cell = f"cell {cell_index + 1 - self._injected} failed ({first_line})"

    def _note_error(self, execute_reply: Any, **_: Any) -> None:
        self.error = execute_reply["content"]["ename"], execute_reply["content"]["evalue"]

    def run(self, parameters: dict[str, Any], bar: dict[str, Any] | bool) -> Any:
        """The executed notebook."""
        notebook = nbformat.read(self.source, 4)  # given a path, papermill would fill in any {x} in it
        for starts_left in reversed(range(_STARTS)):
            self.manager = self._new_manager()
            try:
                return papermill.execute_notebook(
                    notebook,
                    None,
                    parameters,
                    kernel_name="lifelib",
                    language="python",
                    progress_bar=bar,
                    km=self.manager,
                    on_cell_execute=self._reach,
                    on_cell_error=self._note_error,
                )
            except RuntimeError:
                if self.cell or not starts_left:
                    raise
                self.stop_kernel()

    def shut_down(self) -> None:
        """Let the kernel end in its own way, closing the files that the notebook left open."""
        run_sync(self.manager.shutdown_kernel)()

    def stop_kernel(self) -> None:
        """End the kernel and whatever it started, even if it has died and left them orphans."""
        processes = psutil.Process().children(recursive=True)
        for process in processes:
            with contextlib.suppress(psutil.Error):
                process.terminate()
        if self.kernel_pid is not None and os.name == "posix":
            with contextlib.suppress(OSError):
                os.killpg(self.kernel_pid, signal.SIGTERM)
        _, survivors = psutil.wait_procs(processes, timeout=2)
        for process in survivors:
            with contextlib.suppress(psutil.Error):
                process.kill()


def _tidy(notebook: Any, parameters: dict[str, Any]) -> str:
    """The notebook without timings, paths and random ids, so that the same run gives the same bytes."""
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    for number, cell in enumerate(notebook.cells):
        cell.metadata = {key: cell.metadata[key] for key in ("jupyter", "tags") if cell.metadata.get(key)}
        cell.id = f"cell-{number}"
        if parameters and _INJECTED in cell.metadata.get("tags", ()):  # papermill writes all but ASCII as escapes
            cell.source = "\n".join(["# Parameters", *(f"{name} = {value!r}" for name, value in parameters.items())])
    return json.dumps(notebook)


def _was_cut_short(notebook: Any) -> bool:
    """Whether a cell with code was never reached. papermill takes ``sys.exit(0)`` for success, and skips the rest."""
    return any(
        cell.cell_type == "code" and cell.source.strip() and cell.metadata.papermill.start_time is None
        for cell in notebook.cells
    )


def _describe(error: Exception, execution: Execution, log: Path) -> dict[str, str]:
    last_words = log.read_text(errors="replace").strip().rpartition("\n")[2] if log.exists() else ""
    kind, text = execution.error or (type(error).__name__, f"{error}. {last_words}")
    reasons = {
        "DeadKernelError": "the kernel died, as it does when memory runs out",
        "SystemExit": f"it called sys.exit({text}), and the run did not reach its end",
    }
    reason = reasons.get(kind, f"{kind}: {text}")
    return {"kind": kind, "message": f"{execution.cell or 'stopped'}: {reason}"[:2000].strip()}


def _stop_with_the_runner(execution: Execution, scratch: Path) -> None:
    os.read(0, 1)
    with _STOPPING:
        execution.stop_kernel()
        for folder in (execution.home, scratch):
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)


def execute(scratch: Path, terminal: TextIO) -> dict[str, str]:
    """Write ``executed.json`` into ``scratch``, with any progress bar on ``terminal``. Returns any failure."""
    job = json.loads((scratch / "job.json").read_text())
    source = Path(job["source"])
    bar = job["line"] is not None and {"desc": source.stem, "leave": False, "position": job["line"], "file": terminal}
    with tempfile.TemporaryDirectory(prefix="lifelib-", ignore_cleanup_errors=True) as home:
        execution = Execution(source, Path(home))
        threading.Thread(target=_stop_with_the_runner, args=(execution, scratch), daemon=True).start()
        try:
            with (scratch / "log").open("wb") as log:  # for the kernel's own complaints
                os.dup2(log.fileno(), 1)
                os.dup2(log.fileno(), 2)
            _prepare_kernel(Path(home), source, job["project"])
            notebook = execution.run(job["parameters"], bar)
            if _was_cut_short(notebook):
                raise RuntimeError("the notebook ended before its last cell")
            execution.shut_down()
            (scratch / "executed.json").write_text(_tidy(notebook, job["parameters"]))
        except OSError:
            raise
        except Exception as error:
            return _describe(error, execution, scratch / "log")
        finally:
            with _STOPPING:
                execution.stop_kernel()
    return {}


if __name__ == "__main__":
    logging.disable()
    with os.fdopen(os.dup(1), "w") as report, os.fdopen(os.dup(2), "w", errors="replace") as terminal:
        try:
            failure = execute(Path(sys.argv[1]), terminal)
        except OSError as error:
            failure = {"kind": "OSError", "message": f"stopped: {error}"}
        json.dump(failure, report)
