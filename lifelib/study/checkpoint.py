"""A folder from which an interrupted study resumes.

Format 1: ``study.json`` holds the format number and the study's definition. ``cell-<index>.npz`` holds that cell's
tally so far as plain arrays, and the means of its first block as ``signature``. It may also hold the lengths of the
intervals, their descriptions, and the ``fingerprint`` of the researcher's functions. Files are replaced whole, and
nothing is pickled.
"""

import json
import os
import time
import zipfile
from collections import Counter
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.study.block import run_block
from lifelib.study.fingerprint import Fingerprint, fingerprint_of
from lifelib.study.plan import Plan
from lifelib.study.running import run_blocks
from lifelib.study.sampling import Cell
from lifelib.study.tally import Tally

FORMAT = 1
_OPTIONAL: dict[str, Any] = {"estimands": [], "tests": []}  # what a definition means by leaving these out


class _Saved(NamedTuple):
    """What one cell's file holds."""

    tally: Tally
    signature: Array
    fingerprint: Fingerprint | None


def _signed(first_block: Tally) -> list[Array]:
    """The moments that make up a signature."""
    return [moments for key, moments in sorted(first_block.moments.items()) if "/length/" not in key]


def _signature(first_block: Tally) -> Array:
    """The count and the means of each of the first block's features."""
    return np.concatenate([moments[0] for moments in _signed(first_block)])


@np.errstate(all="ignore")
def _has_signature(first_block: Tally, signature: Array) -> bool:
    """Whether the means agree to a hundredth of their Monte Carlo errors, which allows for a solver's last digits."""
    errors = np.concatenate([[0, *np.sqrt(m.diagonal()[1:]) / m[0, 0]] for m in _signed(first_block)])
    now, slack = _signature(first_block), np.nan_to_num(errors / 100, nan=0, posinf=0)
    return now.shape == signature.shape and np.allclose(now, signature, rtol=1e-6, atol=slack, equal_nan=True)


def _same_results(one: Tally, other: Tally) -> bool:
    same_means = [np.allclose(one.moments[key][0], m[0], 1e-9, 0, equal_nan=True) for key, m in other.moments.items()]
    return all(same_means)


def _researchers_work(plan: Plan, cells: list[Cell]) -> dict[str, Any]:
    """Everything in a study that may hold a researcher's code, by what a message would call it."""
    work: dict[str, Any] = {f"the estimand {name}": function for name, function in plan.estimands.items()}
    for name, estimator in plan.estimators.items():
        work[f"the estimator {name}"] = estimator.method
        work[f"the options of {name}"] = estimator.options
        work[f"the law that {name} fits"] = estimator.law
    for name, test in plan.tests.items():
        work[f"the test {name}"] = test.function
        work[f"the options of the test {name}"] = test.options
    # Labels may be reworded, so laws and schemes go by their places.
    families = {id(cell.law.family): cell.law.family for cell in cells}
    schemes = {id(cell.censoring): cell.censoring for cell in cells}
    work |= {f"law {place}": family for place, family in enumerate(families.values(), 1)}
    work |= {f"censoring scheme {place}": scheme for place, scheme in enumerate(schemes.values(), 1)}
    return work


