"""What the spec and the lot expect of a weighing. The thresholds are ours."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from statistics import median, stdev

from rotorplan.job.tables.assembly import Part
from rotorplan.records.check_weight import last_digit_g
from rotorplan.records.overrides import Surprise
from rotorplan.records.part_tolerance import PartTolerance

LEAST_PARTS = 8
"""With fewer parts, a lot says too little about its scatter."""
LEAST_LABELS = 3
LIKE_SHARE = 0.75
GAP_SIGMAS = 6.0
OFF_NOMINAL_SHARE = 0.1
RARE_COINCIDENCE = 0.02


def id_form(name: str) -> str:
    """An id without its numbers.

    >>> id_form("M-017") == id_form("m-9")
    True
    """
    return re.sub(r"\d+", "#", name.casefold())


def is_like_an_id(text: str, ids: Collection[str]) -> bool:
    """Whether a text has the form of some ids, or is one of them with a slip or scanned twice.

    >>> [is_like_an_id(text, ["M104"]) for text in ("m7", "M1O4", "M104M104", "Mo", "4711", "Mia 4")]
    [True, True, True, False, False, False]
    """
    if text.isdecimal() or "#" not in id_form(text):
        return False
    text = text.casefold()
    return any(
        id_form(text) == id_form(one)
        or text.count(one) > 1
        or SequenceMatcher(None, text, one).ratio() >= LIKE_SHARE
        for one in map(str.casefold, ids)
    )


def unusual_id(name: str, lot_ids: Sequence[str]) -> Iterator[Surprise]:
    """Another label was scanned, such as that of the box, a word was mistyped, or Caps Lock is wrong."""
    forms = {id_form(other) for other in lot_ids}
    if len(lot_ids) >= LEAST_LABELS and len(forms) == 1 and id_form(name) not in forms:
        yield Surprise(
            "id-unlike-lot", f"{name} does not look like the ids of this lot, such as {lot_ids[-1]}."
        )
    elif twins := [other for other in lot_ids if id_form(other) == id_form(name)]:
        letters = {re.sub(r"\d", "", other) for other in twins}
        if re.sub(r"\d", "", name) not in letters:
            yield Surprise("id-case", f"{name} has another letter case than {twins[-1]}. Check Caps Lock.")


def unusual_mass(part: Part, lot_g: Sequence[float], drawing: PartTolerance) -> Iterator[Surprise]:
    """A mass far from every other mass of the lot, or from each nominal mass that has no tolerance."""
    if part.mass_g is None:
        return
    weighs = f"{part.id} weighs {part.mass_g:.10g} g"
    if len(lot_g) >= LEAST_PARTS:
        gap_g = min(abs(part.mass_g - other) for other in lot_g)
        if gap_g > GAP_SIGMAS * max(stdev(lot_g), last_digit_g(lot_g), 0.001 * median(lot_g)):
            yield Surprise(
                "mass-unlike-lot", f"{weighs}, and the lot has {min(lot_g):g} g to {max(lot_g):g} g."
            )
            return
    nominals_g = [row.nominal_mass_g for row in drawing.rows if row.nominal_mass_g]
    if not nominals_g or len(nominals_g) < len(drawing.rows) or all(r.mass_tolerance_g for r in drawing.rows):
        return
    mass_g = part.mass_g
    nearest_g = min((*nominals_g, *lot_g), key=lambda other: abs(other - mass_g))
    if abs(part.mass_g / nearest_g - 1) > OFF_NOMINAL_SHARE:
        yield Surprise("mass-unlike-spec", f"{weighs}, and the spec has {nominals_g[0]:g} g.")


def outliers(parts: Sequence[Part], kept: Collection[str | None]) -> Iterator[Surprise]:
    """The lightest or the heaviest part, if it is far from the rest. The first parts of a lot had no rest yet."""
    weighed = sorted(((part.mass_g, part) for part in parts if part.mass_g), key=lambda pair: pair[0])
    for (_, part), *rest in (weighed, weighed[::-1]) if weighed else ():
        for surprise in () if part.id in kept else unusual_mass(part, [g for g, _ in rest], PartTolerance()):
            yield Surprise(surprise.code, f"{surprise.message} To weigh it again, type: reweigh {part.id}")


def left_on_pan(part: Part, lot: Mapping[str, float], resolution_g: float | None) -> Iterator[Surprise]:
    """A mass within one step of the scale of the mass before it. `lot` is in the order of weighing.

    Two normal masses are that close with a chance of 3 d / (2 √π σ), for a step d. If that is common, as on a coarse
    scale, equal masses are no sign of a mistake.
    """
    if not lot or part.mass_g is None:
        return
    before, before_g = list(lot.items())[-1]
    masses_g = [*lot.values(), part.mass_g]
    step_g = resolution_g or last_digit_g(masses_g)
    is_common = len(lot) >= LEAST_PARTS and 0.85 * step_g > RARE_COINCIDENCE * stdev(lot.values())
    if abs(part.mass_g - before_g) < 1.5 * step_g and not is_common:
        message = f"{before} weighed {before_g:.10g} g, and now {part.id} weighs {part.mass_g:.10g} g."
        yield Surprise("same-as-before", f"{message} Is {before} still on the pan?")
