import pandas as pd

NAME = "which_estimator"


def test_another_grid(run):
    folder = run("out", sizes=30, fraction=0.5, replications=80, small_replications=100)
    contest = pd.read_csv(folder / "tables" / "contest.csv")
    assert set(contest.n) == {30} and set(contest.parameter) == {"B50"}
    conditions = contest.query("law == 'weibull3'").groupby("estimator").condition.nunique()
    assert conditions["spacings (Cheng and Amin)"] == 4 and conditions["moments (Dubey)"] == 2
    assert "B50 life" in (folder / "findings.md").read_text("utf-8")
    assert '"name": "stderr"' not in (folder / "paper.ipynb").read_text("utf-8")
