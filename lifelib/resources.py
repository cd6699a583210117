"""Where the notebooks and data are: beside the package in a checkout, inside it once installed."""

from pathlib import Path

from lifelib.data.lifetimes import Lifetimes
from lifelib.data.reading import read_lifetimes
from lifelib.errors import check_choice

_PACKAGE = Path(__file__).resolve().parent
INSTALLED = (_PACKAGE / "bundled").is_dir()
ROOT = _PACKAGE / "bundled" if INSTALLED else _PACKAGE.parent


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
