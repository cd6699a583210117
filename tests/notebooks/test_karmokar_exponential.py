import numpy as np
import pandas as pd
import pytest
from helpers import order_moments
from scipy import linalg

import lifelib as ll
from lifelib.resources import ROOT

NAME = "karmokar_exponential"
TABLES = ROOT / "results" / NAME / "tables"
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
    assert "a trend" not in (alone / "findings.md").read_text("utf-8")
    spoiled = pd.read_csv(joined / "tables" / "where_it_breaks.csv").groupby("estimator").trouble.agg(set)
    assert spoiled["mle"] - spoiled["_quick"] == {"Censoring"} and "hopeless" not in spoiled

    table = pd.read_csv(joined / "tables" / "paper_table2.csv", index_col=["(θ, σ)", "Method"]).loc["(7.5, 15)"]
    assert list(table.index) == ["OLS", "LIN", "mle", "_quick", "hopeless"]
    assert table.loc["LIN", "n = 20, GV"] == pytest.approx(15**4 / (20**2 * 19), rel=1e-5)
    assert table.loc["_quick"].tolist() == pytest.approx(table.loc["mle"].tolist())
    assert table.loc["hopeless"].isna().all()
    assert '"name": "stderr"' not in (joined / "paper.ipynb").read_text("utf-8")


@pytest.mark.parametrize(
    ("estimator", "set_aside"), [("Lloyd's estimator", 0), ("Lloyd's, first failure set aside", 1)]
)
@pytest.mark.parametrize("survivors", [0, 20])
def test_lloyds_errors_where_it_breaks_are_those_of_his_matrix_formula(estimator, set_aside, survivors):
    mean, covariance = order_moments(30, 30 - survivors)
    design = np.column_stack([np.ones_like(mean), mean])[set_aside:]
    exact = 15 * np.linalg.inv(design.T @ np.linalg.solve(covariance[set_aside:, set_aside:], design)).diagonal() ** 0.5
    found = pd.read_csv(TABLES / "where_it_breaks.csv").set_index(["estimator", "trouble", "level", "parameter"])
    found = found.loc[[(estimator, "Censoring", survivors, name) for name in ("location", "scale")]]
    assert (abs(found.rmse - exact) < 4 * found.rmse_mcse).all()


def test_containment_fails_against_the_exact_covariance_too():
    samples = ll.draw_samples(ll.law("exponential2", location=0, scale=1), 10, 200_000, seed=1)[0]
    fits = ll.fit_many(samples, "exponential2", "ols", se=False).params
    least = linalg.eigvalsh(np.cov(fits["location"], fits["scale"]), np.array([[1, -1], [-1, 10]]) / 90)[0]
    found = pd.read_csv(TABLES / "containment.csv", index_col="n").loc[10]
    assert least < 1 and found.variance == pytest.approx(least, abs=5 * found.variance_mcse)
