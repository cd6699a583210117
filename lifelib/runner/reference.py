"""The committed results, and whether a run agrees with them.

A run replaces ``results/<name>``, so the committed files are taken from git. For a project without git, the results
that it came with are copied to ``results/.lifelib/reference`` before a run replaces them.
"""

import io
import json
import re
import shutil
import subprocess
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from lifelib.resources import INSTALLED, ROOT
from lifelib.runner import store
from lifelib.runner.store import NOTEBOOK

_RELATIVE = 2e-5  # tables hold six digits, and the last may differ between processors
_ABSOLUTE = 1e-12
_NUMBER = re.compile(r"[-+]?\d+(?:\.\d+)?(?:e[-+]?\d+)?")

Files = dict[str, bytes]


def _is_compared(name: str) -> bool:
    """Of other files, such as figures, only the presence is checked."""
    return name == NOTEBOOK or name.endswith(".csv")


def _from_folder(folder: Path) -> Files:
    """What a run wrote. Without a record, as under nbval, that is every file but the hidden ones."""
    record = store.read_record(folder)
    names = store.files_in(folder) if record is None else store.written_files(folder)
    shown = [name for name in names if not re.search(r"(^|/)\.", name)]
    return {name: (folder / name).read_bytes() if _is_compared(name) else b"" for name in shown}


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", "--literal-pathspecs", *arguments], cwd=ROOT, capture_output=True, check=True).stdout


def _from_git(name: str) -> Files:
    folder = f"results/{name}/"
    try:
        paths = _git("ls-tree", "-r", "-z", "--name-only", "HEAD", folder).decode().split("\0")[:-1]
        names = [path.removeprefix(folder) for path in paths]
        files = {name: _git("show", f"HEAD:./{folder}{name}") if _is_compared(name) else b"" for name in names}
        written = json.loads(files[NOTEBOOK])["metadata"]["lifelib"].get("files", files)
    except (OSError, ValueError, KeyError, subprocess.CalledProcessError):
        return {}
    return {name: content for name, content in files.items() if name in written}


def _copy(name: str) -> Path:
    return ROOT / "results" / ".lifelib" / "reference" / name


def _made_here(name: str) -> Path:
    """The file that lists what the last run here wrote to ``results/<name>``."""
    return _copy(name).with_name(f"{name}.json")


def _came_with_the_project(name: str) -> bool:
    record = store.read_record(ROOT / "results" / name)
    if record is None:
        return False
    return not _made_here(name).exists() or _made_here(name).read_text() != json.dumps(record.files, sort_keys=True)


def committed(name: str) -> Files:
    """The committed files of the notebook ``name``, by their names; none if it has no committed results."""
    if INSTALLED:
        return _from_folder(ROOT / "results" / name)
    return _from_git(name) or _from_folder(ROOT / "results" / name if _came_with_the_project(name) else _copy(name))


def preserve(name: str, about_to_write: dict[str, str]) -> None:
    """Copy the committed files of ``name`` aside, before a run writes files with these digests over them."""
    files = committed(name)
    partial = _copy(name).with_name(f".{name}")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    for file, content in files.items():
        (partial / file).parent.mkdir(parents=True, exist_ok=True)
        (partial / file).write_bytes(content)
    shutil.rmtree(_copy(name), ignore_errors=True)
    partial.rename(_copy(name))
    _made_here(name).write_text(json.dumps(about_to_write, sort_keys=True))


@dataclass
class Comparison:
    """A run's results against the committed ones."""

    numbers: int = 0  #: how many numbers in tables were compared
    differences: list[str] = field(default_factory=list)  #: a line for each column or text that moved

    def add_table(self, name: str, old_file: bytes, new_file: bytes) -> None:
        """Compare two CSV files cell by cell: numbers to two parts in 100,000, and text exactly."""
        try:
            old, new = (
                pd.read_csv(io.BytesIO(file), dtype=str, keep_default_na=False).fillna("")
                for file in (old_file, new_file)
            )
        except ValueError:  # empty, or no table
            if old_file != new_file:
                self.differences.append(f"{name} differs")
            return
        if list(new) != list(old):
            self.differences.append(f"{name}: other columns ({', '.join(sorted({*new} ^ {*old})) or 'in order'})")
        if len(new) != len(old):
            self.differences.append(f"{name}: {len(old)} rows became {len(new)}")
            return
        for column in new.columns.intersection(old.columns):
            was, now = (pd.to_numeric(side[column], errors="coerce").astype(float) for side in (old, new))
            self.numbers += int(was.notna().sum())
            is_close = np.isclose(now, was, rtol=_RELATIVE, atol=_ABSOLUTE)
            moved = np.flatnonzero(~is_close & (new[column] != old[column]))
            if len(moved):
                first = moved[0]
                change = f"{old[column][first] or 'blank'} became {new[column][first] or 'blank'}"
                others = f", and {len(moved) - 1} more of the {len(old)} moved" if len(moved) > 1 else ""
                row = f"line {first + 2} ({old.iloc[first, 0]})"
                self.differences.append(f"{name}, {column}: {change} on {row}{others}")

    def add_prose(self, old_file: bytes, new_file: bytes) -> None:
        """Compare the numbers in the text that two executed notebooks computed, as they are shown."""
        old, new = _numbers_in_prose(old_file), _numbers_in_prose(new_file)
        if len(old) != len(new):
            self.differences.append(f"{NOTEBOOK}: {len(old)} numbers in the computed text became {len(new)}")
            return
        moved = [(was, now, words) for (was, _), (now, words) in zip(old, new, strict=True) if was != now]
        if moved:
            was, now, words = moved[0]
            others = f", and {len(moved) - 1} more moved" if len(moved) > 1 else ""
            self.differences.append(f'{NOTEBOOK}: {was} became {now} in "...{words}"{others}')


def _numbers_in_prose(notebook: bytes) -> list[tuple[str, str]]:
    """Each number in a notebook's outputs, outside tables and links, with the words that end in it."""
    found = []
    for cell in json.loads(notebook)["cells"]:
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            text = data.get("text/markdown") or data.get("text/plain") or ""
            text = output["text"] if output.get("name") == "stdout" else text
            for line in re.sub(r"\]\([^)]*\)|<[^>\n]*>", "", "".join(text)).splitlines():
                if not line.startswith("|"):
                    found += [(number[0], line[: number.end()][-40:]) for number in _NUMBER.finditer(line)]
    return found


def compare(folder: Path, name: str) -> Comparison | None:
    """The results in ``folder`` against the committed ones of the notebook ``name``; None if there are none."""
    old, new = committed(name), _from_folder(folder)
    if not old:
        return None
    comparison = Comparison()
    expected = {file for file in new if _is_compared(file)} if INSTALLED else set(new)  # a wheel has only the tables
    comparison.differences += [f"{file} is missing" for file in sorted(old.keys() - new.keys() - {NOTEBOOK})]
    comparison.differences += [f"{file} is new" for file in sorted(expected - old.keys() - {NOTEBOOK})]
    for file in sorted(old.keys() & new.keys()):
        if file == NOTEBOOK:
            comparison.add_prose(old[file], new[file])
        elif _is_compared(file):
            comparison.add_table(file, old[file], new[file])
    return comparison
