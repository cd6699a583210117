import numpy as np
import pytest
from helpers import sample
from matplotlib.cbook import is_math_text
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import lifelib as ll
from lifelib.plots import plain_log_ticks
from lifelib.resources import ROOT

FANS = ROOT / "data" / "lifetimes" / "genfan.csv"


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


@pytest.mark.parametrize(("law", "paper"), [("weibull", "Weibull"), ("lognormal", "normal")])
def test_a_law_is_straight_on_its_paper(law, paper):
    ax = ll.fit(FANS, law).plot(Figure().subplots(), level=None)
    assert paper in ax.get_ylabel() and not ax.collections
    assert [float(label.get_text()) for label in ax.get_yticklabels()] == pytest.approx(100 * ax.get_yticks())
    assert np.corrcoef(ax.transScale.transform(ax.lines[1].get_xydata()).T)[0, 1] == pytest.approx(1)


def drawn(fit, **options):
    return fit.plot(Figure().subplots(), **options)


def test_failures_stand_at_benards_positions_with_johnsons_ranks_and_inside_the_axes():
    ax = drawn(ll.fit(sample("10 20+ 30x2 40+")))
    times, failed = ax.lines[0].get_data()
    assert times.tolist() == [10, 30, 30]
    assert_allclose(failed, (np.array([1, 2.25, 3.5]) - 0.3) / 5.4)
    assert ax.get_ylim()[0] < failed.min() and failed.max() < ax.get_ylim()[1]
    assert ax.get_xlim()[0] < 10 and ax.get_xlim()[1] > 40


@pytest.mark.parametrize(("kind", "heights"), [("probability", [0.1, 0.4, 0.8]), ("survival", [0.9, 0.6, 0.2])])
def test_inspections_show_the_fraction_found(kind, heights):
    fit = ll.fit(ll.Lifetimes([0, 1, 2, 3], upper=[1, 2, 3, np.inf], count=[1, 3, 4, 2]))
    assert_allclose(drawn(fit, kind=kind).lines[0].get_data(), [[1, 2, 3], heights])


def test_the_steps_are_kaplan_meiers_and_fall_at_the_failures():
    steps = drawn(ll.fit(sample("10 20+ 30 40+x2")), kind="survival").lines[0]
    assert_allclose(steps.get_data(), [[0, 10, 30, 40], [1, 0.8, 0.8 * 2 / 3, 0.8 * 2 / 3]])
    assert steps.get_drawstyle() == "steps-post"


@pytest.mark.parametrize("kind", ["probability", "survival"])
def test_the_band_is_the_interval_for_the_reliability_at_the_level_and_by_the_method_asked(kind):
    fit = ll.fit(FANS)
    (band,) = drawn(fit, kind=kind, level=0.8, method="wald").collections
    times, heights = band.get_paths()[0].vertices.T
    surviving = heights if kind == "survival" else 1 - heights
    assert band.get_label() == "80% pointwise, wald"
    for time in times[[3, 12]]:
        assert_allclose(np.unique(surviving[times == time]), list(fit.reliability_interval(time, 0.8, "wald")))


def test_a_fit_with_no_interval_says_so_unless_one_was_asked_for():
    fit = ll.fit([20, 35, 50, 65, 90], "weibull3", "modified-mle")
    assert "no confidence band applies" in [text.get_text() for text in drawn(fit).get_legend().get_texts()]
    with pytest.raises(ll.DataError, match="profile"):
        drawn(fit, method="profile")


def test_hazard_points_are_failures_over_time_on_test_with_their_poisson_errors():
    points, _, (bars,) = drawn(ll.fit([1, 2, 4, 8]), kind="hazard").containers[0]
    rates = np.array([2 / 7, 2 / 8])
    assert_allclose(points.get_ydata().astype(float), rates)
    assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 1] / 2, rates / np.sqrt(2))


def test_residuals_are_sample_less_fitted_quantiles_with_two_standard_errors():
    times, u = np.sort(stats.weibull_min(3, 10, 5).rvs(99, 1)), np.array([0.1, 0.3, 0.5, 0.7, 0.9])
    fit = ll.fit(times, "weibull3", "quantile-distance", points=u)
    law = stats.weibull_min(fit.params["shape"], fit.params["location"], fit.params["scale"])
    points, _, (bars,) = drawn(fit, kind="residuals").containers[0]
    assert_allclose(points.get_ydata().astype(float), times[[9, 29, 49, 69, 89]] - law.ppf(u))
    assert_allclose(np.ptp(bars.get_segments(), axis=1)[:, 1] / 4, np.sqrt(u * (1 - u) / 99) / law.pdf(law.ppf(u)))
    with pytest.raises(ll.DataError, match="quantile-distance"):
        drawn(ll.fit(times), kind="residuals")


def test_a_large_sample_is_thinned_but_keeps_both_tails():
    times = np.sort(stats.weibull_min(2).rvs(50_000, 1))
    shown = drawn(ll.fit(times), level=None).lines[0].get_xdata()
    assert len(shown) <= 2000 and set(times[:20]) | set(times[-20:]) <= set(shown)


@pytest.mark.parametrize("name", ["_quick", "$5 test, 10% of $50", r"$\nosuch{$"])
def test_a_name_stays_text_in_the_legend(name):
    ax = drawn(ll.fit([1, 2, 4], ll.Family(name, lambda t, scale: t / scale)), level=None)
    ll.fit([1, 2, 4]).plot(ax, level=None, points=False)
    ax.figure.draw_without_rendering()
    _, own, _ = (text.get_text() for text in ax.get_legend().get_texts())
    assert own.replace(r"\$", "$") == f"{name}, mle" and not is_math_text(own)
    assert len(ax.legend().get_texts()) == 3


@pytest.mark.parametrize(
    ("high", "labels"), [(50, ["1", "2", "5", "10", "20", "50"]), (1000, ["1", "10", "100", "1000"])]
)
def test_log_ticks_are_plain_numbers(high, labels):
    ax = Figure().subplots()
    ax.set(xscale="log", xlim=(1, high))
    plain_log_ticks(ax.xaxis, 1, high)
    assert [label.get_text() for label in ax.get_xticklabels() if 1 <= label.get_position()[0] <= high] == labels


def test_huge_counts_give_few_hazard_points_and_ticks_that_do_not_crowd():
    fit = ll.fit(np.arange(1, 101), count=np.full(100, 1e12))
    assert len(drawn(fit, kind="hazard").containers[0][0].get_xdata()) == 50
    ax = drawn(fit, level=None)
    heights = np.log(-np.log1p(-ax.get_yticks()))
    assert len(heights) > 8 and np.diff(heights).min() > np.ptp(heights) / 30


@pytest.mark.parametrize("kind", ["probability", "survival", "hazard"])
def test_a_users_estimate_from_survivors_alone_can_be_drawn(kind):
    fit = ll.fit([5, 6], "exponential", lambda times, event: {"scale": times.sum()}, event=[0, 0])
    assert 6 <= fit.plot(Figure().subplots(), kind=kind).get_xlim()[1] < 10


def test_a_misplaced_kind_or_option_is_named():
    fit = ll.fit([3, 7, 12, 18], "exponential")
    with pytest.raises(ll.DataError, match="kind='survival'"):
        fit.plot("survival")
    with pytest.raises(ll.DataError, match="option of the hazard plot"):
        fit.plot(kind="hazard", level=None)
