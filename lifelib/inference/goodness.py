"""Goodness of fit."""

import numpy as np
from scipy import special

from lifelib.answers import HypothesisTest
from lifelib.data.batch import Batch
from lifelib.data.ranks import at_inspections, kaplan_meier
from lifelib.errors import NoEstimateError
from lifelib.inference.resampling import note_on_lost, resamples
from lifelib.laws.distribution import Distribution
from lifelib.numerics import Array
from lifelib.procedure import BatchFit, Procedure


@np.errstate(all="ignore")
def cramer_von_mises(batch: Batch, fits: BatchFit) -> Array:
    """n times the integral of (Kaplan-Meier - fitted)^2 over the fitted law, as far as the data reach.

    For a complete sample it is the Cramér-von Mises statistic. For inspection data it is a sum over the inspections.
    """
    data = at_inspections(batch)
    fitted = -np.expm1(-fits.family.hazard_by(data.time, list(fits.values[:, :, None])))
    seen = 1 - kaplan_meier(data)
    if batch.upper is not None:
        return data.n * ((seen - fitted) ** 2 * np.diff(fitted, axis=1, prepend=0)).sum(axis=1)
    edges = np.hstack([0 * seen[:, :1], fitted, np.where(seen[:, -1:] >= 1, 1, fitted[:, -1:])])
    level = np.hstack([0 * seen[:, :1], seen])
    return data.n * ((edges[:, 1:] - level) ** 3 - (edges[:, :-1] - level) ** 3).sum(axis=1) / 3


def bootstrap_test(
    procedure: Procedure, batch: Batch, fits: BatchFit, law: Distribution, samples: int, alpha: float, seed: int
) -> HypothesisTest:
    """Compare the statistic with its values on samples from the fitted law, each fitted afresh."""
    ends = np.unique(np.r_[batch.time[0], batch.latest[0]])
    if not batch.exact.any() and np.isfinite(ends).sum() <= len(law.params) - len(procedure.fixed):
        raise NoEstimateError(
            "no test of fit: with no more inspection times than parameters, any such law fits exactly"
        )
    null = np.concatenate(
        [cramer_von_mises(new, procedure(new, errors=False)) for new in resamples(law, batch, samples, seed)]
    )
    null, statistic = np.sort(null[np.isfinite(null)]), float(cramer_von_mises(batch, fits)[0])
    lost = note_on_lost("test of fit", len(null), samples)
    allowed = int(alpha * (len(null) + 1))
    return HypothesisTest(
        "Cramér-von Mises test of fit",
        statistic,
        float((1 + (null >= statistic - 1e-12).sum()) / (1 + len(null))),
        (0.0, float(null[-allowed]) if allowed else np.inf),
        alpha,
        note=f"parametric bootstrap, {samples:,} resamples{lost}",
    )


def quantile_test(fits: BatchFit, alpha: float) -> HypothesisTest:
    """The chi-square test of an optimally weighted quantile distance fit."""
    freedom = fits.details["points"].shape[1] - 3
    return HypothesisTest(
        "quantile distance test of fit",
        float(fits.details["statistic"][0]),
        float(fits.details["pvalue"][0]),
        (0.0, float(special.chdtri(freedom, alpha))),
        alpha,
        note=f"chi-square with {freedom} degrees of freedom",
    )
