"""What a run read, and whether it is all still the same."""

import hashlib
import json
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lifelib.resources import PACKAGE


def digest(path: Path) -> str:
    """A short digest of a file's content."""
    with path.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()[:16]


def digest_of_value(value: Any) -> str:
    """A short digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def setting(notebook: Path) -> str:
    """A digest of what decides which code a run gets: the Python, its packages and where they are looked for."""
    folders = [Path(folder) for folder in sys.path if folder.endswith("-packages")]
    installed = sorted((path.name, path.stat().st_mtime) for folder in folders for path in folder.glob("*.dist-info"))
    search = [os.path.abspath(folder) for folder in os.environ.get("PYTHONPATH", "").split(os.pathsep) if folder]
    search = [folder for folder in search if folder != str(PACKAGE.parent)]  # which a run gets in any case
    return digest_of_value([sys.version, installed, search, str(PACKAGE), str(notebook)])


def _state(kind: str, path: str) -> str:
    """What a notebook would learn by reading or listing ``path``."""
    try:
        if kind == "listed":
            return digest_of_value(sorted(set(os.listdir(path)) - {"__pycache__", ".ipynb_checkpoints"}))
        if os.path.isfile(path):
            return digest(Path(path))
    except OSError:
        return "unreadable"
    return "no file" if os.path.exists(path) else "missing"


def _cannot_be_vouched_for(kind: str, path: str, started: float) -> bool:
    if kind == "unseen":
        return True
    if not os.path.exists(path) or (kind == "read" and os.path.isdir(path)):
        return False
    is_stream = not os.path.isfile(path) and not os.path.isdir(path)
    status = os.stat(path)
    return is_stream or max(status.st_ctime, status.st_mtime) > started


def record(log: Path, named: Iterable[Path], started: float) -> list[list[str]] | None:
    """The state of a finished run's inputs, as rows of kind, path and state.

    Args:
        log: What the kernel's hooks noted.
        named: The notebook and what its parameters name. Compiled code may have read these without a note.
        started: When the run began, by the file system's clock.

    Returns:
        None if the run read something that cannot be followed, or that changed while it ran.
    """
    if not log.exists():
        return None
    try:
        reads = {(kind, path) for kind, path in map(json.loads, log.read_text().splitlines())}
    except ValueError:  # cut short
        return None
    for path in [*named, *PACKAGE.rglob("*.py")]:
        reads.add(("read", str(path)))
        if path.is_dir():
            reads.add(("listed", str(path)))
            reads.update(("read", str(child)) for child in path.glob("[!._]*"))
    if any(_cannot_be_vouched_for(kind, path, started) for kind, path in reads):
        return None
    return [[kind, path, _state(kind, path)] for kind, path in sorted(reads)]


def are_unchanged(recorded: list[list[str]] | None) -> bool:
    """Whether everything in a :func:`record` is as it was."""
    return recorded is not None and all(_state(kind, path) == state for kind, path, state in recorded)
