"""A folder of results: the record of what its run wrote, and how another run replaces just that.

The record is in the metadata of ``paper.ipynb``, under ``lifelib``, so that it travels with the folder.
"""

import contextlib
import itertools
import json
import os
import re
import shutil
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import nbformat

from lifelib.resources import INSTALLED, ROOT
from lifelib.runner.inputs import digest, digest_of_value

NOTEBOOK = "paper.ipynb"


def results_folder() -> Path:
    """The checkout's ``results``; for an installed package, ``results`` in the current folder."""
    return (Path.cwd() if INSTALLED else ROOT) / "results"


@dataclass(frozen=True)
class Record:
    """What an executed notebook says of its run."""

    parameters: dict[str, Any]  #: those that differ from the defaults
    sources: dict[str, str] = field(default_factory=dict)  #: where the notebook, and each file it was given, lay
    files: dict[str, str] | None = None  #: a digest of each file written; None in results of version 1.0


def read_record(folder: Path) -> Record | None:
    """The record of the run in ``folder``; None if it holds no run."""
    try:
        stored = json.loads((folder / NOTEBOOK).read_bytes())["metadata"]["lifelib"]
        return Record(stored["parameters"], stored.get("sources", {}), stored.get("files"))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def stored_parameters(folder: Path) -> dict[str, Any] | None:
    """The changed parameters of the run in ``folder``; None if it holds no run."""
    record = read_record(folder)
    return None if record is None else record.parameters


def files_in(folder: Path) -> list[str]:
    """The names of the files in ``folder`` and below, with forward slashes."""
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def _digest_of_cells(text: str | bytes) -> str:
    """The notebook's record cannot hold a digest of itself, and merely opening it in JupyterLab changes no cell."""
    return digest_of_value([[cell["source"], cell.get("outputs")] for cell in json.loads(text)["cells"]])


def _digest(folder: Path, name: str) -> str | None:
    try:
        return _digest_of_cells((folder / name).read_bytes()) if name == NOTEBOOK else digest(folder / name)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def is_intact(folder: Path, files: dict[str, str]) -> bool:
    """Whether each of ``files`` is in ``folder`` with that digest."""
    return all(_digest(folder, name) == written for name, written in files.items())


def seal(folder: Path, notebook: Any, parameters: dict[str, Any], sources: dict[str, str]) -> dict[str, str]:
    """Add the executed ``notebook``, with its record, to the files that it wrote. Returns their digests."""
    files = {name: digest(folder / name) for name in files_in(folder)}
    files[NOTEBOOK] = _digest_of_cells(nbformat.writes(notebook))
    notebook.metadata["lifelib"] = asdict(Record(parameters, sources, files))
    (folder / NOTEBOOK).write_bytes(f"{nbformat.writes(notebook)}\n".encode(errors="backslashreplace"))
    return files


def written_files(folder: Path) -> list[str]:
    """The files in ``folder`` that its run wrote. Any other is the user's."""
    record = read_record(folder)
    if record is None:
        return []
    if record.files is not None:
        return [name for name in files_in(folder) if name in record.files]
    # Version 1.0 kept no list, but its notebook's code names each table and figure.
    cells = json.loads((folder / NOTEBOOK).read_bytes())["cells"]
    code = "".join(line for cell in cells for line in cell["source"])
    patterns = [r"paper\.ipynb", r"claims\.csv", r"findings\.md"]
    for call, name in re.findall(r"""\.(table|save|figure)\(\s*f?["']([\w{}-]+)["']""", code):
        stem = re.sub(r"\{\w*\}", r"[\\w-]+", name)
        patterns.append(rf"figures/{stem}\.png" if call == "figure" else rf"tables/{stem}\.csv")
    return [name for name in files_in(folder) if re.fullmatch("|".join(patterns), name)]


def in_the_way(folder: Path, finished: Path) -> list[str]:
    """The user's own files in ``folder`` that the files in ``finished`` would overwrite."""
    record = read_record(folder)
    is_unlisted = record is not None and record.files is None  # so any file may be a run's, and a copy will be kept
    ours = written_files(folder)
    found: set[str] = set()
    for name in sorted({*files_in(finished), NOTEBOOK}):
        found.update(str(parent) for parent in Path(name).parents if (folder / parent).is_file())
        if os.path.lexists(folder / name) and name not in ours:
            is_same = _digest(folder, name) == _digest(finished, name) is not None
            if (folder / name).is_dir() or not (is_unlisted or is_same):
                found.add(name)
    return sorted(found)


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make every move, or none."""
    with contextlib.ExitStack() as undo:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.move(source, target)
            undo.callback(shutil.move, target, source)
        undo.pop_all()


def replace(folder: Path, finished: Path, keep_in: Path) -> Path | None:
    """Put the files of ``finished`` in the place of those that the earlier run wrote to ``folder``.

    Returns:
        A new folder under ``keep_in``, if some of those may hold the user's edits and were moved there.
    """
    record = read_record(folder)
    as_written = (record.files if record else None) or {}
    new = sorted(files_in(finished), key=lambda name: name == NOTEBOOK)  # the record last
    old = {*written_files(folder), *(name for name in new if (folder / name).is_file())}
    edited = {name for name in old if _digest(folder, name) not in (as_written.get(name), _digest(finished, name))}
    edited |= {name for name in old if _digest(folder, name) is None}
    numbered = (keep_in / f"{folder.name}-{number}" for number in itertools.count(1))
    kept = next(path for path in numbered if not path.exists())
    discarded = finished.with_name("discarded")

    moves = [(folder / name, (kept if name in edited else discarded) / name) for name in sorted(old)]
    moves += [(finished / name, folder / name) for name in new]
    _move_all(moves)
    for parent in {(folder / name).parent for name in old}:
        with contextlib.suppress(OSError):  # unless it still holds something
            parent.rmdir()
    return kept if edited else None
