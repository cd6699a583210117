"""Whether a run agrees with the committed results."""

import shutil
import subprocess

import pytest

from lifelib.runner import reference


def commit(root):
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for command in (["init", "-q"], ["add", "results"], ["commit", "-qm", "Results"]):
        subprocess.run([*git, *command], cwd=root, check=True)


@pytest.mark.parametrize(
    "git", [False, pytest.param(True, marks=pytest.mark.skipif(not shutil.which("git"), reason="git"))]
)
def test_a_number_that_moved_is_named_however_often_the_notebook_is_run(cli, root, notebook, git):
    code = "import law\nsave('fit.csv', f'parameter,estimate\\nshape,2\\nscale,{law.SCALE}')\nprint('Scale', law.SCALE)"
    notebook(root / "notebooks" / "extensions" / "toy.ipynb", code)
    library, folder = root / "notebooks" / "extensions" / "law.py", root / "results" / "toy"
    library.write_text("SCALE = 100")
    assert "toy: has none to compare with" in cli("reproduce")[2]
    shutil.rmtree(root / "results" / ".lifelib")  # as it is shipped
    (folder / "mine.csv").write_text("a\n1")
    if git:
        commit(root)
    (folder / ".ipynb_checkpoints").mkdir()
    (folder / ".ipynb_checkpoints" / "fit-checkpoint.csv").touch()
    assert reference.compare(folder, "toy") == reference.Comparison(numbers=2)

    library.write_text("SCALE = 100.1")
    for options in ([], ["--force"], []):
        err = cli("reproduce", *options)[2]
        assert "toy: DIFFERS\n  fit.csv, estimate: 100 became 100.1 on line 3 (scale)\n" in err
        assert err.endswith('paper.ipynb: 100 became 100.1 in "...Scale 100.1"\n')
    if git:
        shutil.rmtree(root / "results" / ".lifelib")
        assert reference.compare(folder, "toy").differences
    library.write_text("SCALE = 100")
    assert cli("reproduce", "--out", root / "out")[2].endswith("toy: all 2 numbers agree\n")


@pytest.mark.parametrize(
    ("new", "difference"),
    [
        ("a,b\n1.00001,x\n0,\n", None),
        ("a,b\n1.0001,x\n1e-9,\n", "t, a: 1 became 1.0001 on line 2 (1), and 1 more of the 2 moved"),
        ("a,b\n1,y\n0,\n", "t, b: x became y on line 2 (1)"),
        ("a,b\n1,x\n,0\n", "t, a: 0 became blank on line 3 (0)"),
        ("a,b\n1,x\n", "t: 2 rows became 1"),
        ("a,c\n1,x\n0,\n", "t: other columns (b, c)"),
        ("", "t differs"),
    ],
)
def test_tables_are_compared_cell_by_cell(new, difference):
    comparison = reference.Comparison()
    comparison.add_table("t", b"a,b\n1,x\n0,\n", new.encode())
    assert next(iter(comparison.differences), None) == difference


def test_a_file_on_one_side_only_is_a_difference(root, monkeypatch):
    monkeypatch.setattr(reference, "committed", lambda _: {"figures/a.png": b"", "paper.ipynb": b"{}"})
    (root / "fresh").mkdir()
    (root / "fresh" / "b.csv").touch()
    assert reference.compare(root / "fresh", "toy").differences == ["figures/a.png is missing", "b.csv is new"]
