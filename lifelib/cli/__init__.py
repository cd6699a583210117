"""The command line. Exit status: 0 done, 1 no estimate exists or a notebook failed, 2 bad input or usage."""

import argparse
import contextlib
import io
import sys
from collections.abc import Sequence

import lifelib as ll
from lifelib.cli import fit, reproduce
from lifelib.errors import DataError, NoEstimateError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lifelib", description="Fit life data, and reproduce five life-testing papers."
    )
    parser.add_argument("--version", action="version", version=ll.__version__)
    commands = parser.add_subparsers(required=True, metavar="{fit,reproduce}")

    fit.add_command(commands)
    reproduce.add_command(commands)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    args = _parser().parse_args(reproduce.shield_values(sys.argv[1:] if arguments is None else arguments))
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        return args.run(args)
    except (DataError, NoEstimateError, OSError) as error:
        print(f"lifelib: {error}", file=sys.stderr)
        return 1 if isinstance(error, NoEstimateError) else 2
    except KeyboardInterrupt:
        with contextlib.suppress(OSError):  # the terminal may have closed
            print("lifelib: interrupted; earlier results are untouched", file=sys.stderr)
        return 130
