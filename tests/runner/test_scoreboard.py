import json

import nbformat
import pytest

from lifelib.runner.scoreboard import entries, score_table, write_scoreboard

FIRST_FORM = """\
id,where,printed,computed,tolerance,verdict,note
table1/1,"Table 1, n 1",9.0,1,0.05,erratum,Read: 1.0. Displaced.
table1/2,"Table 1, n 2",9.0,2,0.05,erratum,Read: 2.0. Displaced.
says,p. 2,It holds,it does not,,refuted,
"""
WITH_FAULTS = """\
id,where,printed,computed,tolerance,verdict,note,cause,fault
table1/1,"Table 1, n 1",9.0,1,0.05,erratum,Read: 1.0. Displaced.,scan,row
table1/2,"Table 1, n 2",9.0,2,0.05,erratum,Read: 2.0. Displaced.,scan,row
says,p. 2,It holds,it does not,,refuted,,,says
"""


def store(base, name, claims, printed=None, first_cell="# Smith"):
    folder = base / name
    folder.mkdir()
    cells = [nbformat.v4.new_markdown_cell(first_cell), nbformat.v4.new_markdown_cell('<span id="claim-says"></span>')]
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata={"lifelib": {"parameters": {}}}), folder / "paper.ipynb"
    )
    (folder / "claims.csv").write_text(claims)
    if printed:
        (folder / "about.json").write_text(json.dumps({"printed": printed}))


@pytest.mark.parametrize(("claims", "heading"), [(FIRST_FORM, "the print or the scan"), (WITH_FAULTS, "the scan")])
def test_the_errata_count_faults_and_link_to_the_evidence(tmp_path, claims, heading):
    store(tmp_path, "smith", claims)
    write_scoreboard(tmp_path)
    assert "| **All** | 3 | 0 | 0 | 0 | 0 | 2 | 1 | 0 | 0 | 2 |" in (tmp_path / "README.md").read_text("utf-8")
    errata = (tmp_path / "errata.md").read_text("utf-8")
    assert f"### Errata in {heading}\n" in errata and "Table 1, n 1 (1 of 2 alike)" in errata
    assert "[p. 2](smith/paper.ipynb#claim-says)" in errata


@pytest.mark.parametrize(("claims", "printed"), [(FIRST_FORM, None), (WITH_FAULTS, "smith")])
def test_a_copied_notebook_is_listed_but_not_counted(tmp_path, claims, printed):
    store(tmp_path, "smith", WITH_FAULTS, "smith")
    store(tmp_path, "a", claims, printed, first_cell="No heading")
    store(tmp_path, "wu", WITH_FAULTS, "wu")
    found = entries(tmp_path)
    assert [entry.title for entry in found] == ["a", "Smith", "Smith"]
    assert "(a/" not in score_table(found) and "| **All** | 6 |" in score_table(found)
