"""A notebook's relative links, which have to work from wherever its executed copy is put."""

import os
import re
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, unquote

from lifelib.resources import PACKAGE, ROOT

_CODE_OR_LINK = re.compile(
    r"""
    (?P<ticks>`+) .*? (?P=ticks)
    | \$\$ .*? \$\$ | \$ [^$\n]+ \$ (?!\d)
    | (?<!\\) \]\( (?P<path>[^()\s\#:<]+) (?P<anchor>\#[^()\s]*)? \)
    """,
    re.VERBOSE | re.DOTALL,
)
_OF_THE_PROJECT = ("README.md", "benchmarks", "data", "docs", "lifelib", "notebooks", "results", "tests")


def relative(path: Path, start: Path) -> str:
    """The way from the folder ``start`` to ``path``, with forward slashes."""
    try:
        return Path(os.path.relpath(path, start)).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def rewrite(markdown: str, change: Callable[[str, str], str | None]) -> str:
    """Give each relative link the target ``change(path, anchor)``, unless that is None. Code and formulas stay."""

    def changed(match: re.Match[str]) -> str:
        target = match["path"] and change(unquote(match["path"]), match["anchor"] or "")
        return f"]({target})" if target else match[0]

    return _CODE_OR_LINK.sub(changed, markdown)


def locate(link: str, folder: Path) -> Path | None:
    """What a link written in ``folder`` leads to.

    One that climbs to a part of the project, such as ``../lifelib/papers/lu.py``, leads there however far it climbs.
    So it also works in a user's copy of the notebook.
    """
    if os.path.exists(folder / link):
        return Path(os.path.normpath(folder / link))
    first, _, rest = re.sub(r"^(\.\./)+", "", link).partition("/")
    if link.startswith("../") and first in _OF_THE_PROJECT:
        return (PACKAGE if first == "lifelib" else ROOT / first) / rest
    return None


def executed_copy(path: Path) -> Path:
    """For one of the project's notebooks, the copy that has outputs. Any other path stays."""
    if path.suffix == ".ipynb" and path.is_relative_to(ROOT / "notebooks") and (ROOT / "results").is_dir():
        return ROOT / "results" / path.stem / "paper.ipynb"
    return path


def relocate(markdown: str, source: Path, folder: Path) -> str:
    """Markdown of the notebook ``source``, for its executed copy in ``folder``.

    >>> relocate("[Lu](../lifelib/papers/lu.py)", ROOT / "notebooks" / "lu.ipynb", ROOT / "results" / "lu")
    '[Lu](../../lifelib/papers/lu.py)'
    """

    def from_the_copy(link: str, anchor: str) -> str | None:
        target = locate(link, source.parent)
        return None if target is None else quote(relative(executed_copy(target), folder)) + anchor

    return rewrite(markdown, from_the_copy)
