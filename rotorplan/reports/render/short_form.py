"""The short terminal form of a report: the answer, what to do next, and room for the warnings.

Each section has a priority. `always` is shown whole, however long it is, and so is `unless-saved` when no file
is written. The remaining lines go to the `high` sections, then to the notes about the input, and then to the
`normal` sections in their order, until one does not fit. Only the first section may be cut short, between two
blocks: any other is shown whole or not at all, so that no figure is parted from its caution. A paragraph with
the tone of a warning is never left out.
"""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.reports.document import Priority, Report, Section, Text
from rotorplan.reports.provenance import short_convention
from rotorplan.reports.render.terminal import Line, TerminalPage

SHORT_FORM_LINES = 30


def short_form(
    report: Report, page: TerminalPage, is_saved: bool = False, advice: Sequence[str] = (), hint: str = ""
) -> list[Line]:
    """`advice` follows the report's own next steps. `hint` says how to see what is left out."""
    sections = [section for section in report.sections if section.terminal and page.section(section)]
    lead, notes = list(page.lead(report)), list(page.notes(report))
    angles = page.text(short_convention(report.job), "dim")
    closing = page.next_steps([*report.next_steps, *advice])
    hint_lines = page.text(hint, "dim") if hint else []
    # The warnings follow on standard error, and so does the line that names the files.
    after = sum(len(page.text(f"Warning: {text}")) for text in report.all_warnings) + is_saved
    room = SHORT_FORM_LINES - len(lead) - 1 - len(angles) - len(closing) - len(hint_lines) - after
    shown, has_notes = _chosen(sections, page, is_saved, room, len(notes))
    is_whole = shown == sections and (has_notes or not notes)
    return [
        *lead,
        *(line for section in shown for line in page.section(section)),
        [],
        *(notes if has_notes else ()),
        *angles,
        *(() if is_whole else hint_lines),
        *closing,
    ]


def _priority(section: Section, is_first: bool, is_saved: bool) -> Priority:
    if section.priority == "unless-saved":
        return "high" if is_saved else "always"
    return section.priority or ("always" if is_first else "normal")


def _cut(section: Section, count: int) -> Section:
    """The first `count` blocks, and the warnings among the others."""
    warnings = [b for b in section.blocks[count:] if isinstance(b, Text) and b.tone == "warning"]
    return replace(section, blocks=[*section.blocks[:count], *warnings])


def _chosen(
    sections: Sequence[Section], page: TerminalPage, is_saved: bool, room: int, note_lines: int
) -> tuple[list[Section], bool]:
    """Each section as far as it is shown, and whether the notes are shown."""
    priorities = [_priority(section, k == 0, is_saved) for k, section in enumerate(sections)]
    shown = [s if p == "always" else _cut(s, 0) for s, p in zip(sections, priorities, strict=True)]
    room -= sum(len(page.section(section)) for section in shown)

    def take(k: int, longer: Section) -> bool:
        nonlocal room
        needed = len(page.section(longer)) - len(page.section(shown[k]))
        if needed > max(room, 0):
            return False
        shown[k], room = longer, room - needed
        return True

    is_first_cut = bool(sections) and priorities[0] == "normal"
    if is_first_cut:
        take(0, _cut(sections[0], 1))
    for k in (k for k, priority in enumerate(priorities) if priority == "high"):
        take(k, sections[k])
    if has_notes := note_lines <= room:
        room -= note_lines
    steps = [(0, _cut(sections[0], n)) for n in range(2, len(sections[0].blocks))] if is_first_cut else []
    steps += [(k, sections[k]) for k, priority in enumerate(priorities) if priority == "normal"]
    for k, longer in steps:
        if not take(k, longer):
            break
    return shown, has_notes
