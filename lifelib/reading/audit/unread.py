"""Would reading another column change the answer? It could be a unit, a status, an end, an entry, a count or a time."""

import re

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import names, statuses
from lifelib.reading.audit.reading import Doubts, Reading
from lifelib.reading.cells import CLOCK, DURATION, MOMENT, UNSAVED, is_number, quoted, word
from lifelib.reading.columns import could_be_life, how_to_pair, in_order, rise_together
from lifelib.reading.table import Column

#: Codes that stand apart from the others of a column, as that of a survivor would.
_APART = (
    r"(?<!\S)(0|-\d|9+)(?!\S)"
    r"|\b(no|not|ok|okay|good|fine|sound|healthy|normal|active|intact|end|test|use|service|field|spare|nff|pm)\b"
    r"|schedul|planned|prevent|overhaul|remov|ongoing|complet|terminat|abort|stop|time.?out|undamaged|serviceable"
    r"|installed"
)
_FAILURE = r"fail|broke|crack|worn|wear|leak|burst|fractur|ruptur|fatigue|seiz|short|defect|fault|corrective"
_TAG = r"(?i).*\d|(.* )?[a-e]$"  #: such as L1 or Rig B, and no word


def formula(reading: Reading, column: Column) -> Doubts:
    """Formulas with no saved value could be anything."""
    if word(UNSAVED) in column.words and not column.is_covariate:
        yield "may matter, but has formulas with no saved value. If so, open the workbook in a spreadsheet and save it"


def unit(reading: Reading, column: Column) -> Doubts:
    """A column that holds several units of time; or one called a unit, after a time whose name gives none."""
    units = {names.UNITS.get(code.rstrip(".")) for code in column.codes}
    is_named = "unit" in column.hints and column.position == reading.time.position + 1
    varies = len(units - {None}) > 1 or (is_named and None in units and not column.mostly(_TAG))
    if varies and 1 < len(column.codes) <= 6 and not reading.time.tokens & names.UNITS.keys():
        doubt = f"may be the unit of each time, and it varies: {quoted(column.codes)}. If so, convert them to one unit"
        if is_named and None not in units:
            raise DataError(reading.about(column, doubt))
        yield doubt


def spill(reading: Reading, column: Column) -> Doubts:
    """In some rows, and those with the most cells, the column after the time holds what could be its thousands."""
    time = reading.time
    if reading.delimiter == "," and column.position == time.position + 1:
        widest = max(len(row.cells) for row in reading.body)
        rows = zip(reading.body, time.cells, column.cells, strict=False)
        joined = [f"{start},{end}" for row, start, end in rows if len(row.cells) == widest and is_number(end)]
        pattern = r"\d+,\d+" if "note" in column.hints else r"\d{1,3},\d{3}(\.\d+)?"
        is_odd = len(joined) < len(reading.body) or ",0" in "".join(joined)
        if joined and is_odd and all(re.fullmatch(pattern, text) for text in joined):
            yield f"may hold part of a time split by a comma, as in {joined[0]}. If so, put those in quotation marks"


def is_surely_status(column: Column) -> bool:
    """Whether it holds the usual codes; or is named as a status, and has two values or gaps."""
    has_two = len(column.codes) == 2 and "mode" not in column.tokens and column.role != "maybe count"
    by_name = "status" in column.hints and (has_two or (column.has_gaps and not column.is_varied))
    by_values = statuses.resembles_status(column) and not column.is_covariate
    return len(column.words) > 1 and not column.in_index and (by_name or by_values)


def _may_be_status(reading: Reading, column: Column) -> bool:
    """Whether a column has two values, or a few with a gap or a code that stands apart or cannot be judged."""
    values, text = len(column.words), " ".join(column.codes)
    if any(map(statuses.may_mean_survived, column.codes)):
        return True
    if column.mostly(MOMENT):  # a date of failure is empty for a survivor
        return column.has_gaps
    if column.is_covariate and (values != 2 or column.tokens <= names.COVARIATES):
        return False
    is_few = 1 < values <= min(8, len(column.cells) * (1 if column.has_gaps else 0.7))
    if not is_few or (column.is_numeric and not re.fullmatch(r"(-?(\d|99+)\b ?)+", text)):
        return False
    is_clear = column.mostly(_TAG) or (reading.in_english and re.fullmatch("[ -~]*[a-z]{2}[ -~]*", text))
    is_named = "cause" not in column.hints and (column.hints & {"ending", "status"} or re.search(_FAILURE, text))
    return bool(values == 2 or column.has_gaps or re.search(_APART, text) or is_named or not is_clear)


def status(reading: Reading, column: Column) -> Doubts:
    """A status, where the table has no other; or a plain one that disagrees with the one that was used."""
    if reading.has_status:
        is_plain = statuses.is_status_words(column) or (statuses.sides(column) and statuses.is_likely_status(column))
        said = map(statuses.usual_meanings(column).get, map(word, column.cells))
        is_other = is_plain and len(column.codes) > 1 and not reading.has_ends
        if is_other and any(code not in (None, failed) for code, failed in zip(said, reading.failed, strict=False)):
            yield f"may be the right status, and is not the one used. If so, give {reading.advice(event=column)}"
    elif (is_sure := is_surely_status(column)) or _may_be_status(reading, column):
        advice = f"it holds {quoted(column.words)}. If so, {statuses.how_to_decode(reading, column, event=column)}"
        if is_sure and not reading.has_ends:
            raise DataError(reading.about(column, f"looks like a status: {advice}"))
        yield f"may be a status, though every unit was taken as a failure: {advice}"


