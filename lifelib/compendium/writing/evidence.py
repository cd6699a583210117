"""How much a simulation can settle: bands for a paper's own experiment, and winners beyond Monte Carlo error."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

_TAIL = 0.0005
#: Standard errors within which 99.9% of normal errors fall: the bar for every verdict that rests on simulation.
Z = float(-special.ndtri(_TAIL))


def band(experiments: ArrayLike) -> tuple[float, float]:
    """The range of the middle 99.9% of a statistic over many repeats of an experiment."""
    low, high = np.quantile(np.asarray(experiments, float), [_TAIL, 1 - _TAIL])
    return float(low), float(high)


def normal_band(value: Any, mcse: Any, ours: int, theirs: int) -> tuple[Any, Any]:
    """That range for an experiment of ``theirs`` replications, from our ``value`` and its error over ``ours``."""
    reach = Z * mcse * np.sqrt(1 + ours / theirs)
    return value - reach, value + reach


def winners(summary: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The most efficient estimator in each group of a summary, the runner-up, and whether the lead is ``clear``.

    The two efficiencies are paired with the reference but not with each other, so a lead is if anything understated.
    """
    rows = []
    for key, group in summary.dropna(subset="efficiency").groupby(list(by), sort=False, observed=True):
        ranked = group.iloc[np.argsort(-group["efficiency"].round(9).to_numpy(), kind="stable")]
        best, second = ranked.iloc[0], ranked.iloc[min(1, len(ranked) - 1)]
        lead = (
            best["efficiency"] - second["efficiency"] - Z * np.hypot(best["efficiency_mcse"], second["efficiency_mcse"])
        )
        found = {
            "best": best["estimator"],
            "efficiency": best["efficiency"],
            "efficiency_mcse": best["efficiency_mcse"],
        }
        rows.append(
            dict(zip(by, key, strict=True)) | found | {"second": second["estimator"], "clear": bool(lead > 1e-9)}
        )
    return pd.DataFrame(rows)
