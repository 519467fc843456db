"""Units that a form states once for all its figures: in a title, a `Units` cell or the corner of a block."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from rotorplan.job.units import factors, squash
from rotorplan.readers.forms.plane_blocks import FormEntry
from rotorplan.readers.forms.values import own_unit

_UNIT = re.compile(
    r"\b(?:oz in|(?:oz|ounce|g|gr|gram|kg|lb)s?[-.·∙*]?(?:inches|inch|in|cm|mm)|kg[-.·∙*]m|lbs?|pounds|kg"
    r"|grams|gramm|ounces|oz)\b|(?:^|(?<=\bin ))g$",
    re.IGNORECASE,
)


def general_units(texts: Iterable[Any]) -> set[str]:
    """The units of mass and unbalance that these cells name, apart from those of a figure."""
    words = (text for text in texts if isinstance(text, str) and own_unit(text) is None)
    return {squash(unit) for text in words for unit in _UNIT.findall(text)}


def with_general_units(entries: Sequence[FormEntry], units: set[str]) -> list[FormEntry]:
    """A bare mass or unbalance takes the form's unit, if the form names only one for it."""
    heavy = {unit for unit in units if factors("kg").get(unit, 0) > 0.1}
    unbalances = units & factors("gmm").keys() or units - heavy
    has_runs = any(entry.label.meaning == "trial run" for entry in entries)
    by_meaning = dict.fromkeys(("rotor.mass_kg", "mass", "load"), heavy)
    by_meaning |= dict.fromkeys(("limit", "residual", *["initial"] * (not has_runs)), unbalances)

    def completed(entry: FormEntry) -> FormEntry:
        said, own = entry.label, by_meaning.get(entry.label.meaning, set())
        is_bare = not said.unit and said.part in ("", "amount") and own_unit(entry.raw) == ""
        return replace(entry, label=replace(said, unit=min(own))) if is_bare and len(own) == 1 else entry

    return list(map(completed, entries))
