"""The pages that sum up a folder of results: the scoreboard and the errata."""

import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import pandas as pd

from lifelib.compendium.publishing.store import stored_parameters
from lifelib.compendium.writing.claims import VERDICTS
from lifelib.tables import escape, markdown_table

_MARK = "<!-- Written by lifelib reproduce. -->"
_MEANINGS = """\
*Reproduced*: equal to the printed digits, or a statement that holds. *Consistent*: a simulated number inside the 99.9%
band of the paper's own experiment. *Erratum*: wrong or displaced in print, and a stated correction holds. *Refuted*:
contradicted by computation. *Unreadable*: lost in the scan. *Unexplained*: differs, cause unknown."""


@dataclass(frozen=True)
class Entry:
    """One executed notebook."""

    folder: Path
    title: str
    findings: str
    claims: pd.DataFrame | None

    def link(self) -> str:
        """A Markdown link to it, from the folder of results."""
        return f"[{self.title}]({quote(self.folder.name)}/paper.ipynb)"


def entries(base: Path) -> list[Entry]:
    """The runs in ``base``: those that judge a paper, then the others."""
    found = []
    for folder in sorted(base.glob("[!.]*")):
        if (changed := stored_parameters(folder)) is not None:
            cells = json.loads((folder / "paper.ipynb").read_bytes())["cells"]
            heading = re.match(r"# (.+)", "".join(cells[0]["source"]) if cells else "")
            title = escape(
                (heading[1] if heading else folder.name) + (f" (changed: {', '.join(changed)})" if changed else "")
            )
            findings, ledger = folder / "findings.md", folder / "claims.csv"
            claims = pd.read_csv(ledger, dtype=str, keep_default_na=False) if ledger.exists() else None
            found.append(Entry(folder, title, findings.read_text("utf-8").strip() if findings.exists() else "", claims))
    return sorted(found, key=lambda entry: entry.claims is None)


def score_table(found: list[Entry]) -> str:
    """The count of each verdict, a row per paper."""
    counts = {
        entry.link(): [len(entry.claims), *((entry.claims["verdict"] == verdict).sum() for verdict in VERDICTS)]
        for entry in found
        if entry.claims is not None
    }
    if not counts:
        return ""
    counts["**All**"] = [sum(column) for column in zip(*counts.values(), strict=True)]
    rows = [
        ["Paper", "claims", *VERDICTS],
        [":--", *["--:"] * 7],
        *([name, *map(str, row)] for name, row in counts.items()),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def _errata(entry: Entry) -> str:
    assert entry.claims is not None
    doubtful = entry.claims[~entry.claims["verdict"].isin(["reproduced", "consistent"])]
    table = doubtful["id"].str.extract(r"^([^/]*)/")[0].fillna("")
    cause = doubtful["note"].str.replace(r"^Read: \S+ ?", "", regex=True)
    # Where one cause strikes many cells of a table, a line for the cause says more than a line for each cell.
    many = (table != "") & (doubtful.groupby([table, "verdict", cause])["id"].transform("size") > 6)
    parts = [f"## {entry.title}", f"From {entry.link()}."]
    if not many.all():
        parts.append(markdown_table(doubtful.loc[~many, ["where", "printed", "computed", "verdict", "note"]]))
    if many.any():
        keys = [doubtful["where"].str.split(",").str[0], doubtful["verdict"], cause]
        grouped = doubtful[many].groupby([key[many] for key in keys], sort=False).size().rename("cells")
        parts += [
            "Causes that strike many cells, each of which is in the paper's `claims.csv`:",
            markdown_table(grouped.reset_index()),
        ]
    return "\n\n".join(parts)


def write_scoreboard(base: Path) -> None:
    """Write ``README.md`` and ``errata.md`` for the runs in ``base``. A user's own file of that name is left alone."""
    found = entries(base)
    table = score_table(found)
    scores = [table, _MEANINGS, "Everything not upheld is in the [errata](errata.md)."] if table else []
    pages = {
        "README.md": [
            "# Scoreboard",
            *scores,
            *(f"## {entry.title}\n\n{entry.findings}\n\nRead {entry.link()}." for entry in found),
        ]
    }
    if scores:
        pages["errata.md"] = ["# Errata", _MEANINGS, *(_errata(entry) for entry in found if entry.claims is not None)]
    for name, parts in pages.items():
        path = base / name
        if path.exists() and _MARK.encode() not in path.read_bytes():
            print(f"{path} is not ours, and was left as it is", file=sys.stderr)
        else:
            partial = path.with_name(f".{name}.partial")
            partial.write_bytes(("\n\n".join([*parts, _MARK]) + "\n").encode())
            partial.replace(path)
