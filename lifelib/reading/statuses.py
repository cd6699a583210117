"""What a status column says became of each unit."""

import re
from collections.abc import Mapping
from enum import IntEnum

from lifelib.errors import DataError
from lifelib.reading import names
from lifelib.reading.cells import MISSING, Cell, is_number, listed, shown, word
from lifelib.reading.options import Options
from lifelib.reading.table import Column, Table


class Fate(IntEnum):
    """What became of a unit."""

    SURVIVED = 0
    FAILED = 1
    LEFT = 2  #: it had failed by the time given
    INTERVAL = 3  #: it failed between the two times given


def _phrases(text: str) -> set[str]:
    return {phrase.strip() for phrase in text.split(",")}


_FAILED = _phrases("f, fail, failed, failure, event, dead, death, died, broken, exact, uncensored")
_CENSORED = _phrases("susp, suspended, suspension, censored, right censored, right-censored, survived, survivor")
_CENSORED |= _phrases("unfailed, not failed, no failure, did not fail, runout, run-out")
_SURVIVED = _CENSORED | _phrases("s, c, +, running, alive, working, operating, in service, still running")
_PASSED = _phrases("pass, passed, ok, good, intact, right")  #: survivors only in a column that is surely a status
_WITHDRAWN = _phrases("removed, withdrawn, lost, unknown, other, sold, retired, stopped, replaced, preventive, pending")
_TRUE = _phrases("1, true, t, yes, y, wahr, vrai, ja, oui")
_FALSE = _phrases("0, false, no, n, falsch, faux, nein, non")
TWO_ROWS = "write a row for the failures and a row for the survivors at each time, with a status and one count column"
_SIDES = {"left": Fate.LEFT, "interval": Fate.INTERVAL, "right": Fate.SURVIVED}


def is_known(code: str) -> bool:
    """Whether a code is one of the usual statuses."""
    return code in _FAILED or code in _SURVIVED or code in _TRUE or code in _FALSE


def truth(code: str) -> bool | None:
    """Whether a code says yes or no; None if it says neither."""
    return True if code in _TRUE else False if code in _FALSE else None


def fate_in(phrase: str) -> Fate | None:
    """What a phrase such as "did not fail" says of a unit; None if that is not clear."""
    phrase = phrase.casefold()
    negated = bool(re.search(r"\b(no|not|non|never|without)\b|n't\b|\bun(?=fail|censor|broke)", phrase))
    fails = bool(re.search(r"fail|\b(event|dead|deaths?|died|exact|observed)\b|broke", phrase))
    survives = bool(re.search(r"censor|\bsusp|surviv|run.?out|\b(running|alive|working|in service|intact)\b", phrase))
    if side := re.search(r"\b(left|interval)(?=.?censor)|^(left|interval)(?= ?$)", phrase):
        return None if negated else _SIDES[side[0]]
    if fails == survives:
        return Fate.SURVIVED if phrase.strip() in _PASSED | _SURVIVED or (fails and negated) else None
    return Fate.FAILED if fails != negated else Fate.SURVIVED


def may_mean_survived(phrase: str) -> bool:
    """Whether a note or a failure mode could say that the unit did not fail."""
    if len(phrase) == 1:
        return False
    has_word = bool(names.tokens(phrase) & {"still", "withdrawn"})
    return has_word or phrase in _WITHDRAWN or fate_in(phrase) in (Fate.SURVIVED, Fate.LEFT)


def _side(code: str) -> str:
    return re.sub(r"[ _-]?censored$", "", code)


def names_sides(column: Column) -> bool:
    """Whether "left" in this column is a kind of censoring, and not a unit that left or the side that it was on."""
    sides = {_side(code) for code in column.codes} & _SIDES.keys()
    spelled_out = any(_side(code) in _SIDES and code not in _SIDES for code in column.codes)
    return bool(sides) and (sides != {"left"} or spelled_out or column.role.name == "censored")


def is_flags(column: Column) -> bool:
    """Whether a column is yes or no to something."""
    return bool(column.codes) and (column.codes <= _TRUE | _FALSE or column.codes == {"t", "f"})


def is_status_words(column: Column) -> bool:
    """Whether a column's values alone show that it says failed or survived."""
    codes = column.codes
    if not codes or is_flags(column):
        return False
    words = {code for code in codes if len(code) > 1}
    return codes <= _FAILED | _SURVIVED or bool(words & _FAILED and words & _SURVIVED)


