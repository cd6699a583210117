import re
import shutil

import nbformat
import pandas as pd
import pytest

import lifelib as ll
from lifelib.resources import ROOT

NAME = "carmody_quantile_distance"
RIVALS = """
def crude(times):
    return {"shape": 3, "scale": 3 * times.std(), "location": times[0] - 0.1}

def hopeless(times, event):
    raise ValueError("no estimate")
"""


def verdicts(folder):
    return pd.read_csv(folder / "claims.csv", index_col="id").verdict


def test_another_grid_with_rivals(run, tmp_path):
    mine = tmp_path / "mine.py"
    mine.write_text(RIVALS)
    grid = {"table_shapes": "3,12", "k": 5, "shapes": "1.0", "sizes": "60", "replications": 60, "seed": 7}
    folder = run("joined", **grid, rivals=f"moments,{mine}:crude,{mine}:hopeless")

    found = verdicts(folder)
    assert len(found) == 10 and found.equals(verdicts(ROOT / "results" / NAME)[found.index])
    assert "table entries" not in (folder / "findings.md").read_text("utf-8")
    executed = (folder / "paper.ipynb").read_text("utf-8")
    assert "*print*" not in executed and '"name": "stderr"' not in executed  # the print is for nine points

    table = pd.read_csv(folder / "tables" / "paper_table1.csv", index_col=0)
    expected = ll.quantile_efficiency(ll.quantile_spacing(12, 5, "tabulated"), 3)
    assert table.loc[3, "12.0"] == pytest.approx(expected, rel=1e-5)
    study = pd.read_csv(folder / "tables" / "finite_samples.csv")
    assert study.groupby("estimator").condition.nunique()[["moments", "crude", "hopeless"]].tolist() == [2, 2, 3]
    assert "For crude, the error" in executed and "nan times" not in executed


def test_three_points_have_no_test_of_fit(run):
    folder = run("three", table_shapes="3", k=3, shapes="2", sizes="40", replications=20)
    assert "formula-chi-square" not in verdicts(folder)
    executed = (folder / "paper.ipynb").read_text("utf-8")
    assert "there is no test" in executed and '"name": "stderr"' not in executed


def test_the_abstract_is_short_and_the_verdicts_are_in_the_appendix():
    assert len((ROOT / "results" / NAME / "findings.md").read_text("utf-8").split()) <= 140
    source = "\n".join(cell.source for cell in nbformat.read(ROOT / "notebooks" / f"{NAME}.ipynb", 4).cells)
    body, appendix = source.split("\n## Appendix")
    judging = re.compile(r"ledger\.(statement|within|readings|number|judge)|paper\.(verdicts|faults)")
    assert judging.search(appendix) and not judging.search(body)


def test_errors_planted_in_the_print_and_the_estimator_are_caught(run, tmp_path):
    printed = shutil.copytree(ROOT / "data" / "printed" / NAME, tmp_path / "printed")
    table = printed / "table1.csv"
    table.write_text(table.read_text("utf-8").replace("3.0,3.0,.4551", "3.0,3.0,.4552"), "utf-8")

    notebook = nbformat.read(ROOT / "notebooks" / f"{NAME}.ipynb", 4)
    first = next(cell for cell in notebook.cells if cell.cell_type == "code")
    first.source = first.source.replace(f'"{NAME}"', repr(str(printed)))
    first.source += """
from lifelib.papers.carmody.weights import Weighting
Weighting.density = lambda self, spread, right=Weighting.density: right(self, spread) * (1 + self.u)
"""
    nbformat.write(notebook, tmp_path / f"{NAME}.ipynb")

    found = verdicts(run("planted", tmp_path / f"{NAME}.ipynb", shapes="3", sizes="50", replications=20))
    changed = found[found != verdicts(ROOT / "results" / NAME)]
    assert {"table1/3.0/3.0", "formula-optimal", "formula-chi-square", "says-lognormal"} <= set(changed.index)
    assert set(changed) <= {"unexplained", "refuted"}
