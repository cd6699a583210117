"""Find and read a paper's printed items: a folder of CSV files, described in docs/papers.md."""

import os
from decimal import InvalidOperation
from pathlib import Path

import numpy as np
import pandas as pd

from lifelib.compendium.verdicts import read_number
from lifelib.errors import DataError
from lifelib.resources import ROOT

#: What a file records of each item. Only the first is required.
RECORD = ("printed", "corrected", "note", "cause", "fault")
CAUSES = ("print", "scan", "either")


def find_folder(name: str | os.PathLike[str]) -> Path:
    """The folder of that name in ``data/printed``, the package's or the current folder's; or else at that path."""
    for parent in (ROOT / "data" / "printed", Path("data", "printed"), Path()):
        if any((parent / name).glob("*.csv")):
            return parent / name
    known = sorted(path.name for path in (ROOT / "data" / "printed").iterdir() if path.is_dir())
    raise DataError(
        f"unknown paper {str(name)!r}: no folder of CSV files has that path, or that name in data/printed. "
        f"The compendium has: {', '.join(known)}"
    )


def key_columns(table: pd.DataFrame) -> list[str]:
    """The columns that say which cell of a printed table a row is."""
    return [column for column in table if column not in (*RECORD, "id", "where")]


def check_number_text(text: str, place: str) -> None:
    """Refuse a printed number that is not one, naming its ``place``."""
    try:
        read_number(text)
    except (InvalidOperation, ValueError):
        raise DataError(f"{place}: {text!r} is not a number. Leave it empty if it is illegible") from None


def _name_cells(table: pd.DataFrame, path: Path) -> None:
    """Give each cell of a printed table an ``id`` and a ``where``, from its keys."""
    if not key_columns(table):
        raise DataError(f"{path} needs a key column before 'printed', such as n, to tell its cells apart")
    keys = table[key_columns(table)].astype(str).to_dict("records")
    title = path.stem.replace("table", "Table ").replace("_", " ").capitalize()
    table["id"] = [f"{path.stem}/{'/'.join(key.values())}" for key in keys]
    if "where" not in table:
        table["where"] = [", ".join([title, *(f"{name} {value}" for name, value in key.items())]) for key in keys]
    for column in ("printed", "corrected"):
        for line, text in enumerate(table[column], start=2):
            check_number_text(text, f"{path}, line {line}, column {column!r}")


def read_file(path: Path) -> pd.DataFrame:
    """One file. If it holds claims, each gets an ``id``, a ``where`` and all the columns of the record."""
    try:
        as_text = dict.fromkeys([*RECORD, "id", "where"], str)
        table = pd.read_csv(path, dtype=as_text, keep_default_na=False, encoding="utf-8-sig")
    except ValueError as error:
        raise DataError(f"{path} cannot be read as comma-separated UTF-8: {error}") from None
    if not isinstance(table.index, pd.RangeIndex):
        raise DataError(f"{path} has rows with more cells than its header; put quotes around text that has a comma")

    is_text = path.stem == "text"
    if not is_text and not path.stem.startswith("table") and table.columns.intersection(RECORD[:2]).empty:
        return table  # data that the paper prints, such as a sample
    for column in ("id", "where", "printed") if is_text else ("printed",):
        if column not in table:
            raise DataError(f"{path} has no column {column!r}; it has {', '.join(table.columns)}")
    table = table.assign(**{column: "" for column in RECORD if column not in table})
    if "id" not in table:
        _name_cells(table, path)
    table["where"] = table.get("where", table["id"])

    if table["id"].duplicated().any():
        row = np.argmax(table["id"].duplicated())
        raise DataError(f"{path}, line {row + 2}: the claim {table['id'][row]!r} is listed twice")
    if not (known := table["cause"].isin(["", *CAUSES])).all():
        row = np.argmin(known)
        raise DataError(f"{path}, line {row + 2}, column 'cause': {table['cause'][row]!r} is none of {CAUSES}")
    return table
