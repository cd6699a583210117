"""Weibull estimators that match moments, the median or the mode (Dubey 1960, chapter V).

With G = 0 and scale c = theta^(1/m), the distribution has

    mean = c Gamma(1 + 1/m),      median = c (ln 2)^(1/m),      mode = c (1 - 1/m)^(1/m) for m > 1.

Two things are ours. Some of his equations have two roots or none, and we report which. And he does not define the mode
of a sample, so ``_sample_mode`` does.
"""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_choice, check_number
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws import weibull
from lifelib.laws.family import Family
from lifelib.numerics import Array, invert
from lifelib.papers.dubey.weibull_percentile import one_percentile


def moments(
    batch: Batch, family: Family, fixed: Fixed, *, root: str | None = None, equation: str | None = None
) -> Estimates:
    """The method of moments (chapter V). Sample moments have divisor n. His two equations for the shape are

        (i)  mean(t) = c Gamma(1 + 1/m),
        (ii) mean(t^2) / mean(t)^2 = Gamma(1 + 2/m) / Gamma(1 + 1/m)^2.

    With the scale c known either will do. Otherwise (ii) gives the shape, and (i) the scale. With a free location,
    for which he cites Duggan, write g_k for Gamma(1 + k/m). Then

        skewness = (g_3 - 3 g_1 g_2 + 2 g_1^3) / (g_2 - g_1^2)^(3/2)

    gives the shape, variance = c^2 (g_2 - g_1^2) the scale, and mean(t) = G + c g_1 the location.

    Args:
        root: Equation (i) can have two roots: take the ``"smaller"`` or ``"larger"`` shape.
        equation: With the scale fixed, ``"mean"`` for (i), the default; or ``"ratio"`` for (ii), which has one root
            and is far more precise unless the shape is small.

    Example:
        >>> import lifelib as ll
        >>> fit = ll.fit([12, 30, 41, 77, 140], "weibull", "moments", fixed={"scale": 65}, equation="ratio")
        >>> round(fit.params["shape"], 2)
        1.34
    """
    if fixed and family.has_location:
        raise DataError("with a free location the method of moments can hold no other parameter fixed")
    _check_root(root)
    if equation is not None:
        check_choice("equation", equation, ["mean", "ratio"])
        if "scale" not in fixed:
            raise DataError("there is a choice of equation only if the scale is known: give fixed={'scale': ...}")

    mean = batch.total(batch.time) / batch.n
    if "shape" in fixed:
        shape = np.full(len(batch), fixed["shape"])
        return Estimates([shape, mean / special.gamma(1 + 1 / shape)], np.full(len(batch), Status.OK, np.uint8))
    if "scale" in fixed and equation != "ratio":
        shape, status = _shape_from_mean(mean / fixed["scale"], root)
        return Estimates([shape, np.full(len(batch), fixed["scale"])], status)

    deviation = batch.time - mean[:, None]
    variance = batch.total(deviation * deviation) / batch.n
    if family.has_location:
        skewness = batch.total(deviation * deviation * deviation) / batch.n / variance**1.5
        shape = _shape_from_skewness(skewness)
        mean_age = np.sqrt(variance / weibull.relative_variance(shape))
        values = [shape, mean_age / special.gamma(1 + 1 / shape), mean - mean_age]
    else:
        shape = _shape_from_ratio(variance / mean**2)
        scale = np.full(len(batch), fixed["scale"]) if fixed else mean / special.gamma(1 + 1 / shape)
        values = [shape, scale]
    return Estimates(values, first_of((~batch.spread_out, Status.NO_SPREAD), (np.isnan(shape), Status.NO_ROOT)))


def median(batch: Batch, family: Family, fixed: Fixed, *, theta: float | None = None) -> Estimates:
    """Match the median (chapter V). With theta = 1, m = ln ln 2 / ln(median).

    Args:
        theta: The known value of ``scale ** shape``. Without it, fix the shape or the scale.

    Example:
        >>> import lifelib as ll
        >>> round(ll.fit([0.3, 0.8, 1.4], "weibull", "median", theta=1).params["shape"], 2)
        1.64
    """
    sample_median = _sample_median(batch)
    shape, scale = one_percentile(sample_median, 0.5, fixed, theta)
    no_shape = ~(shape > 0) | np.isinf(shape)
    status = first_of((np.isnan(sample_median), Status.CENSORED_RANK), (no_shape, Status.NO_ROOT))
    return Estimates([shape, scale], status)


def mode(batch: Batch, family: Family, fixed: Fixed, *, mode: float | None = None) -> Estimates:
    """Match the mode, with the scale c known (chapter V): solve mode / c = (1 - 1/m)^(1/m).

    Args:
        mode: The sample's mode. By default it is estimated from the densest part of the sample.

    Example:
        >>> import lifelib as ll
        >>> round(ll.fit([0.3, 0.8, 1.4], "weibull", "mode", fixed={"scale": 1}, mode=0.5**0.5).params["shape"], 2)
        2.0
    """
    if "scale" not in fixed:
        raise DataError("the mode settles the shape only: give fixed={'scale': ...}")
    shape = invert(weibull.unit_mode, _sample_mode(batch, mode) / fixed["scale"], 1, 1e7)
    return Estimates([shape, np.full(len(batch), fixed["scale"])], first_of((np.isnan(shape), Status.NO_ROOT)))


