import os
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import pytest

from lifelib.compendium.publishing.runner import notebooks
from lifelib.compendium.publishing.scoreboard import entries, score_table, write_scoreboard
from lifelib.compendium.writing.claims import COLUMNS, Ledger
from lifelib.compendium.writing.verdicts import VERDICTS
from lifelib.resources import ROOT

RESULTS, NOTEBOOKS = ROOT / "results", notebooks()
PAPERS = sorted(path.name for path in (ROOT / "data" / "printed").iterdir())


def nbval(executed, folder, **variables):
    """Run an executed notebook again, comparing its text; what it writes goes to the folder."""
    single = {"LOKY_MAX_CPU_COUNT": "1", "OPENBLAS_NUM_THREADS": "1", "IPYTHONDIR": str(folder.with_name("ipython"))}
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-qx",
        "-p",
        "no:cacheprovider",
        "--nbval",
        "--nbval-current-env",
        executed,
    ]
    return subprocess.run(
        command,
        env={**os.environ, **single, **variables, "LIFELIB_OUTPUT": str(folder)},
        capture_output=True,
        text=True,
    )


def differences(fresh, committed):
    files = [
        {path.relative_to(folder) for path in folder.rglob("*.*") if path.suffix != ".ipynb"}
        for folder in (fresh, committed)
    ]
    found = [f"{name} is on one side only" for name in files[0] ^ files[1]]
    for name in sorted(name for name in files[0] & files[1] if name.suffix == ".csv"):
        new, old = (pd.read_csv(folder / name, dtype=str, keep_default_na=False) for folder in (fresh, committed))
        if new.shape != old.shape or list(new) != list(old):
            found.append(f"{name} has other rows or columns")
            continue
        for column in new:
            close = np.isclose(
                *(pd.to_numeric(side[column], errors="coerce") for side in (new, old)), rtol=2e-5, atol=1e-12
            )
            if (moved := ~close & (new[column] != old[column])).any():
                found.append(f"{name}, {column}: {old[column][moved].iloc[0]} became {new[column][moved].iloc[0]}")
    return found


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_running_again_gives_the_committed_text_and_numbers(name, tmp_path):
    done = nbval(RESULTS / name / "paper.ipynb", tmp_path / "fresh")
    assert done.returncode == 0, done.stdout[-4000:]
    assert differences(tmp_path / "fresh", RESULTS / name) == []


