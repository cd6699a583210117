"""Do the verdicts hold still? ``python -m benchmarks.verdicts [NOTEBOOK ...]``, in the project's own environment.

Each paper is run with ten other seeds, and with a tenth and five times its replications. A claim reverses if two runs,
or a run and the committed results, give it different verdicts of which neither is inconclusive.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import joblib
import pandas as pd

from lifelib.resources import ROOT
from lifelib.runner.parameters import defaults
from lifelib.tables import markdown_table

SEEDS = [f"seed {seed}" for seed in range(1, 11)]


def variations(paper: str) -> dict[str, dict[str, int]]:
    """The parameters of each run, by its name."""
    own = defaults(ROOT / "notebooks" / f"{paper}.ipynb")
    counts = {name: value for name, value in own.items() if name.endswith(("replications", "draws"))}
    runs = {name: {"seed": seed} for seed, name in enumerate(SEEDS, start=1)}
    runs["a tenth"] = {name: value // 10 for name, value in counts.items()}
    runs["five times"] = {name: value * 5 for name, value in counts.items()}
    return runs


def read_verdicts(folder: Path) -> pd.Series:
    return pd.read_csv(folder / "claims.csv", index_col="id")["verdict"]


def run(paper: str, parameters: dict[str, int]) -> pd.Series:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "lifelib", "reproduce", paper, "--out", out]
        for name, value in parameters.items():
            command += ["-p", name, str(value)]
        done = subprocess.run(command, capture_output=True, text=True)
        if not (Path(out) / paper / "claims.csv").exists():
            raise RuntimeError(f"{paper} failed with {parameters}: {done.stderr}")
        return read_verdicts(Path(out) / paper)


def steadiness(paper: str) -> dict[str, object]:
    """One row of the table. Each claim that reverses is printed."""
    runs = variations(paper)
    found = joblib.Parallel(-1, prefer="threads")(joblib.delayed(run)(paper, each) for each in runs.values())
    verdicts = pd.DataFrame(
        {"defaults": read_verdicts(ROOT / "results" / paper), **dict(zip(runs, found, strict=True))}
    )
    unsettled = verdicts.isna() | (verdicts == "inconclusive")
    reversed_ = verdicts.mask(unsettled).nunique(axis=1) > 1
    for id, row in verdicts[reversed_].iterrows():
        print(f"{paper}, {id}: {row.to_dict()}", file=sys.stderr)
    inconclusive = unsettled.sum()
    return {
        "Paper": paper,
        "Claims": len(verdicts),
        "Reversed": int(reversed_.sum()),
        "Inconclusive at the defaults": int(inconclusive["defaults"]),
        "over ten seeds": f"{inconclusive[SEEDS].min()} to {inconclusive[SEEDS].max()}",
        "at a tenth": int(inconclusive["a tenth"]),
        "at five times": int(inconclusive["five times"]),
    }


if __name__ == "__main__":
    papers = sys.argv[1:] or sorted(path.parent.name for path in (ROOT / "results").glob("*/claims.csv"))
    rows = []
    for paper in papers:
        rows.append(steadiness(paper))
        print(rows[-1], file=sys.stderr, flush=True)  # each takes minutes
    table = pd.DataFrame(rows)
    print(markdown_table(table))
    raise SystemExit(int(table["Reversed"].any()))
