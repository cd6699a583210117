"""What a file says that its status codes mean, in the header or anywhere around the table."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

from lifelib.data.reading import statuses
from lifelib.data.reading.cells import shown
from lifelib.data.reading.options import Options
from lifelib.data.reading.statuses import Fate
from lifelib.data.reading.table import Column, Table

_PHRASE = r"[^\W\d][^,;=:()|/\d]{0,60}"
_MEANS = r"=+>?|->|[:→–—-]|\b(?:is|if|for|means|indicates|denotes|marks)\b"
_IS_CODED = r"[=:(]|\b(?:coded(?: as)?|marked|as)\b"


class Entry(NamedTuple):
    """One line of a legend."""

    code: str
    meaning: str
    explicit: bool  #: written as ``code = meaning``, which is rarely anything but a legend
    source: str


def _entries(text: str, codes: Collection[str]) -> list[Entry]:
    """The codes that a text explains, in whichever order of code and meaning explains more of them."""
    code = rf"(?<![\w.'/])['\"]?({'|'.join(map(re.escape, codes))})['\"]?(?![\w/]|[.,]\d)"
    folded = " ".join(text[:2000].casefold().split())
    forward = [
        Entry(found, meaning, link not in ":-–—", text)
        for found, link, meaning in re.findall(rf"{code} ?({_MEANS}) ?(?=['\"]?({_PHRASE}))", folded)
    ]
    backward = [
        Entry(found, meaning, "coded" in link, text)
        for meaning, link, found in re.findall(rf"\b({_PHRASE}?) ?({_IS_CODED}) ?{code}", folded)
    ]
    bare = [Entry(found, meaning, False, text) for found, meaning in re.findall(rf"{code} \(?(?=({_PHRASE}))", folded)]
    return max(forward, backward, bare, key=lambda entries: len({entry.code for entry in entries}))


def _entries_around(table: Table, column: Column, unused: Iterable[Column], codes: Collection[str]) -> list[Entry]:
    """Entries in comments, titles, other sheets and unused cells that may be about this column."""
    texts = [aside.text for aside in table.sheet.nearest_asides()]
    others = []
    for other in unused:
        if not other.codes & set(codes):
            texts += [text for text in (other.name, *other.codes) if "=" in text]
        elif len(other.name) > 1:
            others.append(re.escape(other.name))
    own = re.escape(column.name) if column.name else "$"
    entries = []
    for text in texts:
        if others:  # leave out what is said of another column with such codes
            text = re.sub(rf"\b(?:{'|'.join(others)})\b.*?(?={own}|$)", "", text[:2000], flags=re.IGNORECASE)
        named = bool(column.name) and bool(re.search(rf"\b{own} ?[:(]", text[:2000], re.IGNORECASE))
        entries += [entry._replace(explicit=entry.explicit or named) for entry in _entries(text, codes)]
    covers_two = len({entry.code for entry in entries if entry.code.isdigit()}) > 1
    return [entry for entry in entries if entry.explicit or (covers_two and not re.match(r"\w+ \d", entry.source))]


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


def stated_fates(
    table: Table, column: Column, role: str, unused: Iterable[Column], options: Options
) -> dict[str, Fate]:
    """What the file's legend says of this column's codes. One that is unclear, or at odds with usage, is warned of."""
    codes = {"0", "1"} if column.codes <= {"0", "1"} else {code for code in column.codes if len(code) <= 3}
    if options.has_codes or not codes or len(codes) > 10:
        return {}
    in_header = _entries(column.name, codes)
    entries = in_header or _entries_around(table, column, unused, codes)
    stated = _understood(entries, codes, role)
    usual = statuses.usual_fates(column, role == "event")
    if not column.codes <= (usual | stated).keys():
        return stated  # the column will be refused, with its own advice

    garbled = not in_header and re.search(r"\b[01]\b", column.name) and statuses.fate_in(column.name) is not Fate.FAILED
    garbled = garbled and len(column.tokens) > 2
    reversed_usage = codes <= usual.keys() and any(usual[code] != fate for code, fate in stated.items())
    if (entries and not stated) or garbled:
        trouble = "which was not understood"
    elif reversed_usage and not in_header:
        trouble = "which was followed, against the usual coding"
    else:
        trouble = ""
    failures = [code for code in sorted(column.codes) if (usual | stated)[code] == Fate.FAILED]
    taken = f"{' and '.join(map(shown, failures)) or 'no code'} was taken as a failure"
    if trouble:
        source = shown(entries[0].source if entries else column.name, 80)
        table.sheet.warnings.append(
            f"The file has the legend {source}, {trouble}: in column {column.label}, {taken}. "
            + statuses.how_to_decode(column, options)
        )
    elif reversed_usage:
        table.sheet.notes.append(f"by the header, {taken}")
    return stated or (usual if entries else {})
