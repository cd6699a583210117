"""The formulas of a continuous distribution from ``scipy.stats``, with location 0."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from lifelib.errors import DataError
from lifelib.numerics import Array


@dataclass(frozen=True)
class SciPyFormulas:
    """The parameters are the distribution's shapes and then its scale."""

    distribution: Any

    def __post_init__(self) -> None:
        from scipy import stats

        if not isinstance(self.distribution, stats.rv_continuous):
            raise DataError(
                "from_scipy takes a continuous distribution with no parameter values, such as scipy.stats.gamma, "
                f"not {self.distribution!r}"
            )
        if self.distribution.support(*self._valid_shapes())[0] < 0:
            raise DataError(
                f"scipy.stats.{self.distribution.name} takes negative values, so it is no lifetime distribution"
            )

    @property
    def shapes(self) -> list[str]:
        """The names of the shape parameters."""
        return (self.distribution.shapes or "").replace(",", " ").split()

    def _valid_shapes(self) -> Array:
        rising = np.arange(1.0, len(self.shapes) + 1)
        trials = (rising, rising[::-1], rising / (len(rising) + 1))
        return next((shapes for shapes in trials if not np.isnan(self.distribution.support(*shapes)[0])), rising)

    def shapes_that_can_be(self, value: float) -> list[str]:
        """The shapes for which this value gives a lifetime distribution."""
        trials = np.where(np.eye(len(self.shapes)), value, self._valid_shapes())
        with np.errstate(all="ignore"):
            starts = [self.distribution.support(*shapes)[0] for shapes in trials]
        return [name for name, start in zip(self.shapes, starts, strict=True) if start >= 0]

    def cumulative_hazard(self, t: Array, *values: Array) -> Array:
        """From the distribution function, and from the survival function in the upper tail."""
        t, *shapes, scale = np.broadcast_arrays(t, *values)
        failed = self.distribution.cdf(t, *shapes, scale=scale)
        cumulative = np.asarray(-np.log1p(-failed))
        if (late := failed > 0.9).any():
            cumulative[late] = -np.log(self.distribution.sf(t[late], *(s[late] for s in shapes), scale=scale[late]))
        return cumulative

    def log_hazard(self, t: Array, *values: Array) -> Array:
        """The log of density over survival."""
        *shapes, scale = values
        return self.distribution.logpdf(t, *shapes, scale=scale) + self.cumulative_hazard(t, *values)

    def inverse(self, cumulative: Array, *values: Array) -> Array:
        """From the quantile function of the nearer tail."""
        *shapes, scale = values
        early = self.distribution.ppf(-np.expm1(-cumulative), *shapes, scale=scale)
        late = self.distribution.isf(np.exp(-cumulative), *shapes, scale=scale)
        return np.where(cumulative < 1, early, late)
