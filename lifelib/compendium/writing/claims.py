"""The ledger: what a paper prints, and the verdict that computation gives each item."""

import math
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lifelib.errors import DataError, check_choice

VERDICTS = ("reproduced", "consistent", "erratum", "refuted", "unreadable", "unexplained")
COLUMNS = ["id", "where", "printed", "computed", "tolerance", "verdict", "note"]
_RECORD = ["printed", "corrected", "note"]


def read_number(text: str) -> tuple[float, float]:
    """A printed number and the size of its last digit; NaN if there is none."""
    if not text:
        return math.nan, math.nan
    digits = Decimal(text.replace(",", "").replace(" ", ""))
    return float(digits), 10.0 ** int(digits.as_tuple().exponent)


def judge_number(
    printed: str,
    corrected: str,
    computed: float,
    band: tuple[float, float] | None = None,
    implied: tuple[float, float] | None = None,
    truncated: bool = False,
) -> tuple[str, float]:
    """The verdict on a number, and how far from ``computed`` it was allowed to lie.

    Args:
        band: For a simulated number, the range of the paper's own experiment.
        implied: The range that the paper's other numbers leave it, if they determine it.
        truncated: The paper cuts digits off and does not round them.
    """

    def check(text: str) -> tuple[bool, float]:
        value, digit = read_number(text)
        below, above = (digit, 0.0) if truncated else (digit / 2, digit / 2)
        ranges = [band or (computed, computed), *([implied] if implied else [])]
        agrees = all(low - below - 1e-9 * digit <= value <= high + above + 1e-9 * digit for low, high in ranges)
        return agrees, computed - ranges[0][0] + below if value < computed else ranges[0][1] + above - computed

    if not printed:
        return "unreadable", math.nan
    agrees, tolerance = check(printed)
    if agrees:
        return "reproduced" if band is None else "consistent", tolerance
    if corrected and check(corrected)[0]:
        return "erratum", check(corrected)[1]
    return "unexplained", tolerance


class Ledger:
    """The printed items of one paper, from its folder of CSV files, and their verdicts so far.

    ``text.csv`` has ``id, where`` and then ``printed, corrected, note``. A table's file has its key columns and then
    the same three. ``printed`` is exactly as printed, or empty where the scan lost it.
    """

    def __init__(self, folder: Path) -> None:
        self.tables: dict[str, pd.DataFrame] = {}
        self._verdicts: dict[str, dict[str, Any]] = {}
        for path in sorted(folder.glob("*.csv")):
            table = pd.read_csv(path, dtype=dict.fromkeys(_RECORD, str), keep_default_na=False)
            if "printed" in table and "id" not in table:
                keys = table.drop(columns=_RECORD).astype(str).to_dict("records")
                title = path.stem.replace("table", "Table ").replace("_", " ").capitalize()
                table["id"] = [f"{path.stem}/{'/'.join(key.values())}" for key in keys]
                table["where"] = [
                    ", ".join([title, *(f"{name} {value}" for name, value in key.items())]) for key in keys
                ]
            self.tables[path.stem] = table

    def printed(self, name: str) -> pd.DataFrame:
        """One file. Beside a table's text, ``as_printed`` is its number and ``value`` that after any correction."""
        table = self.tables[check_choice("printed table", name, self.tables)].copy()
        if "printed" in table and name != "text":
            table["as_printed"] = [read_number(text)[0] for text in table["printed"]]
            numbers = [
                read_number(text) for text in table["corrected"].where(table["corrected"] != "", table["printed"])
            ]
            table[["value", "digit"]] = np.array(numbers)
        return table

    def _record(self, item: Any, computed: float | str, tolerance: float, verdict: str, note: str) -> None:
        correction = f"Read: {item['corrected'].rstrip('.')}." if verdict == "erratum" else ""
        stated = item["note"] if not item["corrected"] or verdict not in ("reproduced", "consistent") else ""
        note = " ".join(filter(None, [correction, stated, note]))
        self._verdicts[item["id"]] = dict(
            zip(COLUMNS, [item["id"], item["where"], item["printed"], computed, tolerance, verdict, note], strict=True)
        )

    def judge(self, name: str, computed: pd.DataFrame, *, truncated: bool = False, note: str = "") -> None:
        """Judge the cells of a printed table that ``computed`` covers.

        It has the table's key columns and ``computed``; simulated cells add their band as ``low`` and ``high``, and
        cells that the print itself determines add ``implied_low`` and ``implied_high``.
        """
        table = self.tables[check_choice("printed table", name, self.tables)]
        keys = [column for column in table if column not in (*_RECORD, "id", "where")]
        extra = [column for column in ("computed", "low", "high", "implied_low", "implied_high") if column in computed]
        numeric = dict.fromkeys(table[keys].select_dtypes("number"), float)
        covered = table.astype(numeric).merge(computed[keys + extra].astype(numeric), on=keys, validate="one_to_one")
        for item in covered.to_dict("records"):
            band, implied = (
                (item[f"{kind}low"], item[f"{kind}high"]) if not math.isnan(item.get(f"{kind}low", math.nan)) else None
                for kind in ("", "implied_")
            )
            verdict, tolerance = judge_number(
                item["printed"], item["corrected"], item["computed"], band, implied, truncated
            )
            self._record(item, item["computed"], tolerance, verdict, note)

    def _text(self, id: str) -> dict[str, str]:
        items = {item["id"]: item for item in self.tables["text"].to_dict("records")}
        return items[check_choice("claim", id, items)]

    def number(
        self,
        id: str,
        computed: float,
        band: tuple[float, float] | None = None,
        implied: tuple[float, float] | None = None,
        *,
        truncated: bool = False,
    ) -> None:
        """Judge a number in the text; the options are as for the cells of a table."""
        item = self._text(id)
        verdict, tolerance = judge_number(item["printed"], item["corrected"], float(computed), band, implied, truncated)
        self._record(item, float(computed), tolerance, verdict, "")

    def statement(self, id: str, holds: bool | None, evidence: str, *, corrected: bool | None = None) -> None:
        """Judge a statement by whether it ``holds`` (None: illegible) and, if not, its correction does."""
        item = self._text(id)
        if (corrected is None) == bool(item["corrected"]):
            raise DataError(f"claim {id!r}: give corrected= exactly when the ledger states a correction")
        otherwise = "refuted" if corrected is None else "erratum" if corrected else "unexplained"
        self._record(
            item, evidence, math.nan, "unreadable" if holds is None else "reproduced" if holds else otherwise, ""
        )

    def ids(self) -> list[str]:
        """Every item that can be judged."""
        return [id for table in self.tables.values() if "id" in table for id in table["id"]]

    def claims(self) -> pd.DataFrame:
        """The verdicts so far, in the order of the print."""
        return pd.DataFrame([self._verdicts[id] for id in self.ids() if id in self._verdicts], columns=COLUMNS)

    def beside(self, name: str) -> pd.DataFrame:
        """A printed table's judged cells, with ``both``: the print, any correction, and ours in brackets."""
        table = self.printed(name).merge(self.claims()[["id", "computed", "verdict"]], on="id")
        marks = table["verdict"].map({"erratum": "†", "unexplained": "?", "unreadable": "lost"}).fillna("")
        marks += (" → " + table["corrected"]).where(table["verdict"] == "erratum", "")
        decimals = np.maximum(np.round(-np.log10(table["digit"].fillna(1e-4))), 0).astype(int)
        cells = zip(table["printed"], marks, table["computed"], decimals, strict=True)
        return table.assign(
            both=[f"{text}{mark} ({value * (1 + 1e-12):.{places}f})" for text, mark, value, places in cells]
        )
