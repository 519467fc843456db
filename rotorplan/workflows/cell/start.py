"""Starting a rotor, or coming back to one. Its spec is stored with it."""

from collections.abc import Sequence
from dataclasses import replace

from rotorplan.job.errors import InputError
from rotorplan.job.model import Job
from rotorplan.job.schema import TABLES
from rotorplan.job.tables.assembly import Part
from rotorplan.job.tables.balancing import Reading, RunEntry, Weight
from rotorplan.job.tables.rotor import Rotor
from rotorplan.job.tables.runout import Stage
from rotorplan.limits.permissible_unbalance import allowances_if_stated
from rotorplan.records.parts import check_lot_case, import_lot
from rotorplan.records.rotor_history import RotorHistory, find_rotor
from rotorplan.records.store import Store
from rotorplan.records.tables import as_document


def check_identity(job: Job, serial: str) -> None:
    if not job.rotor.name:
        raise InputError(job.missing("name", "a rotor in the records"))
    if job.rotor.serial not in (None, serial):
        raise InputError(
            job.rotor.problem(
                "serial", f"this job is for serial {job.rotor.serial}, not {serial}. Check both."
            )
        )


def _spec_of(job: Job, serial: str) -> Job:
    check_identity(job, serial)
    if not (job.rows or job.components or job.all(Stage)):
        raise InputError(
            "The spec has no rows and no components, so there is nothing to build. Check the file."
        )
    if made := next((reading for reading in job.all(Reading) if reading.amplitude is not None), None):
        raise InputError(
            made.problem(
                "", "the cell takes its readings itself. Give it the spec, or use `rotorplan balance`."
            )
        )
    allowances_if_stated(job)  # Say what the spec lacks before anything is weighed.
    spec = job.having(Rotor, [replace(job.rotor, serial=serial)])
    left_out = (Part, Reading, Weight, RunEntry)
    tables = {name: records for name, records in spec.tables.items() if TABLES[name].record not in left_out}
    return Job({**tables, "runouts": tuple(replace(runout, serial=None) for runout in spec.runouts)})


def open_rotor(store: Store, job: Job, serial: str, lots: Sequence[str]) -> tuple[RotorHistory, list[str]]:
    """The rotor, with remarks for the operator. Weighings among the files go into the last lot."""
    spec, notes = _spec_of(job, serial), []
    document = as_document(spec, spec.tables)
    with store.transaction():
        build = find_rotor(store, serial)
        for lot in lots:
            if not build or lot not in build.lots:
                check_lot_case(store, lot)
        if build is None:
            if twin := next(
                filter(None, (find_rotor(store, s) for s in (serial.upper(), serial.lower()))), None
            ):
                raise InputError(f"Rotor {twin.serial} is in the records. Check the letter case of {serial}.")
            data = {"tables": document, "lots": list(lots or [serial])}
            build = RotorHistory(
                serial, [store.add("start", data, serial=serial, rotor_type=spec.rotor.name)]
            )
        elif build.start.kind != "start":
            raise InputError(f"Rotor {serial} was balanced outside the cell. Check the serial number.")
        elif build.start.rotor_type != spec.rotor.name:
            raise InputError(
                f"Rotor {serial} is a {build.start.rotor_type}, not a {spec.rotor.name}. Check both."
            )
        else:
            last = build.history[-1]
            notes.append(f"Resuming {serial}. Its last entry is by {last.who} at {last.at}.")
            if document != build.spec.data["tables"] and build.last("plan"):
                notes.append(
                    "Warning: the spec has changed. This rotor keeps the one that it was planned with."
                )
            elif document != build.spec.data["tables"]:
                store.add("spec", {"tables": document}, serial=serial)
                notes.append("The spec has changed, and the new one is used.")
        new_lots = [lot for lot in lots if lot not in build.lots and not build.last("signature")]
        if new_lots:
            store.add("lot", {"lots": new_lots}, serial=serial)
        if job.all(Part) and not build.last("plan"):
            lot = (new_lots or build.lots)[-1]
            notes.append(
                f"{import_lot(store, lot, job.all(Part))} new weighings from the files are in lot {lot}."
            )
    return find_rotor(store, serial) or build, notes
