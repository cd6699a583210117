"""One fitted law, and what can be asked of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.answers import HypothesisTest, Interval
from lifelib.data.lifetimes import Lifetimes
from lifelib.errors import DataError, NoEstimateError, check_choice, check_number, check_whole
from lifelib.estimators.mle.likelihood import loglik
from lifelib.fitting.report import Report
from lifelib.inference import goodness, quantities
from lifelib.inference.intervals import Intervals
from lifelib.laws.distribution import Distribution
from lifelib.numerics import Array
from lifelib.procedure import BatchFit, Procedure

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """The result of :func:`lifelib.fit`.

    The interval methods share these arguments:

    * ``level``: the confidence.
    * ``method``: ``"exact"``, ``"profile"``, ``"wald"`` or ``"bootstrap"``; by default the first that applies.
    * ``side``: ``"two-sided"``, or ``"lower"`` or ``"upper"`` for one bound.
    * ``samples`` and ``seed``: the number of bootstrap resamples, and the seed for them and for simulated pivots.
    """

    data: Lifetimes
    _procedure: Procedure
    _fits: BatchFit

    @property
    def method(self) -> str:
        """The name of the method."""
        return self._procedure.method.name

    @property
    def params(self) -> dict[str, float]:
        """The estimates by name, with any fixed values."""
        return {name: float(value[0]) for name, value in self._fits.params.items()}

    @property
    def fixed(self) -> dict[str, float]:
        """The parameters that were held fixed."""
        return dict(self._procedure.fixed)

    @property
    def se(self) -> dict[str, float]:
        """Standard errors by name: 0 if fixed, NaN on a boundary or if the method has none."""
        return {name: 0.0 if name in self.fixed else float(value[0]) for name, value in self._fits.se.items()}

    @property
    def covariance(self) -> Array | None:
        """The covariance matrix in the order of ``params``; None if the method has none."""
        return None if self._fits.covariance is None else self._fits.covariance[0].copy()

    @property
    def details(self) -> Mapping[str, Any]:
        """Further results of the method, such as the points that quantile distance chose."""
        return {name: value[0].copy() for name, value in self._fits.details.items()}

    @property
    def status(self) -> str:
        """``"ok"``, or ``"boundary"`` if the estimate is on the edge of the parameters' range."""
        return str(self._fits.status[0])

    @property
    def warnings(self) -> list[str]:
        """What may have been misread in the data."""
        return list(self.data.warnings)

    @cached_property
    def law(self) -> Distribution:
        """The fitted law. Unconstrained least squares may give coefficients that are no law; that is a DataError."""
        return self._procedure.family(**self.params)

    @cached_property
    def loglik(self) -> float:
        """The log-likelihood of the estimates, on the time scale."""
        with np.errstate(all="ignore"):
            value = loglik(self.data.batch, self._procedure.family, list(self._fits.values))
        return float(np.where(self._procedure.family.allows(list(self._fits.values)), value, np.nan)[0])

    @property
    def aicc(self) -> float:
        """Akaike's criterion corrected for the number of units; infinite if there are too few for it."""
        k, n = len(self.params) - len(self.fixed), self.data.n
        return -2 * self.loglik + 2 * k * n / (n - k - 1) if n > k + 1 else np.inf

    def b_life(self, fraction: ArrayLike) -> Array:
        """The time by which this fraction fails: ``b_life(0.1)`` is the B10 life."""
        for value in np.ravel(fraction):
            check_number("the fraction failed (0.1 for B10)", value, 0, 1)
        return self.law.ppf(fraction)

    def reliability(self, time: ArrayLike) -> Array:
        """The probability of surviving ``time``."""
        return self.law.sf(time)

    @cached_property
    def _intervals(self) -> Intervals:
        return Intervals(self._procedure, self.data.batch, self._fits)

    def interval(self, parameter: str, level: float = 0.95, method: str | None = None, **options: Any) -> Interval:
        """A confidence interval for a parameter."""
        if check_choice("parameter", parameter, self.params) in self.fixed:
            raise DataError(f"{parameter} was held fixed, so it has no interval")
        return self._intervals.of(quantities.parameter(self._procedure.family, parameter), level, method, **options)[0]

    def b_life_interval(
        self, fraction: float, level: float = 0.95, method: str | None = None, **options: Any
    ) -> Interval:
        """A confidence interval for the time by which this fraction fails."""
        if np.isinf(self.b_life(check_number("the fraction failed (0.1 for B10)", fraction, 0, 1))):
            raise NoEstimateError(
                f"under the fitted law {100 * fraction:g}% of units do not fail in any time that can be computed"
            )
        quantity = quantities.life(self._procedure.family, np.array([fraction]))
        return self._intervals.of(quantity, level, method, **options)[0]

    def reliability_interval(
        self, time: float, level: float = 0.95, method: str | None = None, **options: Any
    ) -> Interval:
        """A confidence interval for the probability of surviving ``time``."""
        return self.reliability_band([time], level, method, **options)[0]

    def reliability_band(
        self, times: ArrayLike, level: float = 0.95, method: str | None = None, **options: Any
    ) -> list[Interval]:
        """Pointwise intervals for the reliability at each of ``times``."""
        at = np.array([check_number("a time", time) for time in np.ravel(times)])
        return self._intervals.of(quantities.reliability(self._procedure.family, at), level, method, **options)

    def goodness_of_fit(self, samples: int = 999, *, alpha: float = 0.05, seed: int = 0) -> HypothesisTest:
        """Test the fitted law against the data, with a p-value from ``samples`` bootstrap resamples.

        An optimally weighted quantile distance fit has its own chi-square test, and gives that instead.
        """
        alpha = check_number("alpha", alpha, 0, 1)
        if "statistic" in self._fits.details:
            return goodness.quantile_test(self._fits, alpha)
        samples, seed = check_whole("samples", samples, 19), check_whole("seed", seed, 0)
        return goodness.bootstrap_test(self._procedure, self.data.batch, self._fits, self.law, samples, alpha, seed)

    def summary(self, level: float = 0.95, method: str | None = None) -> Report:
        """The estimates and the B10 and median lives, with intervals. It prints as text, and as a table in Jupyter."""
        check_number("level", level, 0, 1)
        intervals: dict[str, Interval] = {}
        notes = []
        lives = {"B10": 0.1, "B50": 0.5} if self._procedure.family.allows(list(self._fits.values)).all() else {}
        for name in [*(name for name in self.params if name not in self.fixed), *lives]:
            try:
                intervals[name] = (
                    self.b_life_interval(lives[name], level, method)
                    if name in lives
                    else self.interval(name, level, method)
                )
            except (DataError, NoEstimateError) as error:
                if method is not None and isinstance(error, DataError):
                    raise
                notes.append(f"No interval for {name}: {error}.")
        if lives and self.law.mass < 1:
            notes.append(f"The fitted law is defective: only {100 * self.law.mass:.3g}% of units ever fail.")
        estimates = self.params | {name: float(self.b_life(fraction)) for name, fraction in lives.items()}
        return Report(
            self._procedure.family.name, self.method, self.data, self.status, self.params, self.se, tuple(self.fixed),
            self.loglik, self.aicc, estimates, intervals, level, tuple(notes),
        )  # fmt: skip

    def plot(self, ax: "Axes | None" = None, *, kind: str = "probability", **options: Any) -> "Axes":
        """Draw ``"probability"`` paper, ``"survival"``, ``"hazard"``, or quantile distance ``"residuals"``.

        The first two take the ``level`` and ``method`` of their confidence band; ``level=None`` leaves it out.
        """
        from lifelib import plots  # matplotlib takes longer to import than all the rest

        return plots.draw(self, ax, kind, **options)

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.6g}" for name, value in self.params.items())
        warnings = "".join(f"\nWarning: {warning}" for warning in self.warnings)
        return f"Fit({self._procedure.family.name} by {self.method}: {values}; {self.data.describe()}){warnings}"

    def __str__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()
