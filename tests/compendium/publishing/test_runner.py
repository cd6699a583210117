"""`lifelib reproduce`, on a small compendium of its own."""

import signal
import subprocess
import sys
import time

import nbformat
import pytest

import lifelib as ll
from lifelib.compendium.publishing import parameters, runner, store

PARAMETERS = 'sizes = [10, 20]\nrate = 0.5\nseed = 1\nfail = False\nlabel = "a"'


def notebook(path, *sources):
    cells = [nbformat.v4.new_markdown_cell("# Toy"), *map(nbformat.v4.new_code_cell, [PARAMETERS, *sources])]
    cells[1].metadata.tags = ["parameters"]
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
    return path


def snapshot(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def root(tmp_path, monkeypatch):
    root = tmp_path / "a checkout"
    write = (
        "import os, pathlib\n_ = pathlib.Path(os.environ['LIFELIB_OUTPUT'], 'out.txt').write_text(repr([sizes, seed]))"
    )
    notebook(root / "notebooks" / "extensions" / "toy.ipynb", write, "assert not fail, 'as asked'")
    for module in (runner, store):
        monkeypatch.setattr(module, "ROOT", root)
    return root


def test_a_new_notebook_is_run_once_and_again_only_when_out_of_date(cli, root):
    assert cli("reproduce")[0] == 0
    first = snapshot(root / "results")
    assert "up to date" in cli("reproduce")[2]
    assert "done" in cli("reproduce", "--force")[2] and snapshot(root / "results") == first
    (root / "results" / "toy" / "out.txt").write_text("tampered")
    assert "done" in cli("reproduce")[2] and snapshot(root / "results") == first

    notebook(root / "notebooks" / "extensions" / "toy.ipynb", "1 / 0")
    status, _, err = cli("reproduce")
    assert status == 1 and "cell 3 failed (1 / 0): ZeroDivisionError" in err and "Traceback" not in err
    assert snapshot(root / "results") == first


def test_changed_parameters_never_overwrite_another_run(cli, root):
    cli("reproduce")
    first = snapshot(root / "results")
    assert cli("reproduce", "toy", "-p", "sizes", "5,7", "--out", root / "results")[0] == 0
    assert [path.read_text() for path in root.glob("runs/toy-*/out.txt")] == ["[[5, 7], 1]"]
    status, _, err = cli("reproduce", "toy", "-p", "fail", "true")
    assert status == 1 and "cell 4 failed" in err
    assert snapshot(root / "results") == first

    (root / "out").mkdir()
    (root / "out" / "README.md").write_text("mine")
    for seed in (2, 3):
        cli("reproduce", "-p", "seed", seed, "--out", root / "out")
    assert sorted(path.read_text() for path in root.glob("out/toy*/out.txt")) == ["[[10, 20], 2]", "[[10, 20], 3]"]
    assert (root / "out" / "README.md").read_text() == "mine"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["toy", "-p", "size", "5"], "valid: sizes, rate, seed, fail, label"),
        (["-p", "sead", "5"], "did you mean 'seed'"),
        (["toy", "-p", "seed", "many"], "like its default, 1"),
        (["tyo"], "valid: toy"),
    ],
)
def test_a_wrong_name_or_value_is_refused_before_anything_runs(cli, root, arguments, message):
    status, _, err = cli("reproduce", *arguments)
    assert status == 2 and message in err and [path.name for path in root.iterdir()] == ["notebooks"]


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        ("1e4", 1, 10000),
        ("1e-3", 0.5, 0.001),
        ("false", True, False),
        ("(1, 2)", [3], [1, 2]),
        ("7", [3], [7]),
        ("a,b", ["c"], ["a", "b"]),
        ("12", "", "12"),
    ],
)
def test_values_take_the_kind_of_their_default(text, default, value):
    assert repr(parameters.parse("x", text, default)) == repr(value)


@pytest.mark.parametrize(
    ("text", "default"), [("1.5", 1), ("true", 1), ("1", True), ("[1, x]", [1]), ("[]", [1]), ("1e999", 0.5)]
)
def test_a_value_of_another_kind_is_refused(text, default):
    with pytest.raises(ll.DataError):
        parameters.parse("x", text, default)


@pytest.mark.skipif(sys.platform == "win32", reason="signals")
def test_an_interrupted_run_leaves_earlier_results_whole(cli, tmp_path):
    source, out, started = notebook(tmp_path / "slow.ipynb", "1"), tmp_path / "out", tmp_path / "started"
    cli("reproduce", source, "--out", out)
    first = snapshot(out)
    notebook(source, f"import time\nopen({str(started)!r}, 'w').close()\ntime.sleep(120)")
    with subprocess.Popen([sys.executable, "-m", "lifelib", "reproduce", source, "--out", out]) as process:
        while not started.exists() and process.poll() is None:
            time.sleep(0.1)
        process.send_signal(signal.SIGTERM)
    assert process.returncode == 130 and snapshot(out) == first
