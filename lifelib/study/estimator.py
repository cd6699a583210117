"""An estimator as a study runs it: one of ours by name, or a researcher's function."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np

from lifelib.data.batch import Batch
from lifelib.errors import DataError, check_choice
from lifelib.estimators.contract import Fixed, Status
from lifelib.inference import pivots
from lifelib.laws.catalogue import family_of
from lifelib.laws.family import Family
from lifelib.numerics import Array
from lifelib.procedure import BatchFit, Procedure
from lifelib.study.sampling import Cell, TypeII


class Estimator:
    """An estimator for a :class:`Study`, where a bare method name or function is not enough.

    A function takes ``times``, or ``times, event`` to allow censoring, each in increasing order of time. It returns
    the parameters as a dict or in the law's order; a dict may add standard errors as ``se_<name>``. If it returns NaN
    or raises a ValueError, ArithmeticError or RuntimeError, that sample counts as failed, with the reason.

    Args:
        method: The name of a method, or a function.
        law: The law to fit. By default, the one that the samples come from.
        fixed: Parameters to hold fixed, as for :func:`fit`. A list of names holds them at their true values.
        batched: The function takes (samples, n) arrays and returns an array per parameter, which is far faster.
        interval: The interval whose coverage is measured: ``"wald"``, ``"exact"``, or None, which also skips the
            standard errors.
        options: The method's options, or further keyword arguments of the function.
    """

    def __init__(
        self,
        method: str | Callable[..., Any],
        *,
        law: str | Family | None = None,
        fixed: Fixed | list[str] | None = None,
        batched: bool = False,
        interval: str | None = "wald",
        **options: Any,
    ) -> None:
        if not isinstance(method, str) and not callable(method):
            raise DataError(f"an estimator is a method name or a function, not {method!r}")
        self.method, self.fixed, self.batched, self.options = method, fixed, batched, options
        self.law = None if law is None else family_of(law)
        self.interval = interval and check_choice("interval", interval, ["wald", "exact"])
        self.name = method if isinstance(method, str) else getattr(method, "__name__", type(method).__name__)

    def __repr__(self) -> str:
        settings = {"law": self.law and self.law.name, "fixed": self.fixed, "interval": self.interval, **self.options}
        described = {
            name: getattr(value, "__name__", "function") if callable(value) else np.asarray(value, object).tolist()
            for name, value in sorted(settings.items())
        }
        return f"Estimator({self.name!r}, {', '.join(f'{name}={value!r}' for name, value in described.items())})"

    def family(self, cell: Cell) -> Family:
        """The family that it fits in this cell."""
        assert isinstance(cell.law.family, Family)
        return self.law or cell.law.family

    def procedure(self, cell: Cell) -> Procedure:
        """The built-in method, bound for this cell."""
        assert isinstance(self.method, str)
        fixed, truth = self.fixed, cell.law.params
        if isinstance(fixed, list | tuple):
            fixed = {name: truth[check_choice("parameter", name, truth)] for name in fixed}
        return Procedure(self.family(cell), self.method, fixed, self.options)

    def _takes_events(self) -> bool:
        assert callable(self.method)
        parameters = [p for p in inspect.signature(self.method).parameters.values() if p.name not in self.options]
        return any(
            second.name in ("event", "events")
            or (second.default is second.empty and second.kind < second.VAR_POSITIONAL)
            for second in parameters[1:2]
        )

    def check(self, cell: Cell) -> None:
        """Refuse, before anything runs, a cell that this estimator cannot serve."""
        censoring = (
            "complete" if cell.censoring is None else "type II" if isinstance(cell.censoring, TypeII) else "right"
        )
        if callable(self.method):
            if self.fixed or self.interval == "exact":
                raise DataError("fixed parameters and exact intervals are for the built-in methods")
            if cell.censoring is not None and not self._takes_events():
                raise DataError(
                    f"{self.name} would take survivors for failures: under censoring it needs (times, event)"
                )
            return
        procedure = self.procedure(cell)
        procedure.check_censoring(censoring)
        if self.interval == "exact" and (censoring == "right" or not pivots.has_pivots(procedure)):
            raise DataError(f"{self.name} has no exact interval for {procedure.family.name} with {censoring} censoring")

    def _answer(self, family: Family, *sample: Array) -> list[Any]:
        """The function's estimates and then its standard errors, in the order of the parameters."""
        assert callable(self.method)
        names = family.parameters
        answer = self.method(*sample, **self.options)
        if hasattr(answer, "params"):  # a result of fit or fit_many
            answer = {**answer.params, **{f"se_{name}": se for name, se in answer.se.items()}}
        if isinstance(answer, Mapping) and set(names) <= set(answer) <= {*names, *(f"se_{name}" for name in names)}:
            return [answer[name] for name in names] + [answer.get(f"se_{name}", np.nan) for name in names]
        if answer is not None and not isinstance(answer, Mapping):
            values = [answer] if len(names) == 1 and not isinstance(answer, tuple | list) else answer
            if isinstance(values, Collection) and len(values) == len(names):
                return [*values, *[np.nan] * len(names)]
        raise TypeError(
            f"{self.name} must return {', '.join(names)}, as a dict or in that order; it returned {answer!r:.80}"
        )

    def _run_function(self, family: Family, batch: Batch) -> BatchFit:
        size = len(family.parameters)
        # Copies, because every estimator must see the same samples whatever this one does to them.
        time, event = batch.time.copy(), batch.exact > 0
        table, codes = np.full((2 * size, len(batch)), np.nan), np.zeros(len(batch), np.intp)
        reasons = [status.reason for status in Status]
        arguments = 1 + self._takes_events()
        with np.errstate(all="ignore"):
            if self.batched:
                for row, values in zip(table, self._answer(family, *(time, event)[:arguments]), strict=True):
                    row[:] = values
            else:
                for i in range(len(batch)):
                    try:
                        table[:, i] = self._answer(family, *(time[i], event[i])[:arguments])
                    except (ValueError, ArithmeticError, RuntimeError) as error:
                        reason = f"{type(error).__name__}: {error}"[:200]
                        reason = reason if reason in reasons or len(reasons) < 60 else type(error).__name__
                        reasons += [reason] * (reason not in reasons)
                        codes[i] = reasons.index(reason)
        codes[(codes == 0) & ~np.isfinite(table[:size]).all(axis=0)] = Status.NOT_FINITE
        table[:, codes > 0] = np.nan
        covariance = np.where(np.eye(size, dtype=bool), (table[size:].T ** 2)[:, None, :], np.nan)
        return BatchFit(family, table[:size], codes, covariance, reasons=np.array(reasons, object))

    def run(self, cell: Cell, batch: Batch) -> BatchFit:
        """Fit every sample of the batch."""
        if callable(self.method):
            return self._run_function(self.family(cell), batch)
        return self.procedure(cell)(batch, errors=self.interval is not None)
