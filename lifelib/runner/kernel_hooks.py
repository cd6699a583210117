"""What every Python process of a run loads first, as its ``sitecustomize``: the kernel, and any that it starts.

It does two things. It notes each file and folder that the notebook reads, so that the runner can tell later whether
the results are out of date. And it looks beside the notebook for a file that is not in the working folder, because
JupyterLab runs a notebook in its own folder and the runner in the caller's.

It imports only the standard library.
"""

import builtins
import functools
import importlib.machinery
import importlib.util
import io
import json
import os
import sys
from collections.abc import Callable
from typing import Any

_STARTS_A_PROGRAM = {"subprocess.Popen", "os.system", "os.posix_spawn", "os.spawn", "os.forkpty"}
_ASK_ABOUT_THE_MACHINE = {"fc-list", "ldconfig", "lscpu", "sysctl", "system_profiler", "uname"}


def _as_text(path: Any) -> str:
    """A path as text; empty for an open file's number, or anything else."""
    return os.fsdecode(path) if isinstance(path, str | bytes | os.PathLike) else ""


def _exists(path: str, lstat: Any = os.lstat) -> bool:
    try:
        lstat(path)
    except (OSError, ValueError):
        return False
    return True


def _is_looking_for_modules() -> bool:
    """Whether the nearest caller outside this file is Python's search for modules and packages."""
    frame = sys._getframe()
    while frame.f_code.co_filename == __file__ and frame.f_back is not None:
        frame = frame.f_back
    return "importlib" in frame.f_code.co_filename


class Hooks:
    """The hooks of one process.

    Args:
        log: The file that gets a line ``[kind, path]`` for each thing read. The kinds are ``read``, ``listed``, and
            ``unseen`` for a program or connection whose own reading cannot be followed.
        caller: The working folder of the run.
        beside: The notebook's folder.
        ignored: Folders whose files are no input.
    """

    def __init__(self, log: str, caller: str, beside: str, ignored: list[str]) -> None:
        self.log = os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT)
        self.caller = caller
        self.beside = beside
        self.ignored = tuple(os.path.join(folder, "") for folder in ignored)
        self.noted: set[tuple[str, str]] = set()

    def note(self, kind: str, path: str) -> None:
        """Log a path. A relative one stays so, since another caller would read another file by it."""
        if kind != "unseen":
            if not path or "\0" in path:
                return
            if not os.path.isabs(path) and os.getcwd() != self.caller:
                path = os.path.abspath(path)
            if os.path.join(path, "").startswith(self.ignored):
                return
            if os.path.basename(os.path.dirname(path)) == "__pycache__":  # read in place of its source
                module = os.path.basename(path).partition(".")[0]
                path = os.path.join(os.path.dirname(os.path.dirname(path)), f"{module}.py")
        if (kind, path) not in self.noted:
            self.noted.add((kind, path))
            os.write(self.log, f"{json.dumps([kind, path])}\n".encode())

    def audit(self, event: str, arguments: tuple[Any, ...]) -> None:
        """Python calls this for each of its audit events."""
        if event == "open":
            path, _, flags = arguments
            if not flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
                self.note("read", _as_text(path))
        elif event == "sqlite3.connect":
            self.note("read", _as_text(arguments[0]))
        elif event in ("os.listdir", "os.scandir"):
            if not _is_looking_for_modules():
                self.note("listed", "." if arguments[0] is None else _as_text(arguments[0]))
        elif event == "import" and arguments[0].isidentifier() and arguments[0] not in sys.stdlib_module_names:
            self.note("read", os.path.join(self.beside, f"{arguments[0]}.py"))  # one put there would be taken
        elif event in _STARTS_A_PROGRAM:
            program = _as_text(arguments[0]) if arguments else "a shell"
            if program != sys.executable and os.path.basename(program) not in _ASK_ABOUT_THE_MACHINE:
                self.note("unseen", program)
        elif event in ("urllib.Request", "http.client.connect"):
            self.note("unseen", "the network")

    def find(self, given: Any, writing: bool) -> Any:
        """``given``, unless it is missing from the working folder and is beside the notebook."""
        path = _as_text(given)
        if not writing:
            self.note("read", path)
        relative = path.removeprefix(os.path.join(self.caller, ""))
        if not path or os.path.isabs(relative) or os.getcwd() != self.caller:
            return given
        needed = os.path.dirname(relative) if writing else relative
        if _exists(needed or "."):
            return given
        if not writing:
            self.note("read", os.path.join(self.beside, relative))
        return os.path.join(self.beside, relative) if _exists(os.path.join(self.beside, needed)) else given

    def looking_beside(self, module: Any, name: str) -> None:
        """Replace a function whose first argument is a path by one that calls ``find`` on it."""
        function: Callable[..., Any] = getattr(module, name)

        @functools.wraps(function)
        def replacement(*arguments: Any, **options: Any) -> Any:
            if arguments and options.get("dir_fd") is None:
                mode = arguments[1] if len(arguments) > 1 else options.get("mode", "r")
                arguments = (self.find(arguments[0], writing="r" not in str(mode)), *arguments[1:])
            return function(*arguments, **options)

        replacement.__module__ = module.__name__  # where pickle will look for it
        setattr(module, name, replacement)
        for abilities in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            if function in abilities:
                abilities.add(replacement)

    def install(self) -> None:
        """Set the hooks, for the life of the process."""
        for name in ("open", "open_code"):
            self.looking_beside(io, name)
        for name in ("stat", "lstat", "listdir", "scandir"):
            self.looking_beside(os, name)
        builtins.open = io.open
        sys.addaudithook(self.audit)


def _load_the_hidden_sitecustomize() -> None:
    """Some Pythons, such as Homebrew's, need their own module of this name."""
    others = [folder for folder in sys.path if folder != os.path.dirname(__file__)]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec is not None and spec.loader is not None:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


if __name__ == "sitecustomize":
    _load_the_hidden_sitecustomize()
    with open(os.path.join(os.path.dirname(__file__), "hooks.json")) as settings:
        Hooks(**json.load(settings)).install()
