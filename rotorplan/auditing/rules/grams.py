"""Figures in grams"""

from collections.abc import Iterator
from dataclasses import replace

from rotorplan.auditing.consequences import if_either_is_true, with_values
from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import agrees, factor_between, figure, named_slip, slack, unit_slips
from rotorplan.auditing.rule import OWN_FIGURES, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.procedure_sheet import StatedCorrection, StatedLimit, StatedResidual
from rotorplan.standards import iso21940_11 as iso


def _in_grams(
    sheet: Sheet,
) -> Iterator[tuple[StatedLimit | StatedResidual | StatedCorrection, str, float, float | None]]:
    """Each figure in grams with its column, and the same in g·mm if the line has that too."""
    yield from ((x, "limit_g", x.limit_g, x.limit_gmm) for x in sheet.limits if x.limit_g)
    yield from ((x, "mass_g", x.mass_g, x.unbalance_gmm) for x in sheet.residuals if x.mass_g)
    yield from ((x, "mass_g", x.mass_g, x.unbalance_gmm) for x in sheet.corrections if x.mass_g)


@rule("grams-without-radius", "error", iso.SOURCE, "State the radius, or give the figure in g·mm.")
def grams_without_radius(sheet: Sheet) -> Found:
    """A limit or a residual is given in grams alone, which says nothing without its radius."""
    for line, column, grams, _ in _in_grams(sheet):
        if not isinstance(line, StatedCorrection) and sheet.places.gmm(line) is None:
            if not any(unread.matters for unread in sheet.read.form.unread):  # Its label may be unknown.
                yield Fault(f"{figure(grams)} g at {line.at} has no radius.", line, column, grams, unit="g")
            yield Gap("the figures in grams", "their radius", vital=True)


@rule(
    "mass-times-radius", "error", OWN_FIGURES, "Find out which figure is true, and hold the rotor until then."
)
def mass_times_radius(sheet: Sheet) -> Found:
    """A figure in grams times its radius is not the same figure in g·mm, or a line's radius is not its
    plane's. Named mistakes: the diameter as the radius, and factors of units. The finding says what follows
    for the rotor if either figure is the true one."""
    for line, column, grams, unbalance in _in_grams(sheet):
        radius, drawn = sheet.places.radius_mm(line), sheet.places.radius_mm(replace(line, radius_mm=None))
        if radius and drawn and agrees(radius, 2 * drawn):
            message = f"The radius is given as {figure(radius)} mm, and the plane's is {figure(drawn)} mm."
            yield Fault(
                message, line, "radius_mm", radius, drawn, "mm", "the diameter was used as the radius"
            )
        elif (
            radius
            and unbalance
            and abs(grams * radius - unbalance) > slack(grams) * radius + slack(unbalance)
        ):
            right = unbalance / radius
            slips = [
                (right / 2, "the diameter was used as the radius"),
                (right * 2, "the radius was halved twice"),
            ]
            slip = named_slip(grams, [*slips, *unit_slips(right)])
            message = (
                f"{figure(grams)} g at {figure(radius)} mm is {figure(grams * radius)} g·mm, but the sheet has "
                f"{figure(unbalance)} g·mm, which is {figure(right)} g."
            )
            if not isinstance(line, StatedCorrection):
                in_gmm = "limit_gmm" if isinstance(line, StatedLimit) else "unbalance_gmm"
                by_mass = with_values(sheet, line, **{in_gmm: grams * radius})
                cases = (f"{figure(grams)} g", by_mass), (f"{figure(unbalance)} g·mm", sheet)
                message = f"{message} {if_either_is_true(*cases)}".strip()
            if isinstance(
                line, StatedResidual
            ):  # Both were measured, so neither is known to be the right one.
                slip = named_slip(grams, slips) or factor_between(grams, right)
                yield Fault(message, line, column, grams, None, "g", slip)
            else:
                yield Fault(message, line, column, grams, right, "g", slip)
