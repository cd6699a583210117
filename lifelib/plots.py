"""Plots of a fitted law against its data. Each draws on given matplotlib axes, or new ones, and returns them."""

from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, NullFormatter, NullLocator
from scipy import special

from lifelib.answers import Interval
from lifelib.data.lifetimes import Lifetimes
from lifelib.data.ranks import Ranked, empirical_survival
from lifelib.errors import DataError, NoEstimateError, check_choice
from lifelib.laws.distribution import Distribution
from lifelib.laws.standard import EXTREME
from lifelib.numerics import Array
from lifelib.papers.dubey.intensity_regression import hazard_runs

#: The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
_MOST_POINTS = 2000


class Fitted(Protocol):
    """What the plots need of a fit."""

    @property
    def data(self) -> Lifetimes: ...
    @property
    def law(self) -> Distribution: ...
    @property
    def method(self) -> str: ...
    @property
    def details(self) -> Mapping[str, Any]: ...
    def reliability_band(self, times: Array, level: float, method: str | None) -> list[Interval]: ...


def _thinned(size: int) -> Array:
    """Indices of the points to draw: all, or for a large sample a selection that keeps both tails."""
    if size <= _MOST_POINTS:
        return np.arange(size)
    return np.unique(np.round(special.expit(np.linspace(-1, 1, _MOST_POINTS) * np.log(4 * size)) * (size - 1))).astype(
        int
    )


