"""What a file says that its status codes mean, in the header or anywhere around the table."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from lifelib.reading import statuses
from lifelib.reading.cells import shown
from lifelib.reading.options import Options
from lifelib.reading.statuses import Fate
from lifelib.reading.table import Column, Table

_PHRASE = r"[^\W\d][^,;=:()|/\d]{0,60}"
_MEANS = r"=+>?|->|[:→–—-]|\b(?:is|if|for|means|stands for|represents|indicates|denotes|marks)\b"
_IS_CODED = r"[=:(]|\b(?:coded(?: as)?|marked|as|(?:have|has|with) (?:status|code|event|value))\b"


class Entry(NamedTuple):
    """One code of a legend."""

    code: str
    meaning: str
    explicit: bool  #: written in a way that is rarely anything but a legend, such as ``0 = failed``
    source: str


def _entries(text: str, codes: Collection[str]) -> list[Entry]:
    """The codes that a text explains, in whichever order of code and meaning explains more of them."""
    code = rf"(?<![\w.'/])['\"]?({'|'.join(map(re.escape, codes))})['\"]?(?![\w/]|[.,]\d)"
    folded = " ".join(text[:2000].casefold().replace("_", " ").split())
    folded = re.sub(r"\bzeros?\b", "0", re.sub(r"\bones?\b(?= ?[=:])", "1", folded))
    starts_with_code = bool(re.match(rf"\W*{code}", folded))
    forward = [
        Entry(found, meaning, starts_with_code or link not in ":-–—", text)
        for found, link, meaning in re.findall(rf"{code} ?({_MEANS}) ?(?=['\"]?({_PHRASE}))", folded)
    ]
    backward = [
        Entry(found, meaning, len(link) > 2, text)
        for meaning, link, found in re.findall(rf"\b({_PHRASE}?) ?({_IS_CODED}) ?{code}", folded)
    ]
    bare = [Entry(found, meaning, False, text) for found, meaning in re.findall(rf"{code} \(?(?=({_PHRASE}))", folded)]
    return max(forward, backward, bare, key=lambda entries: len({entry.code for entry in entries}))


def _entries_around(table: Table, column: Column, unused: Iterable[Column], codes: Collection[str]) -> list[Entry]:
    """Entries in comments, titles, other sheets and unused cells that may be about this column."""
    texts = [aside.text for aside in table.sheet.nearest_asides()]
    others = []
    for other in unused:
        if other.codes.isdisjoint(codes):
            texts += [text for text in (other.name, *sorted(other.codes)[:20]) if "=" in text]
        elif len(other.name) > 1:
            others.append(re.escape(other.name))
    own = re.escape(column.name) if column.name else "$^"
    entries = []
    for text in texts:
        if others:  # leave out what is said of another column with such codes
            text = re.sub(rf"\b(?:{'|'.join(others)})\b.*?(?={own}|$)", "", text[:2000], flags=re.IGNORECASE)
        found = _entries(text, codes)
        names_column = bool(re.search(rf"\b{own}(?: ?[:(]| code| [01]\b)", text[:2000], re.IGNORECASE))
        # "Test 1 - rev 0" explains nothing, but "1 failed, 0 running" does.
        has_two_codes = len({entry.code for entry in found}) > 1 and not re.search(r"(?i)\b(rev|test|lot) \d", text)
        entries += [entry for entry in found if entry.explicit or names_column or has_two_codes]
    return entries


def _understood(entries: list[Entry], codes: Collection[str], role: str) -> dict[str, Fate]:
    """The fate of each code by these entries; empty if they are not understood, or disagree."""
    stated: dict[str, Fate] = {}
    for entry in entries:
        fate = statuses.fate_in(entry.meaning)
        if (yes := statuses.truth(entry.meaning.strip())) is not None:
            fate = Fate.FAILED if yes == (role == "event") else Fate.SURVIVED
        if fate is not None and stated.setdefault(entry.code, fate) != fate:
            return {}
    if len(codes) == 2 and len(stated) == 1:
        [(code, fate)] = stated.items()
        stated |= {other: Fate.SURVIVED if fate == Fate.FAILED else Fate.FAILED for other in codes if other != code}
    return stated if len(set(stated.values())) > 1 or len(codes) == 1 else {}


def _says_more(column: Column, role: str) -> bool:
    """Whether the name of a yes-or-no column, in which no legend was found, has words that could reverse it."""
    in_brackets = " ".join(re.findall(r"[(\[](.*?)[)\]]", column.name[:500]))
    usual = Fate.FAILED if role == "event" else Fate.SURVIVED
    is_opposed = statuses.fate_in(in_brackets) not in (None, usual) or in_brackets.casefold() in ("no", "not")
    has_codes = bool(re.search(r"\b[01]\b", column.name)) and len(column.tokens) > 2
    return statuses.is_flags(column) and (is_opposed or (has_codes and statuses.fate_in(column.name) != usual))


def stated_fates(
    table: Table, column: Column, role: str, unused: Iterable[Column], options: Options
) -> dict[str, Fate]:
    """What the file's legend says of this column's codes. One that is unclear, or at odds with usage, is warned of."""
    codes = {code for code in column.codes if len(code) <= 3 or statuses.truth(code) is not None}
    if codes and codes <= {"0", "1"}:
        codes = {"0", "1"}
    if options.has_codes or not 0 < len(codes) <= 10:
        return {}
    in_header = _entries(column.name, codes)
    entries = in_header or _entries_around(table, column, unused, codes)
    stated = _understood(entries, codes, role)
    usual = statuses.usual_fates(column, role == "event")
    fates = usual | stated
    if not column.codes <= fates.keys():
        return stated  # the column will be refused, with its own advice

    failures = [shown(code) for code in sorted(column.codes) if fates[code] == Fate.FAILED]
    taken = f"{' and '.join(failures) or 'no code'} was taken as a failure"
    is_reversed = codes <= usual.keys() and any(usual[code] != fate for code, fate in stated.items())
    if not stated and (entries or _says_more(column, role)):
        trouble = "which was not understood"
    elif is_reversed and not in_header:
        trouble = "which was followed, against the usual coding"
    else:
        if is_reversed:
            table.sheet.notes.append(f"by the header, {taken}")
        return stated
    table.sheet.warnings.append(
        f"The file has the legend {shown(entries[0].source if entries else column.name, 80)}, {trouble}: in column "
        f"{column.label}, {taken}. {statuses.how_to_decode(column, options)}"
    )
    return fates
