"""Karmokar and Mian (2003): two least-squares estimators of the two-parameter exponential distribution.

P. K. Karmokar and M. A. B. Mian, "A study of relative efficiency of linear method to least-squares method in
estimating the two-parameter exponential distribution". Lifetimes have survival exp(-(x - theta) / sigma).

=================  ======================
The paper          Here
=================  ======================
theta, sigma       ``location``, ``scale``
B0, B1             ``intercept``, ``slope``
OLS (section 2.1)  :func:`kaplan_meier_ls`
LIN (section 2.2)  :func:`blue`
=================  ======================

The paper treats complete samples. Censoring, and the correct standard errors of OLS at the end, are our additions.
"""

from functools import lru_cache

import numpy as np

from lifelib.data.batch import Batch
from lifelib.data.ranks import kaplan_meier
from lifelib.errors import check_choice
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.laws.family import Family
from lifelib.numerics import Array, line, symmetric
from lifelib.papers.dubey import order_statistics


class _SurvivalLine:
    """Each sample's least-squares line ln S(x) = B0 + B1 x through its Kaplan-Meier curve (equation 2)."""

    def __init__(self, data: Batch) -> None:
        survival = kaplan_meier(data)
        self.x = data.time
        self.weight = data.exact * (survival > 0)
        self.y = np.log(np.where(self.weight > 0, survival, 1))
        self.intercept, self.slope = line(self.x, self.y, self.weight)  # B0 and B1 of equation (2)
        self.points = self.weight.sum(axis=1)

    def total(self, values: Array) -> Array:
        """The sum over the points of the line."""
        return np.vecdot(self.weight, values)

    def centred(self, values: Array) -> tuple[Array, Array]:
        """The mean over the points of the line, and the deviations from it."""
        mean = self.total(values) / self.points
        return mean, values - mean[:, None]


def kaplan_meier_ls(batch: Batch, family: Family, fixed: Fixed, *, errors: str = "correct") -> Estimates:
    """OLS: the regression of log Kaplan-Meier survival on time (section 2.1).

    From the line ln S(x) = B0 + B1 x, equation (3) takes

        scale = -1 / B1,    location = -B0 / B1.

    The paper names S itself as the response, where equation (2) has its logarithm. It does not say what becomes of a
    last point with S = 0. We drop it, which is the reading that matches the paper's tables.

    Args:
        errors: ``"paper"`` gives the paper's standard errors, which take the points as independent. ``"correct"``
            allows for the dependence of order statistics.
    """
    check_choice("errors", errors, ["correct", "paper"])
    data = batch.sorted()
    fit = _SurvivalLine(data)
    scale = -1 / fit.slope  # equation (3)
    location = -fit.intercept / fit.slope

    last_point = np.where(fit.weight > 0, fit.x, -np.inf).max(axis=1)
    has_a_line = last_point > data.first_failure
    return Estimates(
        [scale, location],
        first_of((~has_a_line, Status.TOO_FEW)),
        lambda: _printed_covariance(fit) if errors == "paper" else _correct_covariance(data, fit, has_a_line),
    )


def _printed_covariance(fit: _SurvivalLine) -> Array:
    """The covariance of the OLS scale and location, as section 2.1 prints it.

    With the textbook V(B0) and V(B1) of a regression with independent errors,

        V(scale) = sigma^4 V(B1),    V(location) = sigma^2 V(B0),    Cov = -mean(x) sigma^3 V(B1).
    """
    x_mean, x_deviation = fit.centred(fit.x)
    residuals = fit.y - fit.intercept[:, None] - fit.slope[:, None] * fit.x
    error_variance = np.where(fit.points > 2, fit.total(residuals**2) / (fit.points - 2), np.nan)
    slope_variance = error_variance / fit.total(x_deviation**2)
    intercept_variance = error_variance / fit.points + x_mean**2 * slope_variance
    scale = -1 / fit.slope
    return symmetric(scale**4 * slope_variance, -x_mean * scale**3 * slope_variance, scale**2 * intercept_variance)


