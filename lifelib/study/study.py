"""The study and its result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from lifelib.data.lifetimes import Lifetimes
from lifelib.errors import DataError, check_choice, check_number, check_whole
from lifelib.laws.distribution import Distribution
from lifelib.study import measures
from lifelib.study.checkpoint import Checkpoint
from lifelib.study.estimator import Estimator
from lifelib.study.plan import Plan
from lifelib.study.running import progress_bar, run_blocks
from lifelib.study.sampling import Cell, Censoring, Outliers
from lifelib.study.tally import Tally

if TYPE_CHECKING:
    import pandas as pd

Method = str | Callable[..., Any] | Estimator


def _listed(name: str, values: Any) -> list[Any]:
    values = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not values:
        raise DataError(f"{name} is empty")
    return values


def _named(name: str, values: Any, label: Callable[[Any], str]) -> dict[str, Any]:
    if isinstance(values, Mapping):
        return dict(_listed(name, ((str(key), value) for key, value in values.items())))
    values = _listed(name, values)
    labels = [label(value) for value in values]
    if len(set(labels)) < len(labels):
        raise DataError(f"two {name} are both called {max(labels, key=labels.count)}; name them in a dict")
    return dict(zip(labels, values, strict=True))


def _as_estimator(method: Method) -> Estimator:
    return method if isinstance(method, Estimator) else Estimator(method)


def _frame(rows: Any, columns: list[str] | None = None) -> "pd.DataFrame":
    import pandas as pd  # slow to import, and no fit needs it

    return pd.DataFrame(rows, columns=columns)


class Study:
    """A simulation study over the grid laws x n x censoring x outliers. All estimators see the same samples.

    A cell's samples depend on the seed and on that cell alone: not on the rest of the grid, nor on where it runs.

    Args:
        laws: One or more results of :func:`law`; a dict gives them labels.
        n: One or more sample sizes.
        estimators: Method names, functions or :class:`Estimator` objects; a dict gives them labels.
        censoring: One or more of None, :class:`TypeI`, :class:`TypeII` and :class:`RandomCensoring`.
        outliers: One or more of None and :class:`Outliers`.
        replications: Samples per cell.
        reference: The estimator against which efficiencies are taken; by default the first.
        b_lives: Fractions whose B-lives are estimands too, such as ``[0.1]``. They let different laws be compared.
        level: The confidence of the intervals whose coverage is measured.
        keep: Keep every replicate's estimates. Otherwise memory does not grow with ``replications``.
        common_draws: Give all laws the same random numbers, as many papers do.
    """

    def __init__(
        self,
        laws: Distribution | Iterable[Distribution] | Mapping[str, Distribution],
        n: int | Iterable[int],
        estimators: Method | Iterable[Method] | Mapping[str, Method] = "mle",
        *,
        censoring: Censoring | Iterable[Censoring] = None,
        outliers: Outliers | Iterable[Outliers | None] | None = None,
        replications: int = 10_000,
        seed: int = 0,
        reference: str | None = None,
        b_lives: float | Iterable[float] | None = None,
        level: float = 0.95,
        keep: bool = False,
        common_draws: bool = False,
    ) -> None:
        methods = _named("estimators", estimators, lambda method: _as_estimator(method).name)
        grid = product(
            _named("laws", laws, repr).items(),
            _listed("n", n),
            _listed("censoring", censoring),
            _listed("outliers", outliers),
        )
        self._cells = [Cell(law, size, scheme, odd, label) for (label, law), size, scheme, odd in grid]
        if len({tuple(cell.labels().values()) for cell in self._cells}) < len(self._cells):
            raise DataError("a sample size, censoring scheme or kind of outlier is listed twice")
        self._plan = Plan(
            {name: _as_estimator(method) for name, method in methods.items()},
            next(iter(methods)) if reference is None else check_choice("reference", reference, methods),
            check_whole("replications", replications, 2),
            check_whole("seed", seed, 0),
            ()
            if b_lives is None
            else tuple(dict.fromkeys(check_number("a B-life fraction", p, 0, 1) for p in _listed("b_lives", b_lives))),
            check_number("level", level, 0, 1),
            bool(keep),
            bool(common_draws),
        )
        for cell, (name, estimator) in product(self._cells, self._plan.estimators.items()):
            estimator.check(cell)
            if not self._plan.truths(cell, name):
                raise DataError(f"{name} fits another law than {cell.law!r}; give b_lives to compare them by")

    def __repr__(self) -> str:
        names = ", ".join(self._plan.estimators)
        return f"Study({len(self._cells)} cells of {self._plan.replications:,} replications: {names})"

    def run(
        self, workers: int | None = None, *, checkpoint: str | PathLike[str] | None = None, progress: bool | None = None
    ) -> "StudyResult":
        """Run the study. The result is the same however it is run.

        Args:
            workers: The number of processes. By default all cores are used once the study proves long enough to
                repay starting them. Inside ``joblib.parallel_config(backend="dask")`` the cluster is used.
            checkpoint: A folder in which progress is saved, and from which an interrupted run resumes.
            progress: Whether to show a progress bar; by default, in a terminal or a live notebook.
        """
        plan, cells = self._plan, self._cells
        if workers is not None and workers != -1:
            workers = check_whole("workers", workers)
        store = None if checkpoint is None else Checkpoint(Path(checkpoint), plan, cells)
        tallies = [Tally() if store is None else store.load(index) for index in range(len(cells))]
        jobs = [
            (index, block)
            for index, cell in enumerate(cells)
            for block in range(tallies[index].blocks, plan.blocks(cell))
        ]
        with progress_bar(sum(plan.block_length(cells[index], block) for index, block in jobs), progress) as bar:
            for index, tally in run_blocks(plan, cells, jobs, workers):
                bar.update(plan.block_length(cells[index], tallies[index].blocks))
                tallies[index].add(tally)
                if store is not None:
                    store.note(index, tallies[index])
        return StudyResult(plan, cells, tallies)

    def replay(self, replicate: int, **where: Any) -> Lifetimes:
        """The sample of one replicate, counted from 0, to fit or plot again.

        ``where`` picks the cell by ``law``, ``n``, ``censoring`` and ``outliers``, as the summary shows them. A column
        with only one value may be left out.
        """
        cells = self._cells
        for column, value in where.items():
            check_choice("column", column, self._cells[0].labels())
            cells = [cell for cell in cells if value in (cell.labels()[column], getattr(cell, column))]
        if len(cells) != 1:
            raise DataError(f"{len(cells)} cells match {where}; pick one by law, n, censoring and outliers")
        block, row = divmod(check_whole("replicate", replicate, 0, self._plan.replications - 1), cells[0].block_size)
        batch = cells[0].draw(self._plan.seed, block, row + 1, self._plan.common_draws)[row:]
        return Lifetimes(batch.time[0], batch.exact[0])


@dataclass(frozen=True, repr=False, eq=False)
class StudyResult:
    """What :meth:`Study.run` returns. Every table starts with law, n, censoring, outliers and estimator."""

    _plan: Plan
    _cells: list[Cell]
    _tallies: list[Tally]

    def _rows(self, of_cell: Callable[[Plan, Cell, Tally], Iterable[dict[str, Any]]]) -> list[dict[str, Any]]:
        return [
            row
            for cell, tally in zip(self._cells, self._tallies, strict=True)
            for row in of_cell(self._plan, cell, tally)
        ]

    def summary(self, *, warn: bool = True) -> "pd.DataFrame":
        """A row per cell, estimator and parameter. Each measure ``x`` has its Monte Carlo standard error in ``x_mcse``.

        ``mean``, ``bias``, ``variance`` and ``mse`` are over the replications that did not fail; ``failed`` counts the
        others. ``mean_se`` is the mean reported standard error, and ``coverage`` is over the ``intervals`` that exist.
        ``efficiency`` and ``variance_efficiency`` are the reference's MSE and variance over this estimator's, on the
        samples where both succeed.
        """
        return _frame(self._rows(measures.marginal_rows))

    def joint(self) -> "pd.DataFrame":
        """A row per cell and estimator: the generalised variance ``gv``, and the reference's over it."""
        return _frame(self._rows(measures.joint_rows))

    def failures(self) -> "pd.DataFrame":
        """How many fits failed, by cell, estimator and reason."""

        def rows(plan: Plan, cell: Cell, tally: Tally) -> Iterable[dict[str, Any]]:
            for key, count in sorted(tally.statuses.items()):
                index, reason = key.split("/", 1)
                if count and reason not in ("ok", "boundary"):
                    yield cell.labels() | {
                        "estimator": list(plan.estimators)[int(index)],
                        "reason": reason,
                        "count": count,
                    }

        return _frame(self._rows(rows), [*self._cells[0].labels(), "estimator", "reason", "count"])

    def estimates(self) -> "pd.DataFrame":
        """A row per replicate and estimator, with each estimate and its ``se_``; NaN where the fit failed."""
        import pandas as pd

        if not self._plan.keep:
            raise DataError("the estimates were not kept; make the Study with keep=True")
        frames = []
        for (cell, tally), (i, name) in product(
            zip(self._cells, self._tallies, strict=True), enumerate(self._plan.estimators)
        ):
            estimands = list(self._plan.truths(cell, name))
            columns = zip(
                [*estimands, *(f"se_{estimand}" for estimand in estimands)],
                np.hstack(tally.kept[f"{i}/kept"]),
                strict=True,
            )
            frames.append(
                _frame(
                    cell.labels() | {"estimator": name, "replicate": np.arange(self._plan.replications)} | dict(columns)
                )
            )
        return pd.concat(frames, ignore_index=True)

    def __repr__(self) -> str:
        return f"StudyResult({len(self._cells)} cells; see summary(), joint(), failures() and estimates())"
