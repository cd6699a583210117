"""Which column holds what. The caller's word comes first, then names, then values; a tie is refused."""

from itertools import permutations

import numpy as np

from lifelib.errors import DataError
from lifelib.reading import names, statuses
from lifelib.reading.cells import OPEN_END, listed, shown, word
from lifelib.reading.options import Options, Selector
from lifelib.reading.table import Column, Table

Roles = dict[str, Column]
NO_TRUNCATION = "the data cannot be fitted: left truncation is not supported"


def form_interval(lower: Column, upper: Column) -> bool:
    """Whether two columns could be the ends of intervals: numbers or open ends, in order in every row."""
    if lower.is_serial and upper.is_varied and not upper.is_serial:
        return False
    are_ends = all(column.is_quantity or column.words.keys() <= OPEN_END for column in (lower, upper))
    return are_ends and not (upper.numbers < lower.numbers).any() and bool((upper.numbers > lower.numbers).any())


def are_chained(lower: Column, upper: Column) -> bool:
    """Whether each interval starts where the one before ended."""
    return len(lower.cells) > 2 and lower.cells[1:] == upper.cells[:-1]


def _holding_numbers(columns: list[Column]) -> list[Column]:
    """The columns of bare numbers; failing that, those of numbers with a unit."""
    return [column for column in columns if column.is_numeric] or [column for column in columns if column.is_quantity]


def _numbers_beside(coded: list[Column], columns: list[Column]) -> list[Column]:
    """The columns of a table without a header that can be times or counts. The first may have a unit."""
    numeric = [column for column in columns if column not in coded and column.is_numeric]
    if not numeric:
        return [column for column in columns if column.is_quantity][:1]
    if coded and columns[0].is_quantity and columns[0] not in numeric:
        return [columns[0], *numeric]
    return numeric


def _are_surely_ends(lower: Column, upper: Column) -> bool:
    """Whether two unnamed columns are the ends of intervals: these follow on from each other, or some are open."""
    is_open = not statuses.is_flags(upper) and bool(upper.words.keys() & {"", "inf", "*"})
    return is_open or are_chained(lower, upper)


def _best_named(timed: list[Column]) -> list[Column]:
    """Of columns named as times, the one called just "time", or the only one with a plain name; or else all."""
    if exactly_time := [column for column in timed if column.name.casefold() == "time"]:
        return exactly_time
    lives = [column for column in timed if not column.is_age]
    plain = [column for column in lives if column.role.plain]
    if len(plain) != 1 or (len(plain[0].name) == 1 and len(lives) > 1):  # T may be a temperature
        return timed
    return plain


