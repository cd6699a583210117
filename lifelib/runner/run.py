"""One run of a notebook: which folder is its own, whether that is up to date, and putting its results there."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import locket
import nbformat

from lifelib.errors import DataError
from lifelib.resources import INSTALLED
from lifelib.runner import inputs, links, reference, store
from lifelib.runner.parameters import named_paths


def lock(base: Path) -> Any:
    """The lock that a process holds while it changes the folder of runs ``base``."""
    (base / ".lifelib").mkdir(parents=True, exist_ok=True)
    return locket.lock_file(str(base.resolve() / ".lifelib" / "lock"))


def _stamp(folder: Path) -> Path:
    """The file that says from what, on this machine, the results in ``folder`` were made."""
    return folder.parent / ".lifelib" / f"{folder.name}.json"


@dataclass(frozen=True)
class Run:
    """One notebook with its parameters."""

    notebook: Path
    changed: dict[str, Any]  #: the parameters that differ from the defaults
    defaults: dict[str, Any]
    out: Path | None  #: the folder of runs that the user chose
    is_ours: bool  #: whether the notebook is one of the compendium's

    @cached_property
    def _is_diverted(self) -> bool:
        """A changed run never goes into results/."""
        wanted = self.out or store.results_folder().with_name("results" if self.is_ours else "runs")
        return bool(self.changed) and wanted.resolve().is_relative_to(store.results_folder().resolve())

    @cached_property
    def base(self) -> Path:
        """The folder of runs that this one goes into."""
        if self._is_diverted or not (self.out or self.is_ours):
            return store.results_folder().with_name("runs")
        return self.out or store.results_folder()

    @cached_property
    def has_scoreboard(self) -> bool:
        """Whether its folder of runs gets pages that sum it up."""
        return not self._is_diverted

    @cached_property
    def _is_among_the_committed(self) -> bool:
        return self.base.resolve() == store.results_folder().resolve() and not INSTALLED

    @cached_property
    def _named(self) -> dict[str, Path]:
        return named_paths({**self.defaults, **self.changed}, self.notebook)

    @cached_property
    def _sources(self) -> dict[str, str]:
        """Where the notebook and the files given to it lie. These tell apart runs with the same parameters."""
        found = {text: links.relative(path, self.base.resolve()) for text, path in self._named.items()}
        notebook = self.notebook.name if self.is_ours else links.relative(self.notebook, self.base.resolve())
        return {**found, "<notebook>": notebook}

    def _candidates(self) -> list[Path]:
        """The folders that it could have, the best first."""
        name = self.notebook.stem
        marks = [inputs.digest_of_value(value)[:8] for value in (self.changed, [self.changed, self._sources])]
        beside = self.base.with_name("runs") if self._is_among_the_committed else self.base
        marked = [beside / f"{name}-{mark}" for mark in marks]
        return marked if self._is_diverted else [self.base / name, *marked]

    def _may_use(self, folder: Path) -> bool:
        """Whether ``folder`` is vacant, or holds an earlier run of this one."""
        record = store.read_record(folder)
        if self._is_among_the_committed and folder.parent == self.base:
            if self.is_ours:  # it has no other place, and shares this one with any files of the user's
                return not folder.is_file() and (record is None or not record.parameters)
            if reference.committed(folder.name):
                return False
        if record is None:
            return not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
        same_sources = all(record.sources.get(text, place) == place for text, place in self._sources.items())
        return record.parameters == self.changed and same_sources

    def _folders(self) -> list[Path]:
        """The candidates that it may use, with any that holds its earlier run before the vacant ones."""
        usable = [folder for folder in self._candidates() if self._may_use(folder)]
        if not usable:
            raise DataError(f"{self._candidates()[-1]} holds something else; choose another --out")
        if self._is_among_the_committed:
            return usable
        return sorted(usable, key=lambda folder: store.read_record(folder) is None)

    def current_folder(self) -> Path | None:
        """Its folder, if this machine made the very results there from inputs that have not changed."""
        folder = self._folders()[0]
        try:
            stamp = json.loads(_stamp(folder).read_bytes())
            is_same_run = stamp["setting"] == inputs.setting(self.notebook) and stamp["parameters"] == self.changed
            is_current = is_same_run and store.is_intact(folder, stamp["files"]) and inputs.are_unchanged(stamp["read"])
        except (OSError, ValueError, KeyError):
            return None
        return folder if is_current else None

    def _choose(self, finished: Path) -> tuple[Path, list[str]]:
        """The first folder where no file of the user's is in the way, and a note on each one passed over."""
        notes: list[str] = []
        for folder in self._folders():
            theirs = store.in_the_way(folder, finished)
            if not theirs:
                return folder, notes
            notes.append(f"{folder} was left as it is, since no run wrote its {', '.join(theirs)}.")
        raise DataError(f"{' '.join(notes)} Move those, or choose another --out")

    def install(self, scratch: Path) -> tuple[Path, list[str]]:
        """Put the results that a worker left in ``scratch`` in their folder. Returns it, and any notes for the user."""
        finished = scratch / "results"
        notebook = nbformat.from_dict(json.loads((scratch / "executed.json").read_bytes()))
        started = (scratch / "job.json").stat().st_mtime
        read = inputs.record(scratch / "reads", [self.notebook, *self._named.values()], started)

        # The folder is chosen only now, and under the lock, since another process may have taken one meanwhile.
        with lock(self.base):
            folder, notes = self._choose(finished)
            for cell in notebook.cells:
                if cell.cell_type == "markdown":
                    cell.source = links.relocate(cell.source, self.notebook, folder.resolve())
            files = store.seal(finished, notebook, self.changed, self._sources)
            stamp = {"setting": inputs.setting(self.notebook), "parameters": self.changed, "files": files, "read": read}
            (scratch / "stamp").write_text(json.dumps(stamp))

            if self._is_among_the_committed and folder.parent == self.base:
                reference.preserve(folder.name, about_to_write=files)
            keep_in = (self.base.with_name("runs") if self._is_among_the_committed else self.base) / "kept"
            if kept := store.replace(folder, finished, keep_in):
                notes.append(f"Earlier files that may hold edits of yours were moved to {kept}.")
            _stamp(folder).parent.mkdir(exist_ok=True)
            (scratch / "stamp").replace(_stamp(folder))
        return folder, notes
