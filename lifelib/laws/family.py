"""A parametric family of laws, defined by its cumulative hazard."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np

from lifelib.errors import DataError, check_choice, check_number
from lifelib.laws.distribution import Distribution
from lifelib.laws.quadrature import integral_of
from lifelib.laws.standard import Standard
from lifelib.numerics import Array, solve

Formula = Callable[..., Any]


#: The built-in families by name; the catalogue fills it.
BUILT_IN: dict[str, "Family"] = {}


def built_in(name: str) -> "Family":
    """The built-in family of this name."""
    return BUILT_IN[check_choice("law", name, BUILT_IN)]


def _parameter_names(function: Formula) -> tuple[str, ...]:
    return tuple(inspect.signature(function).parameters)[1:]


@dataclass(frozen=True, eq=False, repr=False)
class Family:
    """A family of lifetime laws. Call it with parameter values to get one of its members.

    >>> loglogistic = Family("log-logistic", lambda t, shape, scale: np.log1p((t / scale) ** shape))
    >>> round(float(loglogistic(shape=2, scale=10).median()), 9)
    10.0

    Every formula takes NumPy arrays, and the parameters in order after its first argument.

    Args:
        name: What tables and messages call it.
        cumulative_hazard: ``H(t, ...) = -ln(survival)`` for t >= 0. Its argument names become the parameter names.
        real: Parameters of either sign. Those not listed here or in ``nonnegative`` are positive.
        nonnegative: Parameters that may be zero.
        log_hazard: The log of ``dH/dt``. Without it, H is differentiated numerically.
        inverse: The time at which H reaches a value. Without it, H is inverted numerically.
        moment: ``moment(order, ...)``, a raw moment. Without it, moments are integrated numerically.
        starts: ``starts(rate, time)`` gives a list of parameter tuples from which to seek maximum likelihood, for data
            with that crude failure rate and longest time. Without it, a grid of magnitudes is tried.
        admissible: Which parameter values are a law, where their signs alone do not decide.
    """

    name: str
    cumulative_hazard: Formula
    _: KW_ONLY
    real: Sequence[str] = ()
    nonnegative: Sequence[str] = ()
    log_hazard: Formula | None = None
    inverse: Formula | None = None
    moment: Formula | None = None
    starts: Formula | None = None
    admissible: Formula | None = None
    parameters: tuple[str, ...] = field(default=())
    # What the built-in estimators need to know of the built-in families.
    kind: str = "custom"  #: the name under which the method table lists it
    standard: Standard | None = None  #: the law of standardised log time, if it has one
    base: "Family | None" = None  #: the family without its location, if the last parameter is one
    power: Callable[[Mapping[str, float]], float | None] | None = None  #: see :meth:`exponential_power`

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.cumulative_hazard):
            raise DataError("a Family takes a name and a function: Family('name', lambda t, scale: t / scale)")
        if not self.parameters:
            object.__setattr__(self, "parameters", _parameter_names(self.cumulative_hazard))
        for role in ("real", "nonnegative"):
            names = getattr(self, role)
            names = [names] if isinstance(names, str) else names
            object.__setattr__(self, role, tuple(check_choice("parameter", name, self.parameters) for name in names))

    @classmethod
    def from_hazard(cls, name: str, hazard: Formula, *, breaks: Sequence[float] = (), **options: Any) -> "Family":
        """The family with hazard ``hazard(t, ...)``, integrated numerically. List any jumps or kinks in ``breaks``."""
        return cls(
            name,
            integral_of(hazard, [check_number("a break", time, 0) for time in breaks]),
            log_hazard=lambda t, *values: np.log(hazard(t, *values)),
            parameters=_parameter_names(hazard),
            **options,
        )

    @classmethod
    def from_cdf(cls, name: str, cdf: Formula, **options: Any) -> "Family":
        """The family with distribution function ``cdf(t, ...)``."""
        return cls(name, lambda t, *values: -np.log(1 - cdf(t, *values)), parameters=_parameter_names(cdf), **options)

    @property
    def catalogue_name(self) -> str | None:
        """The built-in law that this is, for methods that a paper derives for one law. None for any other."""
        return self.kind if self.kind in BUILT_IN else None

    @property
    def has_location(self) -> bool:
        """Whether the last parameter is a ``location``, from which time is counted."""
        return self.base is not None

    @property
    def without_location(self) -> "Family":
        """The family of the time since the start of life: this one, if it has no location."""
        return self.base or self

    @property
    def is_log_location_scale(self) -> bool:
        """Whether the log of the time since the start of life is ``centre + spread * Z``, for one standard law Z."""
        return self.standard is not None

    @property
    def log_law(self) -> Standard:
        """That standard law."""
        if self.standard is None:
            raise DataError(f"log lifetime does not have a location-scale law in the {self.name} family")
        return self.standard

    @property
    def is_location_scale(self) -> bool:
        """Whether the parameters are only a centre and a spread, of lifetime or of its log. Such laws have pivots."""
        if self.is_log_location_scale:
            return not self.has_location
        return self.exponential_power({}) == 1

    def to_centre_spread(self, values: Sequence[Array] | Array) -> tuple[Array, Array]:
        """The centre and spread of a location-scale family, from its parameters."""
        if self.is_log_location_scale:
            return self.log_law.from_parameters(*values)
        scale = values[0]
        return (values[1] if self.has_location else np.zeros_like(scale)), scale

    def from_centre_spread(self, centre: Array, spread: Array) -> tuple[Array, ...]:
        """The parameters of a location-scale family, from its centre and spread."""
        if self.is_log_location_scale:
            return self.log_law.to_parameters(centre, spread)
        return (spread, centre) if self.has_location else (spread,)

    def exponential_power(self, fixed: Mapping[str, float]) -> float | None:
        """The p for which ``((t - location) / scale) ** p`` is a unit exponential, if ``fixed`` makes it known."""
        return None if self.power is None else self.power(fixed)

    def with_location(self, name: str) -> "Family":
        """This family with a last parameter, ``location``, from which time is counted."""
        names = (*self.parameters, "location")
        kind = "custom" if self.kind == "custom" else name
        return replace(self, name=name, kind=kind, parameters=names, real=(*self.real, "location"), base=self)

    def __reduce_ex__(self, protocol: Any) -> Any:
        # A built-in family travels by name: its formulas cannot be pickled, and its identity keys the caches.
        return (built_in, (self.name,)) if BUILT_IN.get(self.name) is self else super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return f"Family({self.name}: {', '.join(self.parameters)})"

    def check(self, given: Mapping[str, Any]) -> dict[str, float]:
        """Validate the names and signs of some of the parameters."""
        if not isinstance(given, Mapping):
            raise DataError(f"parameters are given as a dict of name and value, not {given!r}")
        values = {}
        for name, value in given.items():
            check_choice(f"{self.name} parameter", name, self.parameters)
            values[name] = check_number(name, value, -np.inf if name in (*self.real, *self.nonnegative) else 0)
            if name in self.nonnegative and values[name] < 0:
                raise DataError(f"{name} must not be negative, but is {values[name]:g}")
        return values

    def __call__(self, /, **params: float) -> Distribution:
        """The member with these parameter values."""
        values = self.check(params)
        if missing := [name for name in self.parameters if name not in values]:
            raise DataError(f"the {self.name} law needs a value for {', '.join(missing)}")
        ordered = tuple(values[name] for name in self.parameters)
        if self.admissible is not None and not self.admissible(*np.array(ordered)):
            raise DataError(f"{values} is not a {self.name} law: the hazard is negative somewhere, or always zero")
        return Distribution(self, ordered)

    def allows(self, values: Sequence[Array]) -> Array:
        """Which of many parameter values are members of the family."""
        ok = np.array(True) if self.admissible is None else self.admissible(*values)
        for name, value in zip(self.parameters, values, strict=True):
            if name not in self.real:
                ok = ok & (value >= 0 if name in self.nonnegative else value > 0)
        return ok

    def hazard_by(self, t: Array, values: Sequence[Any]) -> Array:
        """The cumulative hazard at any times, including those before the start of life."""
        if self.base is not None:
            t, values = t - values[-1], values[:-1]
        return np.where(t <= 0, 0.0, self.cumulative_hazard(np.maximum(t, 0), *values))

    def log_hazard_at(self, t: Array, values: Sequence[Any]) -> Array:
        """The log hazard at any times."""
        if self.base is not None:
            t, values = t - values[-1], values[:-1]
        if self.log_hazard is not None:
            return np.where(t < 0, -np.inf, self.log_hazard(np.maximum(t, 0), *values))
        # ln H is nearly straight in ln t for most laws, so it differences well even where H is steep.
        at, h = np.maximum(t, 1e-100), 1e-3
        logs = [np.log(self.cumulative_hazard(at * np.exp(k * h), *values)) for k in (-2, -1, 0, 1, 2)]
        slope = (8 * (logs[3] - logs[1]) - (logs[4] - logs[0])) / (12 * h)
        return np.where((t < 0) | (logs[2] == -np.inf), -np.inf, np.log(np.maximum(slope, 0)) + logs[2] - np.log(at))

    def time_at(self, hazard: Array, values: Sequence[Any]) -> Array:
        """The time by which the cumulative hazard reaches ``hazard``; infinite if it never does."""
        if self.base is not None:
            return values[-1] + self.base.time_at(hazard, values[:-1])
        if self.inverse is not None:
            return self.inverse(hazard, *values)
        shape = np.broadcast(hazard, *values).shape
        target, *flat = (np.broadcast_to(a, shape).ravel() for a in (np.log(hazard), *values))

        def excess(log_time: Array, rows: Array) -> Array:
            reached = np.log(self.cumulative_hazard(np.exp(log_time), *(value[rows] for value in flat)))
            return np.arcsinh(np.nan_to_num(reached, nan=1e3, posinf=1e3, neginf=-1e3) - target[rows])

        # Widen the bracket by stages: a formula, or a quadrature, may be unreliable far beyond the root.
        low, high = np.full((2, len(target)), np.nan)
        rows = np.flatnonzero(np.isfinite(target))
        inner, side = 0.0, -np.sign(excess(np.zeros(len(rows)), rows) + 1e-300)
        for outer in (2, 4, 8, 16, 32, 64, 128, 256, 700):
            crossed = side * excess(side * outer, rows) >= 0
            low[rows[crossed]], high[rows[crossed]] = np.sort([side * inner, side * outer], axis=0)[:, crossed]
            rows, side, inner = rows[~crossed], side[~crossed], outer
            if not rows.size:
                break
        time = np.exp(solve(excess, low, high))
        outside = np.flatnonzero(np.isnan(time) & ~np.isnan(target))
        if outside.size:
            time[outside] = np.where(excess(np.zeros(len(outside)), outside) > 0, 0, np.inf)
        return time.reshape(shape)