def is_likely_status(column: Column) -> bool:
    """Whether a column is a status if no other is: Pass and Fail, kinds of censoring, or modes and a survivor code."""
    codes = column.codes
    if codes & _FAILED and codes & _PASSED and codes <= _FAILED | _PASSED | _SURVIVED | _SIDES.keys():
        return True
    if names_sides(column) and codes <= usual_fates(column, True).keys():
        return not codes <= {"left", "right"}
    named_so = codes & _SURVIVED and column.tokens & (names.STATUS_HINTS | names.CAUSE)
    return bool(_modes(column)) and bool(codes & _CENSORED or named_so) and not column.tokens & names.NOTES


def resembles_status(column: Column) -> bool:
    """Whether a column has strong signs of being a status, in codes that we know or not."""
    codes = column.codes
    spelled_out = any(len(code) > 1 for code in codes & (_FAILED | _SURVIVED | {"pass", "passed"}))
    short_codes = len(codes) == 2 and codes <= {"f", "s", "c", "u", "e", "rc", "ok", "ng", "nok"}
    lettered = "f" in codes and bool(codes & {"s", "c"})
    return is_flags(column) or is_status_words(column) or spelled_out or short_codes or lettered or codes == {"1", "2"}


def _modes(column: Column) -> set[str]:
    """The failure modes, in a column that holds several of them and one word for a survivor."""
    survivors = {code for code in column.codes & (_SURVIVED | _PASSED) if len(code) > 1 and code != "right"}
    modes = column.codes - survivors
    doubtful = any(code in _FAILED - {"f"} or may_mean_survived(code) for code in modes) or {"f", "s"} <= modes
    return modes if len(survivors) == 1 and len(modes) > 1 and not doubtful and not column.has_gaps else set()


def usual_fates(column: Column, true_is_failed: bool) -> dict[str, Fate]:
    """What the usual codes mean in this column."""
    yes, no = (Fate.FAILED, Fate.SURVIVED) if true_is_failed else (Fate.SURVIVED, Fate.FAILED)
    fates = dict.fromkeys(_FAILED, Fate.FAILED) | dict.fromkeys(_SURVIVED | _PASSED, Fate.SURVIVED)
    fates |= dict.fromkeys(_TRUE, yes) | dict.fromkeys(_FALSE, no)
    if "t" in column.codes:
        fates["f"] = no
    if names_sides(column):
        fates |= {code: _SIDES[_side(code)] for code in column.codes if _side(code) in _SIDES}
        if column.role.name == "censored":
            fates["none"] = Fate.FAILED
    return fates


def _given_fates(column: Column, options: Options) -> dict[str, Fate]:
    """What each code means, when the caller has named the one for a failure or those for survivors."""
    given = dict.fromkeys(map(word, options.survived), Fate.SURVIVED)
    if options.failed is not None:
        given[word(options.failed)] = Fate.FAILED
    if absent := given.keys() - column.words.keys():
        held = listed(map(shown, sorted(column.words)))
        raise DataError(f"column {column.label} should hold the code {shown(min(absent))}, but holds {held}")
    others = column.codes - given.keys()
    if not others or (options.survived and column.role.name not in ("event", "censored")):
        others |= column.words.keys() - given.keys()  # beside a mark or a remark, an empty cell is not a lost status
    if not options.survived and len(others) > 1 and not others <= _SURVIVED | _SIDES.keys():
        raise DataError(
            f"column {column.label} should hold the code {options.failed!r} and one other, but holds "
            f"{listed(map(shown, sorted(column.codes)))}. Leave out the code for a failure. "
            + how_to_decode(column, options)
        )
    fates = dict.fromkeys(others, Fate.FAILED if options.survived else Fate.SURVIVED)
    if len(others) > 1:  # a usual word for a survivor is not made a failure by naming another
        lettered = {"s", "c"} if "f" in others else set()
        fates |= {code: Fate.SURVIVED for code in others & _SURVIVED if len(code) > 1 or code in lettered}
        if options.survived and others & _FAILED - {"f"}:
            fates |= dict.fromkeys(others & _PASSED, Fate.SURVIVED)
    fates |= given
    if names_sides(column):  # nor does a unit found failed become an exact failure
        fates |= {code: _SIDES[_side(code)] for code in column.codes if _side(code) in ("left", "interval")}
        fates |= {code: Fate.SURVIVED for code in others if _side(code) == "right"}
    return fates


