"""A researcher's own estimators, named in a notebook's parameter ``rivals``."""

from __future__ import annotations

import contextlib
import runpy
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from lifelib.errors import DataError, check_choice
from lifelib.laws.distribution import Distribution
from lifelib.methods import METHODS
from lifelib.study.estimator import Estimator
from lifelib.study.study import Study


def _from_file(rival: str) -> tuple[str, Any]:
    file, _, name = rival.rpartition(":")
    path = Path(file).expanduser()
    if not path.is_file():
        raise DataError(f"rival {rival!r}: there is no file {file!r} in {Path.cwd()}")
    if (folder := str(path.resolve().parent)) not in sys.path:
        sys.path.append(folder)  # for the modules beside it
    # Run and not imported, so that its functions travel whole to a study's workers.
    defined = runpy.run_path(str(path), run_name="lifelib_rival")
    estimators = [key for key, value in defined.items() if callable(value) or isinstance(value, Estimator)]
    return check_choice(f"function in {file}:", name, estimators), defined[name]


def load_rivals(rivals: str | Iterable[str], taken: Iterable[str] = ()) -> dict[str, Any]:
    """Estimators to add to a paper's study.

    Args:
        rivals: Each is the name of a built-in method, or ``FILE.py:name`` for a function or an ``Estimator``.
        taken: The labels of the paper's own estimators, which no rival may take.

    Returns:
        The estimators by label, as ``Study`` takes them.

    Example:
        >>> load_rivals(["mle", "moments"], taken=["moments"])
        {'mle': 'mle', 'moments (rival)': 'moments'}
    """
    loaded: dict[str, Any] = {}
    taken = set(taken)
    methods = list(dict.fromkeys(method.name for method in METHODS))
    for rival in [rivals] if isinstance(rivals, str) else rivals:
        if ":" in str(rival):
            label, estimator = _from_file(rival)
        else:
            label = estimator = check_choice("rival (a method, or FILE.py:function)", rival, methods)
        while label in taken or label in loaded:
            label += " (rival)"
        loaded[label] = estimator
    return loaded


def able_to_fit(estimators: Mapping[str, Any], law: Distribution, n: int, censoring: Any) -> dict[str, Any]:
    """Those of the estimators that can take part in one cell of a study.

    A function of ``times`` alone, for one, cannot take censored samples.

    Args:
        estimators: By label.
        law: The distribution that the samples come from.
        n: Their size.
        censoring: Their censoring scheme, or None.

    Returns:
        The estimators that the study would accept, by label.

    Example:
        >>> import lifelib as ll
        >>> able_to_fit(load_rivals(["mle", "moments"]), ll.law("weibull", shape=2, scale=1), 20, ll.TypeII(0.5))
        {'mle': 'mle'}
    """
    able = {}
    for label, estimator in estimators.items():
        with contextlib.suppress(DataError):
            Study(law, n, {label: estimator}, censoring=censoring)
            able[label] = estimator
    return able
