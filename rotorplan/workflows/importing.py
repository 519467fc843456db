"""Taking in what was done outside the cell: a lot of weighings, or a rotor's balancing runs."""

from rotorplan.job.errors import InputError, Remedy
from rotorplan.job.model import Job
from rotorplan.job.tables.assembly import Part
from rotorplan.job.tables.balancing import Weight
from rotorplan.records.part_tolerance import PartTolerance
from rotorplan.records.parts import import_lot
from rotorplan.records.rotor_history import find_rotor
from rotorplan.records.store import Store
from rotorplan.records.tables import as_document


def import_weighings(store: Store, job: Job, lot: str) -> list[str]:
    """Returns what there is to say."""
    parts, drawing = job.all(Part), PartTolerance.of(job)
    if not parts:
        raise InputError("The files have no weighings. Check them; `rotorplan new weighings` writes a blank.")
    if "id" not in parts[0].places:
        raise InputError(
            parts[0].problem(
                "",
                "the parts have no ids to scan. Add them.",
                Remedy("name their column", "columns", "HEADER", "id"),
            )
        )
    new = import_lot(store, lot, parts)
    outside = [
        f"Warning: {why} The cell will not use it." for part in parts if (why := drawing.objection(part))
    ]
    return [*outside, f"Stored {new} parts in lot {lot}; {len(parts) - new} were there already."]


def import_runs(store: Store, job: Job, serial: str) -> list[str]:
    """Keep what the job's trial runs and check runs measured. A second import replaces the first."""
    from rotorplan.balancing.balance import balance_job
    from rotorplan.series.apply import with_stored_series
    from rotorplan.series.series_rotor import series_rotors
    from rotorplan.series.storage import add_coefficients
    from rotorplan.workflows.cell.start import check_identity

    check_identity(job, serial)
    has_trials = any(weight.kind == "trial" for weight in job.all(Weight))
    sets = list(series_rotors(serial, balance_job(job if has_trials else with_stored_series(job, store))))
    if not sets:
        raise InputError(
            "These runs measure no coefficients. That takes readings with phases and a trial run for each plane, "
            "or a check run of a series in use. The runs must show no mistake in `rotorplan balance`."
        )
    with store.transaction():
        earlier = find_rotor(store, serial)
        if earlier and (earlier.start.kind, earlier.start.rotor_type) != ("import", job.rotor.name):
            raise InputError(
                f"Rotor {serial} is in the records already, as a {earlier.start.rotor_type}. Check it."
            )
        for entry in earlier.entries if earlier else ():
            store.undo(entry)
        store.add(
            "import", {"tables": as_document(job, job.tables)}, serial=serial, rotor_type=job.rotor.name
        )
        for own in sets:
            add_coefficients(store, job, own)
    return [f"Stored the coefficients of {serial} in the series of {job.rotor.name}."]
