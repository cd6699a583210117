"""The table of methods: which takes which laws, censoring and fixed parameters."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from lifelib.estimators import rank_regression
from lifelib.estimators.bias_corrected import bias_corrected
from lifelib.estimators.contract import Estimates
from lifelib.estimators.mle.solvers import mle
from lifelib.laws.catalogue import FAMILIES
from lifelib.laws.family import Family
from lifelib.papers import karmokar, lu
from lifelib.papers.carmody.quantile_distance import quantile_distance
from lifelib.papers.dubey import modified, moments, percentile
from lifelib.papers.dubey.intensity_regression import intensity_regression
from lifelib.papers.dubey.reliability_regression import reliability_regression
from lifelib.papers.rama_mohan import estimators as rama_mohan

#: Kinds of censoring, each including those before it.
CENSORING = ("complete", "type II", "right", "interval")


@dataclass(frozen=True)
class Method:
    """One row of the table."""

    name: str
    function: Callable[..., Estimates]
    laws: tuple[str, ...]
    censoring: str  #: the widest kind it takes; "ranks": any that leaves its order statistics observed
    fixes: tuple[str, ...] | None = ()  #: parameters that it can hold fixed; None: any
    pivotal: bool = False  #: its estimates follow any change of location and scale of (log) time
    block: int = 2**18  #: values handled at a time: small enough for the cache, large enough to hide Python's overhead

    @cached_property
    def options(self) -> tuple[str, ...]:
        """The names of its keyword options."""
        return tuple(p.name for p in inspect.signature(self.function).parameters.values() if p.kind is p.KEYWORD_ONLY)

    def takes(self, censoring: str) -> bool:
        """Whether it can be tried on data with this kind of censoring."""
        return self.censoring == "ranks" or CENSORING.index(censoring) <= CENSORING.index(self.censoring)


_EXPONENTIALS, _WEIBULLS, _LOGNORMALS = (
    ("exponential", "exponential2"),
    ("weibull", "weibull3"),
    ("lognormal", "lognormal3"),
)
_WEIBULL, _WEIBULL3, _LINEAR, _EITHER = ("weibull",), ("weibull3",), ("linear-hazard",), ("shape", "scale")

METHODS = (
    Method("mle", mle, (*FAMILIES, "custom"), "interval", None, pivotal=True),
    Method(
        "rank-regression", rank_regression.rank_regression, _EXPONENTIALS + _WEIBULLS + _LOGNORMALS, "right", None, True
    ),
    Method("bias-corrected", bias_corrected, _WEIBULL, "type II", pivotal=True),
    Method("blue", karmokar.blue, _EXPONENTIALS, "type II", ("scale",), pivotal=True),
    Method("ols", karmokar.kaplan_meier_ls, ("exponential2",), "right", pivotal=True),
    Method("ols", lu.ols, _LINEAR, "right"),
    Method("wls", lu.wls, _LINEAR, "right"),
    Method("gls", lu.gls, _LINEAR, "right"),
    Method("grouped-ls", rama_mohan.grouped_ls, _WEIBULL, "ranks", pivotal=True, block=2**20),
    Method("grouped-gls", rama_mohan.grouped_gls, _WEIBULL, "ranks", pivotal=True, block=2**20),
    Method("grouped-mle", rama_mohan.grouped_mle, _WEIBULL, "ranks", pivotal=True, block=2**20),
    Method("quantile-distance", quantile_distance, ("weibull3", "lognormal3"), "ranks", block=2**19),
    Method("percentile", percentile.exponential_percentile, _EXPONENTIALS, "ranks", ("scale",), pivotal=True),
    Method("percentile", percentile.weibull_percentile, _WEIBULLS, "ranks", _EITHER, pivotal=True),
    Method("moments", moments.moments, _WEIBULLS, "complete", _EITHER),
    Method("median", moments.median, _WEIBULL, "ranks", _EITHER),
    Method("mode", moments.mode, _WEIBULL, "complete", ("scale",)),
    Method("median-mode", moments.median_mode, _WEIBULL, "complete"),
    Method("reliability-regression", reliability_regression, _WEIBULLS, "right", _EITHER, pivotal=True),
    Method("intensity-regression", intensity_regression, ("weibull", "lomax", "gompertz", "logistic-hazard"), "right"),
    Method("modified-mle", modified.modified_mle, _WEIBULL3, "right", ("shape",)),
    Method("modified-percentile", modified.modified_percentile, _WEIBULL3, "ranks", ("shape",)),
    Method("modified-regression", modified.modified_regression, _WEIBULL3, "right", ("shape",)),
)


def methods_for(family: Family) -> dict[str, Method]:
    """The methods that take this family, by name."""
    return {method.name: method for method in METHODS if family.kind in method.laws}


def method_table() -> str:
    """Which method takes which laws, censoring, fixed parameters and options, as a Markdown table."""
    censoring = {
        "complete": "none",
        "type II": "none or type II",
        "right": "any right censoring",
        "interval": "any",
        "ranks": "any that leaves its ranks observed",
    }
    lines = ["| Method | Laws | Censoring | Can fix | Options |", "|---|---|---|---|---|"]
    for method in METHODS:
        laws = "all, and your own" if "custom" in method.laws else ", ".join(method.laws)
        fixes = "any" if method.fixes is None else ", ".join(method.fixes)
        options = ", ".join(f"`{option}`" for option in method.options)
        lines.append(f"| `{method.name}` | {laws} | {censoring[method.censoring]} | {fixes} | {options} |")
    return "\n".join(lines)
