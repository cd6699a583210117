"""Where a run's results go, whether they are up to date, and how they replace the earlier ones."""

import hashlib
import json
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from lifelib.errors import DataError
from lifelib.resources import INSTALLED, ROOT


def results_folder() -> Path:
    """The checkout's ``results``; for an installed package, ``results`` in the current folder."""
    return (Path.cwd() if INSTALLED else ROOT) / "results"


def _digest(files: Iterable[Path], *texts: str) -> str:
    digest = hashlib.sha256("\0".join(texts).encode())
    for file in files:
        if file.is_file():
            with file.open("rb") as content:
                digest.update(file.name.encode() + hashlib.file_digest(content, "sha256").digest())
    return digest.hexdigest()


@cache
def _library() -> str:
    versions = [version(name) for name in ("numpy", "scipy", "pandas", "matplotlib")]
    return _digest(sorted(Path(__file__).parents[2].rglob("*.py")), sys.version, *versions)


def stored_parameters(folder: Path) -> dict[str, Any] | None:
    """The changed parameters of the run in ``folder``; None if it holds no run."""
    try:
        return json.loads((folder / "paper.ipynb").read_bytes())["metadata"]["lifelib"]["parameters"]
    except (OSError, ValueError, KeyError):
        return None


@dataclass(frozen=True)
class Run:
    """One notebook, the parameters that differ from its defaults, and the folder that holds the runs."""

    notebook: Path
    changed: dict[str, Any]
    defaults: dict[str, Any]
    base: Path

    @cached_property
    def folder(self) -> Path:
        """``<base>/<notebook>``, unless that would overwrite another run or the committed results."""
        own, results = self.base / self.notebook.stem, results_folder().resolve()
        marked = f"{own.name}-{_digest([], json.dumps(self.changed, sort_keys=True))[:8]}"
        if self.changed and self.base.resolve().is_relative_to(results):
            return results.with_name("runs") / marked
        if self.base.resolve() == results and not INSTALLED:
            return own
        for folder in (own, self.base / marked):
            if (
                not folder.exists()
                or stored_parameters(folder) == self.changed
                or (folder.is_dir() and not any(folder.iterdir()))
            ):
                return folder
        raise DataError(f"{folder} holds something else; choose another --out")

    @cached_property
    def _inputs(self) -> str:
        values = {**self.defaults, **self.changed}.values()
        named = [Path(value).expanduser() for value in values if isinstance(value, str) and 0 < len(value) < 250]
        source = self.notebook.read_text("utf-8")
        others = [path for path in (ROOT / "data" / "printed").glob("*") if path.name not in source]
        data = [file for file in sorted((ROOT / "data").rglob("*.csv")) if file.parent not in others]
        return _digest([self.notebook, *data, *named], _library(), json.dumps(self.changed, sort_keys=True))

    def _hidden(self, kind: str) -> Path:
        return self.folder.with_name(f".{self.folder.name}.{kind}")

    def _stamp(self) -> str:
        return _digest(sorted(self.folder.rglob("*")), self._inputs)

    def is_current(self) -> bool:
        """Whether this machine made these very results from this notebook, library and data."""
        if self._hidden("old").exists() and not self.folder.exists():  # killed between the two renames below
            self._hidden("old").rename(self.folder)
        stamp = self._stamp()
        return self._hidden("stamp").is_file() and self._hidden("stamp").read_text() == stamp

    def install(self, finished: Path) -> None:
        """Put a finished run's folder in the place of the earlier one."""
        old = self._hidden("old")
        shutil.rmtree(old, ignore_errors=True)
        try:
            if self.folder.exists():
                self.folder.rename(old)
            finished.rename(self.folder)
        finally:
            if old.exists() and not self.folder.exists():
                old.rename(self.folder)
        shutil.rmtree(old, ignore_errors=True)
        self._hidden("stamp").write_text(self._stamp())
