"""The house style of the figures, and the one chart that most studies need."""

from __future__ import annotations

from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import NullLocator

from lifelib.plots import COLOURS, add_legend, as_text, plain_log_ticks
from lifelib.tables.markdown import FORMULA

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
    """A figure as wide as the page.

    Args:
        columns: The panels side by side.
        rows: The rows of panels.
        height: Of one row, in inches.
        options: As for ``pyplot.subplots``, such as ``sharey=True``.

    Returns:
        The figure and its axes, as from ``pyplot.subplots``.

    Example:
        >>> figure, (left, right) = panels(2, sharey=True)
    """
    width = 6.5 if columns == 1 else 10
    figure = Figure((width, height * rows), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def _has_only_formulas(label: str) -> bool:
    """Whether every dollar sign belongs to a formula that matplotlib can set."""
    try:
        if "$" in label:
            MathTextParser("path").parse(label)
    except ValueError:
        return False
    return "$" not in FORMULA.sub("", label)


def legend_label(name: Any) -> str:
    r"""A name as a legend should show it.

    Left to itself, matplotlib hides one that starts with _, and takes any two $ as a formula.

    Args:
        name: Such as a rival's label. A well-formed ``$formula$`` in it stays one.

    Returns:
        Text for ``label=``. :func:`lines` applies it by itself.

    Example:
        >>> print(legend_label("$5 test, 10% of $50"))
        \$5 test, 10% of \$50
    """
    label = str(name)
    return label if _has_only_formulas(label) and not label.startswith("_") else as_text(label)


def lines(
    ax: Axes, frame: pd.DataFrame, x: str, y: str, by: str = "estimator", *, legend: bool = True, **labels: Any
) -> Axes:
    """Plot one column against another, with bars of two Monte Carlo errors if ``<y>_mcse`` is there.

    Args:
        ax: The axes to draw on.
        frame: Such as a study's summary.
        x: The column across.
        y: The column up.
        by: Each of its values gets a line. If it is categorical, a value keeps its colour from panel to panel.
        legend: Whether to add one.
        labels: For ``ax.set``, such as ``ylabel`` or ``yscale``.

    Returns:
        The axes.

    Example:
        >>> import pandas as pd
        >>> summary = pd.DataFrame({"estimator": "mle", "n": [10, 20], "mse": [0.4, 0.2]})
        >>> figure, ax = panels()
        >>> lines(ax, summary, "n", "mse", ylabel="mean squared error").get_ylabel()
        'mean squared error'
    """
    is_categorical = isinstance(frame[by].dtype, pd.CategoricalDtype)
    for i, name in enumerate(frame[by].cat.categories if is_categorical else frame[by].unique()):
        part = frame[frame[by] == name].sort_values(x)
        if part.empty:
            continue
        lap, place = divmod(i, len(_MARKERS))
        ax.errorbar(
            part[x],
            part[y],
            2 * part[f"{y}_mcse"] if f"{y}_mcse" in part else None,
            color=COLOURS[place],
            marker=_MARKERS[(place + lap) % len(_MARKERS)],
            linestyle="--" if lap else "-",
            linewidth=1.2,
            elinewidth=0.8,
            label=legend_label(name),
        )
    ax.set(**{"xlabel": x, "ylabel": y.replace("_", " "), **labels})
    if pd.api.types.is_numeric_dtype(frame[x]) and len(ticks := np.unique(frame[x])) <= 9:
        ax.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
        ax.xaxis.set_minor_locator(NullLocator())
    if ax.get_yscale() == "log":
        plain_log_ticks(ax.yaxis, *ax.get_ylim())
    if legend:
        add_legend(ax)
    return ax
