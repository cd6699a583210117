"""Every block runs the code that the caller sees."""

import os
import subprocess
import sys

import joblib
import pytest
from pandas.testing import assert_frame_equal

import lifelib as ll

HELPER = """
import functools, os
import numpy as np, lifelib as ll
from scipy import stats

SHAPE, PRIOR, CACHE = 2.0, stats.gamma(2), {}
FAMILY = ll.Family.from_cdf("typed", lambda t, scale: 1 - np.exp(-t / scale))

def mine(times):
    return SHAPE, os.getpid()

def importing(times):
    from package.inner import SHAPE
    return SHAPE, os.getpid()

def by_name(times):
    import package.inner
    return getattr(package.inner, "SHAPE"), os.getpid()

def caching(times):
    if "mean" not in CACHE:
        CACHE["mean"] = PRIOR.mean() + 0 * ll.fit(times, FAMILY).params["scale"]
    return CACHE["mean"], os.getpid()
"""
PREAMBLE = """
import importlib, os, pathlib, warnings
import numpy as np, lifelib as ll, helper
from scipy import stats

def run(estimator, law=ll.law("weibull", shape=2, scale=1)):
    study = ll.Study(law, range(5, 13), estimator, replications=2, keep=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = study.run(2).estimates()
    where = "here" if (found["scale"] == os.getpid()).all() else "workers"
    print(*set(found["shape"]), where, *["warned" for each in caught if "workers do not have" in str(each.message)])

def edit(old, new, file="helper.py"):
    pathlib.Path(file).write_text(pathlib.Path(file).read_text().replace(old, new))
"""
CHANGES = {
    "a constant": ("helper.SHAPE = 3.0; run(helper.mine)", ["3.0 here warned"]),
    "a constant, through a lambda": ("helper.SHAPE = 3.0; run(lambda times: helper.mine(times))", ["3.0 here warned"]),
    "a reload": (
        "run(helper.mine); edit('return SHAPE', 'return 1 + SHAPE'); importlib.reload(helper); run(helper.mine)\n"
        "run(helper.mine)",
        ["2.0 workers", "3.0 here warned", "3.0 workers"],
    ),
    "a new function": (
        "run(helper.mine); edit('def mine', 'def new'); importlib.reload(helper); run(helper.new)",
        ["2.0 workers", "2.0 here warned"],
    ),
    "an edit with no reload": ("edit('= 2.0', '= 3.0'); run(helper.mine)", ["2.0 here warned"]),
    "an import in the function": (
        "run(helper.importing); import package.inner; package.inner.SHAPE = 3.0\n"
        "run(helper.importing); run(helper.by_name)",
        ["2.0 workers", "3.0 here warned", "3.0 here warned"],
    ),
    "a relative import": (
        "import package.inner; package.inner.SHAPE = 3.0; run(package.relative)",
        ["3.0 here warned"],
    ),
    "no change": (
        """
import dataclasses, functools, pandas as pd
prior, large, frame, calls = stats.gamma(2), np.ones(10**6), pd.DataFrame({"a": [1.0], "b": ["x"]}), []

@dataclasses.dataclass
class Own:
    weight: float
    def __call__(self, times, rng):
        calls.append(1)
        return prior.mean() * large[0] * frame.a[0] * self.weight, os.getpid()

run(Own(1)); run(helper.caching); run(helper.caching)
run(helper.mine, ll.Family.from_cdf("own", lambda t, shape, scale: 1 - np.exp(-(t / scale) ** shape))(shape=2, scale=1))
run(helper.mine, ll.Family.from_hazard("own", lambda t, shape, scale: shape + t / scale)(shape=2, scale=1))
""",
        ["2.0 workers"] * 5,
    ),
}


@pytest.mark.parametrize("change", CHANGES)
def test_workers_run_only_the_code_that_the_caller_sees(change, tmp_path):
    script, expected = CHANGES[change]
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "inner.py").write_text("SHAPE = 2.0")
    (tmp_path / "package" / "__init__.py").write_text(
        "import os\ndef relative(times):\n    from . import inner\n    return inner.SHAPE, os.getpid()"
    )
    (tmp_path / "helper.py").write_text(HELPER)
    (tmp_path / "main.py").write_text(PREAMBLE + script)
    done = subprocess.run(
        [sys.executable, "main.py"],
        cwd=tmp_path,
        env=os.environ | {"PYTHONDONTWRITEBYTECODE": "1"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == expected, done.stderr


@pytest.mark.filterwarnings("error::lifelib.DataWarning")
@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_each_of_joblibs_backends_gives_the_serial_result(backend):
    study = ll.Study(ll.law("exponential", scale=1), [5, 6, 7], ["mle", lambda times: times[0]], replications=20)
    with joblib.parallel_config(backend=backend, n_jobs=2):
        assert_frame_equal(study.run().summary(), study.run(1).summary(), check_exact=True)
