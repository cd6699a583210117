import json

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
