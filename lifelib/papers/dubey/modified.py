"""Three-parameter Weibull estimators that take the first failure as the location (Dubey 1960, chapter V).

He puts G* = t_1, and fits the shape and scale to the ages t_i - G*. The first failure's own age is zero and has no
logarithm, so we leave it out of any sum of logarithms.

The true location is always earlier than t_1, by about n^(-1/m) scales. So these estimators are consistent, but at
large shapes so slowly that their bias matters at any practical n.
"""

from numpy.typing import ArrayLike

from lifelib.data.batch import Batch
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.solvers import mle
from lifelib.laws.catalogue import WEIBULL
from lifelib.laws.family import Family
from lifelib.papers.dubey.reliability_regression import reliability_regression
from lifelib.papers.dubey.weibull_percentile import weibull_percentile


def modified_mle(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Kao's censored likelihood equations, on the ages a_i = t_i - t_1 since the first failure (chapter V).

    With sums over all units, a survivor counting at its last age, and the mean over the later failures alone,

        sum(a^m ln a) / sum(a^m) - 1 / m = mean(ln a),      theta = sum(a^m) / (the number of later failures).

    With the shape known, his estimator counts the first failure among the r:

        theta = [(t_2 - t_1)^m + ... + (t_r - t_1)^m + (n - r) (t_r - t_1)^m] / r.

    Example:
        >>> import lifelib as ll
        >>> fit = ll.fit([10, 12, 14, 20], "weibull3", "modified-mle", fixed={"shape": 1})
        >>> round(fit.params["scale"], 2), fit.params["location"]
        (4.0, 10.0)
    """
    ages = batch.shifted(batch.first_failure)
    later = ages.without(ages.time <= 0)
    fit = mle(later, WEIBULL, fixed)
    shape, scale = fit.values
    if "shape" in fixed:
        scale = scale * (later.failures / batch.failures) ** (1 / shape)
    return _with_first_failure(batch, Estimates([shape, scale], fit.status))


def modified_percentile(batch: Batch, family: Family, fixed: Fixed, *, points: ArrayLike | None = None) -> Estimates:
    """Two percentiles of the ages (chapter V): m = ln(L(p2) / L(p1)) / ln((t_p2 - G*) / (t_p1 - G*)).

    Args:
        points: One probability per unknown, whose percentiles must be later than the first failure.

    Example:
        >>> import lifelib as ll
        >>> round(ll.fit([10, 12, 14, 20, 31], "weibull3", "modified-percentile").params["shape"], 2)
        0.96
    """
    ages = batch.shifted(batch.first_failure)
    fit = weibull_percentile(ages, WEIBULL, fixed, points=points)
    shape, scale = fit.values
    rests_on_first_failure = (shape == 0) | (scale == 0)  # its age is zero
    status = first_of((rests_on_first_failure, Status.TOO_FEW), (fit.status > 0, fit.status))
    return _with_first_failure(batch, Estimates(fit.values, status))


def modified_regression(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """Reliability regression on ln(t_i - G*) (chapter V, case iii). The later failures keep their plotting positions.

    Example:
        >>> import lifelib as ll
        >>> round(ll.fit([10, 12, 14, 20, 31], "weibull3", "modified-regression").params["shape"], 2)
        0.61
    """
    fit = reliability_regression(batch.shifted(batch.first_failure), WEIBULL, fixed)
    after_first = batch.latest > batch.first_failure[:, None]
    before_last = batch.latest < batch.last_failure[:, None]
    has_two_ages = (after_first & before_last).any(axis=1)
    no_slope = ~has_two_ages & ("shape" not in fixed)
    return _with_first_failure(batch, Estimates(fit.values, first_of((no_slope, Status.TOO_FEW))))


def _with_first_failure(batch: Batch, fit: Estimates) -> Estimates:
    """A fit of shape and scale, with the first failure added as the location."""
    all_tied = batch.last_failure == batch.first_failure
    status = first_of((all_tied, Status.TOO_FEW), (fit.status > 0, fit.status))
    return Estimates([*fit.values, batch.first_failure], status)
