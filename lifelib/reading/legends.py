"""What a file says that its status codes mean, in the header or anywhere around the table."""

import re

from lifelib.reading.cells import FALSE, TRUE, quoted, shown
from lifelib.reading.statuses import FAILED, SURVIVED, Meanings, how_to_decode, meaning_of, usual_meanings
from lifelib.reading.table import Column, Table

_PHRASE = r"[^\W\d][^,;=:()|/\d]{0,60}"
_MEANS = r"=+>?|->|[:→–—-]|\b(?:is|if|for|means|stands for|represents|indicates|denotes|marks)\b"
_IS_CODED = r"[=:(]|\b(?:coded(?: as)?|marked|as|(?:have|has|with) (?:status|code|event|value))\b"
_MORE = r"(?i)[(\[](not?[)\]]|.*(fail|cens|susp|surviv|alive|dead|running))|^(?=.*\b[01]\b)(.*?\b[^\W\d]+\b){3}"

Legend = list[tuple[str, str]]  #: each code, and the words that explain it


def _legend_in(text: str, codes: set[str], is_about_them: bool) -> Legend:
    """The codes that a text explains, in whichever order of code and meaning explains more of them.

    Unless the text is known to be about them, it must explain two, or be as plain as ``0 = failed``.
    """
    code = rf"(?<![\w.'/])['\"]?({'|'.join(map(re.escape, codes))})['\"]?(?![\w/]|[.,]\d)"
    text = re.sub(r"[\s_]+", " ", text[:1000].casefold())
    text = re.sub(r"\bzeros?\b", "0", re.sub(r"\bones?\b(?= ?[=:])", "1", text))
    forward = re.findall(rf"{code} ?({_MEANS}) ?(?=['\"]?({_PHRASE}))", text)
    backward = [match[::-1] for match in re.findall(rf"\b({_PHRASE}?) ?({_IS_CODED}) ?{code}", text)]
    bare = re.findall(rf"{code} ()\(?(?=({_PHRASE}))", text)
    found = max(forward, backward, bare, key=lambda matches: len({match[0] for match in matches}))
    # "Test 1 - rev 0" explains nothing, but "1 failed, 0 running" does.
    is_about_them |= len({match[0] for match in found}) > 1 and not re.search(r"\b(rev|test|lot) \d", text)
    is_about_them |= found is forward and bool(re.match(rf"\W*{code}", text))
    loose = "[:–—-]" if found is forward else ".{0,2}"
    return [(key, words.strip()) for key, link, words in found if is_about_them or not re.fullmatch(loose, link)]


def _legend_around(table: Table, column: Column, codes: set[str]) -> tuple[Legend, str]:
    """What comments, titles, other sheets and unused cells say of this column, and the first text that says it."""
    texts, others = [row.text for row in table.remarks], ["$^"]
    for other in table.unused:
        if other.codes.isdisjoint(codes):
            texts += [text[:1000] for text in (other.name, *sorted(other.codes)[:20]) if "=" in text]
        elif len(other.name) > 1:
            others.append(re.escape(other.name))
    own = re.escape(column.name) or "$^"
    about_others = re.compile(rf"(?i)\b(?:{'|'.join(others)})\b.*?(?={own}|$)")
    legend, source = [], ""
    for text in (about_others.sub("", text) for text in texts):
        legend += _legend_in(text, codes, bool(re.search(rf"(?i)\b{own}(?: ?[:(]| code| [01]\b)", text)))
        source = source or (text if legend else "")
    return legend, source


def _understood(legend: Legend, codes: set[str], usual: Meanings) -> Meanings:
    """The meaning of each code by this legend; empty if it is not understood, or at odds with itself."""
    stated: Meanings = {}
    for code, words in legend:
        meaning = usual[words] if words in TRUE | FALSE else meaning_of(words)  # as in "failed (1 = no)"
        if meaning is not None and stated.setdefault(code, meaning) != meaning:
            return {}
    if len(codes) == 2 and len(stated) == 1:
        stated = dict.fromkeys(codes, SURVIVED if FAILED in stated.values() else FAILED) | stated
    return stated if len(set(stated.values())) > 1 or len(codes) == 1 else {}


def stated_meanings(table: Table, column: Column, role: str) -> Meanings:
    """What the file's legend says of this column's codes. One that is unclear, or at odds with usage, is warned of."""
    codes = {code for code in column.codes if len(code) <= 3 or code in TRUE | FALSE}
    if table.given_codes or not 0 < len(codes) <= 10:
        return {}
    if codes < {"0", "1"}:
        codes = {"0", "1"}
    in_header = _legend_in(column.name, codes, True)
    legend, source = (in_header, column.name) if in_header else _legend_around(table, column, codes)
    usual = usual_meanings(column, role)
    stated = _understood(legend, codes, usual)
    meanings = usual | stated
    # With no legend, a name may still have words that reverse it: "event (censored)", "failed/running 0/1".
    has_more = re.search(_MORE, column.name[:500]) and column.is_flags
    says_more = has_more and meaning_of(column.name) != usual["1"]
    is_reversed = codes <= usual.keys() and meanings != usual
    taken = f"the failures in column {column.label} are {quoted(c for c in codes if meanings.get(c) == FAILED)}"
    if is_reversed and in_header:
        table.note(f"by the header, {taken}")
    elif column.codes <= meanings.keys() and (is_reversed or (not stated and (legend or says_more))):
        trouble = "was followed, against the usual coding" if stated else "was not understood"
        table.warn(
            f"The file has the legend {shown(source or column.name, 80)}, which {trouble}: {taken}. To settle that, "
            f"{how_to_decode(table, column)}."
        )
        return meanings
    return stated
