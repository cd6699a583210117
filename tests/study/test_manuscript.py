"""A study's results as a manuscript's table."""

import numpy as np
import pytest

import lifelib as ll

WEIBULL = ll.law("weibull", shape=2, scale=1)


@pytest.fixture(scope="module")
def result():
    estimators = {"z & $5": "mle", "a_known": ll.Estimator("mle", fixed=["shape"])}
    censoring = {"none": None, "50% | T": ll.TypeI(0.5)}
    tests = {"half": lambda times, event: 1.0 * event[-2]}
    return ll.Study(WEIBULL, [20, 4], estimators, censoring=censoring, tests=tests, replications=300).run(1)


@pytest.mark.parametrize("across", ["parameter", "estimator", "n", "censoring"])
def test_every_number_is_in_its_place(result, across):
    frame = result.table("bias", "coverage", across=across).frame
    for row in result.summary(warn=False).to_dict("records"):
        stub = tuple(row[name] for name in frame.index.names)
        heading = f"n = {row['n']}" if across == "n" else row[across]
        for measure in ("bias", "coverage"):
            value, _, error = frame[heading, measure.capitalize()].to_dict()[stub].rstrip("‡").partition(" ± ")
            assert float(value) == pytest.approx(row[measure], abs=row[f"{measure}_mcse"] / 2)
            assert float(error or 0) == pytest.approx(row[f"{measure}_mcse"], rel=0.4)


def test_the_layout_keeps_the_studys_order_and_shows_failures(result):
    table, summary = result.table(), result.summary(warn=False)
    assert table.frame.index[:3].tolist() == [("none", 20, "z & $5"), ("none", 20, "a_known"), ("none", 4, "z & $5")]
    assert table.frame.iloc[1, :2].tolist() == ["-", "-"]
    failed = summary.query("parameter == 'scale'").set_index(["censoring", "n", "estimator"]).failed
    assert table.frame["", "Failed"].to_dict() == failed.to_dict() and failed.max() > 0
    assert "weibull(shape=2, scale=1)" in table.notes and "300 replications" in table.notes and "failed" in table.notes


def test_a_row_shows_the_most_failures_of_its_estimators():
    estimators = {"never": "mle", "always": lambda times: (np.nan, np.nan)}
    table = ll.Study(WEIBULL, 5, estimators, replications=7).run(1).table(across="estimator")
    assert table.frame["", "Failed"].tolist() == [7, 7]


def test_labels_stay_text_in_both_files(result, tmp_path):
    table = result.table("length", parameters="scale", errors=False)
    table.save(tmp_path / "new" / "table 1.5")
    markdown, latex = ((tmp_path / "new" / f"table 1.5.{end}").read_text("utf-8") for end in ("md", "tex"))
    assert r"50% \| T" in markdown and "$" not in markdown and "±" not in markdown and "shape," not in markdown
    assert r"50\% $|$ T" in latex and r"z \& \$5" in latex and r"Intervals are at 95\%: Wald." in latex


def test_the_notes_say_how_the_intervals_were_made():
    estimators = {"a": "mle", "b": ll.Estimator("mle", interval="profile"), "c": "mle", "d": "spacings"}
    result = ll.Study(WEIBULL, 9, estimators, estimands={"R": lambda law: law.sf(1)}, level=0.9, replications=5).run(1)
    assert result.table("length").notes.endswith(
        "Intervals are at 90%: Wald for a, c; profile for b. "
        "Wald's are on the log scale for shape, scale; log cumulative hazard scale for R. "
        "No intervals were made for d; an Estimator can be given bootstrap ones."
    )
    assert "no intervals" in result.table("coverage", estimators="d").notes


def test_rejection_rates_make_a_table(result):
    table = result.table("rate")
    assert table.frame.columns.tolist() == [("half", "Rejection rate")] and "5% level" in table.notes


def test_a_length_that_leaves_out_unbounded_intervals_is_marked():
    def sometimes(times):
        return {"shape": 2, "scale": 1, "lower_scale": 0, "upper_scale": np.inf if times[0] < 0.3 else 2}

    table = ll.Study(WEIBULL, 5, sometimes, replications=30).run(1).table("length")
    assert table.frame.iloc[0].tolist() == ["-", "2†"] and "† Some intervals are unbounded" in table.notes


@pytest.mark.parametrize(
    ("measures", "options", "message"),
    [
        (["mce"], {}, "did you mean 'mse'"),
        (["rate", "mse"], {}, "two tables"),
        ([], {"parameters": "rate"}, "valid: shape, scale"),
        ([], {"across": "test"}, "column to go across"),
        ([], {"parameters": "shape", "estimators": "a_known"}, "unknown estimator"),
    ],
)
def test_a_table_that_cannot_be_made_is_refused(result, measures, options, message):
    with pytest.raises(ll.DataError, match=message):
        result.table(*measures, **options)
