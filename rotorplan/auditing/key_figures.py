"""The figures that an audit's report starts with, as the sheet states them and as they are recomputed."""

from collections.abc import Iterator
from dataclasses import dataclass

from rotorplan.auditing.achieved_grade import achieved_grade
from rotorplan.auditing.places import Line, PlaceAllowance
from rotorplan.auditing.rounding import agrees, exceeds, figure
from rotorplan.auditing.sheet import Sheet
from rotorplan.auditing.verdicts import judged, same_place
from rotorplan.job.tables.procedure_sheet import StatedLimit, StatedResidual
from rotorplan.mechanics import body

NOT_STATED = "not stated"


@dataclass(frozen=True, slots=True)
class KeyFigure:
    """One line of the table. Each figure is a text with its unit, and is empty if it does not apply."""

    name: str
    stated: str
    recomputed: str = ""
    remark: str = ""


def key_figures(sheet: Sheet) -> list[KeyFigure]:
    """The mass, speed and grade, and then each place's limit and residual."""
    if not sheet.read.states_something:
        return []
    lines = list(_of_rotor(sheet))
    for residual in sheet.residuals:
        own: list[Line] = [limit for limit in sheet.limits if same_place(sheet, limit, residual)]
        lines += [_limit(sheet, limit) for limit in own or [residual]]
        lines.append(_residual(sheet, residual))
    others = [x for x in sheet.limits if not any(same_place(sheet, x, line) for line in sheet.residuals)]
    return list(dict.fromkeys([*lines, *(_limit(sheet, limit) for limit in others)]))


def _amount(value: float | None, unit: str) -> str:
    return "" if value is None else f"{figure(value)} {unit}"


def _of_rotor(sheet: Sheet) -> Iterator[KeyFigure]:
    rotor, spec = sheet.rotor, sheet.read.spec.rotor

    def remark(column: str, form: str) -> str:
        """The other values that the sheet or the spec gives."""
        restated = [r.other for r in sheet.read.form.restated if (r.table, r.column) == ("rotor", column)]
        values = [("also stated as", value) for value in restated] + [("the spec has", getattr(spec, column))]
        own = getattr(rotor, column)
        return "; ".join(
            f"{source} {form.format(figure(value))}"
            for source, value in values
            if isinstance(value, float) and own and not agrees(value, own)
        )

    summed_kg = body.mass_kg(sheet.job) if rotor.mass_kg is None else None
    mass, speed = _amount(rotor.mass_kg, "kg"), _amount(rotor.speed_rpm, "rpm")
    yield KeyFigure("Rotor mass", mass or NOT_STATED, _amount(summed_kg, "kg"), remark("mass_kg", "{} kg"))
    yield KeyFigure("Service speed", speed or NOT_STATED, "", remark("speed_rpm", "{} rpm"))
    grade = f"G{rotor.grade:g}" if rotor.grade else NOT_STATED
    achieved = achieved_grade(sheet)
    reached = "" if achieved is None else f"G{float(f'{achieved:.2g}'):g} reached"
    yield KeyFigure("Grade", "API" if rotor.standard == "api" else grade, reached, remark("grade", "G{}"))


def _name(what: str, line: Line) -> str:
    speed = f" at {figure(line.speed_rpm)} rpm" if line.speed_rpm else ""
    return f"{what}, {line.at}{speed}"


def _as_stated(sheet: Sheet, line: Line, unbalance_gmm: float | None, mass_g: float | None) -> str:
    radius_mm = sheet.places.radius_mm(line)
    in_grams = _amount(mass_g, "g" if radius_mm is None else f"g at {figure(radius_mm)} mm")
    return "; ".join(filter(None, (_amount(unbalance_gmm, "g·mm"), in_grams))) or NOT_STATED


def _limit(sheet: Sheet, line: Line) -> KeyFigure:
    """`line` is the residual where the sheet has no limit for its place."""
    stated, stated_gmm = NOT_STATED, None
    if isinstance(line, StatedLimit):
        stated, stated_gmm = _as_stated(sheet, line, line.limit_gmm, line.limit_g), sheet.places.gmm(line)
    right = sheet.places.allowed(line)
    if not isinstance(right, PlaceAllowance):
        return KeyFigure(_name("Limit", line), stated, "", "could not be recomputed")
    is_too_high = stated_gmm is not None and exceeds(stated_gmm, right.gmm)
    return KeyFigure(
        _name("Limit", line), stated, _amount(right.gmm, "g·mm"), "too high" if is_too_high else ""
    )


def _residual(sheet: Sheet, line: StatedResidual) -> KeyFigure:
    """A mass at a radius is recomputed as their product. The remark goes by the larger of two figures."""
    radius_mm, gmm = sheet.places.radius_mm(line), sheet.places.gmm(line)
    recomputed_gmm = line.mass_g * radius_mm if line.mass_g is not None and radius_mm else gmm
    remark = ""
    for residual in judged(sheet):
        if residual.line is line and residual.limit.gmm and recomputed_gmm is not None:
            share = max(residual.gmm, recomputed_gmm) / residual.limit.gmm
            remark = f"{100 * share:.0f} % of the limit"
    stated = _as_stated(sheet, line, line.unbalance_gmm, line.mass_g)
    return KeyFigure(_name("Residual", line), stated, _amount(recomputed_gmm, "g·mm"), remark)
