"""Tables for spreadsheets."""

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from lifelib.tables.cells import flat


def _inert(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    like_a_formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    if like_a_formula and not re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", value):
        return f"'{value}"
    return value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write six significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    path.parent.mkdir(parents=True, exist_ok=True)
    cells = flat(frame).astype(object).map(_inert).rename(columns=_inert)
    cells.to_csv(path, index=False, lineterminator="\n")
