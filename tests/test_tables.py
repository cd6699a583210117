import html
import re

import numpy as np
import pandas as pd
import pytest
from markdown_it.renderer import RendererHTML
from myst_parser.config.main import MdParserConfig
from myst_parser.parsers.mdit import create_md_parser

import lifelib as ll
from lifelib.tables import escape, latex_table, markdown_table, plus_minus, write_csv
from lifelib.tables.latex import latex_escape
from lifelib.tables.markdown import escape_around_formulas


def test_users_text_stays_text(tmp_path):
    own = ll.Family("<script>x</script>", lambda t, scale: t / scale)
    assert "<script>" not in ll.fit([1, 2, 3], own)._repr_html_() + ll.compare([1, 2, 3], [own])._repr_html_()
    frame = pd.DataFrame({"=name": ["=1+1", "@x", "-.0121", "a|b <i> [c](d) $e$"], "value": [-1.5, np.nan, 2, 3]})
    write_csv(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split("\n")[:4] == ["'=name,value", "'=1+1,-1.5", "'@x,", "-.0121,2"]
    assert markdown_table(frame).split("\n")[-1].startswith(r"| a\|b &lt;i&gt; \[c\](d) <span>&#36;</span>e")


def test_values_are_shown_to_their_errors_digits():
    assert plus_minus([0.123456, 1234.5, 1, np.nan], [0.00234, 56, 0, 1]) == ["0.1235 ± 0.0023", "1234 ± 56", "1", "-"]


@pytest.mark.parametrize(
    "text", ["1. batch.csv", "2) b", "- a", "+ a", "% of it", "---", "~fans~", "load m²", "$5 and $10", "a_b_", "1.5"]
)
def test_escaped_text_renders_as_one_plain_paragraph(text):
    rendered = create_md_parser(MdParserConfig(enable_extensions={"dollarmath"}), RendererHTML).render(escape(text))
    assert html.unescape(re.sub("</?span>", "", rendered)) == f"<p>{text}</p>\n"


def test_a_ledgers_formulas_stay_formulas_and_break_no_table():
    assert escape_around_formulas("a_b $|x_i|<1$ costs $5") == r"a\_b $\vert x_i\vert \lt 1$ costs <span>&#36;</span>5"


def test_latex_has_spanning_headings_and_keeps_text_as_text():
    index = pd.MultiIndex.from_tuples([("50%", r"\input"), ("50%", "[a_b]")], names=["λ₁", "method"])
    columns = pd.MultiIndex.from_product([["n = 10"], ["θ̂", "σ²"]])
    assert latex_table(pd.DataFrame([[-1.5, 2], [3, np.nan]], index, columns)).split("\n") == [
        r"\begin{tabular}{rlrr}",
        r"\toprule",
        r" &  & \multicolumn{2}{c}{n = 10} \\",
        r"\cmidrule(lr){3-4}",
        r"$\lambda{}_{1}$ & method & $\hat{\theta}$ & $\sigma{}^{2}$ \\",
        r"\midrule",
        r"50\% & \textbackslash{}input & $-$1.5 & 2 \\",
        r" & {[}a\_b] & 3 & - \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_row_labels_are_kept_and_row_numbers_are_not():
    frame = pd.DataFrame({"a": [1.0, 3.0]})
    assert "| mean | 2 |" in markdown_table(frame.describe()) and "mean & 2" in latex_table(frame.describe())
    assert "| 0.5 | 2 |" in markdown_table(frame.quantile([0.5]))
    assert markdown_table(frame[frame.a > 2]).splitlines()[-1] == "| 3 |"


def test_any_character_can_be_written_as_latex():
    assert latex_escape("Pump™") == "Pump${}^{TM}$"
    assert all(latex_escape(chr(code)) for code in range(33, 0x3400))