def how_to_decode(column: Column, options: Options, **also: object) -> str:
    """Advice on saying what a column's codes mean. ``also`` are options that go with it."""
    usual = usual_fates(column, True)
    codes = sorted(column.words, key=lambda code: (not may_mean_survived(code) and code not in MISSING, code))
    if len(codes) == 2 and not column.has_gaps:
        choices = [f"{options.advice(**also, failed=code)} if {shown(code)} is a failure" for code in sorted(codes)]
        return f"Give {', or '.join(choices)}."
    if len(codes) > 2 and any(len(code) > 1 and code in _FAILED for code in codes):
        codes = [code for code in codes if usual.get(code) != Fate.FAILED]
    if len(codes) > 6 and (likely := [code for code in codes if may_mean_survived(code) or code in MISSING]):
        codes = likely  # the rest are dates, remarks or modes
    choices = [options.advice(**also, survived=code) for code in codes[:6]]
    return (
        f"Name each code that marks a survivor, as in {listed(choices, 'or')}, and all of them if there are several; "
        "any unknown code is then a failure at the time given."
    )


def fates_of(table: Table, column: Column, role: str, stated: Mapping[str, Fate], options: Options) -> dict[str, Fate]:
    """What each value of a status column means. ``stated`` is what the file's own legend says."""
    if options.has_codes:
        fates = _given_fates(column, options)
        _account_for_failures(table, column, fates, options)
    else:
        fates = usual_fates(column, role == "event") | dict(stated)
        if not column.codes <= fates.keys() and (modes := _modes(column)):
            fates |= dict.fromkeys(modes, Fate.FAILED)
            _account_for_modes(table, column, modes, options)
    for cell in dict.fromkeys(column.cells):
        if word(cell) not in fates:
            row = table.rows[column.cells.index(cell)]
            if word(cell) in MISSING:
                raise DataError(f"row {row}: {_missing(column, cell, row, options)}")
            raise DataError(f"row {row}: {_unknown(table, column, cell, options)}")
    return fates


def _account_for_failures(table: Table, column: Column, fates: Mapping[str, Fate], options: Options) -> None:
    """Say which codes became failures by not being named as survivors, and warn of any that sounds like one."""
    failures = sorted(code for code, fate in fates.items() if fate == Fate.FAILED)
    if not options.survived or len(failures) < 2:
        return
    table.sheet.notes.append(f"{listed(map(shown, failures))} are failures")
    unnamed = [code for code in failures if options.failed is None or code != word(options.failed)]
    if doubtful := [code for code in unnamed if may_mean_survived(code) or code in MISSING]:
        table.sheet.warnings.append(
            f"In column {column.label}, {listed(map(shown, doubtful))} went among the failures. If that is wrong, give "
            f"{options.advice(survived=doubtful)} as well; if it is right, {options.advice(failed=doubtful[0])}."
        )


def _account_for_modes(table: Table, column: Column, modes: set[str], options: Options) -> None:
    [survivor] = column.codes - modes
    failures = listed(map(shown, sorted(modes)))
    table.sheet.notes.append(f"{failures} are failures")
    if survivor not in _CENSORED and not column.tokens & names.CAUSE:
        table.sheet.warnings.append(
            f"In column {column.label}, only {shown(survivor)} was taken as a survivor, and {failures} as failures. "
            + how_to_decode(column, options)
        )


def _missing(column: Column, cell: Cell, row: int, options: Options) -> str:
    """What to do about an empty status."""
    advice = f"Fill it in, or give {options.advice(skip=row)} if the row is no unit."
    if len(column.codes) == 1 or not column.codes <= usual_fates(column, True).keys():
        advice += f" If it marks a survivor, give {options.advice(survived=word(cell))}."
    if len(column.codes) == 1:
        advice += f" If it marks a failure, give {options.advice(survived=min(column.codes))}."
    return f"the status in column {column.label} is missing. {advice}"


def _unknown(table: Table, column: Column, cell: Cell, options: Options) -> str:
    """What to do about a status that is not one of the usual codes."""
    status = f"the status {shown(cell)} in column {column.label}"
    if is_number(cell) and column.codes & (_FAILED | _SURVIVED) and table.sheet.delimiter == ",":
        return f"{status} is not known. If a comma lies inside the number before it, put that number in quotation marks"
    cause = "is ambiguous: codes 1/2 are used both ways" if column.codes <= {"1", "2"} else "is not known"
    if options.columns.keys() & {"event", "censored"}:
        return f"{status} {cause}. {how_to_decode(column, options)}"

    selector = table.selector(column)
    may_count = column.is_whole and len(column.codes) > 2
    may_be_codes = not may_count or all(len(code) == 1 or code in ("99", "999") for code in column.codes)
    advice = [how_to_decode(column, options)] if may_be_codes else []
    if may_count and column.role.name == "censored":
        advice.append(f"If the column counts survivors, {TWO_ROWS}.")
    elif may_count:
        advice.append(f"If the column counts the failures at each time, give {options.advice(count=selector)}.")
    advice.append(f"If it is no status, give {options.advice(ignore=selector)}.")
    return f"{status} {cause}. {' '.join(advice)}"
