"""``python -m lifelib.compendium.publishing.site FOLDER``."""

import sys
from pathlib import Path

from lifelib.compendium.publishing.site import build
from lifelib.compendium.publishing.store import results_folder

if __name__ == "__main__":
    try:
        raise SystemExit(build(results_folder(), Path(sys.argv[1])))
    except OSError as error:
        raise SystemExit(f"The site could not be built: {error}") from None
