import warnings

import numpy as np
import pandas as pd
import pytest

import lifelib as ll

TIMES, FAILED = [212, 486, 655, 930, 1207, 1544], [1, 1, 0, 1, 0, 1]
RIGHT = ll.fit(TIMES, event=FAILED).params
COSTS = [31.5, 12.0, 48.25, 20.0, 17.5, 39.0]

pytestmark = pytest.mark.filterwarnings("error::lifelib.errors.DataWarning")


def doubt(data, **options):
    with pytest.warns(ll.errors.DataWarning) as issued:
        fit = ll.fit(data, **options)
    assert [str(one.message) for one in issued] == fit.warnings
    return " ".join(fit.warnings)


def test_series_pair_by_index():
    times, failed = pd.Series(TIMES), pd.Series(FAILED)
    assert ll.fit(times.sort_values(ascending=False), event=failed).params == pytest.approx(RIGHT)
    assert ll.fit(times[times > 500], event=failed).data.event.tolist() == [False, True, False, True]
    data = ll.Lifetimes(times, count=times[::-1], upper=2 * times[::-1])
    assert data.count.tolist() == TIMES and (data.upper == 2 * data.lower).all()
    assert ll.fit(times[::-1], event=FAILED[::-1]).params == pytest.approx(RIGHT)


@pytest.mark.parametrize("index", [list("abcdef"), [0, 0, 1, 2, 3, 4]])
def test_series_whose_labels_cannot_be_paired_go_by_position_with_a_warning(index):
    assert "event.to_numpy()" in doubt(pd.Series(TIMES), event=pd.Series(FAILED, index))
    with pytest.raises(ll.DataError, match="5 labels against 6"):
        ll.fit(pd.Series(TIMES), event=pd.Series(FAILED, index).iloc[:5])


def test_frames_of_many_samples_pair_by_index_and_column():
    times, failed = pd.DataFrame([[1, 2, 3], [4, 5, 9]]), pd.DataFrame([[1, 1, 0], [0, 0, 1]])
    assert ll.fit_many(times, "exponential", event=failed.iloc[::-1, ::-1]).params["scale"].tolist() == [3, 18]


def test_a_time_in_the_index():
    frame = pd.DataFrame({"hours": TIMES, "failed": FAILED, "cost": COSTS})
    assert ll.fit(frame.set_index("hours")).params == RIGHT
    assert ll.fit(frame.set_index(["hours", "failed"])).params == RIGHT
    assert "'Dauer'" in doubt(frame.rename(columns={"hours": "Dauer", "cost": "x"}).set_index("Dauer"))
    unnamed = pd.DataFrame({"failed": FAILED, "x": COSTS}, index=TIMES)
    assert "time='index'" in doubt(unnamed) and ll.fit(unnamed, time="index").params == RIGHT
    with pytest.raises(ll.DataError, match="time='index'"):
        ll.fit(unnamed[["failed"]])
    assert "series.index" in doubt(pd.Series([5, 5, 7, 9, 9, 9], name="hours").value_counts())


def test_an_ordinary_index_is_no_data():
    frame = pd.DataFrame({"Dauer": TIMES, "failed": FAILED})
    for index in ([4, 2, 9, 30, 1, 7], list("abcdef"), pd.Index(range(700, 712, 2), name="serial")):
        assert ll.fit(frame.set_axis(index)).params == RIGHT
        assert ll.fit(frame.set_axis(index)["Dauer"]).warnings == []


def test_durations_are_never_passed_over():
    durations = pd.to_timedelta(TIMES, "h")
    for frame in (pd.DataFrame({"life": durations, "cost": COSTS}), pd.DataFrame({"x": durations})):
        with pytest.raises(ll.DataError, match="Timedelta"):
            ll.fit(frame)
    assert "durations" in doubt(pd.DataFrame({"lasted": durations, "failed": FAILED, "x": COSTS}))
    assert "durations" in doubt(pd.DataFrame({"duration": durations, "age": COSTS}))
    assert "durations" in doubt(pd.DataFrame({"x": COSTS}, index=durations))
    with pytest.raises(ll.DataError, match="durations"):
        ll.fit(np.array([np.timedelta64(1, "D"), np.timedelta64(5, "h")], object))


def test_numbers_as_names():
    frame = pd.DataFrame({0: COSTS, 1: TIMES, 2: FAILED})
    assert ll.fit(frame[[1, 2]]).params == RIGHT
    assert ll.fit(frame[[1, 2]].set_axis([0, 1], axis=1), time=0, event=1).params == RIGHT
    assert "time='#2'" in doubt(frame[[0, 1]], time=1)
    assert ll.fit(frame, time="#2", event="#3", ignore=0).params == RIGHT
    assert ll.fit(frame.set_axis([2019, 2020, 2021], axis=1), time=2020, event=2021, ignore=2019).params == RIGHT
    for label in (212, "212", 212.5):
        assert "header=None" in doubt(pd.DataFrame({label: TIMES[1:]}))


def test_the_advice_to_fit_works_in_fit_too():
    frame = pd.DataFrame({"a": COSTS, "b": TIMES, "how": np.where(FAILED, "kaputt", "heil")})
    with pytest.raises(ll.DataError, match=r"read_lifetimes\(\.\.\., time='b'\)"):
        ll.fit(frame)
    assert ll.fit(frame, time="b", event="how", failed="kaputt").params == RIGHT
    with pytest.raises(ll.DataError, match="not its values"):
        ll.fit(frame, event=FAILED)


def test_a_warning_points_at_the_callers_line():
    with warnings.catch_warnings(record=True, action="always") as issued:
        ll.fit(pd.DataFrame({"time": TIMES, "censor": FAILED}))
    assert [one.filename for one in issued] == [__file__]


def test_one_row_of_times():
    assert ll.fit(pd.DataFrame([TIMES]), time="#1").data.n == len(TIMES)
