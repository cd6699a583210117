"""What a column's name says about its role."""

import re

from lifelib.reading.cells import Cell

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
_MAYBE_COUNT = {"number", "num", "units", "weight", "weights", "failures", "survivors", "suspensions"}


def role_of(name: Cell) -> tuple[str, bool]:
    """The role that a name suggests (empty if none), and whether the name says nothing else."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).casefold()
    tokens = set(re.findall(r"[^\W\d_]+", re.sub(r"[(\[].*?[)\]]", " ", text)))
    rest, timed = tokens - _TIME - _FILLER, tokens & _TIME
    for role, words, end in (("lower", _LOWER, "start"), ("upper", _UPPER, "end")):
        if rest and (rest <= words or (rest == {end} and "interval" in tokens)):
            return role, True
    if timed or (tokens & {"cycle"} and tokens & _COUNT):
        return "time", rest <= {"to", "failure", "survival"}
    if rest & _CENSORED and rest <= _CENSORED | {"right", "status"}:
        return "censored", True
    if rest and rest <= _EVENT:
        return "event", True
    if (rest & _COUNT and rest <= _COUNT | {"unit", "units"}) or rest in ({"number", "units"}, {"number", "state"}):
        return "count", True
    if rest and rest <= _MAYBE_COUNT:
        return "maybe count", False
    if set(re.findall(r"[^\W\d_]+", text)) & _TIME:  # a unit in brackets
        return "time", not tokens
    return ("label", False) if rest & _LABELS or not text else ("", False)
