"""Text and tables as Markdown."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from lifelib.tables.cells import as_text, flat, numeric_columns, without_repeats

#: Mathematics between dollar signs, by Pandoc's rule, under which "$5 or $10" is none.
FORMULA = re.compile(r"(\$(?!\s)[^$]+(?<![\s\\])\$(?!\d))")


def escape(text: Any) -> str:
    r"""Text that Markdown shows as it is: no links, tags, mathematics, lists, comments or table breaks.

    Args:
        text: Anything that came from a user, such as the name of a file or a column.

    Returns:
        Markdown, on one line.

    Example:
        >>> print(escape("1. batch [new].csv"))
        1\. batch \[new\].csv
    """
    text = re.sub(r"\s+", " ", str(text))
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    text = re.sub(r"[\\`*_\[\]|~{}#]|:(?=//)", r"\\\g<0>", text)
    starts_a_block = r"^( ?\d+(?=[.)]( |$))| ?(?=%|[-+:] |[-+=:]{3}))"
    text = re.sub(starts_a_block, r"\g<0>\\", text)
    return text.replace("$", "<span>&#36;</span>")


def escape_around_formulas(text: Any) -> str:
    """As :func:`escape`, but ``$...$`` stays mathematics. For the text of a ledger."""
    parts = FORMULA.split(re.sub(r"\s+", " ", str(text)))
    parts[::2] = map(escape, parts[::2])
    for sign, command in {"|": r"\vert ", "<": r"\lt ", ">": r"\gt "}.items():
        parts[1::2] = [formula.replace(sign, command).replace(" $", "{}$") for formula in parts[1::2]]
    return "".join(parts)


def markdown_rows(header: Iterable[str], body: Iterable[Iterable[str]], right: Sequence[bool]) -> str:
    """A table of cells that are Markdown already. ``right`` says which columns align to the right."""
    rule = ["--:" if is_right else ":--" for is_right in right]
    return "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *body])


def markdown_table(
    frame: pd.DataFrame,
    digits: int = 4,
    formats: Mapping[str, str] | None = None,
    headings: Mapping[str, str] | None = None,
) -> str:
    """The whole frame, rounded to significant ``digits`` or by a format per column. ``headings`` rename columns."""
    table = flat(frame)
    rows = without_repeats(as_text(table, digits, formats), stub=table.shape[1] - frame.shape[1])
    body = [map(escape, row) for row in rows]
    header = [escape((headings or {}).get(column, column)) for column in table.columns]
    return markdown_rows(header, body, numeric_columns(table))
