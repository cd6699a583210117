"""The data sets that ship with the package."""

from __future__ import annotations

from lifelib.data.lifetimes import Lifetimes
from lifelib.errors import check_choice
from lifelib.reading.read import read_lifetimes
from lifelib.resources import ROOT


def example(name: str) -> Lifetimes:
    """A real data set that ships with the package: ``genfan``, ``aircondit9``, ``cracks`` or ``ifluid_34kv``.

    Args:
        name: Which one. ``data/README.md`` gives their sources.

    Returns:
        The life data.

    Example:
        >>> import lifelib as ll
        >>> ll.example("genfan").describe()
        '70 units: 12 failures, 58 survivors'
    """
    files = {path.stem: path for path in sorted((ROOT / "data" / "lifetimes").glob("*.csv"))}
    return read_lifetimes(files[check_choice("example", name, files)])
