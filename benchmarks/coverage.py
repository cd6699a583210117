"""How often the default 95% intervals cover, for every distribution, kind of censoring and quantity.

On the way it checks that nothing raises but the library's two errors, and that profile bounds lie on their contours.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import special

import lifelib as ll
from benchmarks.timing import heading, row
from lifelib.laws.likelihood import loglik

LAWS = [
    ll.law("exponential", scale=3),
    ll.law("exponential2", scale=3, location=2),
    ll.law("weibull", shape=1.7, scale=3),
    ll.law("weibull3", shape=2.7, scale=3, location=2),
    ll.law("lognormal", mu=1, sigma=0.6),
    ll.law("lognormal3", mu=1, sigma=0.6, location=2),
    ll.law("linear-hazard", intercept=0.2, slope=0.3),
    ll.law("lomax", shape=1.5, scale=4),
    ll.law("gompertz", rate=0.1, growth=0.5),
    ll.law("polynomial-hazard", a0=0.5, a1=-0.3, a2=0.1),
    ll.law("logistic-hazard", a=-2, b=0.5),
]
CENSORING = ("none", "type II", "type I", "random", "inspections")
UNITS = 40
_FEWER_REPLICATIONS = {"weibull3": 200, "lognormal3": 200, "polynomial-hazard": 400}
_OURS = (ll.DataError, ll.NoEstimateError)


class Cell(NamedTuple):
    """The coverage of one quantity, among the samples that have an estimate."""

    law: str
    censoring: str
    quantity: str
    method: str
    coverage: float
    samples: int

    @property
    def error(self) -> float:
        """Its Monte Carlo error."""
        return math.sqrt(self.coverage * (1 - self.coverage) / self.samples)


def replications(law: ll.Distribution) -> int:
    """How many samples the long sweep gives to each kind of censoring: fewer where a profile is slow."""
    return _FEWER_REPLICATIONS.get(law.family.name, 1000)


def _scheme(law: ll.Distribution, censoring: str) -> Any:
    """Each leaves about 30% of the units running."""
    return {
        "none": None,
        "type II": ll.TypeII(0.3),
        "type I": ll.TypeI(0.3),
        "random": ll.RandomCensoring(0.3),
        "inspections": ll.Inspections(law.ppf([0.1, 0.25, 0.4, 0.55, 0.7]).tolist()),
    }[censoring]


def _study(law: ll.Distribution, censoring: str, interval: str, samples: int) -> ll.Study:
    median = float(law.median())
    return ll.Study(
        law,
        UNITS,
        ll.Estimator("mle", interval=interval),
        censoring=_scheme(law, censoring),
        b_lives=[0.01, 0.1],
        estimands={"R(median)": lambda fitted: fitted.sf(median)},
        replications=samples,
        keep=False,
    )


def _fits(law: ll.Distribution, censoring: str, samples: int) -> Iterator[ll.Fit]:
    study = _study(law, censoring, "wald", replications(law))
    for sample in range(samples):
        with suppress(*_OURS):
            yield ll.fit(study.replay(sample), law.family)


def _loglik_with(fit: ll.Fit, name: str, value: float) -> float:
    """The greatest log-likelihood with one parameter held."""
    if len(fit.params) > 1:
        return ll.fit(fit.data, fit.law.family, fixed={name: value}).loglik
    with np.errstate(all="ignore"):
        return float(loglik(fit.data.batch, fit.law.family, [np.array([value])])[0])


def _off_contour(fit: ll.Fit) -> Iterator[str]:
    """The profile bounds at which a fit with that parameter held there has not lost what it should."""
    first = fit.data.batch.first_failure[0]
    for name in fit.params:
        freedom = 2 if name == "location" and fit.params[name] == first else 1
        for bound in set(fit.interval(name, method="profile")) - {0, first, math.inf, -math.inf}:
            try:
                drop = fit.loglik - _loglik_with(fit, name, bound)
            except ll.NoEstimateError:  # the bound is reached at a limit of the other parameters
                continue
            if not abs(drop - special.chdtri(freedom, 0.05) / 2) < 0.005:
                yield f"{fit!r}: at {name} = {bound:.6g} the log-likelihood is down by {drop:.4f}"


def faults(law: ll.Distribution, censoring: str, samples: int) -> list[str]:
    """Ask some fits for their intervals. An error that is not ours is raised, and a misplaced bound is listed."""
    found = []
    for fit in _fits(law, censoring, samples):
        with suppress(*_OURS):
            intervals = [fit.b_life_interval(0.1), fit.reliability_interval(float(law.median()))]
            found += [f"{fit!r}: {interval}" for interval in intervals if not interval.lower <= interval.upper]
        found += _off_contour(fit)
    return found


def coverage(law: ll.Distribution, censoring: str, samples: int) -> list[Cell]:
    """A cell for each parameter, the B1 and B10 lives, and the reliability at the true median."""
    method = next(_fits(law, censoring, 20)).b_life_interval(0.1).method
    summary = _study(law, censoring, method, samples).run(workers=1, progress=False).summary(warn=False)
    return [
        Cell(law.family.name, censoring, line.parameter, method, line.coverage, samples - line.failed)
        for line in summary.itertuples()
    ]


def run() -> None:
    """Print the least and greatest coverage for each distribution and censoring, the worst cells, and any faults."""
    cells, found = [], []
    heading("Law", "Samples", *CENSORING)
    for law in LAWS:
        ranges = []
        for censoring in CENSORING:
            found += faults(law, censoring, 8)
            new = coverage(law, censoring, replications(law))
            percents = [100 * cell.coverage for cell in new]
            ranges.append(f"{min(percents):.0f} to {max(percents):.0f}")
            cells += new
        row(law.family.name, f"{replications(law):,}", *ranges)
    heading("Law", "Censoring", "Quantity", "Method", "Coverage, %", "Samples with an estimate")
    for cell in sorted(cells, key=lambda cell: cell.coverage)[:8]:
        percent = f"{100 * cell.coverage:.1f} ± {100 * cell.error:.1f}"
        row(cell.law, cell.censoring, cell.quantity, cell.method, percent, cell.samples)
    print(f"\n{len(cells)} cells; {len(found)} misplaced bounds.", *found, sep="\n")