def upper_end(reading: Reading, column: Column) -> Doubts:
    """A column never below the time that rises with it or is open in places; with a status, just for the survivors."""
    time, closed = reading.time, np.isfinite(column.numbers)
    is_other = column.is_covariate or "survivors" in column.hints or (column.is_serial and not time.is_serial)
    if reading.has_ends or is_other or not in_order(time, column):
        return
    if (not reading.has_status or all(closed == reading.failed)) and (not all(closed) or rise_together(time, column)):
        below = [c for c in reading.suspects if not (c.is_covariate or c.is_serial) and in_order(c, column)]
        lower = max([time, *below], key=lambda c: np.median(c.finite))  # the time may be an age at entry
        if lower in below:
            reading.suspects.remove(lower)
        yield (
            f"is never below {lower.label}. If it holds more lives, put them under those. "
            f"Or give {how_to_pair(reading, lower, column)}"
        )


def entry(reading: Reading, column: Column) -> Doubts:
    """A column that is below the time, but for slips, and is named as an entry, or comes near it or rises with it."""
    ages, time, late = column.numbers, reading.time, column.numbers > 0
    above, share = np.mean(ages > reading.times), np.median((ages / reading.times)[late])
    if column.is_named_entry:  # the time may count from the entry, and another column hold their sum
        time = next((c for c in reading.suspects[:20] if np.median(abs(c.numbers - ages - reading.times)) < 1e-6), time)
        is_entry = above < 0.4 or time is not reading.time
    else:
        is_near = share > 0.25 and len(set(ages[late])) > min(sum(late) / 2, 12) > 1
        is_like = 0.1 < share < 1 and column.hints <= {"time"} and (is_near or rise_together(column, time))
        is_other = column.is_serial or column.tokens & names.COVARIATES - {"age"}
        is_entry = above <= 0.1 * column.is_varied and not is_other and ("entry" in column.hints or is_like)
    if is_entry and any(late) and np.mean(ages < 0) < 0.1 and not (reading.has("entry") or column.is_row_number):
        advice = reading.advice(entry=column) if reading.has_ends else how_to_pair(reading, column, time)
        yield f"may hold ages at entry, and a fit that ignores them overstates life. Give {advice}"


def looks_like_counts(reading: Reading, column: Column) -> bool:
    """Counts go with rows that do not repeat. They are large for survivors, or fill a life table, or are mostly small.

    Where every value recurs, they are the codes of groups.
    """
    values, failed = column.numbers, reading.failed
    distinct = len(set(zip(reading.times, failed, strict=True)))
    if distinct < max(3, 0.8 * len(values)) or column.has_gaps or column.is_serial:
        return False
    if np.median(values[~failed]) > 2 * max(values[failed], default=np.inf) and 0 < min(values) <= 3:
        return True
    is_life_table = reading.has_ends or len(set(np.diff(reading.times).round(9))) <= len(values) / 3
    are_small = reading.has_status <= min(values) <= 10 and (
        values.mean() > 1.2 * np.median(values) or not reading.in_english
    )
    is_code = column.is_covariate or column.is_flags or column.hints & {"kind", "time"}
    return 1 in column.words.values() and not is_code and (is_life_table or are_small)


def count(reading: Reading, column: Column) -> Doubts:
    """A count, unless the table has one and has survivors; or a running total, which makes the rows no units."""
    if "total" in column.hints and column.is_numeric and not (reading.has_status or column.is_covariate):
        yield "may be a running total or share. If so, write the failures in each interval, as lower, upper, count"
    is_measure = "hz" in column.tokens or (column.tokens & {"weight", "wt"} and all(column.finite > 10))
    is_idle = column.codes == {"1"} or column.is_row_number or (reading.has("count") and reading.has_status)
    is_named = column.role == "maybe count" or "count" in column.hints
    if reading.has("count") and not column.is_covariate:  # so many failed, of so many tested
        is_named |= in_order(column, reading.roles["count"])
    if (
        column.is_whole
        and not (is_measure or is_idle or column.in_index)
        and (is_named or looks_like_counts(reading, column))
    ):
        doubt = f"may be a count. If so, {statuses.how_to_count(reading, column, reading.has_status)}"
        if column.role == "maybe count" and not reading.has("count"):
            raise DataError(reading.about(column, doubt))
        yield doubt


def life(reading: Reading, column: Column) -> Doubts:
    """The life itself: a column named as one too, or any that could be it where the time's own name is not plain."""
    is_named = "time" in column.role and "other time" not in column.hints
    if reading.time.name.casefold() == "time":  # only a plain word competes with that
        is_named = is_named and column.role == "time" and column.tokens != {"t"}
    if reading.time_was_guessed and (is_named or not reading.time_is_plain):
        if column.mostly(DURATION) or (column.mostly(CLOCK) and not is_named):
            yield f"may be the time, in place of {reading.time.label}. If so, convert its durations to numbers"
        if column.name and could_be_life(column):
            yield f"may be the time, in place of {reading.time.label}. If so, give {reading.advice(time=column)}"


def more_lives(reading: Reading, column: Column) -> Doubts:
    """Numbers named for survivors; or like the times, in a table with no status or under no name to their right."""
    is_alike = 0.1 <= np.median(column.finite) / np.median(reading.times) <= 10 and could_be_life(column)
    if column.name:
        is_more = not reading.has_status and (
            (is_alike and reading.time_was_guessed) or ("survivors" in column.hints and column.is_quantity)
        )
    else:
        is_more = is_alike and column.position > reading.time.position
    if is_more and not (column.is_covariate or reading.has_ends):
        yield "may hold more lives. If so, put all the times in one column, with a status beside it"


#: In the order in which they claim a column.
CHECKS = (formula, unit, spill, status, upper_end, entry, count, life, more_lives)
