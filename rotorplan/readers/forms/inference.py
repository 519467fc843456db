"""What the sheet's own arithmetic says of figures whose labels are vague or not known.

A figure that equals 9549·G·m/n is the allowance, whatever it is called. Arithmetic only ever names a figure that
has no clear label. It never changes a figure, and never overrules a label, so it cannot excuse a wrong one.
"""

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress

from rotorplan.job.units import factors
from rotorplan.readers.drafts import Log, Unsaved
from rotorplan.readers.forms.statements import FormEntry
from rotorplan.readers.forms.text.planes import EACH_PLANE, WHOLE_ROTOR
from rotorplan.readers.values.numbers import CellError, decimal_marks, doubtful_mark, quantity
from rotorplan.readers.vocabulary.form_words import Concept

SERVICE_SPEEDS = ("top speed", "service speed", "rated speed")
GRADE_MEANINGS = ("required grade", "grade", "achieved grade")
ROUNDING = 0.02
"""Two figures within this share of each other are the same figure."""
MAINS_HZ = 60
"""A drive that is fed at a higher frequency may turn faster than its rated speed."""
API_GRADE = 6350 / 1000 * 2 * math.pi / 60
"""The grade in mm/s that gives API's 6350·W/N."""


def is_same(first: float | None, second: float | None) -> bool:
    """Whether two figures differ by no more than rounding."""
    return first is not None and second is not None and math.isclose(first, second, rel_tol=ROUNDING)


def _with(entries: Iterable[FormEntry], *meanings: str) -> list[FormEntry]:
    return [entry for entry in entries if entry.meaning in meanings]


def _sizes(entries: Iterable[FormEntry], *meanings: str) -> list[float]:
    return [entry.size for entry in _with(entries, *meanings) if entry.size]


