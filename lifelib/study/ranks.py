"""Estimators ranked within each cell, with the ranks that the Monte Carlo error leaves open."""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd

from lifelib.numerics import Array
from lifelib.study.manuscript import HEADINGS, marked, setting_notes, varying_settings, with_notes
from lifelib.tables.manuscript import ManuscriptTable

_FEWEST_TO_PAIR = 50  # replicates

#: What each replicate's error adds to a measure, but for a constant and a positive factor.
_INFLUENCE: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    **dict.fromkeys(["mean", "bias", "relative_bias"], lambda errors: errors),
    **dict.fromkeys(["mse", "rmse"], lambda errors: errors**2),
    **dict.fromkeys(["variance", "sd"], lambda errors: (errors - errors.mean()) ** 2),
    "mae": abs,
    "median_bias": lambda errors: np.sign(errors - errors.median()),
    "median_abs_error": lambda errors: np.sign(abs(errors) - abs(errors).median()),
}


@np.errstate(all="ignore")
def _ranks(rivals: pd.DataFrame, measure: str, level: float, paired: bool) -> Array:
    """(3, rivals): their ranks, and the best and the worst that each could have. NaN for one with no value."""
    value = (rivals[measure] - {"mean": rivals["true"], "coverage": level}.get(measure, 0)).to_numpy()
    loss = -value if "efficiency" in measure else np.abs(value)
    error = rivals[f"{measure}_mcse"].to_numpy() * np.sign(value + (value == 0))  # signed, as the loss moves with it
    correlation = np.zeros((len(rivals), len(rivals)))
    if paired:
        influence = _INFLUENCE[measure](pd.DataFrame(np.column_stack(list(rivals["_leading"]))))
        correlation = (influence - influence.mean()).fillna(0).corr().fillna(0).to_numpy()
    variance = np.add.outer(error**2, error**2) - 2 * correlation * np.outer(error, error)
    lead, rounding = np.subtract.outer(loss, loss), 1e-9 * np.abs(loss)
    behind, clearly_behind = lead > rounding, lead > rounding + 2 * np.sqrt(np.abs(variance))
    ranked = np.count_nonzero(~np.isnan(loss))
    rank = (1 + ranked + behind.sum(axis=1) - behind.sum(axis=0)) / 2  # equals share the mean of their ranks
    found = [rank, 1 + clearly_behind.sum(axis=1), ranked - clearly_behind.sum(axis=0)]
    return np.where(np.isnan(loss), np.nan, found)


def _texts(ranks: Array) -> list[str]:
    return [
        "-" if np.isnan(rank) else f"{rank:g}" + f" ({best:g}-{worst:g})" * bool(best < worst)
        for rank, best, worst in ranks.T
    ]


def lay_out(rows: pd.DataFrame, measures: list[str], level: float) -> ManuscriptTable:
    """Lay out the ranks of a summary's rows, with the estimators across the page."""
    settings, estimators = varying_settings(rows), rows["estimator"].unique()
    paired = [name for name in measures if name in _INFLUENCE and rows["_leading"].map(len).min() >= _FEWEST_TO_PAIR]
    lines, complete = {}, []
    for cell, of_cell in rows.groupby(settings, sort=False):
        found = []
        for (estimand, rivals), measure in product(of_cell.groupby("parameter", sort=False), measures):
            ranks = pd.DataFrame(_ranks(rivals, measure, level, measure in paired), columns=rivals["estimator"])
            texts = marked(_texts(ranks.to_numpy()), rivals, measure)
            lines[*cell, estimand, HEADINGS[measure]] = (
                pd.Series(texts, ranks.columns).reindex(estimators, fill_value="-").tolist()
            )
            found.append(ranks.reindex(columns=estimators).to_numpy())
        if len(found) > 1:
            lines[*cell, "Sum", ""] = _texts(np.sum(found, axis=0))
        complete += [ranks for ranks in found if not np.isnan(ranks).any()]
    if complete:
        lines[*["All"] * len(settings), "Sum", ""] = _texts(np.sum(complete, axis=0))
    frame = pd.DataFrame(lines, estimators).T.rename_axis([*settings, "parameter", "measure"])
    notes = [
        "Rank 1 is the best. Brackets give the possible ranks where a difference is within two Monte Carlo errors.",
        *(
            f"{HEADINGS[name]}: differences are {'paired' if name in paired else 'unpaired, which is cautious'}."
            for name in measures
        ),
        "The overall sum is over the rows in which every estimator has a rank.",
    ]
    if rows["failed"].any():
        notes.append("The measures leave out the replications that failed.")
    return with_notes(frame, setting_notes(rows, settings, errors=False) + notes)
