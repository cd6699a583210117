"""A method bound to a law, fixed parameters and options; and its results on a batch."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_choice
from lifelib.estimators.contract import Estimates, Fixed, Problem, Status, first_of
from lifelib.laws.catalogue import family_of
from lifelib.laws.family import Family
from lifelib.methods import METHODS, Method, methods_for
from lifelib.numerics import Array, frozen, keep_heap_warm

_REASONS = np.array([status.reason for status in Status], object)


@dataclass(frozen=True, eq=False, repr=False)
class BatchFit:
    """Estimates for many samples. A sample with no estimate has NaN, and its reason in ``status``."""

    family: Family
    values: Array  #: (parameters, samples)
    codes: Array  #: indices into ``reasons``; 0 and 1 mark an estimate
    covariance: Array | None = None  #: (samples, parameters, parameters), if asked for and the method has one
    details: Mapping[str, Array] = field(default_factory=dict)  #: further per-sample results of the method
    reasons: Array = field(default_factory=lambda: _REASONS)

    @property
    def params(self) -> dict[str, Array]:
        """An array of estimates for each parameter."""
        return dict(zip(self.family.parameters, self.values, strict=True))

    @cached_property
    def se(self) -> dict[str, Array]:
        """An array of standard errors for each parameter; NaN where there are none."""
        variances = self.values * np.nan if self.covariance is None else np.einsum("sii->is", self.covariance)
        return dict(zip(self.family.parameters, np.sqrt(np.where(variances >= 0, variances, np.nan)), strict=True))

    @property
    def ok(self) -> Array:
        """Which samples have an estimate, on a boundary or not."""
        return self.codes <= Status.BOUNDARY

    @property
    def status(self) -> Array:
        """For each sample ``"ok"``, ``"boundary"``, or why it has no estimate."""
        return self.reasons[self.codes]

    def counts(self) -> Counter[str]:
        """How many samples have each status."""
        return Counter({self.reasons[code]: int(count) for code, count in enumerate(np.bincount(self.codes)) if count})

    def __len__(self) -> int:
        return len(self.codes)

    def __repr__(self) -> str:
        return f"BatchFit({self.family.name}: {self.ok.sum()} of {len(self)} samples have an estimate)"


class Procedure:
    """Everything about a fit but the data, checked once. Call it on a batch."""

    def __init__(self, law: str | Family, method: str, fixed: Fixed | None, options: Mapping[str, Any]) -> None:
        self.family, self.options = family_of(law), dict(options)
        self.fixed = self.family.check({} if fixed is None else fixed)
        if len(self.fixed) == len(self.family.parameters):
            raise DataError("every parameter is fixed, so there is nothing to estimate")
        # A known location is a shift of the clock, so every method of the two-parameter law serves.
        self._origin = None if self.family.base is None else self.fixed.get("location")
        self._solved = self.family if self.family.base is None or self._origin is None else self.family.base
        self._held = {name: value for name, value in self.fixed.items() if name in self._solved.parameters}
        self.method = self._find(method)
        for name in self.options:
            check_choice(f"option of method {method!r}:", name, self.method.options)
        if self.method.fixes is not None and (extra := set(self._held) - set(self.method.fixes)):
            raise DataError(f"method {method!r} cannot hold {', '.join(sorted(extra))} fixed; method 'mle' can")

    def _find(self, name: str) -> Method:
        methods = methods_for(self._solved)
        if any(method.name == name for method in METHODS) and name not in methods:
            laws = [law for method in METHODS if method.name == name for law in method.laws]
            raise DataError(
                f"method {name!r} does not take the {self._solved.name} law, only {', '.join(laws)}. "
                f"For {self._solved.name} use: {', '.join(methods)}"
            )
        return methods[check_choice("method", name, methods)]

    def __reduce__(self) -> tuple[Any, ...]:
        return Procedure, (self.family, self.method.name, self.fixed, self.options)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Procedure) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        options = {name: np.asarray(value, object).tolist() for name, value in self.options.items()}
        return self.family, self.method.name, repr(self.fixed), repr(options)

    def check_censoring(self, censoring: str) -> None:
        """Refuse a kind of censoring that the method does not take, naming those that do."""
        if not self.method.takes(censoring):
            others = [name for name, method in methods_for(self._solved).items() if method.takes(censoring)]
            raise DataError(
                f"method {self.method.name!r} takes at most {self.method.censoring} samples, not {censoring} "
                f"censoring. For {self.family.name} with these data use: {', '.join(others)}"
            )

    def too_early(self, time: Array, latest: Array) -> Array:
        """Which failures come before the law allows any."""
        start = self._origin or 0.0
        if self._solved.base is not None:
            return np.zeros(time.shape, bool)
        return (latest <= start) & ((self._solved.standard is not None) | (latest < start) | (time < latest))

    def _block(self, batch: Batch, errors: bool) -> tuple[Array, Array, Array | None, Mapping[str, Array]]:
        problems: list[Problem] = []
        early = self._solved.base is None and batch.time.min() <= (self._origin or 0)
        if early:
            problems.append((self.too_early(batch.time, batch.latest).any(axis=1), Status.ZERO_TIME))
        if self._origin is not None:
            batch = batch.shifted(self._origin)
        if early and batch.upper is None:
            batch = replace(batch, time=np.maximum(batch.time, 0))
        if batch.event is not None:
            problems.append((batch.failures == 0, Status.NO_FAILURES))
            if self.method.censoring == "complete":
                problems.append((batch.failures < batch.n, Status.NOT_COMPLETE))
            elif self.method.censoring == "type II":
                problems.append((~batch.type_ii, Status.NOT_TYPE_II))
        fit: Estimates = self.method.function(batch, self._solved, self._held, **self.options)
        size = len(self._solved.parameters)
        values = np.empty((len(self.family.parameters), len(batch)))
        for row, name in enumerate(self.family.parameters):
            values[row] = self.fixed[name] if name in self.fixed else fit.values[row]
        lost = ~np.isfinite(values).all(axis=0)
        for row, name in enumerate(self.family.parameters):
            if name not in (*self.family.real, *self.family.nonnegative):
                lost |= values[row] <= 0
        codes = first_of(
            *problems, (fit.status > Status.BOUNDARY, fit.status), (lost, Status.NOT_FINITE), (~lost, fit.status)
        )
        covariance = None
        if errors and fit.covariance is not None:
            covariance = np.zeros((len(batch), len(values), len(values)))
            covariance[:, :size, :size] = fit.covariance()
        if (failed := codes > Status.BOUNDARY).any():
            values[:, failed] = np.nan
            if covariance is not None:
                covariance[failed] = np.nan
        return values, codes, covariance, fit.details

    def __call__(self, batch: Batch, errors: bool = True) -> BatchFit:
        rows = max(1, self.method.block // batch.time.shape[1])
        with np.errstate(all="ignore"):
            if len(batch) <= rows:
                values, codes, covariance, details = self._block(batch, errors)
            else:
                keep_heap_warm()
                parts = [self._block(batch[i : i + rows], errors) for i in range(0, len(batch), rows)]
                values, codes = (np.concatenate([part[k] for part in parts], axis=-1) for k in (0, 1))
                covariance = None if parts[0][2] is None else np.concatenate([part[2] for part in parts])
                details = {name: np.concatenate([part[3][name] for part in parts]) for name in parts[0][3]}
        return BatchFit(self.family, frozen(values), frozen(codes), covariance, details)
