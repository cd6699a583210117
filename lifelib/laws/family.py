"""A parametric family of distributions, defined by its cumulative hazard."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.data.lifetimes import Lifetimes, as_lifetimes
from lifelib.errors import DataError, check_choice, check_number
from lifelib.laws.cancellation import minus_log_complement
from lifelib.laws.checks import check_formulas, check_member
from lifelib.laws.derived import Formula
from lifelib.laws.distribution import Distribution
from lifelib.laws.formulas import Formulas, Precision
from lifelib.laws.from_scipy import SciPyFormulas
from lifelib.laws.likelihood import loglik
from lifelib.laws.quadrature import IntegratedHazard
from lifelib.laws.reparameterisation import Reparameterisation, usual_reparameterisation
from lifelib.numerics import Array, pieces

#: The built-in families by name; the catalogue fills it.
FAMILIES: dict[str, Family] = {}


def built_in(name: str) -> Family:
    """The built-in family of this name."""
    return FAMILIES[check_choice("law", name, FAMILIES)]


def _parameter_names(function: Formula) -> tuple[str, ...]:
    if not callable(function):
        raise DataError("a Family takes a name and a function: Family('name', lambda t, scale: t / scale)")
    return tuple(inspect.signature(function).parameters)[1:]


@dataclass(frozen=True, eq=False, repr=False)
class Family(Formulas):
    """A family of lifetime distributions. Call it with parameter values to get one of its members.

    Every formula takes NumPy arrays, and the parameters in order after its first argument. On first use the formulas
    are checked: that H is a cumulative hazard, and that ``log_hazard`` and ``inverse`` agree with it.

    Args:
        name: What tables and messages call it.
        cumulative_hazard: ``H(t, ...) = -ln(survival)`` for t >= 0. Its argument names become the parameter names.
        real: Parameters of either sign. Those not listed here or in ``nonnegative`` are positive.
        nonnegative: Parameters that may be zero.
        log_hazard: The log of ``dH/dt``. Without it, H is differentiated numerically.
        inverse: The time at which H reaches a value. Without it, H is inverted numerically.
        moment: ``moment(order, ...)``, a raw moment. Without it, moments are integrated numerically.
        starts: ``starts(rate, time)`` gives a list of parameter tuples from which to seek an estimate, for data
            with that crude failure rate and longest time. Without it, a grid of magnitudes is tried.
        admissible: Which parameter values are a distribution, where their signs alone do not decide.

    >>> import numpy as np
    >>> import lifelib as ll
    >>> loglogistic = ll.Family("log-logistic", lambda t, shape, scale: np.log1p((t / scale) ** shape))
    >>> round(float(loglogistic(shape=2, scale=10).median()), 9)
    10.0
    """

    _: KW_ONLY
    reparameterisation: Callable[..., Reparameterisation] = usual_reparameterisation  #: in which searches run
    _precision: Precision | None = field(default=None, init=False)  #: known from the first use on

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not callable(self.cumulative_hazard):
            raise DataError("a Family takes a name and a function: Family('name', lambda t, scale: t / scale)")
        vars(self)["parameters"] = self.parameters or _parameter_names(self.cumulative_hazard)
        for role in ("real", "nonnegative"):
            names = getattr(self, role)
            names = [names] if isinstance(names, str) else names
            vars(self)[role] = tuple(check_choice("parameter", name, self.parameters) for name in names)

    def __reduce_ex__(self, protocol: Any) -> Any:
        # A built-in family travels by name: its formulas cannot be pickled, and its identity keys the caches.
        return (built_in, (self.name,)) if FAMILIES.get(self.name) is self else super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        return f"Family({self.name}: {', '.join(self.parameters)})"

    # Other ways to make one

    @classmethod
    def from_hazard(cls, name: str, hazard: Formula, *, breaks: Sequence[float] = (), **options: Any) -> Family:
        """The family with hazard ``hazard(t, ...)``, integrated numerically.

        ``breaks`` lists the times of any jumps or kinks. The ``options`` are those of :class:`Family`.

        >>> import lifelib as ll
        >>> wear = ll.Family.from_hazard("wear", lambda t, base, rate: base + rate * t, nonnegative=["base", "rate"])
        >>> round(float(wear(base=1, rate=2).cumulative_hazard(3)), 9)
        12.0
        """
        return cls(
            name,
            IntegratedHazard(hazard, [check_number("a break", time, 0) for time in breaks]),
            log_hazard=lambda t, *values: np.log(hazard(t, *values)),
            parameters=_parameter_names(hazard),
            **options,
        )

    @classmethod
    def from_cdf(cls, name: str, cdf: Formula, **options: Any) -> Family:
        """The family with distribution function ``cdf(t, ...)``. The ``options`` are those of :class:`Family`.

        >>> import numpy as np
        >>> import lifelib as ll
        >>> frechet = ll.Family.from_cdf("frechet", lambda t, shape, scale: np.exp(-((t / scale) ** -shape)))
        >>> round(float(frechet(shape=2, scale=10).cdf(10)), 4)
        0.3679
        """
        names = _parameter_names(cdf)
        return cls(name, lambda t, *values: minus_log_complement(cdf(t, *values)), parameters=names, **options)

    @classmethod
    def from_scipy(cls, distribution: Any, name: str | None = None, **options: Any) -> Family:
        """The family of a continuous ``scipy.stats`` distribution, with location 0.

        Its parameters are SciPy's shapes and ``scale``, and its name is SciPy's unless ``name`` is given. The
        ``options`` are those of :class:`Family`.

        >>> import scipy.stats
        >>> import lifelib as ll
        >>> ll.Family.from_scipy(scipy.stats.gamma)
        Family(gamma: a, scale)
        """
        law = SciPyFormulas(distribution)
        real = law.shapes_that_can_be(-0.5)
        known: dict[str, Any] = {
            "parameters": (*law.shapes, "scale"),
            "real": real,
            "nonnegative": [shape for shape in law.shapes_that_can_be(0) if shape not in real],
            "log_hazard": law.log_hazard,
            "inverse": law.inverse,
            "ends": law.ends,
        }
        return cls(name or distribution.name, law.cumulative_hazard, **(known | options))

    def with_location(self, name: str) -> Family:
        """This family with a last parameter, ``location``, from which time is counted. ``name`` names the result.

        >>> import lifelib as ll
        >>> ll.Family("rayleigh", lambda t, scale: (t / scale) ** 2).with_location("rayleigh2")
        Family(rayleigh2: scale, location)
        """
        if "location" in self.parameters:
            raise DataError(f"the {self.name} distribution already has a parameter called location")
        return replace(
            self,
            name=name,
            parameters=(*self.parameters, "location"),
            real=(*self.real, "location"),
            kind="custom" if self.kind == "custom" else name,
            base=self,
            ends=None,
            reparameterisation=usual_reparameterisation,
        )

    @property
    def catalogue_name(self) -> str | None:
        """The built-in family that this is, for methods that a paper derives for one alone. None for any other."""
        return self.kind if self.kind in FAMILIES else None

    # Its members

    def check(self, given: Mapping[str, Any]) -> dict[str, float]:
        """Some of the parameters, ``given`` by name, as floats; or a DataError for a wrong name, sign or formula.

        >>> import lifelib as ll
        >>> ll.polynomial_hazard(1).check({"a0": 2})
        {'a0': 2.0}
        """
        self._check_formulas()
        return self._checked(given)

    def _checked(self, given: Mapping[str, Any]) -> dict[str, float]:
        if not isinstance(given, Mapping):
            raise DataError(f"parameters are given as a dict of name and value, not {given!r}")
        values = {}
        for name, value in given.items():
            check_choice(f"{self.name} parameter", name, self.parameters)
            positive = name not in (*self.real, *self.nonnegative)
            values[name] = check_number(name, value, 0 if positive else -np.inf)
            if name in self.nonnegative and values[name] < 0:
                raise DataError(f"{name} must not be negative, but is {values[name]:g}")
        return values

    def __call__(self, /, **params: float) -> Distribution:
        """The member with these parameter values."""
        law = member_of(self, params)
        if self.kind == "custom":
            plain = self.without_location
            check_member(plain, np.array(law.values[: len(plain.parameters)]))
            self._check_formulas()
        return law

    @np.errstate(all="ignore")
    def loglik(self, times: Any, event: ArrayLike | None = None, **params: ArrayLike) -> Array:
        """The log-likelihood of one sample at many parameter values, as a Bayes estimator needs it.

        Args:
            times: An array of times, or :class:`Lifetimes`.
            event: With an array of times, true where the unit failed. By default all did.
            params: A number or an array for each parameter. They broadcast, and the result has their shape.

        Returns:
            The values; minus infinity where the parameters are no distribution, or the formula cannot be computed.

        >>> import lifelib as ll
        >>> exponential = ll.law("exponential", scale=1).family
        >>> exponential.loglik([1, 2, 6], [1, 1, 0], scale=[3, 4.5]).round(3).tolist()
        [-5.197, -5.008]
        """
        if params.keys() != set(self.parameters):
            raise DataError(f"loglik needs the parameters {', '.join(self.parameters)}; it got {list(params)}")
        batch = (as_lifetimes(times) if event is None else Lifetimes(times, event)).batch
        values = np.array(np.broadcast_arrays(*(params[name] for name in self.parameters)), float)
        columns, found = values.reshape(len(values), -1, 1), np.empty((values[0].size, 1))
        for part in pieces(len(found), batch.time.size, 2**14):
            found[part] = loglik(batch, self, list(columns[:, part]))
        return np.where(self.allows(list(columns)) & ~np.isnan(found), found, -np.inf).reshape(values.shape[1:])[()]

    def _check_formulas(self) -> Precision:
        """Check a user's formulas, unless that has been done, and say how they stand with round-off."""
        if self.has_location:
            return self.without_location._check_formulas()
        if self._precision is None:
            vars(self)["_precision"] = check_formulas(self) if self.kind == "custom" else Precision()
        assert self._precision is not None
        return self._precision


def member_of(family: Family, params: Mapping[str, Any]) -> Distribution:
    """The member with these values, its formula unchecked: a fit need be valid only as far as the data reach."""
    values = family._checked(params)
    if missing := [name for name in family.parameters if name not in values]:
        raise DataError(f"the {family.name} distribution needs a value for {', '.join(missing)}")
    ordered = tuple(values[name] for name in family.parameters)
    if family.admissible is not None and not family.allows(list(np.array(ordered))):
        is_own = family.kind == "custom"
        why = "its admissible= rejects them" if is_own else "the hazard is negative somewhere, or always zero"
        raise DataError(f"{values} is not a {family.name} distribution: {why}")
    return Distribution(family, ordered)
