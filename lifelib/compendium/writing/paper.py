"""A notebook's voice: prose with computed numbers, numbered tables and figures, and the closing verdict."""

import base64
import io
import os
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from lifelib.compendium.writing.charts import use_house_style
from lifelib.compendium.writing.claims import VERDICTS, Ledger
from lifelib.errors import DataError, check_choice
from lifelib.resources import ROOT
from lifelib.tables import markdown_table, write_csv

_NOT_COVERED = "*With these parameters the run does not cover this table.*"


def _unwrapped(text: str) -> str:
    """Markdown from an indented string. A paragraph becomes one line, so that no computed number starts a list."""
    blocks = textwrap.dedent(text).strip().split("\n\n")
    return "\n\n".join(
        b if re.search(r"^([|#]|[-*] |```)|\A\d+\. ", b, re.MULTILINE) else " ".join(b.split()) for b in blocks
    )


def _markdown(text: str) -> dict[str, str]:
    return {"text/markdown": _unwrapped(text)}


def say(text: str) -> None:
    """Show Markdown. Numbers in prose go through here, so that they are always those just computed."""
    display(_markdown(text), raw=True)


def _checked(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]*", name):
        raise DataError(f"a table or figure is named with letters, digits, - and _, not {name!r}")
    return name


class Paper:
    """Numbers and saves a notebook's tables and figures, and holds its ledger.

    Files are written only under ``lifelib reproduce``, which names the folder; running a notebook by hand changes
    nothing on disk. The verdict given to :meth:`conclude` appears where the Paper was made.

    Args:
        printed: The paper's folder in ``data/printed``, if the notebook reproduces one.
    """

    def __init__(self, printed: str | None = None) -> None:
        folders = {path.name: path for path in sorted((ROOT / "data" / "printed").iterdir()) if path.is_dir()}
        self._ledger = None if printed is None else Ledger(folders[check_choice("paper", printed, folders)])
        self._folder = Path(os.environ["LIFELIB_OUTPUT"]) if os.environ.get("LIFELIB_OUTPUT") else None
        self._numbers: dict[str, list[str]] = {"Table": [], "Figure": []}
        self._abstract: Any = display(
            _markdown("*The findings appear here when the last cell has run.*"), raw=True, display_id=True
        )
        use_house_style()

    @property
    def ledger(self) -> Ledger:
        """The printed claims and their verdicts."""
        if self._ledger is None:
            raise DataError("this Paper has no printed claims; name its folder in data/printed")
        return self._ledger

    def _caption(self, kind: str, name: str, caption: str) -> str:
        names = self._numbers[kind]
        names += [name] * (name not in names)
        # The original papers' tables go by number, so ours go by letter.
        index = names.index(name)
        label = chr(ord("A") + index % 26) * (1 + index // 26) if kind == "Table" else index + 1
        return f"**{kind} {label}.** {' '.join(caption.split())}"

    def _write(self, name: str, content: bytes) -> None:
        if self._folder is not None:
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(content)

    def save(self, name: str, frame: pd.DataFrame) -> None:
        """Write ``tables/<name>.csv`` without showing it."""
        if _checked(name) and self._folder is not None:
            write_csv(frame, self._folder / "tables" / f"{name}.csv")

    def table(
        self, name: str, frame: pd.DataFrame, caption: str, *, digits: int = 4, formats: Mapping[str, str] | None = None
    ) -> None:
        """Save a table, and show all of it, rounded, under its caption."""
        self.save(name, frame)
        if frame.empty:
            say(_NOT_COVERED)
            return
        say(f"{self._caption('Table', name, caption)}\n\n{markdown_table(frame, digits, formats)}")

    def figure(self, name: str, figure: Figure, caption: str) -> None:
        """Save a figure as ``figures/<name>.png``, and show it above its caption."""
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=100, metadata={"Software": None})
        self._write(f"figures/{_checked(name)}.png", image.getvalue())
        described = {"image/png": {"alt": " ".join(caption.split())}}
        display({"image/png": base64.b64encode(image.getvalue()).decode()}, raw=True, metadata=described)
        say(self._caption("Figure", name, caption))

    def verdicts(self, *prefixes: str, caption: str) -> None:
        """Show the claims judged so far whose ids start with one of the prefixes."""
        claims = self.ledger.claims()
        shown = claims.loc[claims["id"].str.startswith(prefixes), ["where", "printed", "computed", "verdict", "note"]]
        shown = shown if (shown["note"] != "").any() else shown.drop(columns="note")
        say(
            f"{self._caption('Table', '/'.join(prefixes), caption)}\n\n{markdown_table(shown, 6)}"
            if len(shown)
            else _NOT_COVERED
        )

    def conclude(self, findings: str) -> None:
        """Write the ledger, and put the findings and the count of verdicts at the head of the notebook."""
        findings = _unwrapped(findings)
        self._write("findings.md", f"{findings}\n".encode())
        if self._ledger is not None:
            claims, total = self._ledger.claims(), len(self._ledger.ids())
            if self._folder is not None:
                write_csv(claims, self._folder / "claims.csv")
            counts = claims["verdict"].value_counts()
            tally = ", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts)
            scope = (
                f"All {total} claims" if len(claims) == total else f"This run covers {len(claims)} of {total} claims"
            )
            findings += f"\n\n**{scope}:** {tally or 'none'}."
        if self._abstract is not None:
            self._abstract.update(_markdown(findings), raw=True)
        say(findings)
