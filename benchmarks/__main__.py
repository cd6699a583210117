"""``python -m benchmarks [fits] [studies] [hard_cases]``: print the tables of docs/performance.md."""

import importlib
import platform
import sys
import warnings
from importlib.metadata import version

if __name__ == "__main__":
    libraries = ("numpy", "scipy", "predictr", "surpyval", "reliability", "lifelines")
    print(f"Python {platform.python_version()}, {', '.join(f'{name} {version(name)}' for name in libraries)}")
    for part in sys.argv[1:] or ["fits", "studies", "hard_cases"]:
        module = importlib.import_module(f"benchmarks.{part}")
        with warnings.catch_warnings(action="ignore"):  # the peers warn freely
            module.run()
