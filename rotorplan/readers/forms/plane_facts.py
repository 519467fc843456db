"""What a form says of each plane: limits, residuals, corrections, runs and verdicts; and its steps and lists."""

from dataclasses import replace

from rotorplan.job.schema import TABLES
from rotorplan.job.units import AMPLITUDE_UNITS
from rotorplan.readers.drafts import Draft
from rotorplan.readers.forms.inference import Arithmetic
from rotorplan.readers.forms.records import Records
from rotorplan.readers.forms.statements import Claim, FormEntry, Omission
from rotorplan.readers.forms.text.planes import EACH_PLANE, WHOLE_ROTOR, is_bearing
from rotorplan.readers.forms.values import put
from rotorplan.readers.vocabulary.form_words import Concept


def read_plane_facts(records: Records, arithmetic: Arithmetic) -> None:
    """Fill every table but `rotor`."""
    _limits_and_residuals(records, arithmetic)
    _geometry(records)
    _corrections(records)
    _trial_runs(records)
    _vibrations(records)
    _residual_check(records, arithmetic)
    _verdicts(records)
    _steps(records)
    for entry in records.having("listed"):
        table, columns = entry.raw
        draft = records.drafts[table, str(entry.spot)] = Draft(TABLES[table], places={"": entry.place})
        for header, raw, place in columns:
            put(draft, header.column.name, raw, header.unit, place, records.log, records.marks or {"."})


def _is_mass(entry: FormEntry) -> bool:
    return entry.dimension == "mass" or (not entry.unit and entry.label.says(Concept.MASS))


def _limits_and_residuals(records: Records, arithmetic: Arithmetic) -> None:
    for entry in records.having("limit"):
        # A mass is at the radius of a plane, so a limit in grams for no named plane is for each.
        is_for_each = not entry.plane and _is_mass(entry) and records.planes
        for at in records.planes if is_for_each else records.planes_of(entry):
            records.put(
                records.record("limits", entry, at=at), "limit_g" if _is_mass(entry) else "limit_gmm", entry
            )
    for entry in records.having("residual"):
        for at in records.planes_of(entry):
            size = "mass_g" if _is_mass(entry) else "unbalance_gmm"
            records.put_vector(records.record("residuals", entry, at=at), size, "angle_deg", entry)
    for entry in records.having("initial") if not records.having("trial run") else ():
        gmm = arithmetic.unbalance_gmm(entry)
        if gmm is not None and (
            entry.unit or not records.having("limit") or not records.having("limit")[0].unit
        ):
            in_gmm = replace(entry, raw=gmm, unit="gmm") if entry.unit else entry
            draft = records.record("residuals", entry, at=records.planes_of(entry)[0])
            records.put_vector(draft, "initial_gmm", "initial_deg", in_gmm, compare=False)
    limited = [key[1] for key in records.drafts if key[0] == "limits" and key[1] != WHOLE_ROTOR]
    for entry in records.having("load"):
        for at in records.planes_of(entry) if entry.plane else limited or [WHOLE_ROTOR]:
            if ("limits", at) in records.drafts:
                records.put(records.drafts["limits", at], "journal_load_kg", entry)


def _geometry(records: Records) -> None:
    """A diameter counts only on a form that gives no radius."""
    for entry in records.having("radius") or records.having("diameter"):
        if entry.meaning == "diameter" and entry.number is not None:
            entry = replace(entry, raw=entry.number / 2)  # noqa: PLW2901
        planes = records.planes_of(entry) if entry.plane else records.planes or [WHOLE_ROTOR]
        for name in dict.fromkeys((*planes, *records.planes)):
            plane = records.record("planes", entry, name=name)
            if name in planes:
                is_used = any(_is_mass(e) for e in records.having("limit", "residual"))
                records.put(
                    plane, "radius_mm", entry, compare=is_used and not entry.label.says(Concept.TRIAL)
                )
    for entry in records.having("position", "bearing position"):
        if entry.plane not in ("", EACH_PLANE):
            table = "bearings" if entry.meaning == "bearing position" or is_bearing(entry.plane) else "planes"
            records.put(records.record(table, entry, name=entry.plane), "z_mm", entry)
    if any(key[0] == "planes" for key in records.drafts):
        for name in records.planes:
            records.record("planes", records.entries[0], name=name)


def _corrections(records: Records) -> None:
    """A correction with no angle cannot be checked, and no verdict rests on it. A negative mass is removed."""
    for entry in records.having("correction", "removal"):
        if entry.number is not None and entry.number < 0:
            entry.meaning = "removal"
        if entry.angle and entry.plane != EACH_PLANE:
            draft = records.record("corrections", entry, plane=records.planes_of(entry)[0])
            size = "unbalance_gmm" if entry.dimension == "unbalance" else "mass_g"
            records.put_vector(draft, size, "angle_deg", entry, compare=False)
            if entry.meaning == "removal":
                draft.values["action"] = "remove"


