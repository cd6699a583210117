"""``python -m docs.book.pdf SITE [NOTEBOOK ...] [--out FOLDER]``."""

import argparse
import sys
from pathlib import Path

from typst import TypstError

from docs.book.pdf import typeset
from docs.book.pdf.formulas import find_pandoc
from docs.book.pdf.runs import chosen
from lifelib.errors import DataError
from lifelib.runner.store import results_folder


def main(arguments: list[str]) -> int:
    """Typeset the notebooks. The status is 0 if all were, 1 if one was not, and 2 if none could be tried."""
    parser = argparse.ArgumentParser("make pdf")
    parser.add_argument("site", type=Path, help="the PDFs go into its folder pdf")
    parser.add_argument("notebooks", nargs="*", help="names, .ipynb files or folders of runs; by default all")
    parser.add_argument("--out", type=Path, help="the folder of runs, as it was given to make reproduce")
    given = parser.parse_args(arguments)
    try:
        runs = chosen(given.notebooks, results_folder(), given.out and given.out.expanduser())
        find_pandoc()
    except (OSError, DataError) as error:
        print(f"No PDF was made: {error}", file=sys.stderr)
        return 2

    status = 0
    for name, folder in runs.items():
        target = given.site / "pdf" / f"{name}.pdf"
        try:
            print(f"{target}, from {folder}", *typeset(folder, target), sep="\n  ", file=sys.stderr)
        except (OSError, ValueError, SyntaxError, TypstError) as error:
            print(f"{folder} could not be typeset: {error}", file=sys.stderr)
            status = 1
    print("The book links to the PDFs that there are when `make site` builds it.", file=sys.stderr)
    return status


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
