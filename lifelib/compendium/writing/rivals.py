"""A researcher's own estimators, named in a notebook's parameter ``rivals``."""

import runpy
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lifelib.errors import DataError, check_choice
from lifelib.methods import METHODS
from lifelib.study.estimator import Estimator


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
