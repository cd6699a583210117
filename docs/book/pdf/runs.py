"""Which runs to typeset, and under which names."""

import os
from collections.abc import Sequence
from pathlib import Path

from docs.book.notebook import source_of
from lifelib.errors import DataError, check_choice
from lifelib.runner import store
from lifelib.runner.runner import notebooks


def _runs(base: Path) -> list[Path]:
    """The runs in ``base``, the latest first."""
    folders = [folder for folder in base.glob("[!.]*") if store.read_record(folder) is not None]
    return sorted(folders, key=lambda folder: -(folder / store.NOTEBOOK).stat().st_mtime)


def _find(name: str, runs: list[Path]) -> tuple[str, Path]:
    path = Path(os.path.expanduser(name)).resolve()
    folder = path.parent if path.name == store.NOTEBOOK else path
    if store.read_record(folder) is not None:
        return folder.name, folder
    stem, is_file = path.name.removesuffix(".ipynb"), os.path.isfile(path)
    for run in runs:
        if source_of(run) == path if is_file else name.removesuffix(".ipynb") in (source_of(run).stem, run.name):
            return stem, run
    if is_file or name in notebooks():
        raise DataError(f'{name} has not been run. First: make reproduce NOTEBOOK="{name}"')
    known = {run.name: run for run in runs}
    return name, known[check_choice("notebook", name, known)]


def chosen(names: Sequence[str], results: Path, out: Path | None = None) -> dict[str, Path]:
    """The folders of runs, by the names of their PDFs.

    Args:
        names: Notebooks, by name or path, or folders of runs. A notebook's run is the one in ``results``, or else its
            latest. No names means every notebook that has been run.
        results: The folder of results, which has ``runs`` beside it.
        out: A folder of runs to look in instead.
    """
    runs = _runs(out) if out else [*sorted(_runs(results)), *_runs(results.with_name("runs"))]
    if not runs and not names:
        raise DataError(f"{out or results} holds no executed notebook. First: make reproduce")
    firsts = {source_of(run): run for run in reversed(runs)}
    every = [(source_of(run).stem, run) for run in runs if run in firsts.values()]
    found: dict[str, Path] = {}
    for name, run in [_find(name, runs) for name in names] or every:
        # The book links to the PDFs of the results by their names, so no other run may take one.
        holder = found.get(name, results / name)
        if holder.exists() and not holder.samefile(run):
            name = f"{run.name}-{run.resolve().parent.name}" if run.name == name else run.name
        found[name] = run
    return found
