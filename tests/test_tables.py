import numpy as np
import pandas as pd

import lifelib as ll
from lifelib.tables import markdown_table, plus_minus, write_csv


def test_users_text_stays_text(tmp_path):
    own = ll.Family("<script>x</script>", lambda t, scale: t / scale)
    assert "<script>" not in ll.fit([1, 2, 3], own)._repr_html_() + ll.compare([1, 2, 3], [own])._repr_html_()
    frame = pd.DataFrame({"=name": ["=1+1", "@x", "-.0121", "a|b <i> [c](d) $e$"], "value": [-1.5, np.nan, 2, 3]})
    write_csv(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split("\n")[:4] == ["'=name,value", "'=1+1,-1.5", "'@x,", "-.0121,2"]
    assert markdown_table(frame).split("\n")[-1].startswith(r"| a\|b &lt;i&gt; \[c\](d) <span>&#36;</span>e")


def test_values_are_shown_to_their_errors_digits():
    assert plus_minus([0.123456, 1234.5, 1, np.nan], [0.00234, 56, 0, 1]) == ["0.1235 ± 0.0023", "1234 ± 56", "1", "-"]
