"""The command line, summaries and plots."""

import json

import numpy as np
import pandas as pd
import pytest
from helpers import LAWS
from matplotlib.figure import Figure

import lifelib as ll
from lifelib.compendium.text import markdown_table, plus_minus, write_csv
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


@pytest.mark.parametrize("kind", ["probability", "survival", "hazard"])
@pytest.mark.parametrize(
    ("name", "law"),
    [("genfan", "weibull"), ("cracks", "lognormal"), ("aircondit9", "exponential2"), ("genfan", "gompertz")],
)
def test_plots_draw_the_fitted_law_on_the_given_axes(kind, name, law):
    fit, ax = ll.fit(ll.example(name), law), Figure().subplots()
    assert fit.plot(ax, kind=kind) is ax and ax.get_xlabel() and ax.get_ylabel()
    ax.figure.draw_without_rendering()
    x, y = next(line for line in ax.lines if line.get_label().startswith(law)).get_data()
    curve = {"probability": fit.law.cdf, "survival": fit.law.sf, "hazard": fit.law.hazard}[kind]
    assert np.allclose(np.nan_to_num(y), curve(x))
    assert kind == "hazard" or any("95%" in band.get_label() for band in ax.collections)


def test_a_weibull_is_straight_on_its_paper():
    ax = ll.fit(FANS).plot(Figure().subplots(), level=None)
    assert np.corrcoef(ax.transScale.transform(ax.lines[1].get_xydata()).T)[0, 1] == pytest.approx(1)


def test_users_text_stays_text(tmp_path):
    own = ll.Family("<script>x</script>", lambda t, scale: t / scale)
    assert "<script>" not in ll.fit([1, 2, 3], own)._repr_html_() + ll.compare([1, 2, 3], [own])._repr_html_()
    frame = pd.DataFrame({"=name": ["=1+1", "@x", "-.0121", "a|b <i> [c](d) $e$"], "value": [-1.5, np.nan, 2, 3]})
    write_csv(frame, tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text().split("\n")[:4] == ["'=name,value", "'=1+1,-1.5", "'@x,", "-.0121,2"]
    assert markdown_table(frame).split("\n")[-1].startswith(r"| a\|b &lt;i&gt; \[c\](d) <span>&#36;</span>e")


def test_values_are_shown_to_their_errors_digits():
    assert plus_minus([0.123456, 1234.5, 1, np.nan], [0.00234, 56, 0, 1]) == ["0.1235 ± 0.0023", "1234 ± 56", "1", "-"]
