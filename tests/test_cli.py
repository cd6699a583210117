import json
import subprocess
import sys

import pytest
from helpers import LAWS

import lifelib as ll
from lifelib.resources import ROOT

FANS = ROOT / "data" / "lifetimes" / "genfan.csv"


def strict_json(text):
    return json.loads(text, parse_constant=lambda name: pytest.fail(f"{name} in JSON"))


@pytest.mark.parametrize("law", ["weibull", "linear-hazard", "lomax"])
def test_json_is_valid_and_complete(cli, law):
    status, out, err = cli("fit", FANS, "--law", law, "--json")
    result, fit = strict_json(out), ll.fit(FANS, law)
    assert status == 0 and "12 failures, 58 survivors" in err
    assert {"law", "method", "n", "failures", "status", "params", "se", "loglik", "intervals"} <= result.keys()
    assert (result["params"], result["status"], result["n"]) == (fit.params, fit.status, 70)
    assert [interval["method"] for interval in result["intervals"].values()] == ["profile", "profile"]


def test_text_plot_options_and_comparison(cli, tmp_path):
    status, out, _ = cli(
        "fit",
        FANS,
        "--method",
        "rank-regression",
        "--option",
        "positions=median",
        "--gof",
        "--plot",
        tmp_path / "a b.png",
    )
    assert status == 0 and all(part in out for part in ("1.2554", "12 failures, 58 survivors", "bootstrap", "p = "))
    assert (tmp_path / "a b.png").read_bytes().startswith(b"\x89PNG")
    compared = strict_json(cli("fit", FANS, "--law", "all", "--json")[1])
    assert list(compared["failed"]) == ["weibull3"] and len(compared["fits"]) == len(LAWS) - 1


@pytest.mark.parametrize(
    ("content", "arguments", "expected", "message"),
    [
        ("300+\n900\n", [], 1, "outlived"),
        ("100+\n200+\n300+\n", ["--fix", "shape=2"], 1, "216.1"),
        ("100+\n", ["--law", "all"], 1, "no failures"),
        ("time\n0\n3\n", [], 2, "row 2"),
        ("1\n2\n", ["--law", "wiebull"], 2, "did you mean"),
        ("1\n2\n", ["--fix", "shape=two"], 2, "must be a finite number"),
        ("1\n2\n", ["--level", "95"], 2, "below 1"),
        ("1\n2\n", ["--plot", "x.doc"], 2, ".png"),
        (None, [], 2, "cannot read"),
    ],
)
def test_exit_status_and_message(cli, tmp_path, content, arguments, expected, message):
    if content is not None:
        (tmp_path / "a.txt").write_text(content)
    status, out, err = cli("fit", tmp_path / "a.txt", *arguments)
    assert (status, out) == (expected, "") and message in err and "Traceback" not in err


VOLTS = "kV,minutes,event\n30,800,1\n30,1000,1\n30,1500,1\n38,70,1\n38,90,1\n38,140,1\n20,2000,0\n"


def test_groups(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text(VOLTS)
    status, out, _ = cli("fit", path, "--by", "kV", "--json", "--level", "0.9", "--plot", tmp_path / "a.png")
    result, groups = strict_json(out), ll.fit_groups(path, by="kV")
    assert status == 0 and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert result["groups"] == {label: one.summary(0.9).to_dict() for label, one in groups.fits.items()}
    assert list(result["failed"]) == ["20"] and result["tests"]["no difference"]["pvalue"] < 0.01
    out = cli("fit", path, "--by", "kV")[1]
    assert all(
        part in out
        for part in ("Left out: kV 20", "Test of common shape", f"{groups.fits['38'].params['scale']:.4g} (")
    )
    assert cli("fit", path, "--by", "kV", "--law", "all")[0] == 2


def test_entry_and_resolution(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("since,days\n0,0\n0,0\n1,3\n2,8\n0,14\n")
    result = strict_json(cli("fit", path, "--entry", "since", "--resolution", "1", "--json")[1])
    assert result["params"] == ll.fit(ll.Lifetimes([0, 0, 3, 8, 14], entry=[0, 0, 1, 2, 0], resolution=1)).params
    assert "above 0" in cli("fit", path, "--resolution", "-1")[2]


@pytest.mark.parametrize("arguments", [[], ["--by", "lot"], ["--law", "weibull,exponential"]])
def test_a_fits_own_warning_is_given_once_in_the_commands_words(cli, tmp_path, monkeypatch, recwarn, arguments):
    monkeypatch.setattr(ll.Fit, "_doubts", ["this estimate is in doubt"])
    (path := tmp_path / "a.csv").write_text("lot,time,censor\nA,3,0\nA,8,0\nA,14,1\n")
    status, _, err = cli("fit", path, *arguments)
    lines = [line for line in err.splitlines() if line.startswith("lifelib: warning: ")]
    assert status == 0 and len(lines) == 2 and "both ways" in lines[0] and "in doubt" in lines[1]
    assert not [one for one in recwarn if one.category is ll.DataWarning]


@pytest.mark.parametrize("arguments", [[], ["--by", "lot"]])
def test_a_warning_is_shown_once_where_both_streams_go_and_kept_in_a_saved_report(cli, tmp_path, arguments):
    (path := tmp_path / "a.csv").write_text("lot,time,censor\nA,3,0\nA,8,0\nA,14,1\n")
    command = [sys.executable, "-m", "lifelib", "fit", path, *arguments]
    together = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=True).stdout
    assert together.count("both ways") == 1 and "B10" in together
    assert [stream.count("both ways") for stream in cli("fit", path, *arguments)[1:]] == [1, 1]


def test_failures_on_day_zero_are_counted_and_sent_to_the_resolution(cli, tmp_path):
    (path := tmp_path / "a.csv").write_text("days,event,count\n0,0,9\n0,1,3\n0,1,4\n2,1,5\n6,1,1\n")
    status, _, err = cli("fit", path)
    assert status == 2 and all(part in err for part in ("row 3", "7 of the units", "--resolution 1", "resolution=1"))
    assert cli("fit", path, "--resolution", "1")[0] == 0
    err = cli("fit", path, "--law", "weibull3", "--fix", "location=2")[2]
    assert "12 of the units" in err and "resolution" not in err