class Arithmetic:
    """The figures of one rotor. `is_api` says that its allowance is API's and needs no grade."""

    def __init__(self, entries: Sequence[FormEntry], log: Log, is_api: bool) -> None:
        self.entries, self.log, self.is_api = entries, log, is_api
        self.decimal = ""

    def read_numbers(self) -> None:
        """Find the form's decimal mark, and with it the number of each entry.

        Where no figure shows the mark, a reading of `1.250` counts if the form's allowance then adds up.
        """
        figures = [
            e for e in self.entries if isinstance(e.raw, str) and e.meaning not in (*GRADE_MEANINGS, "other")
        ]
        figures = [
            e for e in figures if re.fullmatch(r"[-+−]?[0-9][0-9.,' ]*", e.raw) and (e.unit or e.plane)
        ]
        marks = {self.log.decimal} if self.log.decimal else decimal_marks(entry.raw for entry in figures)
        doubtful = {doubtful_mark(entry.raw) for entry in figures if entry.dimension != "speed"} - {""}
        if len(marks) != 1 and doubtful:
            marks = {mark for mark in ".," if self._adds_up(mark)}
        if len(marks) != 1 and len(doubtful) == 1:
            # The mark in a grade is weak evidence. It may show that a figure is large, and not that it is small.
            in_grades = decimal_marks(entry.raw for entry in _with(self.entries, *GRADE_MEANINGS))
            is_small = all(
                e.unit in ("oz", "ozin", "in", "g")
                for e in figures
                if doubtful_mark(e.raw) and e.dimension != "speed"
            )
            marks = in_grades if in_grades != doubtful or is_small else set()
        self._use(marks.pop() if len(marks) == 1 else "")

    def _use(self, decimal: str) -> None:
        self.decimal = decimal
        for entry in self.entries:
            entry.number = None
            if isinstance(entry.raw, float):
                entry.number = entry.raw
            elif isinstance(entry.raw, str) and not isinstance(entry.raw, Unsaved):
                mark = doubtful_mark(entry.raw)
                is_speed = mark and entry.unit != "hz" and "speed" in entry.meaning + entry.dimension
                with suppress(CellError):
                    entry.number = quantity(entry.raw, {".": ",", ",": "."}[mark] if is_speed else decimal)[0]

    def _adds_up(self, decimal: str) -> bool:
        self._use(decimal)
        speeds = _sizes(self.entries, *SERVICE_SPEEDS) or _sizes(self.entries, "speed")
        allowance, stated = self.allowance_gmm(max(speeds, default=None)), self._stated_total_gmm()
        return allowance is not None and stated is not None and 0.05 < stated / allowance < 20

    def allowance_gmm(self, speed_rpm: float | None, mass_kg: float | None = None) -> float | None:
        """U = 1000·G·m/ω for the whole rotor, or None if the form lacks one of the three."""
        grades = [API_GRADE] if self.is_api else _sizes(self.entries, *GRADE_MEANINGS)
        masses = [
            self._kilograms(entry) for entry in _with(self.entries, "rotor.mass_kg", "mass") if entry.size
        ]
        loads = [self._kilograms(entry) for entry in _with(self.entries, "load") if entry.size]
        mass_kg = mass_kg or next(iter(masses), sum(loads))
        if not (grades and mass_kg and speed_rpm):
            return None
        return 1000 * grades[0] * mass_kg / (speed_rpm / factors("rpm")["rads"])

    @staticmethod
    def _kilograms(entry: FormEntry) -> float:
        assert entry.size is not None
        return entry.size / 1000 if entry.dimension == "mass" else entry.size

    def unbalance_gmm(self, entry: FormEntry) -> float | None:
        """An entry's figure as an unbalance. A mass needs the radius of its plane."""
        if entry.dimension != "mass" or entry.size is None:
            return entry.size
        radii = [
            e
            for e in _with(self.entries, "radius")
            if e.plane in (entry.plane, "", EACH_PLANE) or not entry.plane
        ]
        return entry.size * radii[0].size if radii and radii[0].size else None

    def _total_gmm(self, figures: Sequence[FormEntry]) -> float | None:
        """What some limits allow the whole rotor."""
        sizes = {entry.plane: gmm for entry in figures if (gmm := self.unbalance_gmm(entry))}
        for name, times in ((WHOLE_ROTOR, 1), (EACH_PLANE, 2), ("", 1)):
            if name in sizes:
                return times * sizes[name]
        return sum(sizes.values()) if sizes else None

    def _stated_total_gmm(self) -> float | None:
        return self._total_gmm(_with(self.entries, "limit"))

    def settle_masses(self) -> None:
        """A bare `Weight` is the rotor's if no other mass is. Of several, the lightest must fit the allowance."""
        vague = [e for e in _with(self.entries, "mass") if e.size] or _with(self.entries, "mass")
        if not _with(self.entries, "rotor.mass_kg"):
            vague = vague or _with(self.entries, "gross mass")
            heavy = [entry for entry in vague if entry.unit in ("kg", "lb", "kgf")] or vague
            named = [entry for entry in heavy if entry.label.says(Concept.MASS)] or heavy
            is_one = all(is_same(entry.size, named[0].size) for entry in named[1:])
            is_one |= (
                len({re.sub("[0-9.,]", "", entry.row_name or entry.text) for entry in named}) == 1
            )  # One label, stated twice.
            lightest = sorted((entry for entry in named if entry.size), key=self._kilograms)[:1]
            speed = max(_sizes(self.entries, *SERVICE_SPEEDS, "speed"), default=None)
            allowance = self.allowance_gmm(speed, self._kilograms(lightest[0])) if lightest else None
            fits = any(
                is_same(allowance, times * total)
                for total in filter(None, [self._stated_total_gmm()])
                for times in (1, 2)
            )
            for entry in named if is_one else lightest if fits else ():
                entry.meaning = "rotor.mass_kg"
        for entry in _with(self.entries, "mass"):
            # A second bare weight that is lighter than the rotor's may be the true one.
            is_bare = (
                entry.label.is_known and entry.label.concepts == {Concept.MASS} and entry.unit in ("kg", "lb")
            )
            stated = _sizes(self.entries, "rotor.mass_kg")
            if is_bare and entry.size and stated and entry.size < (1 - ROUNDING) * min(stated):
                entry.meaning = "unreadable"
        for entry in _with(self.entries, "mass", "gross mass"):
            entry.meaning = (
                "other" if entry.unit not in ("g", "oz") or entry.label.says(Concept.MASS) else "unbalance"
            )

    def settle_radii(self) -> None:
        """A form in grams needs a radius. A length is the radius if it turns a limit in grams into the allowance."""
        in_grams = [e for e in _with(self.entries, "limit", "residual") if e.dimension == "mass" and e.size]
        if not in_grams or _with(self.entries, "radius", "diameter"):
            return
        lengths = [e for e in _with(self.entries, "length") if e.size and e.dimension == "length"]
        allowance = self.allowance_gmm(max(_sizes(self.entries, *SERVICE_SPEEDS), default=None))
        products = [e.size for e in _with(self.entries, "limit", "residual") if e.dimension == "unbalance"]
        products += [allowance / 2] if allowance else []
        for length in (length for length in lengths if not length.label.says(Concept.DIAMETER)):
            grams = [e.size for e in in_grams if e.size and length.plane in (e.plane, "", EACH_PLANE)]
            if length.size and any(is_same(g * length.size, gmm) for g in grams for gmm in products):
                length.meaning = "radius"
                self.log.note(
                    length.place, "this length fits the figures in grams, so it was read as their radius."
                )
            elif length.plane:
                length.meaning = "unreadable"

    def settle_speeds(self) -> None:
        """A bare `Speed` is the one of the two speeds that the form does not name elsewhere."""
        vague = {entry: size for entry in _with(self.entries, "speed") if (size := entry.size)}
        for entry in sorted(vague, key=vague.__getitem__, reverse=True):
            assert entry.size is not None
            service = _sizes(self.entries, *SERVICE_SPEEDS)
            balancing = _sizes(self.entries, "rotor.balancing_speed_rpm")
            balancing += [s.size for step in _with(self.entries, "step") for s in step.raw.speeds if s.size]
            if any(is_same(entry.size, known) for known in service or ()) or (
                service and any(is_same(entry.size, known) for known in balancing)
            ):
                entry.meaning = "other"
            elif service and not balancing and entry.size < min(service):
                entry.meaning = "rotor.balancing_speed_rpm"
            elif not service and self._is_service_speed(entry.size, [*balancing, *_sizes(vague, "speed")]):
                entry.meaning = "service speed"
                self.log.warn(entry.place, f"the speed of {entry.size:g} rpm was taken as the service speed.")
        highest = max(_sizes(self.entries, *SERVICE_SPEEDS), default=math.inf)
        for entry in _with(self.entries, "rotor.balancing_speed_rpm")[1:]:
            if entry.size and entry.size > (1 + ROUNDING) * highest:
                entry.meaning = "speed"
        for entry in _with(self.entries, "frequency"):
            entry.meaning = "speed" if entry.number and entry.number > MAINS_HZ else "other"

    def _is_service_speed(self, speed_rpm: float, speeds: Sequence[float]) -> bool:
        """It is, if the form has a lower speed too, or if its limits are not those of a higher speed."""
        if any(other < (1 - ROUNDING) * speed_rpm for other in speeds):
            return True
        if _with(self.entries, "rotor.balancing_speed_rpm"):
            return False
        allowance = self.allowance_gmm(speed_rpm)
        stated = self._stated_total_gmm() or self._total_gmm(self._matching(allowance))
        return (
            allowance is not None
            and stated is not None
            and (stated > 0.9 * allowance or is_same(2 * stated, allowance))
        )

    def _lines(self) -> list[list[FormEntry]]:
        """The unbalances with no clear label, grouped by the label that they share."""
        lines: dict[tuple[object, ...], list[FormEntry]] = {}
        for entry in _with(self.entries, "unbalance"):
            across = entry.row_name if not entry.heading else entry.heading
            lines.setdefault((entry.spot[0], across, entry.unit, entry.label.concepts), []).append(entry)
        return list(lines.values())

    def _matching(self, allowance_gmm: float | None) -> list[FormEntry]:
        """The unlabelled figures that are the allowance, its half, or its shares."""
        found = []
        for line in self._lines() if allowance_gmm else ():
            sizes = [self.unbalance_gmm(entry) for entry in line]
            wholes = [self._total_gmm(line), *sizes, *(2 * size for size in sizes if size)]
            is_even = all(is_same(size, sizes[0]) for size in sizes)
            if not any(entry.angle for entry in line) and any(
                is_same(whole, allowance_gmm) for whole in (wholes if is_even else wholes[:1])
            ):
                found += line
        return found

    def settle_unbalances(self) -> None:
        """Name the unbalances that no label names, and the plane of a limit that names none."""
        allowance = self.allowance_gmm(max(_sizes(self.entries, *SERVICE_SPEEDS), default=None))
        for entry in self._matching(allowance):
            if not entry.label.is_known or not entry.label.says(Concept.UNBALANCE):
                entry.meaning = "limit"
                self.log.note(
                    entry.place, "this figure equals the allowance or its share, so it was read as a limit."
                )
        for entry in _with(self.entries, "unbalance"):
            alike = (e for e in _with(self.entries, "limit", "residual", "initial") if e.plane == entry.plane)
            if any(
                e.dimension != entry.dimension and is_same(self.unbalance_gmm(e), self.unbalance_gmm(entry))
                for e in alike
            ):
                entry.meaning = "other"  # The same figure in another unit.
        self._find_residuals()
        self._find_judged_figures()
        self._find_initial()
        planes = {entry.plane for entry in _with(self.entries, "residual")} - {"", WHOLE_ROTOR}
        for entry in _with(self.entries, "limit"):
            gmm = self.unbalance_gmm(entry)
            if not entry.plane and gmm and len(planes) == 2 and is_same(2 * gmm, allowance):
                entry.plane = EACH_PLANE
                self.log.note(
                    entry.place, "this limit is half the allowance, so it was read as that of each plane."
                )
        if planes:
            self._question_strays()

    def _question_strays(self) -> None:
        """Beside the figures of the planes, one that names no plane is understood only if it repeats them."""
        for meaning in ("residual", "limit"):
            placed = [e for e in _with(self.entries, meaning) if e.plane not in ("", WHOLE_ROTOR)]
            sizes = [gmm for entry in placed if (gmm := self.unbalance_gmm(entry))]
            for entry in (e for e in _with(self.entries, meaning) if not e.plane and sizes):
                gmm = self.unbalance_gmm(entry)
                if any(is_same(gmm, size) for size in sizes):
                    entry.meaning = "other"
                elif meaning == "residual" and not is_same(gmm, sum(sizes)):
                    entry.meaning = "unbalance"
        last = max(entry.spot[:2] for entry in _with(self.entries, "residual"))
        for entry in _with(self.entries, "initial"):
            if entry.spot[:2] > last and entry.label.says(Concept.OTHER_DATE, Concept.ACHIEVED):
                entry.meaning = "unbalance"  # As in "checked before shipment".

    def _find_judged_figures(self) -> None:
        """On a form with limits and a verdict, the only other unbalance of each plane is the one that was judged."""
        figures = _with(self.entries, "unbalance")
        planes = [entry.plane for entry in figures]
        if not figures or _with(self.entries, "residual") or not _with(self.entries, "verdict"):
            return
        if all(planes) and len(set(planes)) == len(planes) and _with(self.entries, "limit"):
            for entry in figures:
                entry.meaning = "residual"
            self.log.warn(
                figures[0].place, "these figures were taken as the residual unbalance, by their position."
            )

    def _find_initial(self) -> None:
        """Where the limits are named, a line of larger unbalances just before the residuals is the initial one."""
        residuals = {entry.plane: entry for entry in _with(self.entries, "residual") if entry.plane}
        if len(residuals) < 2 or _with(self.entries, "initial") or not _with(self.entries, "limit"):
            return

        def comes_before(entry: FormEntry) -> bool:
            after = residuals.get(entry.plane)
            if not (
                after and after.size and entry.size and entry.unit == after.unit and entry.size > after.size
            ):
                return False
            page, rows, columns = (later - own for later, own in zip(after.spot, entry.spot, strict=True))
            return not page and ((not rows and columns > 0) or 0 < rows <= 3)

        found = [entry for entry in _with(self.entries, "unbalance") if comes_before(entry)]
        if sorted(entry.plane for entry in found) == sorted(residuals):
            for entry in found:
                entry.meaning = "initial"
            self.log.warn(
                found[0].place, "these figures were taken as the initial unbalance, by their position."
            )

    def _find_residuals(self) -> None:
        """With no residual named, the last line of unbalances is one if it is called an unbalance, or has a verdict."""
        lines = self._lines()
        if not lines or _with(self.entries, "residual"):
            return
        *earlier, last = lines
        is_named = all(
            entry.label.is_known and (entry.plane or entry.label.says(Concept.UNBALANCE)) for entry in last
        )
        judged = {entry.plane for entry in _with(self.entries, "verdict")}
        starts = _with(self.entries, "initial") or (earlier[-1] if earlier else [])
        is_reduced = bool(starts) and all(
            any(
                s.plane == e.plane and s.unit == e.unit and s.size and e.size and s.size > e.size
                for s in starts
            )
            for e in last
        )
        is_judged = all(entry.angle or entry.plane in judged or "" in judged for entry in last)
        if (is_named and not earlier) or (is_reduced and is_judged and _with(self.entries, "limit")):
            for entry in last:
                entry.meaning = "residual"
            for entry in starts:
                entry.meaning = "initial"
            if not is_named:
                self.log.warn(
                    last[0].place, "these figures were taken as the residual unbalance, by their position."
                )

    def settle_worksheet(self) -> None:
        """The lines in which a residual unbalance worksheet works out its result repeat what its readings say."""
        readings = _with(self.entries, "check point")
        for entry in _with(self.entries, "unbalance", "limit", "residual", "") if readings else ():
            is_named = entry.label.says(Concept.LIMIT, Concept.RESIDUAL, Concept.ACHIEVED, Concept.REQUIRED)
            if entry.unit in ("", readings[0].unit) and not is_named:
                entry.meaning = "other"
