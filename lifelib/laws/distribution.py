"""One distribution with given parameters, with the methods of SciPy's frozen distributions."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate

from lifelib.errors import DataError, check_choice, check_whole
from lifelib.laws.formulas import Formulas
from lifelib.laws.moments import raw_moment
from lifelib.numerics import Array

_quiet = np.errstate(all="ignore")


@dataclass(frozen=True, repr=False)
class Distribution:
    """A lifetime distribution. Make one with :func:`lifelib.law`, by calling a :class:`Family`, or by fitting.

    In a *defective* distribution some units never fail: ``mass`` is below 1, quantiles above it and the moments are
    infinite, and ``rvs`` gives infinity for those units.

    >>> import lifelib as ll
    >>> law = ll.law("weibull", shape=2, scale=100)
    >>> round(float(law.sf(50)), 4), round(law.mean(), 2)
    (0.7788, 88.62)
    """

    family: Formulas  #: its :class:`Family`
    values: tuple[float, ...]

    @property
    def params(self) -> dict[str, float]:
        """The parameters by name."""
        return dict(zip(self.family.parameters, self.values, strict=True))

    def __repr__(self) -> str:
        return f"{self.family.name}({', '.join(f'{name}={value:.6g}' for name, value in self.params.items())})"

    @_quiet
    def cumulative_hazard(self, t: ArrayLike) -> Array:
        """``-ln sf(t)`` at each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).cumulative_hazard([5, 20]).tolist()
        [0.5, 2.0]
        """
        t = np.asarray(t, float)
        cumulative = self.family.cumulative_hazard_at(t, self.values)
        forever = np.isposinf(t) & np.isnan(cumulative)  # a formula that meets inf / inf or 0 * inf
        if forever.any():
            far = self.family.cumulative_hazard_at(np.array(1e300), self.values)
            cumulative = np.where(forever, np.nan_to_num(far, nan=np.inf, posinf=np.inf), cumulative)
        return cumulative[()]

    @_quiet
    def hazard(self, t: ArrayLike) -> Array:
        """The failure rate of the units still running at each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).hazard([5, 20]).round(4).tolist()
        [0.1, 0.1]
        """
        return np.exp(self.family.log_hazard_at(np.asarray(t, float), self.values))

    @property
    def mass(self) -> float:
        """The probability of ever failing."""
        return float(self.cdf(np.inf))

    def logsf(self, t: ArrayLike) -> Array:
        """The log of the probability of surviving each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).logsf([5, 20]).tolist()
        [-0.5, -2.0]
        """
        return -self.cumulative_hazard(t)

    def sf(self, t: ArrayLike) -> Array:
        """Survival, or reliability: the probability of outliving each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).sf([0, 10]).round(4).tolist()
        [1.0, 0.3679]
        """
        return np.exp(self.logsf(t))

    def cdf(self, t: ArrayLike) -> Array:
        """The probability of failing by each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).cdf([0, 10]).round(4).tolist()
        [0.0, 0.6321]
        """
        return -np.expm1(self.logsf(t))

    @_quiet
    def logcdf(self, t: ArrayLike) -> Array:
        """The log of the probability of failing by each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).logcdf([10]).round(4).tolist()
        [-0.4587]
        """
        return np.where(self.cdf(t) < 0.5, np.log(self.cdf(t)), np.log1p(-self.sf(t)))[()]

    @_quiet
    def logpdf(self, t: ArrayLike) -> Array:
        """The log density at each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).logpdf([10]).round(4).tolist()
        [-3.3026]
        """
        t, cumulative = np.asarray(t, float), self.cumulative_hazard(t)
        return np.where(
            np.isinf(cumulative) | np.isinf(t), -np.inf, self.family.log_hazard_at(t, self.values) - cumulative
        )[()]

    def pdf(self, t: ArrayLike) -> Array:
        """The density at each time ``t``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).pdf([0, 10]).round(4).tolist()
        [0.1, 0.0368]
        """
        return np.exp(self.logpdf(t))

    @_quiet
    def time_at(self, cumulative_hazard: ArrayLike) -> Array:
        """The time by which each ``cumulative_hazard`` is reached.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).time_at([0.5, 2]).tolist()
        [5.0, 20.0]
        """
        cumulative = np.asarray(cumulative_hazard, float)
        if cumulative.size and not 0 <= cumulative.min() <= cumulative.max() < np.inf:
            inside = self.time_at(np.where((cumulative >= 0) & (cumulative < np.inf), cumulative, 0))
            return np.select([cumulative == np.inf, cumulative >= 0], [self.support()[1], inside], np.nan)[()]
        return np.asarray(self.family.time_at(cumulative, self.values))[()]

    @_quiet
    def ppf(self, q: ArrayLike) -> Array:
        """The time by which each fraction ``q`` has failed.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).ppf([0.1, 0.5]).round(4).tolist()
        [1.0536, 6.9315]
        """
        return self.time_at(-np.log1p(-np.asarray(q, float)))

    @_quiet
    def isf(self, q: ArrayLike) -> Array:
        """The time that each fraction ``q`` survives.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).isf([0.9]).round(4).tolist()
        [1.0536]
        """
        return self.time_at(0.0 - np.log(np.asarray(q, float)))

    def rvs(self, size: int | tuple[int, ...] | None = None, random_state: Any = None) -> Array:
        """Random lifetimes, in an array of shape ``size``. ``random_state`` is a seed or a NumPy generator.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).rvs((2, 3), random_state=1).shape
        (2, 3)
        """
        return self.time_at(np.random.default_rng(random_state).standard_exponential(size))

    def support(self) -> tuple[float, float]:
        """The ends of the range of lifetimes.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).support()
        (0.0, inf)
        """
        ages = self._of_age()
        first, last = (0.0, np.inf) if ages.family.ends is None else ages.family.ends(*ages.values)
        start = self.family.start_of_life(self.values)
        return start + float(first), start + float(last)

    def median(self) -> Array:
        """The median life.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).median().round(4).item()
        6.9315
        """
        return self.ppf(0.5)

    def interval(self, confidence: ArrayLike) -> tuple[Array, Array]:
        """The ends of the central range that holds the fraction ``confidence`` of lifetimes.

        >>> import lifelib as ll
        >>> [round(float(end), 2) for end in ll.law("exponential", scale=10).interval(0.9)]
        [0.51, 29.96]
        """
        tail = (1 - np.asarray(confidence, float)) / 2
        if ((tail < 0) | (tail > 0.5)).any():
            raise DataError("confidence must be between 0 and 1")
        return self.ppf(tail), self.isf(tail)

    @_quiet
    def expect(
        self,
        func: Callable[[Any], Any] | None = None,
        lb: float | None = None,
        ub: float | None = None,
        conditional: bool = False,
    ) -> float:
        """The expectation of ``func(life)``, or of life, counting only the failures between ``lb`` and ``ub``.

        With ``conditional``, it is the expectation given that the failure is between them.

        >>> import lifelib as ll
        >>> round(ll.law("exponential", scale=10).expect(lb=5, conditional=True), 4)
        15.0
        """
        if func is None and lb is None and ub is None and self.mass == 1 and np.isinf(self.mean()):
            return np.inf
        start, ages = self.family.start_of_life(self.values), self._of_age()
        youngest = 0 if lb is None else max(lb - start, 0)
        oldest = np.inf if ub is None else max(ub - start, 0)

        def integrand(log_age: float) -> float:
            age = np.exp(log_age)
            weight = np.exp(ages.logpdf(age) + log_age)
            if not weight > 0:
                return 0.0
            return float(weight * (start + age if func is None else func(start + age)))

        # In log age, cut at quantiles, the integrand is smooth whatever the distribution and the unit of time.
        levels = np.minimum([1e-18, 1e-6, 0.1, 1, 5, 30, 150, 700], ages.cumulative_hazard(np.inf) * (1 - 1e-12))
        quantiles = np.clip(ages.time_at(levels), 1e-300, 1e300)
        cuts = np.log(np.unique(np.clip(quantiles, youngest, oldest)))
        value = 0.0
        for low, high in pairwise(cuts):
            value += integrate.quad(integrand, low, high, epsabs=0, epsrel=1e-9, full_output=True)[0]
        return value / float(ages.sf(youngest) - ages.sf(oldest)) if conditional else value

    def _of_age(self) -> Distribution:
        """The distribution of life counted from its start."""
        return Distribution(self.family.without_location, self.values[:-1]) if self.family.has_location else self

    @_quiet
    def _moment_of_age(self, order: int) -> Any:
        """A raw moment of life counted from its start."""
        if order == 0:
            return 1.0
        ages = self._of_age()
        if ages.family.moment is None:
            return raw_moment(ages.family, order, ages.values)
        return ages.family.moment(order, *np.array(ages.values))

    @_quiet
    def _moment_about(self, order: int, age: Any) -> Any:
        """A float; or an array, where a study gives the distribution arrays of parameters."""
        highest = self._moment_of_age(order)
        lower = sum(comb(order, k) * self._moment_of_age(k) * (-age) ** (order - k) for k in range(order))
        moment = np.where(np.isinf(highest), highest, highest + lower)
        return moment if moment.ndim else float(moment)

    def moment(self, order: int) -> float:
        """The expectation of life to the whole power ``order``.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).moment(2)
        200.0
        """
        return self._moment_about(check_whole("order", order, 0), -self.family.start_of_life(self.values))

    def mean(self) -> float:
        """The mean life.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).mean()
        10.0
        """
        return self.moment(1)

    def var(self) -> float:
        """The variance of life.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).var()
        100.0
        """
        return self._moment_about(2, self._moment_of_age(1))

    def std(self) -> float:
        """The standard deviation of life.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).std()
        10.0
        """
        return self.var() ** 0.5

    @_quiet
    def stats(self, moments: str = "mv") -> Any:
        """Those of mean (m), variance (v), skewness (s) and excess kurtosis (k) in ``moments``, in that order.

        >>> import lifelib as ll
        >>> ll.law("exponential", scale=10).stats("ms")
        (10.0, 2.0)
        """

        def standardised(order: int) -> float:
            return float(np.divide(self._moment_about(order, self._moment_of_age(1)), self.std() ** order))

        known = {"m": self.mean, "v": self.var, "s": lambda: standardised(3), "k": lambda: standardised(4) - 3}
        wanted = {check_choice("moment", letter, known) for letter in moments}
        values = tuple(compute() for letter, compute in known.items() if letter in wanted)
        return values[0] if len(values) == 1 else values

    def entropy(self) -> float:
        """Differential entropy.

        >>> import lifelib as ll
        >>> round(ll.law("exponential", scale=10).entropy(), 4)
        3.3026
        """
        return -self._of_age().expect(self._of_age().logpdf)
