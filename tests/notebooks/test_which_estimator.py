import pandas as pd


def test_another_grid(cli, tmp_path):
    grid = {"sizes": 30, "fraction": 0.5, "replications": 80, "small_replications": 100}
    options = [part for item in grid.items() for part in ("-p", *item)]
    status, _, errors = cli("reproduce", "which_estimator", "--out", tmp_path, *options)
    assert status == 0, errors

    (folder,) = tmp_path.glob("which_estimator*")
    contest = pd.read_csv(folder / "tables" / "contest.csv")
    assert set(contest.n) == {30} and set(contest.parameter) == {"B50"}
    conditions = contest.query("law == 'weibull3'").groupby("estimator").condition.nunique()
    assert conditions["spacings (Cheng and Amin)"] == 4 and conditions["moments (Dubey)"] == 2
    assert "B50 life" in (folder / "findings.md").read_text("utf-8")
    assert '"name": "stderr"' not in (folder / "paper.ipynb").read_text("utf-8")
