"""A folder of results: the record of what its run wrote, and how another run replaces just that.

The record is in the metadata of ``paper.ipynb``, under ``lifelib``, so that it travels with the folder.
"""

import contextlib
import hashlib
import itertools
import json
import os
import shutil
from pathlib import Path
from typing import Any, NamedTuple

import nbformat

from lifelib.resources import INSTALLED, ROOT

NOTEBOOK = "paper.ipynb"


def results_folder() -> Path:
    """The checkout's ``results``; for an installed package, ``results`` in the current folder."""
    return (Path.cwd() if INSTALLED else ROOT) / "results"


class RunRecord(NamedTuple):
    """What an executed notebook says of its run."""

    parameters: dict[str, Any]  #: those that differ from the defaults
    sources: dict[str, str]  #: where the notebook, and each file it was given, lay
    files: dict[str, str]  #: a digest of each file written


def digest_of_value(value: Any) -> str:
    """A short digest of anything that JSON can hold."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _digest(path: Path) -> str | None:
    """That of a file. The notebook's is of its cells alone, which hold no record, and which opening it leaves alone."""
    try:
        if path.name == NOTEBOOK:
            cells = json.loads(path.read_bytes())["cells"]
            return digest_of_value([[cell["source"], cell.get("outputs")] for cell in cells])
        with path.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest()[:16]
    except (OSError, ValueError, KeyError, TypeError):
        return None


def files_in(folder: Path) -> list[str]:
    """The names of the files in ``folder`` and below, with forward slashes."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def read_record(folder: Path) -> RunRecord | None:
    """The record of the run in ``folder``; None if it holds no run."""
    try:
        stored = json.loads((folder / NOTEBOOK).read_bytes())["metadata"]["lifelib"]
        # Results in their first form list no files. Any may be the run's, and any may have been edited.
        files = stored.get("files") or dict.fromkeys(files_in(folder), "")
        return RunRecord(stored["parameters"], stored.get("sources", {}), files)
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None


def seal(folder: Path, notebook: Any, parameters: dict[str, Any], sources: dict[str, str]) -> None:
    """Add the executed ``notebook``, with its record, to the files that it wrote."""

    def write() -> None:
        (folder / NOTEBOOK).write_bytes(f"{nbformat.writes(notebook)}\n".encode(errors="backslashreplace"))

    write()
    files = {name: _digest(folder / name) for name in files_in(folder)}
    notebook.metadata["lifelib"] = {"parameters": parameters, "sources": sources, "files": files}
    write()


def written_files(folder: Path) -> list[str]:
    """The files in ``folder`` that its run wrote. Any other is the user's."""
    record = read_record(folder)
    return [name for name in files_in(folder) if record and name in record.files]


def in_the_way(folder: Path, finished: Path) -> list[str]:
    """The user's own files in ``folder`` that the files in ``finished`` would overwrite."""
    needed = {*files_in(finished), NOTEBOOK} - set(written_files(folder))
    taken = {name for name in needed if os.path.lexists(folder / name)}
    taken -= {name for name in taken if _digest(folder / name) == _digest(finished / name) is not None}
    return sorted(
        taken | {str(parent) for name in needed for parent in Path(name).parents if (folder / parent).is_file()}
    )


def replace(folder: Path, finished: Path, keep_in: Path) -> Path | None:
    """Put the files of ``finished`` in the place of those that the earlier run wrote to ``folder``: all, or none.

    Returns:
        A new folder under ``keep_in``, if some of those may hold the user's edits and were moved there.
    """
    record = read_record(folder)
    as_written = record.files if record else {}
    new = sorted(files_in(finished), key=lambda name: name == NOTEBOOK)  # the record last
    old = [name for name in files_in(folder) if name in new or as_written.get(name)]
    edited = [
        name
        for name in old
        if (_digest(folder / name) or "unreadable") not in (as_written.get(name), _digest(finished / name))
    ]
    numbered = (keep_in / f"{folder.name}-{number}" for number in itertools.count(1))
    kept = next(path for path in numbered if not path.exists())

    moves = [(folder / name, (kept if name in edited else finished.with_name("discarded")) / name) for name in old]
    moves += [(finished / name, folder / name) for name in new]
    with contextlib.ExitStack() as undo:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(source, target)
            undo.callback(shutil.move, target, source)
        undo.pop_all()
    for name in old:
        with contextlib.suppress(OSError):  # unless it still holds something
            (folder / name).parent.rmdir()
    return kept if edited else None
