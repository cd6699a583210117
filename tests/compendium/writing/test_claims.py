import numpy as np
import pandas as pd
import pytest

from lifelib.compendium import winners
from lifelib.compendium.writing.claims import Ledger
from lifelib.compendium.writing.verdicts import judge_number


@pytest.mark.parametrize(
    ("printed", "corrected", "computed", "options", "verdict"),
    [
        ("1.50", "", 1.504, {}, "reproduced"),
        ("1.50", "", 1.506, {}, "unexplained"),
        ("2,079.371", "", 2079.371, {}, "reproduced"),
        ("1.50", "", 1.509, {"truncated": True}, "reproduced"),
        ("1.50", "", 1.499, {"truncated": True}, "unexplained"),
        ("1.05", "1.50", 1.5, {}, "erratum"),
        ("1.05", "1.40", 1.5, {}, "unexplained"),
        ("1.50", "1.40", 1.5, {}, "reproduced"),
        ("", "", 1.5, {}, "unreadable"),
        ("1.9", "", 1.5, {"band": (1, 2)}, "consistent"),
        ("2.1", "", 1.5, {"band": (1, 2)}, "unexplained"),
        ("1.9", "1.2", 1.5, {"band": (1, 2), "implied": (1.2, 1.2)}, "erratum"),
        ("1.9", "3.0", 1.5, {"band": (1, 2), "implied": (3, 3)}, "unexplained"),
        ("1.5", "", np.nan, {}, "unexplained"),
    ],
)
def test_verdicts_on_numbers(printed, corrected, computed, options, verdict):
    assert judge_number(printed, corrected, computed, **options)[0] == verdict


def test_a_ledger_judges_only_what_was_computed(tmp_path):
    (tmp_path / "table1.csv").write_text("n,printed,corrected,note\n10,.50,,\n20,.70,,\n")
    (tmp_path / "text.csv").write_text("id,where,printed,corrected,note\na,p. 1,It holds,,\nb,p. 2,x,y,\nc,p. 3,x,y,\n")
    ledger = Ledger(tmp_path)
    ledger.judge("table1", pd.DataFrame({"n": [10, 15.5], "computed": [0.5, 0.6]}))
    ledger.statement("a", False, "no")
    ledger.statement("b", False, "y", corrected=True)
    ledger.statement("c", False, "z", corrected=False)
    claims = ledger.claims().set_index("id")
    assert claims.verdict.to_dict() == {"table1/10": "reproduced", "a": "refuted", "b": "erratum", "c": "unexplained"}
    assert claims.printed["table1/10"] == ".50"
    ledger.statement("b", False, "y")
    assert ledger.verdict("b") == "unexplained"  # a correction that nobody checked earns neither erratum nor refuted


def test_a_lead_is_clear_only_beyond_monte_carlo_error():
    summary = pd.DataFrame(
        {
            "n": [1, 1, 2, 2],
            "estimator": list("abab"),
            "efficiency": [1, 1.1, 1, 0.5],
            "efficiency_mcse": [0, 0.05, 0, 0.05],
        }
    )
    assert winners(summary, ["n"])[["best", "clear"]].to_numpy().tolist() == [["b", False], ["a", True]]
