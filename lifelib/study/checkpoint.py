"""A folder from which an interrupted study resumes.

Format 1: ``study.json`` holds the format number and the study's definition. ``cell-<index>.npz`` holds that cell's
tally so far as plain arrays, and the moments of its first block. Files are replaced whole, and nothing is pickled.
"""

import json
import os
import time
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array
from lifelib.study.plan import Plan
from lifelib.study.sampling import Cell
from lifelib.study.tally import Tally

FORMAT = 1


def _signature(first_block: Tally) -> Array:
    return np.concatenate([first_block.moments[key][0] for key in sorted(first_block.moments)])


class Checkpoint:
    """Saves and restores the tallies of one study."""

    def __init__(self, folder: Path, plan: Plan, cells: list[Cell]) -> None:
        self.folder, self.plan, self.cells = folder, plan, cells
        self._signatures: dict[int, Array] = {}
        self._due = 0.0
        definition = {"format": FORMAT, **plan.describe(), "cells": [cell.identity() for cell in cells]}
        manifest = folder / "study.json"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if not manifest.exists():
                if any(folder.glob("cell-*.npz")):
                    raise ValueError("it has results but no study.json")
                partial = manifest.with_suffix(f".{os.getpid()}.partial")
                partial.write_text(json.dumps(definition, indent=1), encoding="utf-8")
                partial.replace(manifest)
            stored = dict(json.loads(manifest.read_text(encoding="utf-8")))
        except (OSError, TypeError, ValueError) as error:
            raise self._refusal(f"cannot be used: {error}") from None
        if stored.get("format") != FORMAT:
            raise self._refusal(f"has format {stored.get('format')!r}, and this version reads format {FORMAT}")
        if changed := [key for key, value in definition.items() if stored.get(key) != value]:
            raise self._refusal(f"belongs to another study, with different {', '.join(changed)}")

    def _refusal(self, why: str) -> DataError:
        return DataError(f"the checkpoint in {self.folder} {why}. It is untouched; use another folder")

    def load(self, index: int) -> Tally:
        """The cell's tally so far. Its first block is run again, since a function can change and keep its name."""
        path, tally = self.folder / f"cell-{index}.npz", Tally()
        if not path.exists():
            return tally
        try:
            with np.load(path, allow_pickle=False) as file:
                arrays = dict(file)
            signature, tally.blocks = arrays.pop("signature"), int(arrays.pop("blocks"))
            tally.statuses = Counter(json.loads(str(arrays.pop("statuses"))))
        except (OSError, EOFError, KeyError, ValueError, zipfile.BadZipFile) as error:
            raise self._refusal(f"has a damaged {path.name} ({error}); delete that file to redo its cell") from None
        tally.kept = {key: [array] for key, array in arrays.items() if key.endswith("/kept")}
        tally.moments = {key: array for key, array in arrays.items() if key not in tally.kept}
        now = _signature(self.plan.run_block(self.cells[index], 0))
        if now.shape != signature.shape or not np.allclose(now, signature, rtol=1e-6, atol=0, equal_nan=True):
            raise self._refusal("belongs to another study: a law or an estimator now gives other results")
        self._signatures[index] = signature
        return tally

    def note(self, index: int, tally: Tally) -> None:
        """Hear of a new block, and save if the cell is finished or a save is due."""
        if tally.blocks == 1:
            self._signatures[index] = _signature(tally)
        if tally.blocks == self.plan.blocks(self.cells[index]) or time.monotonic() >= self._due:
            self._save(index, tally)

    def _save(self, index: int, tally: Tally) -> None:
        began, partial = time.monotonic(), self.folder / f"cell-{index}.{os.getpid()}.partial"
        arrays = tally.moments | {key: np.hstack(parts) for key, parts in tally.kept.items()}
        arrays |= {"signature": self._signatures[index], "blocks": np.array(tally.blocks)}
        with partial.open("wb") as file:
            np.savez(file, allow_pickle=False, statuses=json.dumps(tally.statuses), **arrays)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(self.folder / f"cell-{index}.npz")
        self._due = time.monotonic() + max(1.0, 20 * (time.monotonic() - began))  # saving takes a twentieth at most
