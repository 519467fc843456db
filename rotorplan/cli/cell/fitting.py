"""Fitting the parts: each scan is checked against the stored plan."""

from collections.abc import Sequence

from rotorplan.cli.cell.ring import beside, ring_lines
from rotorplan.cli.cell.session import Session
from rotorplan.job.errors import InputError
from rotorplan.mechanics.view import EndView
from rotorplan.records.overrides import Surprise
from rotorplan.records.parts import PartRecord, find_any_case, find_part
from rotorplan.records.rotor_history import RotorHistory, Seat
from rotorplan.workflows.cell import rework
from rotorplan.workflows.cell.partly_built import rows_left
from rotorplan.workflows.cell.runs import planned_job
from rotorplan.workflows.cell.sign_off import measurements_due

_HELP = "Scan the part that is shown, and fit it into the slot in brackets."
PICK_LINES, PICK_LINES_ALONE = 5, 20


def open_seats(build: RotorHistory) -> list[Seat]:
    """In the order of fitting: a row that must be empty for a measurement comes after the others."""
    seats = [seat for seat in build.planned if seat not in build.fitted]
    late = [rows_left(planned_job(build), step["measuring"]) for step in measurements_due(build)]
    return sorted(seats, key=lambda seat: sum(seat.row in rows for rows in late))


def _screen(session: Session, seats: list[Seat]) -> list[str]:
    build, seat = session.build, seats[0]
    row = next(row for row in session.spec.rows if row.name == seat.row)
    name = build.planned[seat]
    known = find_part(session.store, name)
    part = known.part if known else None
    facts = [
        f"Row   {seat.row}",
        f"Slot  {seat.slot}, at {row.angles_deg[seat.slot - 1]:.4g} deg",
        f"Part  {name}",
    ]
    facts += [f"Type  {part.type}"] if part and part.type else []
    facts += [f"Mass  {part.mass_g:.10g} g"] if part and part.mass_g else []
    facts += ["", *(f"Then  {build.planned[later]} into {later}" for later in seats[1:3])]
    view = EndView.of(session.spec.rotor)
    ring = ring_lines(row, {s.slot for s in build.fitted if s.row == row.name}, seat.slot, view)
    if not _starts_row(build, seat):
        return beside(ring, ["", "", *facts], view)
    where = "" if row.z_mm is None else f", at z = {row.z_mm:g} mm"
    picks = _pick_list(build, [one for one in seats if one.row == seat.row], PICK_LINES)
    return [*beside(ring, [f"*** NEW ROW: {row.name}{where} ***", "", *facts], view), *picks]


def _starts_row(build: RotorHistory, seat: Seat) -> bool:
    last = build.last("fit")
    return last is None or last.data["row"] != seat.row


def _pick_list(build: RotorHistory, seats: Sequence[Seat], most_lines: int) -> list[str]:
    """The parts of one row in the order of fitting."""
    items = [f"{seat.slot:>3}: {build.planned[seat]}" for seat in seats]
    width = max(map(len, items)) + 2
    across = max(1, 79 // width)
    lines = [
        "".join(item.ljust(width) for item in items[k : k + across]).rstrip()
        for k in range(0, len(items), across)
    ]
    more = ", and more: type pick" if most_lines == PICK_LINES else ", and more as these are fitted"
    return [
        f"Pick list of row {seats[0].row} (slot: part){more * (len(lines) > most_lines)}",
        *lines[:most_lines],
    ]


def pick(session: Session, row: str) -> None:
    """Show the open slots of a row, by default the one in hand."""
    seats = open_seats(session.build) if session.build.plan else []
    if not (own := [seat for seat in seats if seat.row.casefold() == (row or seats[0].row).casefold()]):
        raise InputError(
            "There are no parts to pick. Give a row that is sorted and not yet full, as in: pick R2"
        )
    session.terminal.draw(_pick_list(session.build, own, PICK_LINES_ALONE))


def fit(session: Session) -> None:
    build = session.build
    seats = open_seats(build)
    seat, wanted = seats[0], build.planned[seats[0]]
    session.show(
        f"fitting part {len(build.fitted) + 1} of {len(build.planned)}", lines=_screen(session, seats)
    )
    name = session.ask(f"Scan {wanted} for {seat}", _HELP)
    known = find_any_case(session.store, name)
    if not known:
        raise InputError(f"WRONG PART. {name} is not in the records. Scan {wanted}, and fit no other.")
    if known.part.id != wanted:
        raise InputError(f"WRONG PART. {_wrong_scan(build, known, wanted)}")
    session.record("fit", {**seat._asdict(), "weighing": build.held[wanted]}, part=wanted)
    session.terminal.tell(f"{wanted} stored in {seat}.")
    if seats[1:] and seats[1].row != seat.row:
        session.terminal.ring_bell()


def _wrong_scan(build: RotorHistory, known: PartRecord, wanted: str) -> str:
    name = known.part.id
    if old := next((seat for seat, holder in build.fitted.items() if holder == name), None):
        return (
            f"{name} is already fitted in {old}. If it was scanned twice, go on with {wanted}. "
            f"If it is in your hand, look at what is in {old}."
        )
    home = next((seat for seat, holder in build.planned.items() if holder == name), None)
    may_stay = not known.scrap and known.serial in (None, build.serial)
    remedy = f" Only if {name} cannot be taken out again, type: wrong {name}" * may_stay
    return f"{name} is {f'planned for {home}' if home else known.whereabouts}. Fit {wanted}.{remedy}"


def broken(session: Session, name: str) -> None:
    build, known = session.build, rework.at_hand(session.store, session.build, name)
    in_hand = [*(build.planned[seat] for seat in open_seats(build)[:1]), *list(build.fits)[-1:]]
    message = (
        f"{name} is {known.whereabouts}, and is not the part in hand. Check the id before it is scrapped."
    )
    overrides = session.question([] if name in in_hand else [Surprise("scrap-other", message)])
    rework.scrap(session.store, build, name, overrides)
    session.terminal.tell(f"{name} is scrapped. Take it out if it is in, and keep it away from the others.")


def wrong(session: Session, line: str) -> None:
    build = session.build
    name, seat = line, next(iter(open_seats(build)), None)
    first, _, last = line.rpartition(" ")
    if first and not find_part(session.store, line):
        # A row's name may hold spaces, and so may an id.
        rows = [row.name for row in session.spec.rows if f" {row.name}/" in line]
        name, _, slot = line.rpartition(f" {rows[0]}/") if rows else (first, "", last)
        row = rows[0] if rows else seat.row if seat else ""
        seat = Seat(row, int(slot)) if slot.isdecimal() else None
    if seat not in build.planned or seat is None:
        raise InputError("Say which part sits where, as in: wrong M17 R1/5")
    rework.misplace(session.store, build, session.spec, name, seat, session.question)
    session.terminal.tell(f"{name} stored in {seat}, where it stays.")
