"""Fitting the parts: each scan is checked against the stored plan."""

import textwrap
from itertools import zip_longest

from rotorplan.cli.cell.ring import WIDTH, ring_lines
from rotorplan.cli.cell.session import Session
from rotorplan.job.errors import InputError
from rotorplan.records.parts import find_part
from rotorplan.records.rotor_history import RotorHistory, Seat
from rotorplan.workflows.cell import rework

HELP = "Scan the part that is shown, and fit it into the slot in brackets."


def open_seats(build: RotorHistory) -> list[Seat]:
    return [seat for seat in build.planned if seat not in build.fitted]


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
    panel = [line for fact in ["", "", *facts] for line in textwrap.wrap(fact, 79 - WIDTH) or [""]]
    ring = ring_lines(row, {s.slot for s in build.fitted if s.row == row.name}, seat.slot)
    return [f"{left:<{WIDTH}}{right}".rstrip() for left, right in zip_longest(ring, panel, fillvalue="")]


def fit(session: Session) -> None:
    build = session.build
    seats = open_seats(build)
    seat, wanted = seats[0], build.planned[seats[0]]
    session.show(
        f"fitting part {len(build.fitted) + 1} of {len(build.planned)}", lines=_screen(session, seats)
    )
    name = session.ask(f"Scan {wanted} for {seat}", HELP)
    if name != wanted:
        known = find_part(session.store, name)
        if not known:
            raise InputError(f"WRONG PART. {name} is not in the records. Scan {wanted}, and fit no other.")
        home = next((other for other in seats if build.planned[other] == name), None)
        where = f"planned for {home}" if home else known.whereabouts
        may_stay = not known.scrap and known.serial in (None, build.serial)
        remedy = f" If {name} is stuck in, type: wrong {name}" * may_stay
        raise InputError(f"WRONG PART. {name} is {where}. Fit {wanted}.{remedy}")
    session.record("fit", {**seat._asdict(), "weighing": build.held[name]}, part=name)
    session.terminal.tell(f"{name} stored in {seat}.")


def broken(session: Session, name: str) -> None:
    rework.scrap(session.store, session.build, name)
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
    other = build.fitted.get(seat)
    if other and other != name and name in build.fits:
        question = f"{seat} has {other} in the records. Did the two change places?"
        if not session.terminal.agrees(question, "With no, nothing is stored."):
            return
    rework.misplace(session.store, build, session.spec, name, seat)
    session.terminal.tell(f"{name} stored in {seat}, where it stays.")