def blue(batch: Batch, family: Family, fixed: Fixed) -> Estimates:
    """LIN: Lloyd's best linear unbiased estimator (section 2.2).

    Equation (4) regresses the ordered sample Y on the means alpha_i of ordered unit exponentials,

        E(x_(i)) = location + scale alpha_i,

    and equation (5) solves it by generalised least squares, (A' V^-1 A)^-1 A' V^-1 Y. The spacings of exponential
    order statistics are independent (section 2.3), so it needs no matrix. With r failures among n units it reduces to

        scale = sum(x_i - x_(1)) / (r - 1),    location = x_(1) - scale / n.

    Their variances are sigma^2 / (r - 1) times 1 and r / n^2, and their covariance is the same times -1 / n. We put
    the estimate in place of sigma, where the paper's tables have the truth.
    """
    if not family.has_location:
        return _blue_with_known_location(batch)
    if fixed:
        return _blue_with_known_scale(batch, fixed["scale"])
    n, r, first = batch.n, batch.failures, batch.first_failure
    scale = batch.total(batch.time - first[:, None]) / (r - 1)  # equation (5), reduced
    location = first - scale / n

    def covariance() -> Array:
        variance = scale**2 / (r - 1)
        return symmetric(variance, -variance / n, variance * r / n**2)

    return Estimates([scale, location], first_of((~batch.spread_out, Status.NO_SPREAD)), covariance)


def _blue_with_known_location(batch: Batch) -> Estimates:
    """The scale is the total time on test over the number of failures."""
    scale = batch.total(batch.time) / batch.failures
    return Estimates([scale], first_of((scale == 0, Status.NO_EXPOSURE)), lambda: symmetric(scale**2 / batch.failures))


def _blue_with_known_scale(batch: Batch, scale: float) -> Estimates:
    """The location is the first failure less its expected delay, sigma / n."""
    delay = scale / batch.n
    values = [np.full(len(batch), scale), batch.first_failure - delay]
    return Estimates(values, np.full(len(batch), Status.OK), lambda: symmetric(0.0, 0.0, delay**2))


# Beyond the paper: the true covariance of OLS.


def _correct_covariance(data: Batch, fit: _SurvivalLine, has_a_line: Array) -> Array:
    """OLS is equivariant, so its covariance is sigma^2 times that at scale 1, and sigma is estimated without bias.

    The covariance at scale 1 is simulated for complete and type II samples of up to 500 failures. For the others it
    comes from the delta method, which in small samples gives standard errors 10 to 15% too low.
    """
    simulated = has_a_line & data.type_ii & (data.failures <= 500)
    at_scale_one = np.empty((len(data), 2, 2)) if simulated.all() else _delta_method_covariance(data, fit)
    for r in np.unique(data.failures[simulated]):
        at_scale_one[simulated & (data.failures == r)] = _simulated_covariance(int(data.n[0]), int(r))
    ages = np.maximum(data.time - data.first_failure[:, None], 0)
    scale = data.total(ages) / (data.failures - 1)
    return at_scale_one * (scale**2)[:, None, None]


@lru_cache(maxsize=256)
def _simulated_covariance(n: int, r: int) -> Array:
    """Over seeded samples of the first r of n unit exponentials."""
    times = order_statistics.draw(np.random.default_rng(0), max(10**6 // r, 10**4), n, r)
    points = min(r, n - 1)
    log_survival = np.log1p(-np.arange(1, points + 1) / n)
    intercept, slope = line(times[:, :points], log_survival[None])
    return np.cov(-1 / slope, -intercept / slope)


def _delta_method_covariance(data: Batch, fit: _SurvivalLine) -> Array:
    """The delta method. With deviations dx and dy from the means of the N points, the estimates move with a time x_i by

        d scale / d x_i = scale (2 dx_i + scale dy_i) / sum(dx^2),
        d location / d x_i = 1 / N + mean(y) d scale / d x_i.

    Each spacing is an independent exponential, which moves its own time and all the later ones.
    """
    scale = -1 / fit.slope[:, None]
    _, x_deviation = fit.centred(fit.x)
    y_mean, y_deviation = fit.centred(fit.y)
    scale_by_time = fit.weight * (2 * x_deviation + scale * y_deviation) * scale / fit.total(x_deviation**2)[:, None]
    location_by_time = fit.weight / fit.points[:, None] + y_mean[:, None] * scale_by_time

    def by_spacing(by_time: Array) -> Array:
        this_and_later = by_time[:, ::-1].cumsum(axis=1)[:, ::-1]
        return this_and_later / np.maximum(data.at_risk, 1)

    on_scale, on_location = by_spacing(scale_by_time), by_spacing(location_by_time)
    total = data.failure_total
    return symmetric(total(on_scale**2), total(on_scale * on_location), total(on_location**2))
