"""Which tab each section goes on, so that a workbook has at most eight that are visible."""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.job.schema import TABLES
from rotorplan.reports.document import Chips, Figure, Section

MOST_TABS = 8
SUMMARY, DETAILS = "Summary", "Details"
TASKS = (SUMMARY, "Certificate", "Moves", "Build sheet", "Stacking sheet", "Pick list", "Procedure")
"""The tabs that someone works from, in the order of the work. They are the last to give up their own tab."""


def by_tab(sections: Sequence[Section], room: int = MOST_TABS) -> dict[str, list[Section]]:
    """The sections of at most `room` tabs. If they name more, the least important ones share one tab."""
    tabs: dict[str, list[Section]] = {SUMMARY: []}
    for section in filter(_has_content, sections):
        tabs.setdefault(section.sheet, []).append(section)
    if clashes := [name for name in tabs if name.casefold() in TABLES]:
        raise ValueError(f"a report sheet cannot have the name of a table: {clashes}")
    names = sorted(tabs, key=lambda name: TASKS.index(name) if name in TASKS else len(TASKS))
    if len(names) <= room:
        return {name: tabs[name] for name in names}
    kept = [name for name in names if name != DETAILS][: room - 1]
    shared = [
        replace(section, new_page=section.new_page or k == 0)
        for name in names
        if name not in kept
        for k, section in enumerate(tabs[name])
    ]
    return {name: tabs[name] for name in kept} | {DETAILS: shared}


def _has_content(section: Section) -> bool:
    return any(b.workbook if isinstance(b, Figure) else not isinstance(b, Chips) for b in section.blocks)
