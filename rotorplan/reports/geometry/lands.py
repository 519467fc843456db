"""The lands of interrupted surfaces: their heights, and those that are proud or sunk."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from rotorplan.job.errors import listing
from rotorplan.job.model import Job
from rotorplan.mechanics.traces.datum import ReferredReading
from rotorplan.mechanics.traces.seating import slots_of_lands
from rotorplan.reports.document import Block, Figure, Heading, Table, Value, counted
from rotorplan.reports.figures.runout import lands_plot


def land_data(job: Job, one: ReferredReading) -> list[dict[str, Any]] | None:
    """Each land with its height above the circle that fits the lands. None for a smooth surface."""
    fit = one.reading.fit
    if fit is None or fit.lands is None:
        return None
    slots: Sequence[int | None] = slots_of_lands(job, one.reading) or [None] * len(fit.lands.angles_deg)
    columns = (
        fit.lands.angles_deg.tolist(),
        fit.land_heights_um.tolist(),
        fit.lands.is_outlier.tolist(),
        slots,
    )
    return [
        {"land": k, "slot": slot, "angle_deg": degrees, "height_um": height_um, "is_outlier": is_outlier}
        for k, (degrees, height_um, is_outlier, slot) in enumerate(zip(*columns, strict=True), 1)
    ]


def _state(land: dict[str, Any]) -> str | None:
    if not land["is_outlier"]:
        return None
    return "proud" if land["height_um"] > 0 else "sunk"


def land_blocks(job: Job, one: ReferredReading) -> list[Block]:
    if (lands := land_data(job, one)) is None:
        return []
    headings = [Heading("Land", "number"), Heading("Slot", "number"), Heading("Angle °", "angle")]
    headings += [Heading("Height µm", "number", 1), Heading("Finding")]
    rows: list[list[Value]] = [
        [land["land"], land["slot"], land["angle_deg"], land["height_um"], _state(land)] for land in lands
    ]
    caption = f"{one.reading.name}: the height of each land above the fitted circle"
    return [
        Figure(f"{one.reading.name}: the whole trace and its lands", partial(lands_plot, one), wide=True),
        Table(headings, rows, caption, terminal=False),
    ]


def land_note(one: ReferredReading) -> str | None:
    fit = one.reading.fit
    if fit is None or fit.lands is None:
        return None
    lands = counted(len(fit.lands.angles_deg), "land")
    return f"{one.reading.name} is interrupted, so its fit and its TIR are those of its {lands} alone."


def land_warnings(job: Job, one: ReferredReading) -> Iterator[str]:
    lands, name = land_data(job, one), one.reading.name
    if lands is None:
        return
    row = next((row for row in job.rows if row.name == one.reading.surface.on), None)
    if row and len(lands) != row.slots:
        yield (
            f"the trace of {name} shows {len(lands)} lands, but the row has {row.slots} slots. Check that every "
            "part is fitted, and that the trace covers one turn."
        )
    outliers = [
        f"{'slot' if land['slot'] else 'land'} {land['slot'] or land['land']} at {land['angle_deg']:.0f}° is "
        f"{abs(land['height_um']):.1f} µm {_state(land)}"
        for land in lands
        if land["is_outlier"]
    ]
    if outliers:
        use = "counts as a seating error" if lands[0]["slot"] else "moves no mass"
        yield (
            f"on {name}, {listing(outliers, 6)}. Check its seat. "
            f"Such a land is left out of the eccentricity, and {use}."
        )
