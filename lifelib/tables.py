"""Tables as Markdown and CSV, in which text stays text."""

import math
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import pandas as pd

from lifelib.fitting.report import number


def escape(text: Any) -> str:
    """Text that Markdown shows as it is: no links, tags, mathematics or table breaks."""
    text = re.sub(r"\s+", " ", str(text)).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*_\[\]|~{}#]|:(?=//))", r"\\\1", text).replace("$", "<span>&#36;</span>")


def plus_minus(values: Iterable[float], errors: Iterable[float]) -> list[str]:
    """Each value with its error, to the error's first two digits but no more than the value's first four."""
    texts = []
    for value, error in zip(values, errors, strict=True):
        if not (math.isfinite(value) and 1e-12 * abs(value) < error < math.inf):
            texts.append(number(value, 4))
        else:
            size = math.floor(math.log10(error))
            decimals = max(0, min(1 - size, max(-size, 3 - math.floor(math.log10(abs(value) or 1)))))
            texts.append(f"{value:.{decimals}f} ± {error:.{decimals}f}")
    return texts


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with a named index as columns, and one line of column names."""
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(
            [", ".join(str(part) for part in parts if part != "") for parts in frame.columns], axis=1
        )
    return frame.reset_index() if any(frame.index.names) else frame


def markdown_table(frame: pd.DataFrame, digits: int = 4, formats: Mapping[str, str] | None = None) -> str:
    """The whole frame, rounded to significant ``digits`` or by a format per column."""
    frame, formats = flat(frame), formats or {}

    def show(value: Any, column: Any) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        if not isinstance(value, Real):
            return escape(value)
        if column in formats and not math.isnan(value):
            return format(value, formats[column])
        return str(value) if isinstance(value, Integral) else number(float(value), digits)

    rule = ["--:" if pd.api.types.is_numeric_dtype(dtype) else ":--" for dtype in frame.dtypes]
    body = [list(map(show, row, frame.columns)) for row in frame.itertuples(index=False, name=None)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [list(map(escape, frame.columns)), rule, *body])


def _inert(value: Any) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if risky and not re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", value) else value


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    """Write six significant digits. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    path.parent.mkdir(parents=True, exist_ok=True)
    flat(frame).astype(object).map(_inert).rename(columns=_inert).to_csv(path, index=False, lineterminator="\n")
