"""The house style of the figures, and the one chart that most studies need."""

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from lifelib.plots import COLOURS, plain_log_ticks

_MARKERS = "osD^vP<X"


def use_house_style() -> None:
    """Start from matplotlib's defaults, whatever a user's matplotlibrc says, so that figures do not vary."""
    mpl.rcdefaults()
    mpl.rcParams["axes.prop_cycle"] = mpl.rcsetup.cycler(color=COLOURS)
    mpl.rc("axes", grid=True, titlesize="medium", axisbelow=True)
    mpl.rc("axes.spines", top=False, right=False)
    mpl.rc("grid", alpha=0.25)
    mpl.rc("legend", frameon=False, fontsize="small")
    mpl.rc("lines", markersize=4)


def panels(columns: int = 1, rows: int = 1, *, height: float = 3.5, **options: Any) -> tuple[Figure, Any]:
    """A figure as wide as the page, and its axes, as from ``pyplot.subplots``."""
    figure = Figure((6.5 if columns == 1 else 10, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def lines(
    ax: Axes, frame: pd.DataFrame, x: str, y: str, by: str = "estimator", *, legend: bool = True, **labels: Any
) -> Axes:
    """Column ``y`` against ``x``, a line for each value of ``by``, with bars of two Monte Carlo errors if known.

    ``labels`` go to ``ax.set``. In a categorical ``by`` each value keeps its colour from panel to panel.
    """
    names = list(frame[by].cat.categories if isinstance(frame[by].dtype, pd.CategoricalDtype) else frame[by].unique())
    for i, name in enumerate(names):
        if len(part := frame[frame[by] == name].sort_values(x)):
            errors = 2 * part[f"{y}_mcse"] if f"{y}_mcse" in part else None
            style: dict[str, Any] = {
                "color": COLOURS[i % 8],
                "marker": _MARKERS[(i + i // 8) % 8],
                "linestyle": "-" if i < 8 else "--",
            }
            ax.errorbar(part[x], part[y], errors, lw=1.2, elinewidth=0.8, label=str(name), **style)
    ax.set(**{"xlabel": x, "ylabel": y.replace("_", " "), **labels})
    if len(ticks := np.unique(frame[x])) <= 9:
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.xaxis.set_minor_locator(NullLocator())
    if ax.get_yscale() == "log":
        plain_log_ticks(ax.yaxis, *ax.get_ylim())
    if legend:
        ax.legend()
    return ax
