"""The entry points."""

from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lifelib.answers import Interval
from lifelib.data.lifetimes import Lifetimes, Percentiles, as_lifetimes, checked_batch
from lifelib.data.reading import read_lifetimes
from lifelib.errors import DataError, NoEstimateError
from lifelib.estimators.contract import Fixed, Status
from lifelib.fitting.result import Fit
from lifelib.inference.intervals import no_failure_bound
from lifelib.laws.family import Family
from lifelib.procedure import BatchFit, Procedure


def gather(data: Any, event: ArrayLike | None = None, count: ArrayLike | None = None) -> Lifetimes:
    """Life data from anything that :func:`fit` takes."""
    whole = isinstance(data, str | PathLike) or hasattr(data, "columns")
    if event is None and count is None:
        return read_lifetimes(data) if whole else as_lifetimes(data)
    if whole or isinstance(data, Lifetimes):
        raise DataError(
            "event and count go with an array of times; for a file or table, name columns in read_lifetimes"
        )
    return Lifetimes(data, event, count)


def fit(
    data: Any,
    law: str | Family = "weibull",
    method: str = "mle",
    *,
    event: ArrayLike | None = None,
    count: ArrayLike | None = None,
    fixed: Fixed | None = None,
    **options: Any,
) -> Fit:
    """Fit a law to one sample.

    Args:
        data: :class:`Lifetimes`, :class:`Percentiles`, an array or Series of times, a DataFrame, a file name, or
            ``scipy.stats.CensoredData``.
        law: The name of a built-in law, or a :class:`Family`.
        method: A name from :func:`method_table`, which also lists each method's ``options``.
        event, count: With an array of times, as for :class:`Lifetimes`.
        fixed: Parameters to hold at known values, such as ``{"shape": 2}``.

    Raises:
        DataError: The data or an argument is invalid, or the method does not take them.
        NoEstimateError: The estimate does not exist for these data.
    """
    sample = gather(data, event, count)
    if isinstance(sample, Percentiles) and method == "quantile-distance":
        options.setdefault("points", sample.points)
    procedure = Procedure(law, method, fixed, options)
    if procedure.method.censoring != "interval" and sample.failures:
        procedure.check_censoring(sample.censoring)
    fits = procedure(sample.batch)
    status = Status(fits.codes[0])
    if status <= Status.BOUNDARY:
        return Fit(sample, procedure, fits)
    if status == Status.ZERO_TIME:
        row = int(np.argmax(procedure.too_early(sample.lower, sample.upper) & (sample.count > 0)))
        raise DataError(
            f"{sample.where(row)}: a failure at time {sample.upper[row]:g} is impossible under the "
            f"{procedure.family.name} law, where life starts at {procedure.fixed.get('location', 0):g}. If it failed "
            "before some first check, enter that interval; or fit the exponential, or a law with a free location"
        )
    if status > Status.ZERO_TIME:
        raise DataError(f"method {method!r}: {status.reason}")
    hint = "; with an assumed shape, zero_failure_bound gives a lower bound on the scale" if not sample.failures else ""
    if status == Status.NO_MAXIMUM and procedure.family.kind == "custom":
        hint = ". A Family's parameters are positive unless listed in real= or nonnegative="
    raise NoEstimateError(f"no {procedure.family.name} estimate by {method}: {status.reason}{hint}")


def fit_many(
    times: ArrayLike,
    law: str | Family = "weibull",
    method: str = "mle",
    *,
    event: ArrayLike | None = None,
    fixed: Fixed | None = None,
    se: bool = True,
    **options: Any,
) -> BatchFit:
    """Fit a law to every row of a (samples, n) array. Times within a row may come in any order.

    Args:
        event: An array of the same shape, true where the unit failed and false where it survived.
        se: Whether to compute standard errors too.

    The other arguments are those of :func:`fit`. A sample with no estimate gets NaN and a reason; it raises nothing.
    """
    return Procedure(law, method, fixed, options)(checked_batch(times, event), errors=se)


def zero_failure_bound(data: Any, shape: float = 1.0, level: float = 0.95) -> Interval:
    """The lower confidence bound on a Weibull scale, for an assumed ``shape``, from a test in which nothing failed.

    ``data`` are life data with no failures, or simply the times that the units survived.
    """
    plain = isinstance(data, list | tuple | np.ndarray) or hasattr(data, "dtype")
    return no_failure_bound((Lifetimes(data, np.zeros(np.shape(data))) if plain else gather(data)).batch, shape, level)
