"""What a column's name says.

Names come in any language, so no list here is complete. A known name may choose a column, or clear one of suspicion.
A column with an unknown name is judged by its values.
"""

import re

from lifelib.reading.cells import Cell


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LIFE = _words("""
    time times life lives lifetime lifetimes ttf age duration futime runtime odometer nf mileage
    hours hour hrs hr minutes seconds days weeks months years cycles kilocycles miles revolutions
""")  # fmt: skip
ENGLISH_TIME = _LIFE | _words("strength week month day year")
_TIME = _LIFE | _words("t h km zeit durée tiempo stunden heures horas")
_FILLER = _words("of in is or flag indicator code bound limit interval operating test")
_EVENT = _words("event events status state failed failure fail dead death died observed delta")
_CENSORED = _words("censored censor censoring suspended suspension survived survivor running alive")
_COUNT = _words("count counts qty quantity freq frequency n anzahl")
_COUNTED = _words("units weight weights failures survivors suspensions pcs pieces")
_LABELS = _words("id no nr serial index unit item specimen sample row unnamed rownames rowname rowid rownum idx obs")
LOWER, UPPER = _words("lower left from low"), _words("upper right to high")
SIDES = LOWER | UPPER | _words("min max")

#: Words that leave a name such as "total hours in service" a plain name for a life.
OF_LIFE = _TIME | _FILLER | _words("to failure survival thousands hundreds millions service first until at run total")
#: Names of a column that says which unit a row is about.
IDS = _words("""
    id no nr number serial sn tag unit system asset equipment machine engine pump vehicle truck bus car aircraft patient
    subject
""")  # fmt: skip

#: Names of what describes a unit or its test, and says nothing of its life.
COVARIATES = _LABELS | _words("""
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

#: Words that raise a suspicion or lift one, and never choose a column alone.
_HINTS = {
    "status": _EVENT | _CENSORED | _words("cens fustat censrec result outcome condition ausfall ausgefallen"),
    "ending": _words("removal fate end ending exit disposition finding action why verdict flag indicator code"),
    "cause": _words("mode cause reason mechanism"),
    "count": _COUNT | _COUNTED | _words("num deaths cases returns removals risk tested multiplicity wt"),
    "survivors": _CENSORED | _words("cens survivors suspensions withdrawn lost risk tested runouts"),
    "total": _words("cumulative cum percent fraction proportion remaining surviving cdf"),
    "entry": _words("entry entered enter start tstart begin initial tl since previous prior"),
    "time": _TIME | _words("week day month year survival followup exit stop tstop end"),
    "other time": _words("age wait repair down downtime idle warranty per setup maintenance dwell hold soak ramp"),
    "no life": _words("cost price temperature temp year date amount"),
    "unit": _words("unit units uom einheit unité unidad unidade unità eenheid enhet jednostka birim 单位 単位"),
    "note": _words("""
        note notes comment comments remark remarks description bemerkung kommentar commentaire remarque observaciones
        nota notas 备注 備考
    """),
}  # fmt: skip

_UNITS = {
    "second": "s sec secs second seconds",
    "minute": "min mins minute minutes minuten minutos",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas ore 小时 時間 ч saat godz godzin uur",
    "day": "d day days tag tage jour jours día días dias giorni 天 日 gün dni dagen dagar дней",
    "week": "w wk wks week weeks woche wochen semaine semaines semana semanas settimane 周 hafta weken veckor",
    "month": "mo month months monat monate mois mes meses mesi 月",
    "year": "y yr yrs year years jahr jahre an ans año años anos anni 年",
    "cycle": "cyc cycle cycles zyklen ciclos",
    "kilocycle": "kcycles kilocycles",
    "km": "km kms",
    "mile": "mi mile miles",
}
#: The unit of life that each spelling stands for.
UNITS = {spelling: unit for unit, spellings in _UNITS.items() for spelling in spellings.split()}


def tokens(text: str) -> set[str]:
    """The words of a name, in lower case. ``failTime`` has two, and ``pH`` one."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[a-z]{2})(?=[A-Z])", " ", text[:500])
    return set(re.findall(r"[^\W\d_]+", spaced.casefold()))


def role_of(name: Cell) -> str:
    """What a name suggests: time, lower, upper, event, censored, left, count, label, or nothing.

    "maybe time" and "maybe count" are names that say something else too.
    """
    text = str(name)[:500]
    everything = tokens(text)
    words = tokens(re.sub(r"[(\[].*?[)\]]", " ", text))  # brackets hold units and legends
    rest = words - _TIME - _FILLER
    phrase = " ".join(sorted(rest | (words & {"interval"})))

    if (rest and rest <= LOWER) or re.fullmatch("inspect(ed|ion) last|interval start", phrase):
        return "lower"
    if (rest and rest <= UPPER) or phrase == "end interval":
        return "upper"
    if words & _TIME or ("cycle" in words and words & _COUNT):
        return "time" if rest <= _words("to failure survival") else "maybe time"
    if "left" in everything and "right" not in everything and re.fullmatch("cens(or|ored)?( left)?", phrase):
        return "left"
    if rest & _CENSORED and rest <= _CENSORED | {"right", "status"}:
        return "censored"
    if rest and rest <= _EVENT:
        return "event"
    is_count = rest & _COUNT and rest <= _COUNT | _words("unit units") and "hz" not in everything
    if is_count or re.fullmatch("(no|number) units|number state", phrase):
        return "count"
    counts_something = rest & (_COUNT | _words("number num no")) and rest & (_COUNTED | _EVENT | _CENSORED)
    if counts_something or (rest and rest <= _COUNTED | {"number", "num"}) or phrase == "group size" or text == "#":
        return "maybe count"
    if everything & _TIME:
        return "maybe time" if words else "time"
    return "label" if rest & _LABELS or not text else ""


def is_plain(name: Cell) -> bool:
    """Whether a name gives a role, and says nothing else."""
    return role_of(name) in _words("time lower upper event censored left count")


def hints_of(name: str) -> set[str]:
    """What the words of a name hint at."""
    words = tokens(name.replace("%", " percent ").replace("time", " time"))  # as in survtime
    return {hint for hint in _HINTS if words & _HINTS[hint]}
