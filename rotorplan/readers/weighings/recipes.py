"""How a part's mass or moment follows from the columns of its list.

Every column with the dimension of a weighing must be explained: as a repeat, a mean, a gross, tare or net weight,
a deviation, a constant, or the same value in another unit. A column that is not explained is a question.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, permutations
from statistics import fmean, median

from rotorplan.job.errors import Place, Remedy, listing
from rotorplan.job.units import factors
from rotorplan.readers.drafts import Log
from rotorplan.readers.headers.weighing import DIRECT, Role
from rotorplan.readers.layouts.table_regions import PARTS
from rotorplan.readers.values.numbers import CellError, quantity
from rotorplan.readers.vocabulary import words
from rotorplan.readers.weighings.columns import ListColumn
from rotorplan.readers.weighings.facts import Fact
from rotorplan.readers.weighings.repeats import are_repeats

Values = Sequence[float | None]
NOUNS = {
    "mass_g": "mass",
    "moment_gmm": "moment weight",
    "tangential_gmm": "tangential moment",
    "axial_gmm": "axial moment",
}


@dataclass
class Recipe:
    """value = mean(repeats) - tare + nominal. If the sheet has a column with that result, it is `stated`."""

    target: str
    repeats: list[ListColumn]
    tare: ListColumn | float | None = None
    nominal: ListColumn | float | None = None
    stated: ListColumn | None = None
    replacement: ListColumn | None = None
    """A later weighing of some parts, which replaces the first."""
    facts: list[Fact] = field(default_factory=list)

    @property
    def columns(self) -> list[ListColumn]:
        others = (self.tare, self.nominal, self.stated, self.replacement)
        return [*self.repeats, *(column for column in others if isinstance(column, ListColumn))]


def role(column: ListColumn) -> Role | None:
    return column.weighing.role if column.weighing else None


def by_line(columns: Sequence[ListColumn]) -> list[list[float]]:
    """The filled values of each line."""
    return [[v for v in line if v is not None] for line in zip(*(c.values() for c in columns), strict=True)]


def _means(columns: Sequence[ListColumn]) -> Values:
    return [fmean(values) if values else None for values in by_line(columns)]


def _combined(first: Values, second: Values, sign: int) -> Values:
    return [None if a is None or b is None else a + sign * b for a, b in zip(first, second, strict=True)]


def _agree(first: Values, second: Values, tolerance: float) -> bool:
    """Whether two columns are equal on most lines. The lines where they are not are asked about later."""
    differences = [abs(d) for d in _combined(first, second, -1) if d is not None]
    return bool(differences) and sum(d <= tolerance * 1.001 for d in differences) >= 0.75 * len(differences)


def _is_constant(column: ListColumn) -> bool:
    return len(column.figures()) > 2 and len(set(column.figures())) == 1


def _follows_from(column: ListColumn, source: ListColumn) -> str:
    """How a column is calculated from another one; empty if it is not."""
    rounding, own, other = (column.step() + source.step()) / 2, column.values(), source.values()
    if column.factor() != source.factor() and column.step() >= source.step() and _agree(own, other, rounding):
        return f"It is {source.label} in another unit."
    offsets = [d for d in _combined(other, own, -1) if d is not None]
    is_small = column.level() < 0.2 * source.level()
    if is_small and len(offsets) > 2 and _agree(offsets, [median(offsets)] * len(offsets), rounding):
        return f"It is the deviation of {source.label} from a constant."
    running = list(accumulate(value or 0.0 for value in other))
    if len(running) > 2 and _agree(own, running, 2 * rounding):
        return f"It is the running total of {source.label}."
    return ""


def _without_derived(columns: list[ListColumn]) -> list[ListColumn]:
    """The columns that are not constants, and are not calculated from one of the others."""
    for column in columns:
        if _is_constant(column) and not all(map(_is_constant, columns)):
            column.reason = "It is the same for every part, and so it cannot change the balance."
    for column, source in permutations(columns[:12], 2):
        if column.reason is None and source.reason is None:
            column.reason = _follows_from(column, source) or None
    left = [column for column in columns if column.reason is None]
    for column in left if len(left) > 2 else ():
        others = [other for other in left if other.level() > 10 * column.level()]
        ranges = [max(values) - min(values) if values else None for values in by_line(others)]
        if len(others) > 1 and _agree([v and abs(v) for v in column.values()], ranges, column.step()):
            column.reason = "It is the range of the repeated weighings."
    return [column for column in left if column.reason is None]


def _stem(column: ListColumn) -> str:
    return re.sub(r"\b(\d+|[a-h]|i+|st|nd|rd|th)\b| ", "", words.folded(column.header))


def _stated_mean(columns: Sequence[ListColumn]) -> ListColumn | None:
    for column in sorted(columns, key=lambda column: role(column) != "mean") if len(columns) > 2 else ():
        others = [other for other in columns if other is not column]
        stands_out = role(column) == "mean" or all(_stem(other) != _stem(column) for other in others)
        is_uncalculated = role(column) == "mean" and not column.figures()
        if is_uncalculated or (stands_out and _agree(column.values(), _means(others), column.step() / 2)):
            return column
    return None


class RecipeFinder:
    """Finds the recipe for one quantity of one list. Where it has to ask, it returns None."""

    def __init__(
        self, target: str, columns: Sequence[ListColumn], facts: Sequence[Fact], place: Place, log: Log
    ) -> None:
        self.target, self.facts, self.place, self.log = target, facts, place, log
        self.noun, self.unit = NOUNS[target], PARTS.columns[target].unit
        self.columns = [column for column in columns if column.weighing and column.weighing.target == target]
        self.is_named = any(column.is_named for column in self.columns)

    def _with_role(self, *roles: Role) -> list[ListColumn]:
        found = [column for column in self.columns if role(column) in roles and column.filled]
        if roles[0] in (*DIRECT, "gross", "deviation") and self.is_named:
            return [column for column in found if column.is_named]
        return [column for column in found if column.figures()] or found

    def find(self) -> Recipe | None:
        direct, gross, deviations = (
            self._with_role(*roles) for roles in (DIRECT, ("gross",), ("deviation",))
        )
        if direct and not any(column.figures() for column in direct) and (gross or deviations):
            direct = []  # Formulas that were never calculated, whose inputs are here.
        if len(direct) == 1 and self._holds_deviations(direct[0]):
            direct, deviations = [], direct
        if direct:
            return self._direct(direct, gross)
        if gross:
            return self._from_gross(gross)
        if deviations:
            return self._from_deviations(deviations)
        empty = [column for column in self.columns if role(column) in DIRECT]
        return Recipe(self.target, empty[:1]) if empty else None

    def _holds_deviations(self, column: ListColumn) -> bool:
        """No part weighs less than nothing, so a column with several negative values holds deviations."""
        figures = column.figures()
        is_signed = sum(value < 0 for value in figures) >= max(2, len(figures) / 8)
        return is_signed and PARTS.columns[self.target].positive

    def _repeated(self, columns: list[ListColumn]) -> Recipe | None:
        """One column, or several that are repeats of one weighing, perhaps with their mean."""
        columns = _without_derived(columns) if len(columns) > 1 else columns
        stated = _stated_mean(columns)
        repeats = [column for column in columns if column is not stated]
        if len(repeats) == 1:
            return Recipe(self.target, repeats)
        is_other_state = any(words.says(column.header, words.OTHER_STATE) for column in repeats)
        step, lines = max(column.step() for column in repeats), by_line(repeats)
        is_same = all(max(values) - min(values) <= 2.001 * step for values in lines if values)
        is_alike = are_repeats(
            lines, step, role(repeats[0]) == "deviation" or self.target not in NOUNS_OF_SIZE
        )
        if self.is_named or (is_alike and (is_same or not is_other_state)):
            return Recipe(self.target, repeats, stated=stated)
        return self._ask_which(repeats, stated)

    def _ask_which(self, rivals: list[ListColumn], stated: ListColumn | None = None) -> Recipe | None:
        fullest = max(len(column.filled) for column in rivals)
        full = [column for column in rivals if len(column.filled) > 0.8 * fullest]
        choices = {}
        if max(column.level() for column in rivals) < 1.1 * min(column.level() for column in rivals):
            choices["mean"] = "use their mean"
            if len(full) == 1 and len(rivals) == 2:
                choices["replace"] = f"let the later weighing replace {full[0].label} where there is one"
        heaviest = max(column.level() for column in full)
        remedies = [
            Remedy(
                f"read {column.label} as the {self.noun}",
                "columns",
                self.target,
                column.header or column.label,
            )
            for column in full
            if column.level() > heaviest / 1000
        ]
        names = listing(column.label for column in rivals)
        message = f"each of {names} could be the {self.noun}, and they are not repeats of one weighing."
        answer = self.log.ask(self.place, f"{self.noun} columns", message, choices, *remedies)
        if answer == "replace":
            return Recipe(
                self.target, full, replacement=next(column for column in rivals if column not in full)
            )
        return Recipe(self.target, rivals, stated=stated) if answer else None

    def _direct(self, direct: list[ListColumn], gross: list[ListColumn]) -> Recipe | None:
        tare = next(iter(self._with_role("tare")), None)
        if gross and tare:
            net = _combined(_means(gross), tare.values(), -1)
            stated = next((c for c in direct if _agree(c.values(), net, c.step() + tare.step() / 2)), None)
            if stated is None:
                return self._ask_which([*direct, *gross])
            if len(direct) == 1:
                return Recipe(self.target, gross, tare=tare, stated=stated)
        elif gross and not all(
            role(column) == "net" or column.level() < gross[0].level() for column in direct
        ):
            return self._ask_which([*direct, *gross])
        recipe = self._repeated(direct)
        if recipe is None or gross or role(recipe.repeats[0]) == "net":
            return recipe
        weighing = recipe.repeats[0]
        if tare and tare.level() < weighing.level():
            message = (
                f"there is a tare in {tare.label}, and {weighing.label} does not say whether it is included."
            )
            choices = {"included": "subtract the tare", "subtracted": "use the weighings as they are"}
            answer = self.log.ask(self.place, "tare", message, choices)
            return (answer and replace(recipe, tare=tare if answer == "included" else None)) or None
        common = self._fact("tare", weighing)
        if common and 0 < common[1] < weighing.level():
            self.log.warn(
                common[0].place, f"this tare was taken to be subtracted from {weighing.label} already."
            )
        return recipe

    def _fact(self, kind: str, beside: ListColumn) -> tuple[Fact, float] | None:
        """The nearest labelled figure of a kind, in the unit of the parts table."""
        assumed = beside.weighing.unit if beside.weighing and kind == "tare" else ""
        for fact in (fact for fact in self.facts if fact.kind == kind):
            if (value := fact.converted(self.unit, assumed)) is not None:
                return fact, value
        return None

    def _constant(self, kind: Role, recipe: Recipe) -> ListColumn | float | None:
        """The tare or the nominal value: from the user's answer, a column, a labelled figure or the spec."""
        beside = recipe.repeats[0]
        if (answer := self.log.answer(kind)) and (value := _typed(answer, self.unit)) is not None:
            self.log.note(self.place, f"the {kind} is {value:g} {self.unit}, as you answered.")
            return value
        if columns := [c for c in self._with_role(kind) if kind == "tare" or c.level() > beside.level()]:
            return columns[0]
        if found := self._fact(kind, beside):
            fact, value = found
            recipe.facts.append(fact)
            if not fact.unit:
                self.log.warn(fact.place, f"the {kind} has no unit, and was read as {value:g} {self.unit}.")
            return value
        nominals = {row.get("nominal_mass_g") for row in self.log.stated_rows}
        if kind == "nominal" and self.target == "mass_g" and len(nominals) == 1:
            return nominals.pop()
        return None

    def _from_gross(self, gross: list[ListColumn]) -> Recipe | None:
        if (recipe := self._repeated(gross)) is None:
            return None
        recipe.tare = self._constant("tare", recipe)
        if recipe.tare is None:
            remedy = Remedy("state the tare, which may be 0", "answers", "VALUE", "tare")
            self.log.question(
                self.place, f"{gross[0].label} is a gross weight, and no tare was found.", remedy
            )
            return None
        return recipe

    def _from_deviations(self, deviations: list[ListColumn]) -> Recipe | None:
        if (recipe := self._repeated(deviations)) is None:
            return None
        recipe.nominal = self._constant("nominal", recipe)
        column = recipe.repeats[0]
        is_percent = column.weighing is not None and column.weighing.unit == "percent"
        is_too_small = (
            isinstance(recipe.nominal, float) and not is_percent and recipe.nominal < 3 * column.level()
        )
        if recipe.nominal is None or (is_too_small and not self.log.answer("nominal")):
            message = f"{column.label} holds deviations, and no nominal {self.noun} that fits them was found."
            remedy = Remedy(f"state the nominal {self.noun} with its unit", "answers", "VALUE", "nominal")
            self.log.question(self.place, message, remedy)
            return None
        return recipe


NOUNS_OF_SIZE = ("mass_g", "moment_gmm")


def _typed(answer: str, unit: str) -> float | None:
    try:
        number, own = quantity(answer, "" if "," in answer else ".")
    except CellError:
        return None
    factor = factors(unit).get(own or unit)
    return None if factor is None else number * factor
