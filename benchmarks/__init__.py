"""Speed, memory and robustness against peer libraries. Run with ``make bench``."""

import os

# One core for everyone; this must precede the import of NumPy.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"
os.environ["MPLBACKEND"] = "agg"
