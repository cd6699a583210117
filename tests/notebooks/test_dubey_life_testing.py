import nbformat
import pandas as pd

from lifelib.resources import ROOT

NAME = "dubey_life_testing"
GRID = {"n": 14, "r": 9, "alpha": 0.1, "draws": 2000, "shapes": "3,0.8", "sizes": 30, "replications": 40, "seed": 7}
RIVALS = """
import numpy as np

def log_moments(times):
    shape = np.pi / np.sqrt(6) / np.log(times).std()
    return {"shape": shape, "scale": np.exp(np.log(times).mean() + np.euler_gamma / shape)}

def choosy(times, event):
    if times[0] < 0.4 * times[-1]:
        raise ValueError("no estimate")
    return {"shape": 3, "scale": 1}
"""
#: Planted in a copy of the notebook: three of the library's formulas made slightly wrong.
FAULTS = """
_power, _moment = ll.location_power, ll.ratio_moment
ll.location_power = lambda n, r, shift, *rest, **options: _power(n, r, 1.01 * np.asarray(shift), *rest, **options)
ll.ratio_moment = lambda order, **design: _moment(order, **design) * 1.001**order
_pdf = PercentileLaw.pdf
PercentileLaw.pdf = lambda distribution, name, x: 1.01 * _pdf(distribution, name, x)
"""


def verdicts(folder):
    return pd.read_csv(folder / "claims.csv", index_col="id").verdict


def test_another_grid_with_rivals(run, tmp_path):
    (tmp_path / "mine.py").write_text(RIVALS)
    mine = tmp_path / "mine.py"
    alone = run("alone", **GRID)
    joined = run("joined", **GRID, rivals=f"moments,quantile-distance,{mine}:log_moments,{mine}:choosy")

    assert verdicts(alone).equals(verdicts(ROOT / "results" / NAME))
    for file in ("claims.csv", "findings.md"):
        assert (joined / file).read_text("utf-8") == (alone / file).read_text("utf-8")
    assert set(pd.read_csv(alone / "tables" / "power.csv").r) == {2, 9, 11, 14}
    assert '"name": "stderr"' not in (joined / "paper.ipynb").read_text("utf-8")

    own, both = (
        pd.read_csv(folder / "tables" / "weibull_shape.csv", index_col=["unknown", "estimator"])
        for folder in (alone, joined)
    )
    assert both.loc[own.index].equals(own)
    added = {(2, "moments (rival)"), (2, "log_moments"), (2, "choosy"), (3, "quantile-distance")}
    assert set(both.index) - set(own.index) == added
    assert both.loc[2, "moments (rival)"].equals(both.loc[2, "moments"].rename((2, "moments (rival)")))

    # An estimator that mostly fails has no efficiency, and gives none to those that it is the reference for.
    assert both.loc[2, "choosy"].str.startswith("fails on").all()
    assert both.loc[(3, "maximum likelihood"), "shape 0.8"].startswith("fails on")
    assert both.loc[(3, "modified likelihood"), "shape 0.8"] == "no reference"
    summary = pd.read_csv(joined / "tables" / "weibull_estimators.csv")
    assert summary.query("failed > 0.1 * replications").efficiency.isna().all()


def test_slightly_wrong_formulas_change_verdicts(run, tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / f"{NAME}.ipynb", 4)
    next(cell for cell in notebook.cells if cell.cell_type == "code").source += FAULTS
    nbformat.write(notebook, tmp_path / "faulty.ipynb")
    wrong = verdicts(run("faulty", tmp_path / "faulty.ipynb", **GRID | {"shapes": 0.8}))
    right = verdicts(ROOT / "results" / NAME)
    assert {"iii-location-power", "iii-carlson", "iii-ratio-examples", "iv-density-range"} <= set(
        wrong.index[wrong != right]
    )
