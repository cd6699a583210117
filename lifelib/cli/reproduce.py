"""``lifelib reproduce``."""

import argparse
import signal
from pathlib import Path
from typing import Any

from lifelib.errors import DataError


def add_command(commands: Any) -> None:
    """Add this command and its options to the parser's subcommands."""
    reproduce = commands.add_parser("reproduce", help="execute the notebooks", allow_abbrev=False)
    reproduce.set_defaults(run=_reproduce)
    reproduce.add_argument("notebooks", nargs="*", metavar="NOTEBOOK", help="names or .ipynb files (default: all)")
    reproduce.add_argument(
        "--out", type=Path, metavar="DIR", help="default: results/, or runs/ with changed parameters"
    )
    reproduce.add_argument(
        "-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help="set a notebook parameter"
    )
    reproduce.add_argument("--force", action="store_true", help="run even what is up to date")


def _reproduce(args: argparse.Namespace) -> int:
    from lifelib.compendium.publishing.runner import reproduce

    if len(given := dict(args.p)) < len(args.p):
        raise DataError("a parameter is given twice")
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        failures = reproduce(args.notebooks, given, args.out, args.force)
    finally:
        signal.signal(signal.SIGTERM, before)
    return 2 if "DataError" in failures else int(bool(failures))
