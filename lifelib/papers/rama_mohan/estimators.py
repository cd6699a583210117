"""Weibull estimators that use only the k - 1 inspection times of an optimally grouped sample.

Inspection i falls midway between failures ``m_i`` and ``m_i + 1``. All three take these options:

    k: The number of groups.
    rounding: How expected counts become the ranks m; see :func:`lifelib.papers.rama_mohan.grouping.group_ranks`.
    ranks: The m themselves, in place of ``k`` and ``rounding``.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_whole
from lifelib.estimators.contract import Estimates, Fixed, Status, first_of
from lifelib.estimators.mle.solvers import mle
from lifelib.laws.family import Family
from lifelib.laws.standard import EXTREME
from lifelib.numerics import Array
from lifelib.papers.rama_mohan.grouping import group_ranks, optimal_grouping


def inspection_times(batch: Batch, k: int, rounding: str, ranks: Sequence[int] | None) -> tuple[Array, Array, Array]:
    """The ranks m, each sample's inspection times, and its status."""
    n = int(batch.n[0])
    m = group_ranks(n, k, rounding) if ranks is None else np.array([check_whole("a rank", i, 1, n - 1) for i in ranks])
    if len(m) < 2 or (np.diff(m) <= 0).any():
        raise DataError(f"ranks must be two or more increasing numbers, not {m.tolist()}")
    neighbours = batch.order_statistics(np.r_[m, m + 1])
    t = (neighbours[:, : len(m)] + neighbours[:, len(m) :]) / 2
    return m, t, first_of((np.isnan(t).any(axis=1), Status.CENSORED_RANK), (t[:, 0] == t[:, -1], Status.TOO_FEW))


def regress(t: Array, status: Array, y: Array, n: float, generalised: bool) -> Estimates:
    """Regress ln t on ln y, the expected value of ``(t / scale) ** shape``."""
    design = np.column_stack([np.ones(len(y)), np.log(y)])
    quantile_covariance = np.expm1(np.minimum.outer(y, y)) / np.outer(y, y) / n
    weighted = np.linalg.solve(quantile_covariance, design) if generalised else design
    coefficients = np.linalg.solve(weighted.T @ design, weighted.T)
    centre, spread = np.einsum("jk,sk->js", coefficients, np.log(t))
    unit = coefficients @ quantile_covariance @ coefficients.T
    return Estimates(
        EXTREME.to_parameters(centre, spread),
        status,
        lambda: EXTREME.covariance(centre, spread, unit * (spread**2)[:, None, None]),
        {"inspections": t},
    )


def grouped_ls(
    batch: Batch, family: Family, fixed: Fixed, *, k: int = 6, rounding: str = "up", ranks: Sequence[int] | None = None
) -> Estimates:
    """Rama Mohan, Vasudeva Rao and Anjaneyulu's regression of the log inspection times on the log optimal limits."""
    m, t, status = inspection_times(batch, k, rounding, ranks)
    return regress(t, status, optimal_grouping(len(m) + 1), batch.n[0], generalised=False)


def grouped_gls(
    batch: Batch, family: Family, fixed: Fixed, *, k: int = 6, rounding: str = "up", ranks: Sequence[int] | None = None
) -> Estimates:
    """Generalised least squares on the same times, placed at the fractions that had really failed."""
    m, t, status = inspection_times(batch, k, rounding, ranks)
    return regress(t, status, -np.log1p(-m / batch.n[0]), batch.n[0], generalised=True)


def grouped_mle(
    batch: Batch, family: Family, fixed: Fixed, *, k: int = 6, rounding: str = "up", ranks: Sequence[int] | None = None
) -> Estimates:
    """Maximum likelihood from the counts between the same times."""
    m, t, status = inspection_times(batch, k, rounding, ranks)
    edges = np.pad(t, ((0, 0), (1, 1)), constant_values=(-np.inf, np.inf))
    lower, upper = edges[:, :-1], edges[:, 1:]
    counts = np.broadcast_to(np.diff(m, prepend=0, append=batch.n[0]), lower.shape)
    fit = mle(Batch(lower, lower == upper, counts, upper), family, fixed)
    return replace(fit, status=first_of((status > 0, status), (status == 0, fit.status)), details={"inspections": t})
