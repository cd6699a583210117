"""What a column's name says.

Names come in any language, so no list here is complete. A known name may choose a column, or clear one of suspicion.
A column with an unknown name is judged by its values.
"""

import re
from typing import NamedTuple

from lifelib.reading.cells import Cell


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LIFE = _words("time times t life lives lifetime lifetimes ttf age duration futime runtime odometer nf mileage")
_LIFE_UNITS = _words("hours hour hrs hr h minutes seconds days weeks months years cycles kilocycles miles km")
_LIFE_UNITS |= _words("revolutions")
ENGLISH_TIME = (_LIFE | _LIFE_UNITS) - {"t", "h", "km"} | _words("strength week month day year")
_TIME = _LIFE | _LIFE_UNITS | _words("zeit durée tiempo stunden heures horas")
_FILLER = _words("of in is or flag indicator code bound limit interval operating test")
_OF_LIFE = _words("to failure survival")
_EVENT = _words("event events status state failed failure fail dead death died observed delta")
_CENSORED = _words("censored censor censoring suspended suspension survived survivor running alive")
_COUNT = _words("count counts qty quantity freq frequency n anzahl")
_MAYBE_COUNT = _words("number num units weight weights failures survivors suspensions pcs pieces")
_LABELS = _words("id no nr serial index unit item specimen sample row unnamed")
LOWER, UPPER = _words("lower left from low"), _words("upper right to high")

# Words that raise a suspicion, and never choose a column alone.
CAUSE = _words("mode cause reason mechanism")
FATE = _words("removal fate end ending exit disposition finding action why verdict flag indicator code")
STATUS_HINTS = _EVENT | _CENSORED | _words("cens result outcome condition ausfall ausgefallen")
COUNT_HINTS = (_COUNT | _MAYBE_COUNT | _words("deaths cases returns removals risk tested multiplicity wt")) - {"number"}
SURVIVOR_HINTS = (_CENSORED | _words("cens survivors suspensions withdrawn lost risk tested runouts")) - {"survival"}
ENTRY_HINTS = _words("entry entered enter start begin initial truncation truncated trunc tl since previous prior")
TIME_HINTS = _TIME | _words("week day month year survival followup exit stop end")
UNIT_HINTS = _words("unit units uom einheit unité unidad unidade unità eenheid enhet jednostka birim 单位 単位")
NOTES = _words("note notes comment comments remark remarks description bemerkung kommentar commentaire remarque")
NOTES |= _words("observaciones nota notas 备注 備考")
#: Words that make a time something other than a life.
SIDE_TIMES = _words("repair down downtime idle warranty per setup maintenance dwell hold soak ramp")

#: Names of what describes a unit or its test, and says nothing of its life.
COVARIATES = _LABELS | NOTES | _words("""
    sn part tag name asset device component machine engine motor pump vehicle patient subject model version revision
    lot batch group grp series run replicate trial block supplier vendor manufacturer maker make brand customer
    site plant factory location region country city line station position slot channel bench rig chamber oven lab
    operator technician inspector engineer shift team material alloy design grade colour color coating lubricant
    temperature temp celsius degrees humidity rh voltage volts volt kv current amps power load stress strain force
    torque pressure speed rpm hz amplitude vibration thickness length width height diameter size mass kg mm mpa
    hardness ph dose level cost price age sex gender race treatment arm stage score year
    depth wear duty flow density viscosity resistance concentration ratio rate percent rating rank order sequence
    bmi wtkg kpa psi ksi bar kn nm watts firmware fleet depot zone area room cell lane wafer cavity tool fixture stand
""")  # fmt: skip

_UNITS = {
    "second": "s sec secs second seconds",
    "minute": "min mins minute minutes minuten minutos",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas ore 小时 時間 ч",
    "day": "d day days tag tage jour jours día días dias giorni 天 日",
    "week": "w wk wks week weeks woche wochen semaine semaines semana semanas settimane 周",
    "month": "mo month months monat monate mois mes meses mesi 月",
    "year": "y yr yrs year years jahr jahre an ans año años anos anni 年",
    "cycle": "cyc cycle cycles zyklen ciclos",
    "kilocycle": "kcycles kilocycles",
    "km": "km kms",
    "mile": "mi mile miles",
}
#: The unit of life that each spelling stands for.
UNITS = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}


class Role(NamedTuple):
    """What a name suggests."""

    name: str  #: time, lower, upper, event, censored, left, count, "maybe count", label, or empty
    plain: bool  #: the name says nothing else


def tokens(text: str) -> set[str]:
    """The words of a name, in lower case. ``failTime`` has two, and ``pH`` one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])", " ", text[:500])
    return set(re.findall(r"[^\W\d_]+", spaced.casefold()))


def _end(rest: set[str], words: set[str]) -> str:
    """Which end of an interval the words name, if either."""
    if rest in ({"last", "inspected"}, {"last", "inspection"}):
        return "lower"
    for role, synonyms, of_interval in (("lower", LOWER, "start"), ("upper", UPPER, "end")):
        if rest and (rest <= synonyms or (rest == {of_interval} and "interval" in words)):
            return role
    return ""


def _counts(rest: set[str]) -> bool:
    if rest & _COUNT and rest <= _COUNT | {"unit", "units"}:
        return True
    return rest in ({"number", "units"}, {"no", "units"}, {"number", "state"})


def _may_count(rest: set[str]) -> bool:
    how_many = rest & (_COUNT | {"number", "no", "num"})
    of_what = rest & (_MAYBE_COUNT - {"number", "num"} | _EVENT | _CENSORED)
    return bool(how_many and of_what) or bool(rest and rest <= _MAYBE_COUNT) or rest == {"group", "size"}


def role_of(name: Cell) -> Role:
    """The role that a name suggests."""
    text = str(name)[:500]
    everything = tokens(text)
    words = tokens(re.sub(r"[(\[].*?[)\]]", " ", text))  # brackets hold units and legends
    rest = words - _TIME - _FILLER
    if end := _end(rest, words):
        return Role(end, True)
    if words & _TIME or ("cycle" in words and words & _COUNT):
        return Role("time", rest <= _OF_LIFE)
    if "left" in everything and "right" not in everything and rest - {"left"} in ({"censored"}, {"censor"}, {"cens"}):
        return Role("left", True)
    if rest & _CENSORED and rest <= _CENSORED | {"right", "status"}:
        return Role("censored", True)
    if rest and rest <= _EVENT:
        return Role("event", True)
    if _counts(rest) and "hz" not in everything:
        return Role("count", True)
    if _may_count(rest) or text == "#":
        return Role("maybe count", False)
    if everything & _TIME:
        return Role("time", not words)
    return Role("label" if rest & _LABELS or not text else "", False)
