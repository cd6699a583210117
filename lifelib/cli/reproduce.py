"""``lifelib reproduce``."""

import argparse
import contextlib
import os
import signal
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lifelib.errors import DataError

_OPTIONS = ("-p", "--params", "--out", "--force", "-h", "--help")
_SHIELD = "\0"  # which no real argument can hold


def add_command(commands: Any) -> None:
    """Add this command and its options to the parser's subcommands."""
    reproduce = commands.add_parser("reproduce", help="execute the notebooks", allow_abbrev=False)
    reproduce.set_defaults(run=_reproduce)
    reproduce.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="names or .ipynb files (default: all)")
    reproduce.add_argument("--out", metavar="DIR", help="default: results/, or runs/ with changed parameters")
    reproduce.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter"
    )
    reproduce.add_argument("--params", default="", metavar="TEXT", help='set several, as in "seed=7 sizes=[10, 40]"')
    reproduce.add_argument("--force", action="store_true", help="has no effect: every notebook asked for is run")


def shield_values(arguments: Sequence[str]) -> list[str]:
    """Keep argparse from taking a parameter's value, such as ``-1,2`` or ``-1e-3``, for an option."""
    shielded = list(arguments)
    if shielded[:1] == ["reproduce"]:
        for place, value in enumerate(arguments[2:], 2):
            if arguments[place - 2] == "-p" and value.startswith("-") and value not in _OPTIONS:
                shielded[place] = _SHIELD + value
    return shielded


@contextlib.contextmanager
def _stopping_as_for_ctrl_c() -> Iterator[None]:
    """Being told to end, or losing the terminal, stops the runs in order. Under nohup the second stays ignored."""
    with contextlib.ExitStack() as restore:
        for name in ("SIGTERM", "SIGHUP"):
            number = getattr(signal, name, None)
            if number is not None and signal.getsignal(number) != signal.SIG_IGN:
                restore.callback(signal.signal, number, signal.signal(number, signal.default_int_handler))
        yield


def _reproduce(args: argparse.Namespace) -> int:
    from lifelib.runner.parameters import split_pairs
    from lifelib.runner.runner import reproduce

    given = {}
    for name, value in [*args.p, *split_pairs(args.params)]:
        if name in given:
            raise DataError(f"the parameter {name} is given twice")
        given[name] = value.removeprefix(_SHIELD)
    out = None if args.out is None else Path(os.path.expanduser(args.out))
    with _stopping_as_for_ctrl_c():
        failures = reproduce(args.notebooks, given, out)
    return 2 if "DataError" in failures else int(bool(failures))
