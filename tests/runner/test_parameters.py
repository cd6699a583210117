import shlex

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lifelib as ll
from lifelib.runner import parameters


@pytest.mark.parametrize(
    ("text", "default", "value"),
    [
        ("1e4", 1, 10000),
        ("10,000", 1, 10000),
        ("1e-3", 0.5, 0.001),
        ("2", 0.5, 2.0),
        ("2,3", [1, 0.5], [2.0, 3.0]),
        ("false", True, False),
        ("(1, 2)", [3], [1, 2]),
        ("[10, 100]", [3], [10, 100]),
        ("10,0", [3], [10, 0]),
        ("0,0.05", [0.5], [0.0, 0.05]),
        ("7", [3], [7]),
        ("a,b", ["c"], ["a", "b"]),
        ("1,true,007", ["c"], ["1", "true", "007"]),
        ("['a,b', 'c']", ["c"], ["a,b", "c"]),
        ("12", "", "12"),
        ("10,000", "", "10,000"),
        ("spacings,mine.py:fit", [], ["spacings", "mine.py:fit"]),
        ("[cdf-ls, ../bob's [2].py:fit]", [], ["cdf-ls", "../bob's [2].py:fit"]),
        ('mle,"a,b.py:fit"', [], ["mle", "a,b.py:fit"]),
        ("1. batch.py:fit", [], ["1. batch.py:fit"]),
        ("[mle]", [], ["mle"]),
        ("", [], []),
        ("[]", [], []),
        ("", None, ""),
        ("{'time': 'load m²'}", {}, {"time": "load m²"}),
    ],
)
def test_values_take_the_kind_of_their_default(text, default, value):
    assert repr(parameters.parse("x", text, default)) == repr(value)


@pytest.mark.parametrize(
    ("text", "default"),
    [
        ("1.5", 1),
        ("true", 1),
        ("1", True),
        ("[1, x]", [1]),
        ("[]", [1]),
        ("1e999", 0.5),
        ("1" * 400, 0.5),
        ("1,500", 0.5),
        ("{1, 2}", [1]),
        *(("10,000", default) for default in ([1], [0.5], [], None)),
        ("[1,000, 2,000]", [1]),
        ("0,05", [0.5]),
    ],
)
def test_a_value_of_another_kind_or_of_two_meanings_is_refused(text, default):
    with pytest.raises(ll.DataError, match="parameter x"):
        parameters.parse("x", text, default)


def test_a_default_that_is_computed_has_no_kind(tmp_path):
    cell = nbformat.v4.new_code_cell("grid = np.linspace(0, 1)\nn: int = -3\nsizes = (1, 2)")
    cell.metadata.tags = ["parameters"]
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), tmp_path / "a.ipynb")
    assert parameters.defaults(tmp_path / "a.ipynb") == {"grid": None, "n": -3, "sizes": [1, 2]}


@pytest.mark.parametrize(
    "value",
    ["my pumps.csv", "bob's.csv", "lot=7.csv", "[10, 40]", "$5 test, 10% of $50", "{'time': 'a b=c'}", "'80s.csv", ""],
)
def test_a_value_among_pairs_stays_whole(value):
    assert parameters.split_pairs(f" seed=1  file={value} n=2") == [("seed", "1"), ("file", value), ("n", "2")]


@given(st.text("ab =[{,$", max_size=12))
def test_so_does_any_in_quotes(value):
    assert parameters.split_pairs(f"x={shlex.quote(value)} y=1") == [("x", value), ("y", "1")]


def test_and_the_name_of_a_file_that_looks_like_a_pair(tmp_path):
    (tmp_path / "my lot=7.csv").touch()
    assert parameters.split_pairs(f"file={tmp_path}/my lot=7.csv n=2")[0] == ("file", f"{tmp_path}/my lot=7.csv")
    with pytest.raises(ll.DataError, match="name=value"):
        parameters.split_pairs("seed 7")
