import json

import numpy as np
import pandas as pd
import pytest

import lifelib as ll

TIMES, FAILED = [212, 486, 655, 930, 1207, 1544], [1, 1, 0, 1, 0, 1]


@pytest.fixture
def doubtful(tmp_path):
    path = tmp_path / "a.csv"
    pd.DataFrame({"hours": TIMES, "censor (<b>)": FAILED}).to_csv(path, index=False)
    return path


def test_a_warning_is_in_every_view_of_a_fit(doubtful):
    with pytest.warns(UserWarning, match="both ways"):
        fit = ll.fit(doubtful)
    [warning] = fit.warnings
    summary = fit.summary(method="wald")
    assert all(warning in text for text in (repr(fit), repr(fit.data), str(summary)))
    assert summary.to_dict()["warnings"] == [warning] and "time from column 'hours'" in str(summary)
    assert "both ways" in summary._repr_html_() and "<b>" not in summary._repr_html_()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("laws", ["weibull", "weibull,exponential"])
def test_the_command_warns_once_on_standard_error_and_in_json(cli, doubtful, laws):
    status, out, err = cli("fit", doubtful, "--law", laws, "--json")
    [warning] = json.loads(out)["warnings"]
    assert status == 0 and err.count(warning) == 1 and "--event" in warning and "read_lifetimes" not in warning


@pytest.mark.parametrize("events", [FAILED, np.array(FAILED, bool), pd.Series(FAILED)])
def test_statuses_in_the_place_of_the_law_are_explained(events):
    with pytest.raises(ll.DataError, match=r"second argument is the distribution.*fit\(times, event=events\)"):
        ll.fit(TIMES, events)
    with pytest.raises(ll.DataError, match="third argument is the method"):
        ll.fit(TIMES, "weibull", events)
    with pytest.raises(ll.DataError, match=r"fit_many\(times, event=events\)"):
        ll.fit_many([TIMES], [events])


def exposure(times, event, added=0):
    failures = event.sum() + added
    if not failures:
        raise ValueError("nothing failed")
    return {"scale": times.sum() / failures, "se_scale": times.sum() / failures**1.5}


def test_a_function_is_a_method():
    fit, mle = ll.fit(TIMES, "exponential", exposure, event=FAILED), ll.fit(TIMES, "exponential", event=FAILED)
    assert fit.params == pytest.approx(mle.params) and fit.se == pytest.approx(mle.se)
    assert "by exposure" in repr(fit) and "fitted by exposure" in str(fit)
    assert json.loads(json.dumps(fit.summary().to_dict(), allow_nan=False))["method"] == "exposure"
    many = ll.fit_many([TIMES, TIMES], "exponential", exposure, event=[FAILED, [0] * 6])
    assert many.params["scale"][0] == fit.params["scale"] and "nothing failed" in many.status[1]


def test_a_function_decides_for_itself_what_has_an_estimate():
    assert ll.fit([10, 20], "exponential", exposure, event=[0, 0], added=1).params == {"scale": 30}
    with pytest.raises(ll.NoEstimateError, match=r"by exposure.*nothing failed"):
        ll.fit([10, 20], "exponential", exposure, event=[0, 0])
    with pytest.raises(ll.DataError, match="event"):
        ll.fit([10, 20], "exponential", lambda times: [times.mean()], event=[0, 0])


def test_a_summary_refuses_a_method_that_does_not_apply():
    with pytest.raises(ll.DataError, match="exact"):
        ll.fit(TIMES, event=FAILED).summary(method="exact")


def test_several_times_are_not_answered_as_one():
    with pytest.raises(ll.DataError, match="reliability_band"):
        ll.fit([3, 7, 12, 18], "exponential").reliability_interval([5, 50])


def test_every_unit_surely_survives_time_zero():
    fit = ll.fit([3, 7, 12, 18], "weibull")
    assert list(fit.reliability_band([0, 5], method="wald")[0]) == [1, 1]


def test_a_users_detail_called_statistic_is_not_taken_for_a_test_of_fit():
    fit = ll.fit([3, 7, 12, 18], "exponential", lambda times: {"scale": times.mean(), "statistic": 1.0})
    assert "bootstrap" in fit.goodness_of_fit(19).note
