"""A run finds what lies beside its notebook, and is out of date when anything that it read has changed."""

import pytest

from lifelib.runner.runner import plan

READS = """\
import glob, runpy
import joblib, numpy as np, pandas as pd
import helper

def in_a_worker():
    import late
    return late.VALUE + pathlib.Path("for workers.txt").read_text()

save("out.txt", [
    helper.VALUE,
    pd.read_csv("beside.csv").columns[0],
    float(np.loadtxt(pathlib.Path("lots", "a.txt").resolve())),
    open("both.txt").read(),
    open(os.path.join("..", "outside.txt")).read(),
    glob.glob("lots/*.txt"),
    os.path.exists("optional.txt"),
    runpy.run_path("mine.py")["fit"],
    *joblib.Parallel(2)([joblib.delayed(in_a_worker)()]),
])
open("written.txt", "w").close()
"""
FILES = {
    "study/helper.py": "VALUE = 1",
    "study/late.py": "VALUE = 'late'",
    "study/for workers.txt": "!",
    "study/beside.csv": "hours",
    "study/lots/a.txt": "2",
    "study/mine.py": "fit = 3",
    "study/both.txt": "beside",
    "both.txt": "here",
    "../outside.txt": "outside",
    "named.py": "",
    "folder/opened by compiled code": "",
}


def test_every_kind_of_input_is_found_and_followed(cli, root, notebook, monkeypatch):
    for name, content in FILES.items():
        (root / name).parent.mkdir(exist_ok=True, parents=True)
        (root / name).write_text(content)
    source = notebook(root / "study" / "reads.ipynb", READS)
    given = {"rivals": "spacings,named.py:fit,folder"}
    status, _, err = cli("reproduce", source, "-p", "rivals", given["rivals"])
    assert status == 0, err
    found = [1, "hours", 2.0, "here", "outside", ["lots/a.txt"], False, 3, "late!"]
    assert (root / "runs" / "reads" / "out.txt").read_text() == str(found) and (root / "written.txt").exists()

    def is_current():
        return plan([str(source)], given, None)[0].current_folder() is not None

    for name in ("unrelated.txt", "study/unrelated.py", "study/both.txt", "runs/reads/notes.txt"):
        (root / name).write_text("no input")
    assert is_current()
    for name in FILES.keys() - {"study/both.txt"}:
        (root / name).write_text(f"{FILES[name]} ")
        assert not is_current(), name
        (root / name).write_text(FILES[name])
    for name in ("study/lots/b.txt", "optional.txt", "beside.csv", "study/pandas.py", "folder/another"):
        (root / name).touch()
        assert not is_current(), name
        (root / name).unlink()
    assert is_current()
    monkeypatch.setenv("PYTHONPATH", "other modules")
    assert not is_current()


@pytest.mark.parametrize(
    "code",
    ["os.system('exit 0')", "text = open('a.txt').read()\npathlib.Path('a.txt').write_text('changed')"],
    ids=["another program", "a file that changed meanwhile"],
)
def test_a_run_that_cannot_be_vouched_for_is_not_skipped(cli, root, notebook, code):
    (root / "a.txt").write_text("first")
    notebook(root / "notebooks" / "extensions" / "toy.ipynb", code)
    assert cli("reproduce")[0] == 0 and plan([], {}, None)[0].current_folder() is None
