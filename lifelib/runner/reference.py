"""The committed results.

A run replaces ``results/<name>``, so the committed files are taken from git. For a project without git, the results
that it came with are copied to ``results/.lifelib/shipped`` before the first run replaces them.
"""

import contextlib
import io
import shutil
import subprocess
import tempfile
import zipfile
from pathlib import Path

from lifelib.resources import ROOT
from lifelib.runner import store

#: The content of each file that a run wrote, by its name.
Files = dict[str, bytes]


def files_of(folder: Path) -> Files:
    """What a run wrote. Without a record, as under nbval, that is every file but the hidden ones."""
    names = store.written_files(folder) or store.files_in(folder)
    return {name: (folder / name).read_bytes() for name in names if "/." not in f"/{name}"}


def _from_git(name: str) -> Files:
    command = ["git", "--literal-pathspecs", "archive", "--format=zip", "-0", "HEAD", f"results/{name}/"]
    with contextlib.suppress(OSError, subprocess.CalledProcessError), tempfile.TemporaryDirectory() as scratch:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        zipfile.ZipFile(io.BytesIO(archive)).extractall(scratch)
        return files_of(Path(scratch, "results", name))
    return {}


def _copy(name: str) -> Path:
    return ROOT / "results" / ".lifelib" / "shipped" / name


def committed(name: str) -> Files:
    """The committed files of the notebook ``name``; none if it has no committed results."""
    return _from_git(name) or files_of(_copy(name) if _copy(name).exists() else ROOT / "results" / name)


def preserve(folder: Path) -> None:
    """If ``folder`` is in the project's ``results`` and has not been copied aside, do so, before a run replaces it."""
    copy = _copy(folder.name)
    if folder.parent.resolve() == (ROOT / "results").resolve() and not copy.exists():
        partial = copy.with_name(f".{copy.name}")
        partial.mkdir(parents=True, exist_ok=True)
        if store.read_record(folder):
            shutil.copytree(folder, partial, dirs_exist_ok=True)
        partial.rename(copy)
