"""``python -m docs.book FOLDER``."""

import sys
from pathlib import Path

from docs.book import build
from lifelib.runner.store import results_folder

if __name__ == "__main__":
    try:
        raise SystemExit(build(results_folder(), Path(sys.argv[1])))
    except OSError as error:
        raise SystemExit(f"The site could not be built: {error}") from None
