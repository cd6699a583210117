"""Replacing one run's files by another's."""

import shutil

import nbformat
import pytest

from lifelib.runner import store


def results(folder, files, code="", recorded=True):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    if recorded:
        store.seal(folder, notebook, {}, {})
    else:
        notebook.metadata.lifelib = {"parameters": {}}
        nbformat.write(notebook, folder / "paper.ipynb")
    return folder


def test_only_what_a_run_wrote_is_replaced(tmp_path):
    folder = results(tmp_path / "toy", {"tables/a.csv": "1", "tables/gone.csv": "1", "figures/gone.png": "1"})
    (folder / "tables" / "mine.csv").write_text("mine")
    finished = results(tmp_path / "scratch" / "new", {"tables/a.csv": "2"}, code="2")
    assert store.in_the_way(folder, finished) == []
    assert store.replace(folder, finished, tmp_path / "kept") is None
    assert store.files_in(folder) == ["paper.ipynb", "tables/a.csv", "tables/mine.csv"]
    assert (folder / "tables" / "a.csv").read_text() == "2" and not (folder / "figures").exists()


def test_a_users_file_of_the_same_name_is_in_the_way(tmp_path):
    folder = results(tmp_path / "toy", {"a.csv": "1"})
    for name in ("b.csv", "same.csv", "tables"):
        (folder / name).write_text("mine")
    finished = results(tmp_path / "new", {"a.csv": "2", "b.csv": "2", "same.csv": "mine", "tables/c.csv": "2"})
    assert store.in_the_way(folder, finished) == ["b.csv", "tables"]


def test_a_note_in_the_executed_notebook_is_kept(tmp_path):
    folder = results(tmp_path / "toy", {"a.csv": "1"})
    annotated = nbformat.read(folder / "paper.ipynb", 4)
    annotated.cells.append(nbformat.v4.new_markdown_cell("My remark"))
    nbformat.write(annotated, folder / "paper.ipynb")
    (tmp_path / "kept" / "toy-1").mkdir(parents=True)
    kept = store.replace(folder, results(tmp_path / "scratch" / "new", {"a.csv": "2"}), tmp_path / "kept")
    assert kept.name == "toy-2" and store.files_in(kept) == ["paper.ipynb"]
    assert "My remark" in (kept / "paper.ipynb").read_text()


def test_results_without_a_list_of_their_files_lose_none(tmp_path):
    files = dict.fromkeys(["notes.md", "other.txt", "tables/a.csv"], "1")
    folder = results(tmp_path / "toy", files, "1", recorded=False)
    finished = results(tmp_path / "scratch" / "new", {"tables/a.csv": "1", "other.txt": "2"})
    assert store.read_record(folder).parameters == {} and store.in_the_way(folder, finished) == []
    kept = store.replace(folder, finished, tmp_path / "kept")
    assert store.files_in(folder) == ["notes.md", "other.txt", "paper.ipynb", "tables/a.csv"]
    assert store.files_in(kept) == ["other.txt", "paper.ipynb"]


@pytest.mark.parametrize("failing", range(6))
def test_a_replacement_that_fails_at_any_step_is_undone(tmp_path, monkeypatch, snapshot, failing):
    folder = results(tmp_path / "toy", {"a.csv": "1", "tables/b.csv": "1"})
    finished = results(tmp_path / "scratch" / "new", {"a.csv": "2", "tables/c.csv": "2"})
    before, steps, move = snapshot(folder), iter(range(99)), shutil.move

    def move_or_fail(source, target):
        if next(steps) == failing:
            raise OSError("No space left on device")
        move(source, target)

    monkeypatch.setattr(shutil, "move", move_or_fail)
    with pytest.raises(OSError, match="No space"):
        store.replace(folder, finished, tmp_path / "kept")
    assert snapshot(folder) == before