def median_mode(
    batch: Batch, family: Family, fixed: Fixed, *, mode: float | None = None, root: str | None = None
) -> Estimates:
    """Match the median and the mode (chapter V, equation 1). The shape solves

        median / mode = (m ln 2 / (m - 1))^(1/m),

    and then theta = median^m / ln 2. He advises it only for shapes between 1 and 2, where the two lie well apart.

    Args:
        mode: The sample's mode. By default it is estimated from the densest part of the sample.
        root: A median just below the mode gives two roots: take the ``"smaller"`` or ``"larger"`` shape.

    Example:
        >>> import lifelib as ll
        >>> round(ll.fit([1, 1.5, 3], "weibull", "median-mode", mode=1.2).params["shape"], 2)
        1.85
    """

    def log_median_over_mode(m: Array) -> Array:
        return (np.log(np.log(2)) - np.log1p(-1 / m)) / m

    _check_root(root)
    sample_median = _sample_median(batch)
    observed = np.log(sample_median / _sample_mode(batch, mode))
    least_at = optimize.minimize_scalar(log_median_over_mode, (3, 6, 20)).x
    shape, status = _choose_root(log_median_over_mode, observed, 1 + 1e-12, least_at, root)
    scale = sample_median / np.log(2) ** (1 / shape)
    return Estimates([shape, scale], first_of((~batch.spread_out, Status.NO_SPREAD), (status > 0, status)))


def _shape_from_mean(mean_over_scale: Array, root: str | None) -> tuple[Array, Array]:
    """Equation (i), and each sample's status. Gamma(1 + 1/m) is least, 0.886, near m = 2.17."""
    least_at = optimize.brentq(lambda m: special.psi(1 + 1 / m), 1, 3)
    return _choose_root(lambda m: special.gammaln(1 + 1 / m), np.log(mean_over_scale), 1e-3, least_at, root)


def _shape_from_ratio(relative_variance: Array) -> Array:
    """Equation (ii), with 1 taken from each side."""
    return invert(lambda m: np.log(weibull.relative_variance(m)), np.log(relative_variance), 0.01, 1e12)


def _shape_from_skewness(skewness: Array) -> Array:
    """The skewness falls steadily with the shape. Its arcsinh is nearer a straight line, and quicker to invert."""
    return invert(lambda m: np.arcsinh(weibull.skewness(m)), np.arcsinh(skewness), 0.03, 1e6)


def _check_root(root: str | None) -> None:
    if root is not None:
        check_choice("root", root, ["smaller", "larger"])


def _choose_root(
    function: Callable[[Array], Array], target: Array, smallest: float, least_at: float, root: str | None
) -> tuple[Array, Array]:
    """The shape at which ``function`` takes each target, and each sample's status.

    The function falls from the ``smallest`` shape to a minimum, and then rises to less than where it began.
    """
    smaller = invert(function, target, smallest, least_at)
    larger = invert(function, target, least_at, 1e8)
    has_two = np.isfinite(smaller) & np.isfinite(larger)
    shape = np.where(has_two & (root == "larger"), larger, smaller)
    return shape, first_of((np.isnan(shape), Status.NO_ROOT), (has_two & (root is None), Status.TWO_ROOTS))


def _sample_median(batch: Batch) -> Array:
    n = batch.n[0]
    middle_ranks = np.array([(n + 1) // 2, n // 2 + 1])
    return batch.order_statistics(middle_ranks).mean(axis=1)


def _sample_mode(batch: Batch, given: float | None) -> Array:
    """The given mode, or the middle of the shortest stretch that holds ``n ** 0.8`` of the n lifetimes.

    The stretches tried are evenly spaced in rank. Their number grows with n, or the estimate would not settle on the
    true mode; but it stops growing at 10^8 units, so that huge counts cost no time.
    """
    if given is not None:
        return np.full(len(batch), check_number("mode", given, 0))
    n = int(batch.n[0])
    span = min(round(n**0.8) - 1, n - 1)
    stretches = np.clip(round(n**0.5), 200, 10_000)
    first_ranks = np.unique(np.round(np.linspace(1, n - span, stretches)))
    starts, ends = np.hsplit(batch.order_statistics(np.r_[first_ranks, first_ranks + span]), 2)
    widths = ends - starts
    is_shortest = widths <= widths.min(axis=1, keepdims=True) * (1 + 1e-9)  # round-off must not break a tie
    earliest = np.argmax(is_shortest, axis=1)
    return np.take_along_axis(starts + widths / 2, earliest[:, None], 1)[:, 0]
