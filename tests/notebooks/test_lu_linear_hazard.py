import math

import numpy as np
import pandas as pd
import pytest

import lifelib as ll
from lifelib.resources import ROOT

NAME = "lu_linear_hazard"
RESULTS = ROOT / "results" / NAME
RIVALS = """
def flat(times):
    return {"intercept": 1 / times.mean(), "slope": 0.0}

def choosy(times, event):
    if times[0] > 0.02:
        raise ValueError("no estimate")
    return [0.5, 1.0]
"""


def test_another_grid_with_rivals(run, tmp_path):
    mine = tmp_path / "mine.py"
    mine.write_text(RIVALS)
    grid = {"shares": "0.5,0.9", "sizes": "15", "censored": 0.85, "replications": 100, "seed": 7}
    alone = run("alone", **grid)
    joined = run("joined", **grid, rivals=f"wls,{mine}:flat,{mine}:choosy")

    for name in ("claims.csv", "findings.md", "tables/unconstrained.csv"):
        assert (joined / name).read_text("utf-8") == (alone / name).read_text("utf-8")
    assert "says-superior" not in set(pd.read_csv(alone / "claims.csv").id)
    assert "but its bias is the smaller of the two in" not in (alone / "paper.ipynb").read_text("utf-8").lower()

    own, table = (pd.read_csv(folder / "tables" / "paper_table1.csv", index_col="λ₂") for folder in (alone, joined))
    assert table[own.columns].equals(own)
    assert table["λ₂, Bias, flat"].tolist() == pytest.approx([-0.5, -0.9])
    assert table["λ₂, MSE, choosy"].tolist() == pytest.approx([0, 0.16])
    assert "choosy" not in set(pd.read_csv(joined / "tables" / "winners.csv").best)  # exact at 0.5, but mostly fails

    study = pd.read_csv(joined / "tables" / "non_negative.csv")
    assert study.groupby("estimator").censoring.nunique()[["wls", "flat", "choosy"]].tolist() == [3, 1, 3]
    spoiled = pd.read_csv(joined / "tables" / "where_it_breaks.csv").set_index(["estimator", "trouble", "level"])
    assert spoiled.loc["wls"].equals(spoiled.loc["WLS+"])
    assert list(spoiled.loc["choosy"].index) == [("A wrong model", 0.7)]  # only there does it fit nearly every sample
    assert spoiled.loc["flat"].no_wear.eq(100).all() and "Censoring" not in spoiled.loc["flat"].index
    executed = (joined / "paper.ipynb").read_text("utf-8")
    assert '"name": "stderr"' not in executed

    both = pd.concat([pd.read_csv(alone / "tables" / f"{name}.csv") for name in ("unconstrained", "non_negative")])
    failed = both.query("parameter == 'intercept'").failed.sum()
    assert failed > 0 and f"GLS, {failed:,} failed" in executed  # once for each fit, not for each parameter


@pytest.mark.parametrize(
    ("column", "method", "options"),
    [("OLS", "ols", {}), ("WLS", "wls", {}), ("MWLS", "wls", {"weights": "mean"}), ("MLE", "mle", {})],
)
def test_the_limiting_variances_are_those_of_large_samples(column, method, options):
    samples = ll.draw_samples(ll.law("linear-hazard", intercept=0.5, slope=1), 2000, 2000, seed=1)[0]
    fits = ll.fit_many(samples, "linear-hazard", method, se=False, **options)
    simulated = 2000 * np.array([fits.params["intercept"].var(), (fits.params["slope"] / 2).var()])
    limits = pd.read_csv(RESULTS / "tables" / "limits.csv").query("share == 0.5")
    assert simulated == pytest.approx(limits[column].to_numpy(), rel=0.13)  # four Monte Carlo errors


def test_the_abstract_gives_the_whole_range_of_the_gain():
    gain = 1 / pd.read_csv(RESULTS / "tables" / "variants.csv").query("estimator.str.startswith('OLS')").efficiency
    assert f"{gain.min():.1f} to {gain.max():.1f} times" in (RESULTS / "findings.md").read_text("utf-8")


def test_a_falling_hazard_misleads_the_likelihood_as_its_limit_says():
    """With no wear found, the fit is the exponential distribution of the same mean."""
    found = pd.read_csv(RESULTS / "tables" / "where_it_breaks.csv").query("estimator == 'MLE' and level == 0.7")
    z = -np.log(0.9)
    assert found.b10.item() == pytest.approx(math.gamma(1 + 1 / 0.7) * z / z ** (1 / 0.7), rel=0.05)