class Assignment:
    """Gives each role its column, one step at a time."""

    def __init__(self, table: Table, options: Options) -> None:
        self.table, self.options = table, options
        self.roles: Roles = {role: self._find(role, wanted) for role, wanted in options.columns.items()}
        if len(set(self.roles.values())) < len(self.roles):
            raise DataError("one column was named for two roles")
        self._ignored = {self._find("ignore", wanted) for wanted in options.ignore}
        self._filled = [column for column in table.columns if column.name or any(cell != "" for cell in column.cells)]

    @property
    def unused(self) -> list[Column]:
        """The columns that have no role so far, and were not ignored."""
        taken = self._ignored | set(self.roles.values())
        return [column for column in self._filled if column not in taken]

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(role in self.roles for role in roles)

    def advice(self, **columns: Column) -> str:
        """Options that name columns, as the caller types them."""
        return self.options.advice(**{option: self.table.selector(column) for option, column in columns.items()})

    def _find(self, option: str, wanted: Selector) -> Column:
        """The column that the caller means.

        A number may be both a name and a position. A column that has it as its name then comes first, with a warning.
        """
        table = self.table
        named, placed = table.named(wanted), table.at(wanted)
        if len(named) > 1 or not (named or placed):
            how_many = "more than one" if named else "no"
            raise DataError(f"there is {how_many} column {wanted!r}; the columns are {table.labels()}")
        if placed is None or named in ([], [placed]):
            return placed or named[0]
        if any(table.named(other) and not table.at(other) for other in self.options.columns.values()):
            return named[0]  # another of the numbers can only be a name
        chosen, other = (named[0], placed) if named[0].name else (placed, named[0])
        this, that = (self.options.advice(**{option: f"#{column.position}"}) for column in (chosen, other))
        table.sheet.warnings.append(
            f"{wanted!r} is both the name of one column and the position, from 1, of another. The column at position "
            f"{chosen.position} was taken. Write {this} for that one, or {that} for the other."
        )
        return chosen

    def _named(self, role: str) -> list[Column]:
        """The unused columns whose names suggest a role. The index counts only where no column does."""
        found = [column for column in self.unused if column.role.name == role]
        return [column for column in found if not column.in_index] or found

    def _adopt(self, role: str, candidates: list[Column]) -> None:
        """Give the role to the one candidate, if it has no column yet."""
        if role in self.roles or not candidates:
            return
        if len(candidates) > 1:
            raise DataError(
                f"ambiguous: columns {listed(column.label for column in candidates)} could each be the {role}. "
                + self._how_to_choose(role, candidates)
            )
        self.roles[role] = candidates[0]

    def _how_to_choose(self, role: str, candidates: list[Column]) -> str:
        likely = sorted(candidates, key=lambda column: (column.is_covariate, not column.tokens & names.TIME_HINTS))
        choices = listed((self.advice(**{role: column}) for column in likely[:6]), "or")
        if role != "time":
            return f"Give {choices}."
        plausible = [c for c in candidates if not c.is_covariate and not c.tokens & names.COUNT_HINTS]
        pairs = [pair for pair in permutations(plausible[:6], 2) if form_interval(*pair)]
        otherwise = (
            f"If one column is the life, give {choices}. If several hold lives, put those in one column, with a status "
            "beside it. If the life is the difference of two, add it as a column called time."
        )
        if not pairs:
            return otherwise
        lower, upper = max(pairs, key=lambda pair: (are_chained(*pair), pair[1].has_gaps))
        ends = f"If each unit failed between the two, give {self.advice(lower=lower, upper=upper)}."
        if are_chained(lower, upper) or np.isinf(upper.numbers).any():
            return ends
        if self.has("event", "censored") and (upper.numbers > lower.numbers).all():
            ends = ""  # no row has the ends of a survivor
        return f"{ends} If {lower.label} is the age at which watching began, {NO_TRUNCATION}. {otherwise}".lstrip()

    def _by_position(self) -> None:
        """Roles without a header: time[, event][, count], or lower, upper[, event][, count]."""
        columns = [column for column in self.unused if not column.in_index]
        coded = [column for column in columns[1:] if statuses.is_flags(column) or statuses.is_status_words(column)][:1]
        numeric = _numbers_beside(coded, columns)
        starts_with_two_numbers = len(numeric) > 1 and all(status.position > numeric[1].position for status in coded)

        if starts_with_two_numbers and len(numeric) <= 3 and _are_surely_ends(*numeric[:2]):
            self.roles = dict(zip(("lower", "upper", "count"), numeric, strict=False))
            self._role_beside_ends(coded)
        elif len(numeric) == 1 or (len(numeric) == 2 and coded and not starts_with_two_numbers):
            self.roles = dict(zip(("time", "count"), numeric, strict=False))
            self._adopt("event", coded)
        elif not numeric:
            self._adopt("time", columns[:1])
        else:
            first = listed(shown(column.cells[0]) for column in columns)
            decimal = f" If 12,5 is one number, give {self.options.advice(decimal=',')}."
            raise DataError(
                f"row {self.table.rows[0]} ({first}) is ambiguous without a header: the columns are not time, event "
                f"(1/0 or F/S), count. {self._how_to_choose('time', numeric)}"
                + (decimal if self.table.sheet.delimiter == "," and len(columns) == 2 else "")
            )

    def _role_beside_ends(self, coded: list[Column]) -> None:
        """A coded column after interval ends is their status, if it agrees with them. Else 0 and 1 may be counts."""
        for column in coded:
            has_upper_end = np.isfinite(self.roles["upper"].numbers)
            if not column.is_numeric or np.array_equal(column.numbers == 1, has_upper_end):
                self.roles["event"] = column
            elif not self.has("count") and (column.numbers == 1).all():
                self.roles["count"] = column
            else:
                choices = [self.advice(**self.roles | {role: column}) for role in ("count", "censored", "ignore")]
                raise DataError(
                    f"ambiguous without a header: column {column.label} may be a count, a mark on the survivors or "
                    f"neither. In that order, give {listed(choices, 'or')}."
                )

    def _choose_ends(self) -> None:
        """Interval ends: by plain names, or by long ones that differ only in a word such as lower and upper."""
        for role in ("lower", "upper"):
            self._adopt(role, [column for column in self._named(role) if not column.mostly(r"[^\W\d]|\d+[-/]\d+[-/]")])
        if self.has("lower", "upper"):
            return
        lowers = [column for column in self.unused if column.tokens & (names.LOWER | {"min"})]
        uppers = [column for column in self.unused if column.tokens & (names.UPPER | {"max"})]
        for lower in lowers[:20]:
            for upper in uppers[:20]:
                same = lower.tokens - names.LOWER - {"min", "to"} == upper.tokens - names.UPPER - {"max"}
                rivals = [column for column in self._times() if column not in (lower, upper)]
                if same and not rivals and form_interval(lower, upper):
                    self.roles |= {"lower": lower, "upper": upper}
                    return

    def _times(self) -> list[Column]:
        """The columns with the best claim to be the time: by name, or else because they hold numbers."""
        timed = [column for column in self._named("time") if not (column.is_age and (column.numbers < 0).mean() > 0.2)]
        if timed:
            return _best_named(_holding_numbers(timed)) or timed
        free = [column for column in self.unused if column.role.name not in ("label", "count") and not column.in_index]
        return _holding_numbers([column for column in free if not statuses.is_flags(column)])

    def _choose_time(self) -> None:
        if self.has("lower", "upper"):
            timed = [column for column in self._named("time") if not column.is_age and not column.in_index]
            if timed and not self.options.columns.keys() & {"lower", "upper"}:
                ends = {"lower": timed[0], "upper": timed[0]} | {
                    role: column for role, column in self.roles.items() if role in ("lower", "upper")
                }
                raise DataError(
                    f"ambiguous: column {timed[0].label} and the interval ends both give times. Give "
                    f"{self.advice(**ends)} if units failed between inspections, or else {self.advice(time=timed[0])}."
                )
            return
        alone = [column for column in self.table.columns if not column.in_index]
        self._adopt("time", self._times() or (alone if len(alone) == 1 and alone[0] in self.unused else []))

    def _choose_status(self) -> None:
        """A status by the caller's codes or by its values, where no name gave one."""
        if self.options.has_codes:
            code = word(self.options.survived[0] if self.options.survived else self.options.failed or "")
            self._adopt("event", [column for column in self.unused if code in column.words])
        in_words = [column for column in self.unused if statuses.is_status_words(column)]
        likely = [column for column in self.unused if statuses.is_likely_status(column)]
        if self.has("upper"):  # the ends say nearly all, and a column of F alone may be a sex
            self._adopt("event", [column for column in in_words if len(column.codes) > 1])
            self._adopt("event", [column for column in likely if statuses.names_sides(column)])
        else:
            self._adopt("event", in_words)
            called_e = [column for column in self.unused if column.name.casefold() == "e"]  # as in T, E
            self._adopt("event", [column for column in called_e if statuses.is_flags(column)])
            self._adopt("event", likely)

    def _check_times(self) -> None:
        """Refuse unless there is a time or both interval ends."""
        if self.roles.keys() & {"time", "lower", "upper"} in ({"time"}, {"lower", "upper"}):
            return
        if self.has("time"):
            raise DataError("give a column for the time, or for both interval ends, but not for both")
        numeric = [column for column in self.unused if column.is_quantity and not statuses.resembles_status(column)]
        numeric = [column for column in numeric if not (column.role.name == "label" and column.is_serial)]
        if self.has("lower", "upper"):
            role, missing = ("lower", "upper") if self.has("lower") else ("upper", "lower")
            end = self.roles[role]
            choices = [self.advice(**{missing: column}) for column in numeric[:6]]
            choices += [] if role in self.options.columns else [self.advice(time=end)]
        else:
            choices = [self.advice(time=column) for column in numeric[:6]]
        advice = f"Give {listed(choices, 'or')}" if choices else "Add a column that holds each life as a number"
        raise DataError(f"found neither a time column nor both interval ends among {self.table.labels()}. {advice}.")

    def _check_n(self) -> None:
        """Refuse a column called n that may not be the count."""
        column = self.roles.get("count")
        if column is None or "count" in self.options.columns or column.name.casefold() != "n":
            return
        time = self.roles.get("time")
        guessed_time = time is not None and "time" not in self.options.columns and time.role.name != "time"
        if guessed_time or column.is_serial:
            choices = [self.advice(count=column), self.advice(ignore=column), self.advice(time=column)]
            raise DataError(
                f"ambiguous: column {column.label} may be a count, a row number or a life in cycles. In that order, "
                f"give {listed(choices, 'or')}."
            )

    def complete(self) -> None:
        """Fill the roles that the caller left open."""
        if not self.roles and not any(column.name for column in self.table.columns if not column.in_index):
            self._by_position()
        if self.has("censored") and self.roles["censored"].role.name == "left":
            self.roles["left"] = self.roles.pop("censored")
        self._adopt("left", [column for column in self._named("left") if statuses.is_flags(column)])
        if not self.has("event", "censored"):
            self._adopt("event", [column for column in self._named("event") if _could_be_status(column)])
            self._adopt("censored", [column for column in self._named("censored") if _could_be_status(column)])
        self._adopt("count", [column for column in self._named("count") if not column.in_index])
        if not self.has("time"):
            self._choose_ends()
            self._choose_time()
        self._check_times()
        if not self.has("event", "censored"):
            self._choose_status()
        self._check_n()


def _could_be_status(column: Column) -> bool:
    """Whether a column named as a status may be one. An index that is named so must also look it."""
    return not column.in_index or statuses.resembles_status(column)