class Checkpoint:
    """Saves and restores the tallies of one study, and refuses those of any other."""

    def __init__(self, folder: Path, plan: Plan, cells: list[Cell]) -> None:
        self.folder, self.plan, self.cells = folder, plan, cells
        self._work = _researchers_work(plan, cells)
        self._fingerprint = fingerprint_of(self._work)
        self._signatures: dict[int, Array] = {}
        self._due = 0.0
        definition = {"format": FORMAT, **plan.describe(), "cells": [cell.key() for cell in cells]}
        stored = _OPTIONAL | self._stored_definition(definition)
        if stored.get("format") != FORMAT:
            raise self._refusal(f"has format {stored.get('format')!r}, and this version reads format {FORMAT}")
        if changed := [key for key, value in definition.items() if stored.get(key) != value]:
            raise self._refusal(f"belongs to another study, with different {', '.join(changed)}")

    def _stored_definition(self, definition: dict[str, Any]) -> dict[str, Any]:
        """The definition in the folder. A new folder gets the one given."""
        manifest = self.folder / "study.json"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            if not manifest.exists():
                if any(self.folder.glob("cell-*.npz")):
                    raise ValueError("it has results but no study.json")
                partial = manifest.with_suffix(f".{os.getpid()}.partial")
                partial.write_text(json.dumps(definition, indent=1), encoding="utf-8")
                partial.replace(manifest)
            return dict(json.loads(manifest.read_text(encoding="utf-8")))
        except (OSError, TypeError, ValueError) as error:
            raise self._refusal(f"cannot be used: {error}") from None

    def _refusal(self, why: str, advice: str = "use another folder") -> DataError:
        return DataError(f"the checkpoint in {self.folder} {why}. It is untouched; {advice}")

    def _path(self, place: int) -> Path:
        return self.folder / f"cell-{place}.npz"

    def load(self, workers: int | None) -> list[Tally]:
        """Each cell's tally so far, once it is certain that this study would have made it.

        Edited code is refused. A changed value may do no harm, so then the saved blocks are run again and compared.
        The first block is always run again, since a function may depend on what no fingerprint can see.
        """
        saved = {place: self._read(place) for place in range(len(self.cells)) if self._path(place).exists()}
        tallies, doubts = [Tally() for _ in self.cells], {}
        for place, (tally, signature, fingerprint) in saved.items():
            if fingerprint is not None:
                if edited := fingerprint.edited_code(self._fingerprint):
                    raise self._refusal(f"belongs to another study: {edited[0]} was edited, and may give other results")
                if changed := fingerprint.changed_values(self._fingerprint):
                    doubts[place] = changed[0]
            first_block = run_block(self.plan, self.cells[place], 0)
            if not _has_signature(first_block, signature):
                raise self._refusal("belongs to another study: a law, scheme or function now gives other results")
            self._signatures[place] = signature
            tallies[place] = _completed(tally, first_block)
        if doubts:
            self._run_again(tallies, doubts, workers)
        return tallies

    def _run_again(self, tallies: list[Tally], doubts: dict[int, str], workers: int | None) -> None:
        """Redo the saved blocks of the doubtful cells. If nothing differs, save them under today's fingerprint."""
        again = {place: Tally() for place in doubts}
        blocks = [range(tally.blocks if place in doubts else 0) for place, tally in enumerate(tallies)]
        for place, block in run_blocks(self.plan, self.cells, blocks, workers):
            again[place].add(block)
            if again[place].blocks == tallies[place].blocks and not _same_results(again[place], tallies[place]):
                raise self._refusal(f"belongs to another study: {doubts[place]} has changed, and gives other results")
        for place, tally in again.items():
            tallies[place] = tally
            self._save(place, tally)

    def _read(self, place: int) -> _Saved:
        path = self._path(place)
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
                arrays = dict(file)
            signature, tally = arrays.pop("signature"), Tally(blocks=int(arrays.pop("blocks")))
            tally.statuses = Counter(json.loads(str(arrays.pop("statuses"))))
            tally.intervals = json.loads(str(arrays.pop("intervals", "{}")))
            fingerprint = (
                Fingerprint(**json.loads(arrays.pop("fingerprint").item())) if "fingerprint" in arrays else None
            )
        except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
            raise self._refusal(f"has a damaged {path.name} ({error})", "delete that file to redo its cell") from None
        tally.kept = {key: [array] for key, array in arrays.items() if key.endswith("/kept")}
        tally.moments = {key: array for key, array in arrays.items() if key not in tally.kept}
        return _Saved(tally, signature, fingerprint)

    def note(self, place: int, tally: Tally) -> None:
        """Hear of a cell's new block, and save if the cell is finished or a save is due."""
        if tally.blocks == 1:
            self._signatures[place] = _signature(tally)
        if tally.blocks == self.plan.blocks(self.cells[place]) or time.monotonic() >= self._due:
            self._save(place, tally)

    def _save(self, place: int, tally: Tally) -> None:
        began, partial = time.monotonic(), self.folder / f"cell-{place}.{os.getpid()}.partial"
        fingerprint = self._fingerprint.without_working_state(fingerprint_of(self._work))
        arrays: dict[str, Any] = tally.moments | {key: np.hstack(parts) for key, parts in tally.kept.items()}
        arrays |= {"signature": self._signatures[place], "blocks": tally.blocks}
        arrays |= {"statuses": json.dumps(tally.statuses), "intervals": json.dumps(tally.intervals)}
        arrays["fingerprint"] = json.dumps(asdict(fingerprint)).encode()
        with partial.open("wb") as file:
            np.savez(file, allow_pickle=False, **arrays)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(self._path(place))
        self._due = time.monotonic() + max(1.0, 20 * (time.monotonic() - began))  # saving takes a twentieth at most


def _completed(tally: Tally, first_block: Tally) -> Tally:
    """A saved tally with the measures that its file lacks: recomputed if it is one block long, and otherwise NaN."""
    for key, moments in first_block.moments.items():
        tally.moments.setdefault(key, moments if tally.blocks == 1 else np.full_like(moments, np.nan))
    tally.intervals = first_block.intervals | tally.intervals
    return tally
