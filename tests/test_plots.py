import numpy as np
import pytest
from matplotlib.figure import Figure

import lifelib as ll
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


def test_a_weibull_is_straight_on_its_paper():
    ax = ll.fit(FANS).plot(Figure().subplots(), level=None)
    assert np.corrcoef(ax.transScale.transform(ax.lines[1].get_xydata()).T)[0, 1] == pytest.approx(1)
