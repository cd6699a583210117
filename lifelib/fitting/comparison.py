"""Several laws fitted to one sample, ranked by AICc."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from lifelib.data.lifetimes import Lifetimes
from lifelib.errors import DataError, NoEstimateError
from lifelib.fitting.fit import fit, gather
from lifelib.fitting.report import Tabular, number, plain
from lifelib.fitting.result import Fit
from lifelib.laws.catalogue import FAMILIES, family_of
from lifelib.laws.family import Family


@dataclass(frozen=True, repr=False)
class Comparison(Tabular):
    """The result of :func:`compare`."""

    data: Lifetimes
    fits: dict[str, Fit]  #: by law, the lowest AICc first
    failed: dict[str, str]  #: the laws that have no fit, and why

    @property
    def best(self) -> Fit:
        """The fit with the lowest AICc."""
        if not self.fits:
            raise NoEstimateError("no law has an estimate for these data")
        return next(iter(self.fits.values()))

    def to_dict(self) -> dict[str, Any]:
        """Values that ``json.dumps`` takes."""
        fits = [
            plain(
                {
                    "law": name,
                    "status": one.status,
                    "params": one.params,
                    "se": one.se,
                    "loglik": one.loglik,
                    "aicc": one.aicc,
                }
            )
            for name, one in self.fits.items()
        ]
        counts = {"n": self.data.n, "failures": self.data.failures, "survivors": self.data.survivors}
        return {**counts, "fits": fits, "failed": self.failed}

    def _parts(self) -> tuple[Sequence[str], list[list[str]], Sequence[str]]:
        rows = [["law", "AICc", "above best", "log-lik.", "estimates"]]
        for name, one in self.fits.items():
            values = ", ".join(f"{key} {number(value, 4)}" for key, value in one.params.items())
            gap = f"{one.aicc - self.best.aicc:.2f}" if math.isfinite(one.aicc) else "-"
            rows.append(
                [name, f"{one.aicc:.2f}", gap, f"{one.loglik:.2f}", values + " (boundary)" * (one.status != "ok")]
            )
        below = [f"{name}: {reason}." for name, reason in self.failed.items()]
        if "exponential2" in self.fits:
            below.append(
                "AICc flatters exponential2: its location sits at the first failure, where the usual theory fails."
            )
        return ["Laws by AICc, fitted by mle", self.data.describe()], rows, below


def compare(data: Any, laws: Iterable[str | Family] | None = None) -> Comparison:
    """Fit each of ``laws`` (by default all built in) by maximum likelihood. One that fails is listed, with why."""
    sample, fits, failed = gather(data), {}, {}
    for family in map(family_of, FAMILIES if laws is None else [laws] if isinstance(laws, str | Family) else laws):
        try:
            fits[family.name] = fit(sample, family)
        except (DataError, NoEstimateError, ArithmeticError) as error:
            failed[family.name] = str(error).removeprefix(f"no {family.name} estimate by mle: ")
    # Laws that tie, as nested ones do, stay in the order given and not in that of rounding error.
    return Comparison(sample, dict(sorted(fits.items(), key=lambda item: round(item[1].aicc, 7))), failed)
