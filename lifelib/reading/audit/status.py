"""Could an unused column say which units failed?"""

import re

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import names, statuses
from lifelib.reading.audit.reading import Reading
from lifelib.reading.cells import CLOCK, DATE, listed, shown, word
from lifelib.reading.table import SAMPLE, Column

_MOST_CODES = 8
_FAILURE = re.compile(
    r"fail|broke|crack|worn|wear|leak|burst|fractur|ruptur|fatigue|seiz|short|defect|fault|corrective"
)
_NO_FAILURE = re.compile(
    r"\b(no|not|ok|okay|good|fine|sound|healthy|normal|active|intact|end|test|use|service|field|spare|nff|pm)\b"
    r"|schedul|planned|prevent|overhaul|remov|ongoing|complet|terminat|abort|stop|time.?out|undamaged|serviceable|installed"
)


def _marks_the_end_of_test(reading: Reading, column: Column) -> bool:
    """Whether one code belongs to just those rows that share the latest time, as the survivors of a test do."""
    is_last = reading.times == reading.times.max()
    codes = np.array([word(cell) for cell in column.cells[:SAMPLE]], object)
    last_codes = set(codes[is_last])
    return 1 < is_last.sum() < len(codes) and len(last_codes) == 1 and last_codes.isdisjoint(codes[~is_last])


def _digits_may_be_codes(column: Column) -> bool:
    """Whether a column of numbers has two codes, or a few with one that stands apart, as 0 or 9 for "no failure"."""
    codes = column.codes
    if codes == {"0", "1"}:
        return True
    if column.is_covariate or column.is_serial or len(codes) == len(column.cells) or len(codes) > 6:
        return False
    if not all(re.fullmatch(r"-?(\d|99+)", code) for code in codes):
        return False
    is_named_so = bool(column.tokens & (names.FATE | names.STATUS_HINTS))
    return is_named_so or len(codes) <= 2 or any(re.fullmatch(r"0|-\d+|9+", code) for code in codes)


def _words_may_be_codes(reading: Reading, column: Column) -> bool:
    """Whether a column of text has two values, or a few that are not known to be harmless."""
    rows, values = len(column.cells), len(column.words)
    if any(map(statuses.may_mean_survived, column.codes)):
        return True
    if column.mostly(DATE) or column.mostly(CLOCK):  # a date of failure is empty for a survivor
        return column.has_gaps
    if column.tokens & names.NOTES:  # only a mark, or one remark made again and again
        return values == 2 and any(len(code) <= 2 or column.words[code] > 1 for code in column.codes)
    if values == 2:
        return rows > 2 and not (column.is_covariate and reading.time is None)
    if values > min(_MOST_CODES, rows if column.has_gaps else 0.7 * rows) or column.is_covariate:
        return False
    is_named_so = column.tokens & (names.FATE | names.STATUS_HINTS) and not column.tokens & names.CAUSE
    if is_named_so or column.has_gaps or any(map(_NO_FAILURE.search, column.codes)):
        return True
    if column.holds_tags:
        return False
    if not reading.is_english(column) or all(len(code) == 1 for code in column.codes):
        return True
    return any(map(_FAILURE.search, column.codes)) and not column.tokens & names.CAUSE


def _is_measurement(column: Column) -> bool:
    return column.is_quantity and len(column.codes) > 2 and column.is_varied


def _likeness(column: Column) -> tuple[bool, bool]:
    """A key that puts the likeliest of several possible statuses last."""
    return bool(column.tokens & names.STATUS_HINTS), bool(re.search("cens|stat|dead|fail", column.name.casefold()))


def _is_almost_surely_status(column: Column) -> bool:
    if len(column.words) == 1 or column.in_index or _is_measurement(column):
        return False
    # A failure mode that is blank for some units is a status too.
    two_valued = len(column.codes) == 2 and "mode" not in column.tokens and column.role.name != "maybe count"
    by_name = bool(column.tokens & names.STATUS_HINTS) and (column.has_gaps or two_valued)
    return by_name or (statuses.resembles_status(column) and not column.is_covariate)


def _may_be_status(reading: Reading, column: Column) -> bool:
    if len(column.words) == 1:
        return statuses.is_flags(column) and not column.is_covariate and column.codes != {"1"}
    if _marks_the_end_of_test(reading, column):
        return True
    if column.is_numeric:
        return _digits_may_be_codes(column) and not column.tokens & names.COUNT_HINTS
    return _words_may_be_codes(reading, column)


def _how_to_use(reading: Reading, column: Column) -> str:
    if statuses.is_flags(column) and not column.has_gaps:
        return (
            f"Give {reading.advice(event=column)} if 1 or yes is a failure, "
            f"or {reading.advice(censored=column)} if it is a survivor."
        )
    if column.words.keys() <= statuses.usual_fates(column, True).keys():
        return f"If it is, give {reading.advice(event=column)}."
    return statuses.how_to_decode(column, reading.options, event=reading.table.selector(column))


def missed(reading: Reading, column: Column) -> str | None:
    """A status, where the table has no other."""
    if reading.has_status or not column.codes or _is_measurement(column):
        return None
    almost_surely = _is_almost_surely_status(column)
    if not almost_surely and not _may_be_status(reading, column):
        return None
    held = listed(map(shown, sorted(column.words)), most=4)
    advice = f"{_how_to_use(reading, column)} If it is no status, give {reading.advice(ignore=column)}."
    if almost_surely and reading.time is not None:
        rivals = [other for other in reading.found.unused if _is_almost_surely_status(other)]
        likeliest = max(rivals, key=_likeness)
        if likeliest is not column:
            return missed(reading, likeliest)
        rivals.remove(column)
        also = f" The status could also be {listed((other.label for other in rivals), 'or')}." if rivals else ""
        raise DataError(f"ambiguous: column {column.label} looks like a status: it holds {held}. {advice}{also}")
    return f"Every unit was taken as a failure, but column {column.label} may be a status: it holds {held}. {advice}"


def _disagrees(reading: Reading, column: Column) -> bool:
    fates = statuses.usual_fates(column, True)
    said = [fates.get(word(cell)) for cell in column.cells[:SAMPLE]]
    if statuses.names_sides(column) and statuses.is_likely_status(column) and reading.data.censoring != "interval":
        return statuses.Fate.LEFT in said or statuses.Fate.INTERVAL in said
    if not statuses.is_status_words(column) or len(column.codes) == 1:
        return False
    pairs = zip(said, reading.failed, strict=True)
    return any(fate is not None and (fate != statuses.Fate.SURVIVED) != failed for fate, failed in pairs)


def second(reading: Reading, column: Column) -> str | None:
    """A status that says more than the one that was used, or something else."""
    if not reading.has_status or not _disagrees(reading, column):
        return None
    return (
        f"Column {column.label} may be a status too, and does not agree with the one that was used. If it is the "
        f"right one, give {reading.advice(event=column)}. {reading.otherwise(column)}"
    )
