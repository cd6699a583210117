"""Fits written out: as text for a terminal, HTML for Jupyter, and plain values for JSON."""

import html
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

from lifelib.answers import Interval
from lifelib.data.lifetimes import Lifetimes


def number(value: float, digits: int = 5) -> str:
    """A number for a table; a dash for NaN."""
    return "-" if math.isnan(value) else f"{value:.0f}" if 10**digits <= abs(value) < 1e9 else f"{value:.{digits}g}"


def plain(value: Any) -> Any:
    """The same with every NaN and infinity as None, which JSON can hold."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return None if isinstance(value, float) and not math.isfinite(value) else value


def data_lines(data: Lifetimes) -> list[str]:
    """The units, how they were read, and any warnings: what a result says about its data."""
    how = [f"{data.note}."] if data.note else []
    return [data.describe(), *how, *(f"Warning: {warning}" for warning in data.warnings)]


def data_fields(data: Lifetimes) -> dict[str, Any]:
    """The same for JSON."""
    return {"n": data.n, "failures": data.failures, "survivors": data.survivors, "warnings": list(data.warnings)}


class Tabular:
    """Something shown as lines of text, a table, and more lines."""

    def _parts(self) -> tuple[Sequence[str], list[list[str]], Sequence[str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        above, rows, below = self._parts()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        table = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip() for row in rows]
        return "\n".join([*above, "", *table, "", *below]).rstrip()

    def _repr_html_(self) -> str:
        above, rows, below = self._parts()

        def escape(text: str) -> str:
            return html.escape(text).replace("$", "<span>$</span>")  # a pair of dollars would be typeset

        cells = [
            "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
            for row, tag in zip(rows, ["th"] + ["td"] * len(rows), strict=False)
        ]
        before, after = ("<br>".join(map(escape, lines)) for lines in (above, below))
        table = "".join(f"<tr>{row}</tr>" for row in cells)
        return f'<p>{before}</p><table class="dataframe">{table}</table><p>{after}</p>'


@dataclass(frozen=True, repr=False)
class Report(Tabular):
    """The summary of one fit."""

    law: str
    method: str
    data: Lifetimes
    status: str
    params: dict[str, float]
    se: dict[str, float]
    fixed: tuple[str, ...]
    loglik: float
    aicc: float
    estimates: dict[str, float]  #: the parameters, then the B-lives
    intervals: dict[str, Interval]
    level: float
    notes: tuple[str, ...]

    def to_dict(self) -> dict[str, Any]:
        """Values that ``json.dumps`` takes. Whatever is missing or unbounded is None."""
        intervals = {name: asdict(interval) for name, interval in self.intervals.items()}
        counts = data_fields(self.data)
        return plain(
            {"law": self.law, "method": self.method, **counts, "status": self.status, "params": self.params}
            | {"se": self.se, "fixed": list(self.fixed), "loglik": self.loglik, "aicc": self.aicc}
            | {"intervals": {name: interval for name, interval in intervals.items() if name in self.params}}
            | {"lives": {name: interval for name, interval in intervals.items() if name not in self.params}}
            | {"notes": list(self.notes)}
        )

    def _parts(self) -> tuple[Sequence[str], list[list[str]], Sequence[str]]:
        percent = f"{100 * self.level:g}%"
        rows = [["", "estimate", "std. error", f"lower {percent}", f"upper {percent}", "interval"]]
        for name, value in self.estimates.items():
            se = "fixed" if name in self.fixed else number(self.se[name], 4) if name in self.se else ""
            found = self.intervals.get(name)
            ends = ["", "", ""] if found is None else [number(found.lower), number(found.upper), found.method]
            rows.append([name, number(value), se, *ends])
        how = dict.fromkeys(f"{interval.method}: {interval.note}" for interval in self.intervals.values())
        below = [f"Log-likelihood {number(self.loglik, 6)}, AICc {number(self.aicc, 6)}."]
        below += [f"Intervals: {'; '.join(how)}."] if how else []
        below += ["The estimate is on the boundary of the parameters' range."] if self.status == "boundary" else []
        return [f"{self.law} law, fitted by {self.method}", *data_lines(self.data)], rows, [*below, *self.notes]
