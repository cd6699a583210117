"""Straight lines through hazard values (Dubey 1960, end of chapter V, and chapter VI).

    Distribution              Hazard lambda(t)                Least-squares line                         Our parameters
    weibull          m t^(m-1) / theta               ln lambda = ln(m / theta) + (m - 1) ln t   m, theta^(1/m)
    lomax            a / (b + t)                     1 / lambda = b / a + t / a                 a, b
    gompertz         a exp(-b t)                     ln lambda = ln a - b t                     a, -b
    logistic-hazard  1 / (1 + exp(-alpha - beta t))  logit lambda = alpha + beta t              alpha, beta

Note the sign: our Gompertz ``growth`` is his -b.

To turn lifetimes into hazard values he follows Lomax (1954), and gives no formula. The rule in ``hazard_runs`` is ours.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_whole
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.laws.weibull import scale_from_theta
from lifelib.numerics import Array, line

#: In a sample of more than LARGE_SAMPLE failures, the line leaves out the runs within this share of either end.
TAIL_SHARE = 0.02
LARGE_SAMPLE = 2550  # the most failures that make 50 runs, each of which then holds that share
_MOST_RUNS = 10_000  # so that huge counts cost no memory; runs this narrow leave no bias that matters


class Runs(NamedTuple):
    """Stretches of time, as (samples, runs) arrays. A run that is empty has no age."""

    age: Array  #: the mean age of the time on test within it
    failures: Array
    exposure: Array  #: the time on test within it


class HazardValues(NamedTuple):
    """The points to which a line is fitted, as (samples, points) arrays."""

    age: Array
    hazard: Array
    weight: Array  #: 1, or 0 for a point that is left out


def intensity_regression(
    batch: Batch,
    family: Family,
    fixed: Fixed,
    *,
    groups: int | None = None,
    debias: bool = True,
    intensities: tuple[ArrayLike, ArrayLike] | None = None,
) -> Estimates:
    """A least-squares line through the log, reciprocal or logit of the hazard (chapters V and VI).

    A run's hazard value is its d failures over its time on test, placed at the mean age of that time.

    Args:
        groups: The number of runs, all of which are then used. By default there are as many as the square root of the
            number of failures, and a large sample's outermost runs are left out. That makes the estimator consistent,
            which it is not with a fixed number of runs.
        debias: Where the log is taken, use ``exp(digamma(d))`` for d, which makes it unbiased for a constant hazard.
        intensities: Your own ``(times, hazard values)``, in place of the runs.

    Example:
        >>> import lifelib as ll
        >>> fit = ll.fit([1, 2], "lomax", "intensity-regression", intensities=([1, 7], [0.5, 0.25]))
        >>> round(fit.params["shape"], 2), round(fit.params["scale"], 2)
        (3.0, 5.0)
    """
    law = str(family.catalogue_name)
    if groups is not None:
        check_whole("groups", groups, 2)
    if intensities is None:
        takes_log = law != "lomax"
        age, hazard = _hazard_of_runs(batch, groups, debias and takes_log)
    else:
        age, hazard = _given_hazard(intensities, len(batch))
    used = np.isfinite(age) & np.isfinite(hazard) & (hazard > 0)
    # A point that is left out gets values whose log, reciprocal and logit are all finite.
    points = HazardValues(np.where(used, age, 1), np.where(used, hazard, 0.5), weight=1.0 * used)

    values = _LINES[law](points)
    beyond_logistic = (points.hazard >= 1).any(axis=1) & (law == "logistic-hazard")
    has_two_ages = np.where(used, age, np.inf).min(axis=1) < np.where(used, age, -np.inf).max(axis=1)
    status = first_of(
        (~has_two_ages, Status.TOO_FEW),
        (beyond_logistic, Status.HAZARD_ABOVE_ONE),
        (~np.broadcast_to(family.allows(values), len(batch)), Status.INADMISSIBLE),
    )
    return Estimates(values, status)


def _weibull_line(points: HazardValues) -> list[Array]:
    unit = (points.age * points.weight).max(axis=1, keepdims=True)  # theta in the data's own unit can overflow
    intercept, slope = line(np.log(points.age / unit), np.log(points.hazard * unit), points.weight)
    shape = 1 + slope
    theta = shape * np.exp(-intercept)
    return [shape, unit[:, 0] * scale_from_theta(theta, shape)]


def _lomax_line(points: HazardValues) -> list[Array]:
    intercept, slope = line(points.age, 1 / points.hazard, points.weight)
    return [1 / slope, intercept / slope]


def _gompertz_line(points: HazardValues) -> list[Array]:
    log_rate, growth = line(points.age, np.log(points.hazard), points.weight)
    return [np.exp(log_rate), growth]


def _logistic_line(points: HazardValues) -> list[Array]:
    return list(line(points.age, special.logit(points.hazard), points.weight))


_LINES: dict[str, Callable[[HazardValues], list[Array]]] = {
    "weibull": _weibull_line,
    "lomax": _lomax_line,
    "gompertz": _gompertz_line,
    "logistic-hazard": _logistic_line,
}


def hazard_runs(batch: Batch, groups: int | None = None) -> Runs:
    """Cut each sample's time into runs that hold equal numbers of failures, and each end at a failure.

    By default there are as many runs as the square root of the number of failures, and at least 2. Tied failures stay
    in one run, which can leave the next one empty.
    """
    data = batch.sorted()
    failures = batch.failures[:, None]
    by_default = np.clip(np.round(np.sqrt(failures)), 2, _MOST_RUNS)
    wanted = by_default if groups is None else check_whole("groups", groups, 2)
    runs = np.maximum(np.minimum(wanted, failures), 1)

    # Each column stands for the time since the column before. The failures that precede it say which run it is in.
    elapsed = np.diff(data.time, axis=1, prepend=0)
    in_earlier_columns = data.exact.cumsum(axis=1) - data.exact
    at_earlier_times = np.maximum.accumulate(np.where(elapsed > 0, in_earlier_columns, 0), axis=1)
    run = np.ceil((at_earlier_times + 0.5) * runs / np.maximum(failures, 1)) - 1

    width = int(runs.max())
    in_a_run = at_earlier_times < failures  # the time after the last failure is in none
    slot = (np.arange(len(batch))[:, None] * width + run.astype(np.intp))[in_a_run]

    def total_by_run(values: Array) -> Array:
        return np.bincount(slot, values[in_a_run], len(batch) * width).reshape(len(batch), width)

    time_on_test = data.at_risk * elapsed
    exposure = total_by_run(time_on_test)
    with np.errstate(invalid="ignore"):
        age = total_by_run(time_on_test * (data.time - elapsed / 2)) / exposure
    return Runs(age, total_by_run(data.exact), exposure)


def _hazard_of_runs(batch: Batch, groups: int | None, debias: bool) -> tuple[Array, Array]:
    """Each run's age and hazard value, which is NaN if the run is left out."""
    runs = hazard_runs(batch, groups)
    count = np.exp(special.psi(runs.failures)) if debias else runs.failures
    hazard = count / runs.exposure
    if groups is None:
        hazard[_outermost(runs)] = np.nan
    return runs.age, hazard


def _outermost(runs: Runs) -> Array:
    """Which runs lie in the tails of a large sample.

    A run stands for one age only if the hazard is nearly constant across it. The first run starts at zero and the last
    reaches far into the tail, so these never become narrow, and they have the most leverage on the line.
    """
    failures = runs.failures.sum(axis=1, keepdims=True)
    through_its_end = runs.failures.cumsum(axis=1)
    from_its_start = failures - through_its_end + runs.failures
    in_a_tail = np.minimum(through_its_end, from_its_start) <= TAIL_SHARE * failures
    return in_a_tail & (failures > LARGE_SAMPLE)


def _given_hazard(intensities: tuple[ArrayLike, ArrayLike], samples: int) -> tuple[Array, Array]:
    message = "intensities must be a pair (times, hazard values) of equally long lists of positive numbers"
    try:
        pair = np.array(intensities, float)
    except (TypeError, ValueError):
        raise DataError(message) from None
    if pair.ndim != 2 or len(pair) != 2 or not pair.size or not (np.isfinite(pair) & (pair > 0)).all():
        raise DataError(message)
    age, hazard = pair
    return np.tile(age, (samples, 1)), np.tile(hazard, (samples, 1))
