"""A small compendium, for the tests of the runner."""

import nbformat
import pytest

from lifelib.runner import links, reference, runner, store

PARAMETERS = 'sizes = [10, 20]\nrate = 0.5\nseed = 1\nfail = False\nlabel = "a"\nrivals = []'
PRELUDE = """\
import os, pathlib
def save(name, text):
    path = pathlib.Path(os.environ["LIFELIB_OUTPUT"], name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(str(text), "utf-8")
"""


@pytest.fixture
def notebook():
    """Write a notebook of a heading, the parameters and these code cells. Its cells can call save(name, text)."""

    def write(path, *sources, prose="# Toy"):
        code = [f"{PARAMETERS}\n{PRELUDE}", *sources]
        cells = [nbformat.v4.new_markdown_cell(prose), *map(nbformat.v4.new_code_cell, code)]
        cells[1].metadata.tags = ["parameters"]
        path.parent.mkdir(parents=True, exist_ok=True)
        nbformat.write(nbformat.v4.new_notebook(cells=cells), path)
        return path

    return write


@pytest.fixture
def snapshot():
    """The content of every file under a folder."""
    return lambda folder: {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def root(tmp_path, monkeypatch, notebook):
    """A checkout with one notebook, which is also the working folder."""
    root = tmp_path / "a {checkout}"
    toy = root / "notebooks" / "extensions" / "toy.ipynb"
    notebook(toy, "save('out.txt', [sizes, seed])", "assert not fail, 'as asked'")
    for module in (links, reference, runner, store):
        monkeypatch.setattr(module, "ROOT", root)
    monkeypatch.chdir(root)
    return root