def test_and_with_numpys_vector_paths_switched_off(tmp_path):
    found = " ".join(np.show_config("dicts")["SIMD Extensions"].get("found", []))
    done = nbval(RESULTS / "fit_your_data" / "paper.ipynb", tmp_path / "fresh", NPY_DISABLE_CPU_FEATURES=found)
    assert done.returncode == 0, done.stdout[-4000:]
    assert differences(tmp_path / "fresh", RESULTS / "fit_your_data") == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_executed_notebook_is_its_source_run_cleanly(name):
    source, executed = nbformat.read(NOTEBOOKS[name], 4), nbformat.read(RESULTS / name / "paper.ipynb", 4)
    assert [(cell.cell_type, cell.source) for cell in source.cells] == [
        (cell.cell_type, cell.source) for cell in executed.cells
    ]
    assert not any(cell.get("outputs") for cell in source.cells)
    code = [cell for cell in executed.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert {output.output_type for cell in code for output in cell.outputs} <= {
        "display_data",
        "execute_result",
        "stream",
    }
    assert not [output for cell in code for output in cell.outputs if output.get("name") == "stderr"]
    assert code[0].outputs[0].data == code[-1].outputs[-1].data  # the abstract, which nbval skips, is the conclusion


@pytest.mark.parametrize("name", PAPERS)
def test_every_printed_item_has_a_verdict(name):
    claims = pd.read_csv(RESULTS / name / "claims.csv")
    assert list(claims) == COLUMNS and claims.id.tolist() == Ledger(ROOT / "data" / "printed" / name).ids()
    assert claims.id.is_unique and set(claims.verdict) <= set(VERDICTS) and claims.computed.notna().all()


def test_the_scoreboard_errata_and_readme_are_current(tmp_path):
    for entry in entries(RESULTS):
        (tmp_path / entry.folder.name).mkdir()
        for path in entry.folder.glob("*.*"):
            (tmp_path / entry.folder.name / path.name).write_bytes(path.read_bytes())
    write_scoreboard(tmp_path)
    for page in ("README.md", "errata.md"):
        assert (tmp_path / page).read_bytes() == (RESULTS / page).read_bytes()
    assert score_table(entries(RESULTS)).replace("](", "](results/") in (ROOT / "README.md").read_text("utf-8")


def with_a_fault(path, method, target):
    """A copy of a notebook in which one method's first parameter is a thousandth too large."""
    notebook = nbformat.read(path, 4)
    next(cell for cell in notebook.cells if cell.cell_type == "code").source += f"""
from dataclasses import replace
from lifelib.methods import METHODS
_method = next(method for method in METHODS if method.name == {method!r})
def _wrong(*arguments, _right=_method.function, **options):
    fit = _right(*arguments, **options)
    return replace(fit, values=[fit.values[0] * 1.001, *fit.values[1:]])
_method.options
object.__setattr__(_method, "function", _wrong)
"""
    nbformat.write(notebook, target)
    return target


def test_a_slightly_wrong_estimator_fails_nbval_and_the_comparison(tmp_path):
    done = nbval(
        with_a_fault(RESULTS / "fit_your_data" / "paper.ipynb", "mle", tmp_path / "paper.ipynb"), tmp_path / "fresh"
    )
    assert done.returncode == 1 and "Cell outputs differ" in done.stdout
    assert any(
        "parameters.csv, estimate" in line for line in differences(tmp_path / "fresh", RESULTS / "fit_your_data")
    )


def test_a_slightly_wrong_estimator_changes_verdicts(cli, tmp_path):
    faulty = with_a_fault(NOTEBOOKS["rama_mohan_grouping"], "rank-regression", tmp_path / "faulty.ipynb")
    assert cli("reproduce", faulty, "--out", tmp_path, "-p", "replications", "50", "-p", "sizes", "50")[0] == 0
    wrong, right = (
        pd.read_csv(folder / "claims.csv", index_col="id").verdict
        for folder in (tmp_path / "faulty", RESULTS / "rama_mohan_grouping")
    )
    assert wrong[wrong != right[wrong.index]].to_dict() == {"rr-shape": "unexplained", "sample-first": "unexplained"}


OTHER_GRIDS = {
    "karmokar_exponential": (
        {"locations": "100,7.5", "scales": "15", "sizes": "10,12", "replications": "2000"},
        "summary",
        "n",
        {10, 12},
    ),
    "rama_mohan_grouping": (
        {"shapes": "0.7", "sizes": "40", "groups": "5", "replications": "100"},
        "tables_3_and_4",
        "k",
        {5},
    ),
    "carmody_quantile_distance": (
        {"table_shapes": "2.7,12", "k": "6", "shapes": "2", "sizes": "60", "replications": "60"},
        "finite_samples",
        "n",
        {60},
    ),
    "lu_linear_hazard": (
        {"shares": "0.25", "sizes": "15", "censored": "0.5", "replications": "100"},
        "winners",
        "n",
        {15},
    ),
    "dubey_life_testing": (
        {"n": "14", "r": "9", "alpha": "0.1", "draws": "5000", "shapes": "2.2", "sizes": "30", "replications": "40"},
        "power",
        "r",
        {2, 9, 11, 14},
    ),
    "which_estimator": (
        {"sizes": "30", "fraction": "0.5", "replications": "40", "small_replications": "100"},
        "winners",
        "n",
        {30},
    ),
}


@pytest.mark.parametrize("name", OTHER_GRIDS)
def test_a_notebook_runs_on_a_grid_that_its_paper_did_not_use(cli, tmp_path, name):
    given, table, column, expected = OTHER_GRIDS[name]
    status, _, err = cli(
        "reproduce",
        name,
        "--out",
        tmp_path,
        "-p",
        "seed",
        "7",
        *(part for item in given.items() for part in ("-p", *item)),
    )
    assert status == 0, err
    assert set(pd.read_csv(tmp_path / name / "tables" / f"{table}.csv")[column]) == expected
    if name in PAPERS:
        claims, full = (pd.read_csv(base / name / "claims.csv") for base in (tmp_path, RESULTS))
        assert 0 < len(claims) <= len(full) - (name != "dubey_life_testing")
    if name == "karmokar_exponential":
        assert claims.id.str.match(r"table\d/").sum() == claims.id.str.match(r"table\d/100/15/(\w+/)?10/").sum() == 14


def test_the_report_runs_on_a_users_file(cli, tmp_path):
    file = tmp_path / "my [pumps].csv"
    file.write_text("<b>hours</b>;status\n10,5;2\n20;2\n31;2\n45;1\n")
    arguments = [
        "-p",
        "file",
        file,
        "-p",
        "reading",
        "{'failed': 2}",
        "-p",
        "law",
        "lognormal",
        "-p",
        "resamples",
        "99",
    ]
    assert cli("reproduce", "fit_your_data", "--out", tmp_path, *arguments)[0] == 0
    assert r"my \[pumps\].csv, 4 units: 3 failures, 1 survivor" in (tmp_path / "README.md").read_text("utf-8")
    assert "<b>" not in (tmp_path / "fit_your_data" / "paper.ipynb").read_text("utf-8")
