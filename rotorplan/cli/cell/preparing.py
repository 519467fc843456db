"""The steps before the sort: weighing and runout."""

import math

from rotorplan.cli.cell import weighing
from rotorplan.cli.cell.session import Session, typed_vector
from rotorplan.cli.cell.terminal import OK_WORDS, command
from rotorplan.job.errors import InputError, listing
from rotorplan.job.tables.assembly import Runout
from rotorplan.mechanics.runout import eccentricities
from rotorplan.mechanics.view import EndView
from rotorplan.records.part_selection import available_parts, shortage
from rotorplan.records.parts import check_lot_case
from rotorplan.records.weighing_checks import outliers
from rotorplan.workflows.cell.expectations import unusual_runout

_WEIGH_HELP = (
    f"{weighing.HELP}\nlot L2        also take parts from lot L2, and weigh into it\nok            go on"
)


def missing_parts(session: Session) -> str:
    return shortage(session.spec, available_parts(session.store, session.build, session.spec))


def weigh(session: Session) -> None:
    """Take one part, or the word that ends the weighing."""
    build, stock = session.build, available_parts(session.store, session.build, session.spec)
    missing = shortage(session.spec, stock)
    session.show("weighing", f"Parts come from lot {listing(build.lots)}. Scan each new one; ok goes on.")
    state = f"needs {missing}" if missing else f"{len(stock)} at hand: enough"
    line = session.ask(f"Part ({state})", _WEIGH_HELP)
    word, rest = command(line)
    if word == "lot" and rest:
        check_lot_case(session.store, rest)
        session.record("lot", {"lots": [rest]})
    elif line.casefold() not in OK_WORDS:
        session.bench.lot = build.lots[-1]
        session.bench.handle(line)
    elif missing := missing_parts(session):
        raise InputError(f"The rotor still needs {missing}. Weigh them, or name another lot.")
    else:
        kept = {
            e.part
            for e in session.store.standing(
                "part IS NOT NULL AND kind = 'override' AND lot = ?", build.lots[-1]
            )
        }
        session.record("weighed", surprises=list(outliers([known.part for known in stock.values()], kept)))


def unmeasured(session: Session) -> list[str]:
    """In the order along the shaft."""
    spec = session.spec
    known = set(eccentricities(spec)) | {e.data["on"] for e in session.build.all("runout")}
    seats = [(c.z_mm, c.name) for c in spec.components] + [(row.z_mm, row.name) for row in spec.rows]
    in_order = sorted(seats, key=lambda seat: -math.inf if seat[0] is None else seat[0])
    return [name for _, name in in_order if name not in known]


def take_runout(session: Session) -> None:
    name = unmeasured(session)[0]
    session.show(
        "runout",
        "Enter each TIR in um and the angle of its high spot from the zero mark, counted like the slots: 6.5@120.",
        EndView.of(session.spec.rotor).caption,
    )
    help = "TIR is the dial's whole swing. With skip this seat is not measured, and the report says so."
    is_loose = any(c.name == name and (c.positions or c.clocking_deg) for c in session.spec.components)
    line = session.ask(f"Runout of {name}{', from its OWN mark' * is_loose} (um TIR@deg, or skip)", help)
    if line.casefold() == "skip":
        return session.record("runout", {"on": name})
    tir_um, degrees = typed_vector(line, "um")
    if (most := Runout.table.columns["tir_um"].high) and tir_um > most:
        raise InputError(f"{tir_um:g} um is more than {most:g} um. Check the figure and its unit.")
    surprises = list(unusual_runout(session.spec, session.build, session.earlier, name, tir_um, degrees))
    return session.record(
        "runout", {"on": name, "tir_um": tir_um, "high_spot_deg": degrees}, surprises=surprises
    )