def _trial_runs(records: Records) -> None:
    """Readings count only as a full set: the first run, the trial runs and the trial masses, each with its angle."""
    first = records.having("initial vibration") or records.having("initial")
    runs, masses = records.having("trial run"), records.having("trial mass")
    if not all((first, runs, masses)) or not all(entry.angle for entry in (*first, *runs, *masses)):
        return

    def run_name(run: str) -> str:
        number = records.planes.index(run) + 1 if run in records.planes else run if run.isdigit() else 1
        return f"trial {number}"

    for entry in (*first, *runs):
        run = run_name(entry.run) if entry in runs else "initial"
        draft = records.record("readings", entry, run=run, probe=entry.plane or "probe")
        records.put_vector(draft, "amplitude", "phase_deg", entry, compare=False)
    for entry in masses:
        for plane in records.planes_of(entry):
            run = run_name(entry.run if entry.run.isdigit() else plane)
            draft = records.record("weights", entry, plane=plane, run=run)
            records.put_vector(draft, "mass_g", "angle_deg", entry, compare=False)


def _vibrations(records: Records) -> None:
    """Beside residual unbalances, a vibration with no limit is only information."""
    limits, measured = records.having("vibration limit"), records.having("vibration")
    if limits and not records.having("trial mass"):
        measured += records.having("trial run")  # A test run.
    if not limits and records.having("residual"):
        return
    for entry in measured:
        draft = records.record("vibrations", entry, at=entry.plane or "every probe")
        records.put(draft, "amplitude", entry, compare=False)
    probes = list(dict.fromkeys(entry.plane or "every probe" for entry in measured))
    for entry in limits:
        for at in [entry.plane] if entry.plane not in ("", EACH_PLANE) else probes or ["every probe"]:
            records.put(records.record("vibrations", entry, at=at), "limit", entry)


def _residual_check(records: Records, arithmetic: Arithmetic) -> None:
    """The readings of a worksheet, each with the trial unbalance of its plane."""
    for entry in records.having("check point"):
        trials = [e for e in records.having("trial mass") if e.plane in (entry.plane, "", EACH_PLANE)]
        trials.sort(key=lambda trial: trial.dimension != "unbalance")
        trial_gmm = arithmetic.unbalance_gmm(trials[0]) if trials and trials[0].unit else None
        plane = entry.plane or next(iter(records.planes), WHOLE_ROTOR)
        if trial_gmm is None:
            omission = Omission(f"the six-point check in {plane}", "its trial unbalance")
            records.reading.omissions += [omission] if omission not in records.reading.omissions else []
            continue
        draft = Draft(TABLES["residual_check"], {"plane": plane, "trial_gmm": trial_gmm}, {"": entry.place})
        draft.places["trial_gmm"] = trials[0].place
        records.drafts["residual_check", str(entry.spot)] = draft
        gmm = arithmetic.unbalance_gmm(entry) if entry.dimension in ("mass", "unbalance") else None
        unit = entry.unit if entry.unit in AMPLITUDE_UNITS else ""
        reading = replace(entry, unit=unit) if gmm is None else replace(entry, raw=gmm, unit="gmm")
        records.put_vector(draft, "amplitude", "angle_deg", reading)


def _verdicts(records: Records) -> None:
    for entry in records.having("verdict"):
        if entry.plane in records.planes:
            records.put(records.record("residuals", entry, at=entry.plane), "verdict", entry)
        else:
            records.put(records.record("paperwork", entry), "verdict", entry)
    records.reading.claims += (
        Claim("rejection", entry.raw, entry.place) for entry in records.having("rejection")
    )


def _steps(records: Records) -> None:
    """Steps keep their own numbers where those are whole and rise, and are counted otherwise."""
    lines = [entry.raw for entry in records.having("step")]
    own = [line.columns["step"].text if "step" in line.columns else "" for line in lines]
    numbers = [int(text) for text in own if text.isdecimal() and len(text) < 6]
    if len(numbers) != len(lines) or numbers != sorted(set(numbers)):
        numbers = list(range(1, len(lines) + 1))
    for number, line in zip(numbers, lines, strict=True):
        draft = records.record("steps", line.wording, step=number)
        records.put(draft, "kind", line.wording)
        for column in line.columns.keys() - {"step"}:
            records.put(draft, column, line.columns[column])
        speeds = sorted(line.speeds, key=lambda speed: -speed.size if speed.size else 0)
        for speed in speeds[:1]:
            records.put(draft, "speed_rpm", speed)
        if len(speeds) > 1:
            draft.values["other_speeds"] = " ".join(f"{speed.size:g}" for speed in speeds[1:] if speed.size)
