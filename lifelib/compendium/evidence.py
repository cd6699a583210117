"""Bands for a paper's own experiment, and winners beyond Monte Carlo error."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lifelib.compendium.measured import RISK, Measured, critical_value

#: Standard errors within which 99.9% of normal errors fall.
Z = critical_value(1)


def band(experiments: ArrayLike) -> tuple[float, float]:
    """The range in which a paper's own experiment could have fallen.

    Args:
        experiments: A statistic from each of many repeats of the experiment.

    Returns:
        The ends of the middle 99.9%.

    Example:
        >>> band(range(10_001))
        (5.0, 9995.0)
    """
    low, high = np.quantile(np.asarray(experiments, float), [RISK / 2, 1 - RISK / 2])
    return float(low), float(high)


def normal_band(value: Any, mcse: Any, ours: int, theirs: int) -> tuple[Any, Any]:
    """The same range for a statistic that is close to normal, from one study of our own.

    Args:
        value: Our value of the statistic.
        mcse: Its Monte Carlo standard error.
        ours: Our number of replications.
        theirs: The paper's.

    Returns:
        The ends of the band.

    Example:
        >>> low, high = normal_band(5.0, 0.01, ours=99_000, theirs=1000)
        >>> print(f"{low:.2f} {high:.2f}")
        4.67 5.33
    """
    reach = Z * mcse * np.sqrt(1 + ours / theirs)
    return value - reach, value + reach


def winners(summary: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The most efficient estimator in each group of a study's summary.

    The two efficiencies are paired with the reference but not with each other, so a lead is if anything understated.

    Args:
        summary: With the columns ``estimator``, ``efficiency`` and ``efficiency_mcse``.
        by: The columns that define a group.

    Returns:
        For each group the ``best`` estimator and its efficiency, the ``second``, and whether the lead is ``clear`` of
        Monte Carlo error.

    Example:
        >>> import pandas as pd
        >>> summary = pd.DataFrame({"n": 10, "estimator": ["a", "b"], "efficiency": [1, 1.5], "efficiency_mcse": 0.02})
        >>> winners(summary, ["n"])[["best", "clear"]].to_dict("records")
        [{'best': 'b', 'clear': True}]
    """
    rows = []
    for key, group in summary.dropna(subset="efficiency").groupby(list(by), sort=False, observed=True):
        # Rounded, so that estimators which are the same but for round-off keep their order.
        ranked = group.sort_values("efficiency", key=lambda column: -column.round(9), kind="stable")
        best, second = 0, min(1, len(ranked) - 1)
        efficiency = Measured.of(ranked, "efficiency")
        lead = efficiency[best] - efficiency[second]
        rows.append(
            {
                **dict(zip(by, key, strict=True)),
                "best": ranked["estimator"].iloc[best],
                "efficiency": ranked["efficiency"].iloc[best],
                "efficiency_mcse": ranked["efficiency_mcse"].iloc[best],
                "second": ranked["estimator"].iloc[second],
                "clear": lead.within(low=1e-9).holds,
            }
        )
    return pd.DataFrame(rows)
