"""Whether a run agrees with the committed results, in everything that a reader sees.

Text must be the same, letter for letter. Only what differs between processors gets an allowance: the last of a CSV
file's six digits, and the shading of a picture's edges. A PDF is drawn from the same figure as its PNG, and need only
exist.
"""

import base64
import io
import json
import os
import re
from dataclasses import dataclass, field
from itertools import zip_longest
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.image import imread

from lifelib.resources import INSTALLED
from lifelib.runner import links, reference
from lifelib.runner.store import NOTEBOOK

_LAST_DIGIT = 2e-5
_VISIBLE = 0.25  # a change in a pixel, as a share of that from black to white


def _with_outputs(files: reference.Files) -> reference.Files:
    """The files, with the notebook replaced by the text and the pictures that it shows."""
    shown, text = dict(files), ""
    for cell in json.loads(shown.pop(NOTEBOOK))["cells"]:
        if cell["cell_type"] == "markdown":  # its links depend on the folder that it is in
            text += links.rewrite("".join(cell["source"]), lambda *_: "link") + "\n"
        for output in cell.get("outputs", ()):
            text += "".join(output.get("text", ""))
            for kind, content in output.get("data", {}).items():
                if kind == "image/png":
                    shown[f"{NOTEBOOK}, picture {len(shown) - len(files) + 2}.png"] = base64.b64decode("".join(content))
                else:
                    text += ("".join(content) if isinstance(content, list) else str(content)) + "\n"
    return shown | {NOTEBOOK: re.sub(r" at 0x\w+", "", text).encode(errors="replace")}


@dataclass
class Agreement:
    """A run's results against the committed ones."""

    numbers: int = 0  #: how many numbers in CSV files were compared
    differences: list[str] = field(default_factory=list)  #: a line for each column, text or picture that moved

    def add_table(self, name: str, old_file: bytes, new_file: bytes) -> None:
        """Compare two CSV files cell by cell."""
        old, new = (
            pd.read_csv(io.BytesIO(file), header=None, dtype=str, keep_default_na=False)
            for file in (old_file, new_file)
        )
        if old.shape != new.shape:
            self.differences.append("{}: {} lines of {} cells became {} of {}".format(name, *old.shape, *new.shape))
            return
        for column in old:
            was, now = (pd.to_numeric(side[column], errors="coerce").astype(float) for side in (old, new))
            self.numbers += int(was[1:].notna().sum())
            moved = np.flatnonzero(~np.isclose(now, was, rtol=_LAST_DIGIT, atol=0) & (new[column] != old[column]))
            if len(moved):
                first = moved[0]
                change = f"{old[column][first] or 'blank'} became {new[column][first] or 'blank'}"
                others = f", and {len(moved) - 1} more of the {len(old) - 1} moved" if len(moved) > 1 else ""
                row = f"line {first + 1} ({old[0][first]})"
                self.differences.append(f"{name}, {old[column][0]}: {change} on {row}{others}")

    def add_picture(self, name: str, old_file: bytes, new_file: bytes) -> None:
        """Compare two PNG files pixel by pixel."""
        old, new = imread(io.BytesIO(old_file)), imread(io.BytesIO(new_file))
        if old.shape != new.shape or np.abs(old - new).max() > _VISIBLE:
            self.differences.append(f"{name} looks different")

    def add_text(self, name: str, old_file: bytes, new_file: bytes) -> None:
        """Compare any other two files, and quote the first place where they differ."""
        old, new = (file.decode(errors="backslashreplace").splitlines() for file in (old_file, new_file))
        for was, now in zip_longest(old, new, fillvalue="(the end)"):
            if was != now:
                start = max(len(os.path.commonprefix([was, now])) - 30, 0)  # noqa: RUF071
                self.differences.append(f"{name}: {was[start : start + 50]!r} became {now[start : start + 50]!r}")
                break


def compare(folder: Path, name: str) -> Agreement | None:
    """The results in ``folder`` against the committed ones of the notebook ``name``; None if there are none."""
    old, new = reference.committed(name), reference.files_of(folder)
    if not old:
        return None
    if NOTEBOOK in old and NOTEBOOK in new:  # nbval writes none, and a wheel has none
        old, new = _with_outputs(old), _with_outputs(new)
    agreement = Agreement()
    by_suffix = {".csv": agreement.add_table, ".png": agreement.add_picture}
    for file in sorted(old.keys() | new.keys()):
        if file in old and file in new:
            try:
                if not file.endswith(".pdf"):
                    by_suffix.get(Path(file).suffix, agreement.add_text)(file, old[file], new[file])
            except (ValueError, SyntaxError, OSError):  # it is not what its name says
                agreement.add_text(file, old[file], new[file])
        elif file != NOTEBOOK and not (INSTALLED and file in new):  # a wheel has only the tables and the findings
            agreement.differences.append(f"{file} is {'missing' if file in old else 'new'}")
    return agreement
