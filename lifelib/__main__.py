"""``python -m lifelib``."""

from lifelib.cli import main

raise SystemExit(main())
