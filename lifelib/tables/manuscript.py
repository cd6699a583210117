"""A table with its notes, for a manuscript."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from lifelib.tables.latex import latex_escape, latex_table
from lifelib.tables.markdown import escape, markdown_table


@dataclass(frozen=True, eq=False, repr=False)
class ManuscriptTable:
    r"""What :meth:`StudyResult.table` returns. It prints as Markdown, and shows as a table in Jupyter.

    >>> import lifelib as ll
    >>> table = ll.Study(ll.law("exponential", scale=1), 10).run().table("coverage", errors=False)
    >>> table.frame.columns.tolist(), table.notes[-56:]
    ([('scale', 'Coverage')], "Intervals are at 95%: Wald. Wald's are on the log scale.")
    >>> table.markdown.splitlines()[0], table.latex.splitlines()[1]
    ('| n | estimator | scale, Coverage |', '\\toprule')
    """

    frame: pd.DataFrame  #: the cells as text, with a level of the index or columns for each kind of label
    notes: str  #: what a reader needs to know of the table, as plain text

    @property
    def markdown(self) -> str:
        """The table and its notes, as Markdown."""
        return f"{markdown_table(self.frame)}\n\n{escape(self.notes)}"

    @property
    def latex(self) -> str:
        """A ``tabular`` and its notes, to put inside a ``table``. It needs the booktabs package."""
        return f"{latex_table(self.frame)}\n\n\\smallskip\n{{\\footnotesize {latex_escape(self.notes)}\\par}}"

    def save(self, path: str | PathLike[str]) -> None:
        """Write ``<path>.md`` and ``<path>.tex``. A path that already ends in one of those gives that file alone."""
        path, texts = Path(path), {".md": self.markdown, ".tex": self.latex}
        files = [path] if path.suffix in texts else [path.with_name(path.name + suffix) for suffix in texts]
        path.parent.mkdir(parents=True, exist_ok=True)
        for file in files:
            file.write_text(texts[file.suffix] + "\n", encoding="utf-8")

    def __repr__(self) -> str:
        return self.markdown

    def _repr_markdown_(self) -> str:
        return self.markdown