def plain_log_ticks(axis: Axis, low: float, high: float) -> None:
    """Label a log axis with plain numbers: at 1, 2 and 5 over a short range, and otherwise at powers of ten."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def _label(fit: Fitted) -> str:
    return f"{fit.law.family.name}, {fit.method}".replace("$", r"\$")


def _band(
    fit: Fitted,
    ax: Axes,
    times: Array,
    level: float | None,
    method: str | None,
    shown: Callable[[Array], Array],
    colour: str,
) -> None:
    times = times[fit.law.sf(times) < 1]
    if level is None or not times.size:
        return
    try:
        band = fit.reliability_band(times, level, method)
    except (DataError, NoEstimateError):
        if method is not None or not 0 < level < 1:
            raise
        ax.plot([], [], " ", label="no confidence band applies")
        return
    low, high = shown(np.array([list(interval) for interval in band]).T)
    ax.fill_between(
        times, low, high, color=colour, alpha=0.18, lw=0, label=f"{100 * level:g}% pointwise, {band[0].method}"
    )


def probability(
    fit: Fitted,
    ax: Axes,
    *,
    level: float | None = 0.95,
    method: str | None = None,
    colour: str = COLOURS[0],
    points: bool = True,
) -> None:
    """Lognormal paper for the lognormal laws, and Weibull paper for all others."""
    standard, batch = getattr(fit.law.family, "standard", None) or EXTREME, fit.data.batch
    if batch.upper is None:
        ranked = Ranked.of(batch)
        t, p = ranked.time[0], ranked.probability("benard")[0]
        p, label = p if ranked.weight is None else np.where(ranked.weight[0] > 0, p, 0), "failures, at median ranks"
    else:
        t, survival = empirical_survival(batch)
        p, label = 1 - survival, "fraction failed by inspection"
    t, p = (a[(t > 0) & (p > 0) & (p < 1)] for a in (t, p))
    seen = np.r_[t, batch.last_time, batch.first_failure]
    grid = np.geomspace(seen[seen > 0].min() / 1.3, seen.max() * 1.3, 200)
    shown = np.r_[p, fit.law.cdf(grid[[0, -1]])]
    floor = min(p.min(initial=0.1), 0.1) / 3
    limits = (
        max(min(shown.min(), floor * 2), floor),
        float(
            np.clip(shown.max(), 2 * p.max(initial=0.1) / (1 + p.max(initial=0.1)), 1 - (1 - p.max(initial=0.9)) / 5)
        ),
    )

    def inside(q: Array) -> Array:
        return np.clip(q, 1e-300, 1 - 1e-15)

    ax.set_xscale("log")
    ax.set_yscale("function", functions=(lambda q: standard.ppf(inside(q)), lambda w: standard.cdf(np.minimum(w, 30))))
    if points:
        keep = _thinned(len(t))
        ax.plot(t[keep], p[keep], "o", color="black", ms=3.5, mfc="none", mew=0.8, label=label, zorder=3)
    ax.plot(grid, np.where(fit.law.cdf(grid) > 0, fit.law.cdf(grid), np.nan), color=colour, label=_label(fit))
    _band(
        fit, ax, grid[np.linspace(0, 199, 21).astype(int)], level, method, lambda survival: inside(1 - survival), colour
    )
    ticks = np.r_[10.0 ** np.arange(-15, -1), 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999]
    ticks = np.unique(np.r_[ticks, [0.0002, 0.0005, 0.002, 0.005] if limits[1] < 0.1 else []])
    ticks = ticks[(ticks >= limits[0]) & (ticks <= limits[1])]
    ax.set_yticks(ticks, [f"{100 * tick:g}" for tick in ticks])
    ax.yaxis.set_minor_locator(NullLocator())
    plain_log_ticks(ax.xaxis, grid[0], grid[-1])
    paper = "Weibull" if standard is EXTREME else "normal"
    ax.set(xlim=grid[[0, -1]], ylim=limits, xlabel="time", ylabel=f"percent failed ({paper} scale)")


def survival(
    fit: Fitted,
    ax: Axes,
    *,
    level: float | None = 0.95,
    method: str | None = None,
    colour: str = COLOURS[0],
    points: bool = True,
) -> None:
    """The fitted survival against Kaplan-Meier, or against the estimate at the inspections."""
    batch = fit.data.batch
    t, seen = empirical_survival(batch)
    end = max(batch.last_time[0], t.max(initial=0))
    grid, keep = np.linspace(0, 1.03 * end, 301), _thinned(len(t))
    if points and batch.upper is None:
        ax.step(
            np.r_[0, t[keep], end],
            np.r_[1, seen[keep], seen[-1]],
            where="post",
            color="black",
            lw=1,
            label="Kaplan-Meier",
        )
    elif points:
        ax.plot(t[keep], seen[keep], "o", color="black", ms=4, mfc="none", label="surviving at inspection")
    ax.plot(grid, fit.law.sf(grid), color=colour, label=_label(fit))
    _band(fit, ax, grid[np.r_[1, 6, 15:301:15]], level, method, np.asarray, colour)
    ax.set(xlim=grid[[0, -1]], xlabel="time", ylabel="fraction surviving")


def hazard(fit: Fitted, ax: Axes, *, colour: str = COLOURS[0], points: bool = True) -> None:
    """The fitted hazard, and failures over time on test in runs of failures."""
    batch = fit.data.batch
    grid = np.linspace(0, max(batch.last_time[0], batch.first_failure[0]), 201)[1:]
    if points and batch.upper is None:
        with np.errstate(all="ignore"):
            t, failures, exposure = (a[0] for a in hazard_runs(batch))
            rate = failures / exposure
            ax.errorbar(
                t,
                rate,
                rate / np.sqrt(failures),
                fmt="o",
                color="black",
                ms=4,
                lw=0.8,
                label="runs of failures, ± 1 s.e.",
            )
    ax.plot(grid, fit.law.hazard(grid), color=colour, label=_label(fit))
    ax.set(xlim=(0, grid[-1]), ylim=(0, None), xlabel="time", ylabel="hazard (failures per unit time)")


def residuals(fit: Fitted, ax: Axes, *, colour: str = COLOURS[0]) -> None:
    """Sample less fitted quantiles at the points of a quantile distance fit, with their sampling error."""
    if "points" not in fit.details:
        raise DataError("the residual plot is for fits by method 'quantile-distance'")
    u = fit.details["points"]
    fitted = fit.law.ppf(u)
    error = 2 * np.sqrt(u * (1 - u) / fit.data.n) / fit.law.pdf(fitted)
    ax.axhline(0, color="black", lw=0.8)
    ax.errorbar(
        u,
        fit.details["quantiles"] - fitted,
        error,
        fmt="o",
        color=colour,
        label="± 2 s.e. of the quantile",
    )
    ax.set(xlabel="probability u", ylabel="sample quantile − fitted quantile")


def draw(fit: Fitted, ax: Axes | None, kind: str, **options: Any) -> Axes:
    """Draw one of the plots above."""
    kinds: dict[str, Callable[..., None]] = {f.__name__: f for f in (probability, survival, hazard, residuals)}
    plot = kinds[check_choice("kind of plot", kind, kinds)]
    if ax is None:
        from matplotlib import pyplot  # only now is a backend needed

        ax = pyplot.subplots(layout="constrained")[1]
    plot(fit, ax, **options)
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")
    return ax
