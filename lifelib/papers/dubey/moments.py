"""Dubey's Weibull estimators that match moments, the median or the mode."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_choice, check_number
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws import weibull
from lifelib.laws.family import Family
from lifelib.numerics import Array, invert
from lifelib.papers.dubey.percentile import one_percentile


def _either_side(
    f: Callable[[Array], Array], target: Array, low: float, turn: float, root: str | None
) -> tuple[Array, Array]:
    """The shape at which ``f``, falling to a minimum at ``turn`` and then rising, takes each target; and the status."""
    roots = {"smaller": invert(f, target, low, turn), "larger": invert(f, target, turn, 1e8)}
    both = np.isfinite(roots["smaller"]) & np.isfinite(roots["larger"])
    shape = np.where(both, roots["smaller" if root is None else check_choice("root", root, roots)], roots["smaller"])
    return shape, first_of((np.isnan(shape), Status.NO_ROOT), (both & (root is None), Status.TWO_ROOTS))


def moments(batch: Batch, family: Family, fixed: Fixed, *, root: str | None = None) -> Estimates:
    """Match the mean; then the variance; then the skewness. Sample moments have divisor n.

    Args:
        root: With the scale fixed the equation can have two roots: take the ``"smaller"`` or ``"larger"`` shape.
    """
    mean = batch.total(batch.time) / batch.n
    if fixed and family.base is not None:
        raise DataError("with a free location the method of moments can hold no other parameter fixed")
    if "scale" in fixed:
        turn = optimize.brentq(lambda m: special.psi(1 + 1 / m), 1, 3)
        shape, status = _either_side(
            lambda m: special.gammaln(1 + 1 / m), np.log(mean / fixed["scale"]), 1e-3, turn, root
        )
        return Estimates([shape, np.full(len(batch), fixed["scale"])], status)
    away = batch.time - mean[:, None]
    variance = batch.total(away * away) / batch.n
    if fixed:
        shape = np.full(len(batch), fixed["shape"])
    elif family.base is None:
        shape = invert(lambda m: np.log(weibull.relative_variance(m)), np.log(variance / mean**2), 0.01, 1e12)
    else:
        skewness = batch.total(away * away * away) / batch.n / variance**1.5
        shape = invert(lambda m: np.arcsinh(weibull.skewness(m)), np.arcsinh(skewness), 0.03, 1e6)
    age = mean if family.base is None else np.sqrt(variance / weibull.relative_variance(shape))
    values = [shape, age / special.gamma(1 + 1 / shape), mean - age][: len(family.parameters)]
    return Estimates(
        values, first_of((~batch.spread_out & (not fixed), Status.NO_SPREAD), (np.isnan(shape), Status.NO_ROOT))
    )


def _sample_median(batch: Batch) -> Array:
    return batch.order_statistics(np.array([(batch.n[0] + 1) // 2, batch.n[0] // 2 + 1])).mean(axis=1)


def _sample_mode(batch: Batch, given: float | None) -> Array:
    """The given mode, or the middle of the shortest stretch that holds ``n ** 0.8`` of the n lifetimes."""
    if given is not None:
        return np.full(len(batch), check_number("mode", given, 0))
    n = int(batch.n[0])
    span = min(round(n**0.8) - 1, n - 1)
    starts = np.unique(np.round(np.linspace(1, n - span, 200)))
    low, high = np.hsplit(batch.order_statistics(np.r_[starts, starts + span]), 2)
    width = high - low
    shortest = np.argmax(width <= width.min(axis=1, keepdims=True) * (1 + 1e-9), axis=1)
    return np.take_along_axis(low + width / 2, shortest[:, None], 1)[:, 0]


def median(batch: Batch, family: Family, fixed: Fixed, *, theta: float | None = None) -> Estimates:
    """Match the median, with the shape, the scale or ``theta = scale ** shape`` known."""
    middle = _sample_median(batch)
    values = one_percentile(middle, 0.5, fixed, theta)
    return Estimates(values, first_of((np.isnan(middle), Status.CENSORED_RANK), (~(values[0] > 0), Status.NO_ROOT)))


def mode(batch: Batch, family: Family, fixed: Fixed, *, mode: float | None = None) -> Estimates:
    """Match the mode, with the scale known. Without a ``mode``, it is estimated from the densest part of the sample."""
    if "scale" not in fixed:
        raise DataError("the mode settles the shape only: give fixed={'scale': ...}")
    shape = invert(weibull.unit_mode, _sample_mode(batch, mode) / fixed["scale"], 1, 1e7)
    return Estimates([shape, np.full(len(batch), fixed["scale"])], first_of((np.isnan(shape), Status.NO_ROOT)))


def median_mode(
    batch: Batch, family: Family, fixed: Fixed, *, mode: float | None = None, root: str | None = None
) -> Estimates:
    """Match the median and the mode.

    Args:
        mode: The sample's mode. By default it is estimated from the densest part of the sample.
        root: A median just below the mode gives two roots: take the ``"smaller"`` or ``"larger"`` shape.
    """

    def log_ratio(m: Array) -> Array:
        return (np.log(np.log(2)) - np.log1p(-1 / m)) / m

    middle = _sample_median(batch)
    turn = optimize.minimize_scalar(log_ratio, (3, 6, 20)).x
    shape, status = _either_side(log_ratio, np.log(middle / _sample_mode(batch, mode)), 1 + 1e-12, turn, root)
    return Estimates(
        [shape, middle / np.log(2) ** (1 / shape)],
        first_of((~batch.spread_out, Status.NO_SPREAD), (status > 0, status)),
    )
