"""What a column's name says about its role."""

import re

from lifelib.data.reading.cells import Cell

_TIME = {"time", "times", "t", "life", "lives", "lifetime", "lifetimes", "ttf", "age", "duration", "futime", "runtime"}
_TIME |= {"hours", "hour", "hrs", "hr", "h", "minutes", "seconds", "days", "weeks", "months", "years", "cycles"}
_TIME |= {
    "kilocycles",
    "miles",
    "mileage",
    "km",
    "revolutions",
    "zeit",
    "stunden",
    "durée",
    "heures",
    "tiempo",
    "horas",
}
_TIME |= {"odometer", "nf"}
_FILLER = {"of", "in", "is", "or", "flag", "indicator", "code", "bound", "limit", "interval", "operating", "test"}
_EVENT = {
    "event",
    "events",
    "status",
    "state",
    "failed",
    "failure",
    "fail",
    "dead",
    "death",
    "died",
    "observed",
    "delta",
}
_CENSORED = {"censored", "censor", "censoring", "suspended", "suspension", "survived", "survivor", "running", "alive"}
_COUNT = {"count", "counts", "qty", "quantity", "freq", "frequency", "n", "anzahl"}
_LOWER, _UPPER = {"lower", "left", "from", "low"}, {"upper", "right", "to", "high"}
_LABELS = {"id", "no", "serial", "index", "unit", "item", "specimen", "sample", "row", "unnamed"}
_MAYBE_COUNT = {"number", "num", "units", "weight", "weights", "failures", "survivors", "suspensions", "pcs", "pieces"}
_STATUS_HINT = _EVENT | _CENSORED | {"cens", "result", "outcome", "condition", "ausfall", "ausgefallen"}


def _tokens(text: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()))


def hints_at_status(name: str) -> bool:
    """Whether any word of a name is about failing or surviving."""
    return bool(_tokens(name) & _STATUS_HINT)


def role_of(name: Cell) -> tuple[str, bool]:
    """The role that a name suggests (empty if none), and whether the name says nothing else."""
    text = str(name)
    tokens = _tokens(re.sub(r"[(\[].*?[)\]]", " ", text))
    rest, timed = tokens - _TIME - _FILLER, tokens & _TIME
    for role, words, end in (("lower", _LOWER, "start"), ("upper", _UPPER, "end")):
        if rest and (rest <= words or (rest == {end} and "interval" in tokens)):
            return role, True
    if rest in ({"last", "inspected"}, {"last", "inspection"}):
        return "lower", True
    if timed or (tokens & {"cycle"} and tokens & _COUNT):
        return "time", rest <= {"to", "failure", "survival"}
    if rest & _CENSORED and rest <= _CENSORED | {"right", "status"}:
        return "censored", True
    if rest and rest <= _EVENT:
        return "event", True
    if (rest & _COUNT and rest <= _COUNT | {"unit", "units"}) or rest in (
        {"number", "units"},
        {"no", "units"},
        {"number", "state"},
    ):
        return "count", True
    counting = rest & (_COUNT | {"number", "no", "num"}) and rest & (
        _MAYBE_COUNT - {"number", "num"} | _EVENT | _CENSORED
    )
    if counting or (rest and rest <= _MAYBE_COUNT) or rest == {"group", "size"} or text == "#":
        return "maybe count", False
    if _tokens(text) & _TIME:  # a unit in brackets
        return "time", not tokens
    return ("label", False) if rest & _LABELS or not text else ("", False)
