import pandas as pd
import pytest

from lifelib.resources import ROOT

NAME = "karmokar_exponential"
RIVALS = """
def _quick(times):
    return {"location": times[0], "scale": times.mean() - times[0]}

def hopeless(times, event):
    raise ValueError("no estimate")
"""


def test_few_replications_cost_verdicts_but_reverse_none(run):
    few, full = (
        pd.read_csv(folder / "claims.csv", index_col="id").verdict
        for folder in (run("few", replications=1000), ROOT / "results" / NAME)
    )
    assert set(few[few != full]) == {"inconclusive"}


def test_another_grid_with_rivals(run, tmp_path):
    (tmp_path / "mine.py").write_text(RIVALS)
    grid = {"locations": "100,7.5", "scales": "15", "sizes": "20", "replications": 1000, "seed": 7}
    alone = run("alone", **grid)
    joined = run("joined", **grid, rivals=f"mle,{tmp_path / 'mine.py'}:_quick,{tmp_path / 'mine.py'}:hopeless")

    assert (joined / "claims.csv").read_text("utf-8") == (alone / "claims.csv").read_text("utf-8")
    assert pd.read_csv(alone / "claims.csv").id.str.match(r"table\d/").sum() == 14
    assert "rises with n" not in (alone / "findings.md").read_text("utf-8")

    table = pd.read_csv(joined / "tables" / "paper_table2.csv", index_col=["(θ, σ)", "Method"]).loc["(7.5, 15)"]
    assert list(table.index) == ["OLS", "LIN", "mle", "_quick", "hopeless"]
    assert table.loc["LIN", "n = 20, GV"] == pytest.approx(15**4 / (20**2 * 19), rel=1e-5)
    assert table.loc["_quick"].tolist() == pytest.approx(table.loc["mle"].tolist())
    assert table.loc["hopeless"].isna().all()
    assert '"name": "stderr"' not in (joined / "paper.ipynb").read_text("utf-8")
