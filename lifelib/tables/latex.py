"""Tables for a manuscript, as a ``tabular`` that needs only the booktabs package."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from itertools import groupby
from typing import Any

import pandas as pd

from lifelib.tables.cells import as_text, flat, numeric_columns, without_repeats

_TEXT = {sign: f"\\{sign}" for sign in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "[": "{[}",  # at the start of a row, these two would be read as options of the line break
    "*": "{*}",
}
_SYMBOLS = {"<": "<", ">": ">", "|": "|", "−": "-", "±": r"\pm", "×": r"\times", "≤": r"\le", "≥": r"\ge"}
_SYMBOLS |= {"≈": r"\approx", "∞": r"\infty", "†": r"\dagger", "‡": r"\ddagger", "√": r"\surd", "→": r"\to"}
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_ACCENTS = {"\u0302": r"\hat", "\u0303": r"\tilde", "\u0304": r"\bar"}


def _as_mathematics(character: str) -> str | None:
    """How mathematics mode writes a Greek letter, a symbol, a subscript or a superscript."""
    if character in _GREEK:
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        return "\\" + (name.capitalize() if character.isupper() else name)
    position = {"<sub>": "_", "<super>": "^"}.get(unicodedata.decomposition(character).partition(" ")[0])
    if position:
        plain = unicodedata.normalize("NFKC", character)
        return f"{{}}{position}{{{''.join(_as_mathematics(part) or part for part in plain)}}}"
    return _SYMBOLS.get(character)


def _translate(match: re.Match[str]) -> str:
    character, accent = match.groups()
    mathematics = _as_mathematics(character)
    if accent and (mathematics or character.isalpha()):
        return f"${_ACCENTS[accent]}{{{mathematics or character}}}$"
    return f"${mathematics}$" if mathematics else _TEXT.get(character, character)


def latex_escape(text: Any) -> str:
    """Text that LaTeX prints as it is. Greek letters, hats and common symbols become mathematics."""
    text = re.sub(r"\s+", " ", str(text))
    text = re.sub(r"(?<![\w.])-(?=\.?\d)", "−", text)
    text = re.sub(f"(.)([{''.join(_ACCENTS)}]?)", _translate, text)
    return re.sub(r"(?<!\\)\$\$", "", text)  # neighbouring symbols share one formula


def _line(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _spanning_headings(columns: pd.Index, level: int, stub: int) -> list[str]:
    """One upper line of headings, each across its columns and with a rule beneath. ``stub`` columns come first."""
    cells, rules, start = [""] * stub, [], stub + 1
    for names, members in groupby(columns, key=lambda names: names[: level + 1]):
        width = len(list(members))
        cells.append(rf"\multicolumn{{{width}}}{{c}}{{{latex_escape(names[-1])}}}")
        if names[-1] != "":
            rules.append(rf"\cmidrule(lr){{{start}-{start + width - 1}}}")
        start += width
    return [_line(cells), " ".join(rules)]


def latex_table(frame: pd.DataFrame, digits: int = 4, formats: Mapping[str, str] | None = None) -> str:
    """The whole frame, rounded as by ``markdown_table``. Levels of columns become headings that span."""
    table = flat(frame)
    stub = table.shape[1] - frame.shape[1]
    alignment = "".join("r" if is_number else "l" for is_number in numeric_columns(table))
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    for level in range(frame.columns.nlevels - 1):
        lines += _spanning_headings(frame.columns, level, stub)
    headings = [*table.columns[:stub], *frame.columns.get_level_values(-1)]
    lines += [_line(map(latex_escape, headings)), r"\midrule"]
    lines += [_line(map(latex_escape, row)) for row in without_repeats(as_text(table, digits, formats), stub)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])
