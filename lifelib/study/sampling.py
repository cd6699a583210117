"""How a study's samples arise: a law, a size, censoring and outliers."""

import hashlib
import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from lifelib.data import order_statistics
from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_number, check_whole
from lifelib.laws.distribution import Distribution
from lifelib.numerics import Array


class _Scheme:
    """A censoring scheme is given by the ``fraction`` of units censored or by one other field, not both."""

    fraction: float | None

    def __post_init__(self) -> None:
        values = {field.name: getattr(self, field.name) for field in fields(self)}  # type: ignore[arg-type]
        if sum(value is not None for value in values.values()) != 1:
            raise DataError(f"{type(self).__name__} takes exactly one of {' and '.join(values)}")
        if self.fraction is not None:
            check_number("the fraction censored", self.fraction, 0, 1)

    def _share(self) -> str:
        assert self.fraction is not None
        return f"{100 * self.fraction:.12g}%"


@dataclass(frozen=True)
class TypeI(_Scheme):
    """The test stops at a set ``time``, or at the time that leaves a ``fraction`` running on average."""

    fraction: float | None = None
    time: float | None = None

    def __str__(self) -> str:
        return (
            f"type I, {self._share()}" if self.time is None else f"type I at {check_number('time', self.time, 0):.12g}"
        )

    def limits(self, law: Distribution, time: Array, rng: np.random.Generator) -> Array:
        """The censoring times."""
        return np.asarray(self.time) if self.fraction is None else law.isf(self.fraction)


@dataclass(frozen=True)
class TypeII(_Scheme):
    """The test stops at a set number of ``failures``, or with a ``fraction`` of the units, rounded, still running."""

    fraction: float | None = None
    failures: int | None = None

    def __str__(self) -> str:
        return (
            f"type II, {self._share()}"
            if self.failures is None
            else f"type II, r = {check_whole('failures', self.failures)}"
        )

    def stop(self, n: int) -> int:
        """The number of failures among n units."""
        r = self.failures if self.fraction is None else n - math.floor(n * self.fraction + 0.5)
        return check_whole(f"the number of failures among {n} units", r, 1, n)


@dataclass(frozen=True)
class RandomCensoring(_Scheme):
    """Each unit is withdrawn at an independent time, drawn from a given ``law``.

    With a ``fraction``, the hazard of withdrawal is proportional to that of failure (the model of Koziol and Green),
    so that this fraction is censored on average whatever the lifetimes' law.
    """

    fraction: float | None = None
    law: Distribution | None = None

    def __str__(self) -> str:
        if self.law is not None and not isinstance(self.law, Distribution):
            raise DataError(f"the law of withdrawal must come from lifelib.law(...), not {self.law!r}")
        return f"random, {self._share()}" if self.law is None else f"random, {self.law!r}"

    def limits(self, law: Distribution, time: Array, rng: np.random.Generator) -> Array:
        """The censoring times."""
        if self.fraction is not None:
            return law.time_at(rng.standard_exponential(time.shape) * (1 / self.fraction - 1))
        assert self.law is not None
        return self.law.rvs(time.shape, rng)


Censoring = TypeI | TypeII | RandomCensoring | None


@dataclass(frozen=True)
class Outliers:
    """Each lifetime, with probability ``fraction``, is multiplied by ``factor``, counting from the start of life."""

    fraction: float
    factor: float

    def __post_init__(self) -> None:
        check_number("the fraction of outliers", self.fraction, 0, 1)
        check_number("factor", self.factor, 0)

    def __str__(self) -> str:
        return f"{100 * self.fraction:.12g}% times {self.factor:.12g}"


@dataclass(frozen=True)
class Cell:
    """One point of a study's grid."""

    law: Distribution
    n: int
    censoring: Censoring = None
    outliers: Outliers | None = None
    label: str = ""  #: what tables call the law

    def __post_init__(self) -> None:
        if not isinstance(self.law, Distribution):
            raise DataError(
                f"a study's law needs its parameters, as in lifelib.law('weibull', shape=2, scale=1); got {self.law!r}"
            )
        if not isinstance(self.censoring, Censoring):
            raise DataError(f"censoring must be None, TypeI, TypeII or RandomCensoring, not {self.censoring!r}")
        if not isinstance(self.outliers, Outliers | None):
            raise DataError(f"outliers must be None or Outliers, not {self.outliers!r}")
        object.__setattr__(self, "n", check_whole("n", self.n))
        self.labels()
        if isinstance(self.censoring, TypeII):
            self.censoring.stop(self.n)
        if self.law.mass < 1:
            timed = isinstance(self.censoring, TypeI) or getattr(self.censoring, "law", None) is not None
            if not timed or (self.censoring.fraction or 1) <= 1 - self.law.mass:  # type: ignore[union-attr]
                raise DataError(f"under {self.law!r} some units never fail; stop the test with TypeI(time=...)")

    def labels(self) -> dict[str, Any]:
        """The columns that name this cell in a table."""
        censoring, outliers = (str(part or "none") for part in (self.censoring, self.outliers))
        return {"law": self.label or repr(self.law), "n": self.n, "censoring": censoring, "outliers": outliers}

    def identity(self, with_law: bool = True) -> str:
        """All that decides this cell's samples, and nothing about its place in the grid."""
        laws = [self.law if with_law else None, getattr(self.censoring, "law", None)]
        exact = [law and f"{law.family.name}{[f'{value:.12g}' for value in law.values]}" for law in laws]
        return f"{exact} {self.n} {self.censoring} {self.outliers}"

    @property
    def block_size(self) -> int:
        """Replications per block. It is part of the seeding: changing it changes every study's samples."""
        return min(max(2**18 // self.n, 1), 4096)

    def draw(self, seed: int, block: int, samples: int, common: bool = False) -> Batch:
        """The first ``samples`` samples of a block, in order. Asking for more only adds rows."""
        key = int.from_bytes(hashlib.sha256(self.identity(not common).encode()).digest()[:8], "big")

        def stream(use: int) -> np.random.Generator:
            return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(key, block, use)))

        time = self.law.time_at(order_statistics.draw(stream(0), samples, self.n, self.n))
        if self.outliers is not None:
            start, struck = self.law.support()[0], stream(1).random(time.shape) < self.outliers.fraction
            time = np.sort(np.where(struck, start + (time - start) * self.outliers.factor, time), axis=1)
        if self.censoring is None:
            return Batch(time, ordered=True)
        if isinstance(self.censoring, TypeII):
            limit = time[:, self.censoring.stop(self.n) - 1, None]
        else:
            limit = self.censoring.limits(self.law, time, stream(2))
        return Batch(
            np.minimum(time, limit), time <= limit, ordered=not isinstance(self.censoring, RandomCensoring)
        ).sorted()


def draw_samples(
    law: Distribution,
    n: int,
    samples: int,
    *,
    censoring: Censoring = None,
    outliers: Outliers | None = None,
    seed: int = 0,
) -> tuple[Array, Array]:
    """The ``(times, event)`` arrays that a :class:`Study` with this seed draws in this cell, each row in order."""
    cell, samples, seed = (
        Cell(law, n, censoring, outliers),
        check_whole("samples", samples),
        check_whole("seed", seed, 0),
    )
    size = cell.block_size
    batches = [cell.draw(seed, done // size, min(size, samples - done)) for done in range(0, samples, size)]
    return np.vstack([batch.time for batch in batches]), np.vstack([batch.exact > 0 for batch in batches])
