"""Trial runs"""

from collections.abc import Iterator

from rotorplan.auditing.gap import Gap
from rotorplan.auditing.rounding import exceeds, figure
from rotorplan.auditing.rule import OWN_FIGURES, SHOP, THESIS, Fault, Found, rule
from rotorplan.auditing.sheet import Sheet
from rotorplan.job.tables.balancing import Reading, Weight
from rotorplan.job.tables.rotor import Plane
from rotorplan.limits.vibration import least_clearance_um, vibration_limit
from rotorplan.mechanics import body
from rotorplan.mechanics.vectors import GRAVITY_M_S2, force_n, vector
from rotorplan.mechanics.vibration_units import conversion
from rotorplan.planning.rule_based import ASSUMED_AMPLIFICATION, ASSUMED_MODAL_SHARE

LIGHTER = "Use a lighter trial mass."


def _doubts(sheet: Sheet, weak: bool) -> Found:
    for doubt in (doubt for outcome in sheet.outcomes for doubt in outcome.doubts):
        if (doubt.rule == "weak-trial") == weak:
            weight = next((w for w in reversed(sheet.job.all(Weight)) if w.run == doubt.run and weak), None)
            of_run = [r for r in sheet.readings if r.run == doubt.run] or sheet.readings
            reading = next((r for r in of_run if r.probe == doubt.likely.get("probe")), of_run[0])
            column = "phase_deg" if doubt.mistake == "wrong-phase" else "amplitude"
            yield Fault(doubt.message, weight or reading, "mass_g" if weight else column)


@rule("weak-trial", "warning", SHOP, "Repeat the trial run with a heavier mass.")
def weak_trial(sheet: Sheet) -> Found:
    """A trial run changed no reading by 30 % or 30°, so small errors decide the correction."""
    return _doubts(sheet, weak=True)


@rule("runs-disagree", "warning", OWN_FIGURES, "Check the readings and weights as entered, and the set-up.")
def runs_disagree(sheet: Sheet) -> Found:
    """The runs fit no one linear rotor, fit only with the phase counted the other way, drop a fitted weight, or
    end worse than they began."""
    return _doubts(sheet, weak=False)


def _trials(sheet: Sheet) -> Iterator[tuple[Weight, Plane, float, list[float]]]:
    """Each trial mass whose radius is known, with its plane, its unbalance and the speeds of its run."""
    planes = {plane.name: plane for plane in sheet.job.planes}
    stated = [speed for step in sheet.steps_of("low-speed", "high-speed") for speed in step.speeds_rpm]
    for weight in sheet.job.all(Weight):
        plane = planes.get(weight.plane) or Plane(name=weight.plane)
        speeds = {r.speed_rpm for r in sheet.job.all(Reading) if r.run == weight.run and r.speed_rpm}
        if (
            weight.kind == "trial"
            and (radius := weight.radius_mm or plane.radius_mm)
            and (speeds or len(stated) == 1)
        ):
            yield weight, plane, weight.mass_g * radius, sorted(speeds or stated)


@rule("trial-too-heavy", "warning", f"{SHOP} (unconfirmed; rotor.trial_force_percent)", LIGHTER)
def trial_too_heavy(sheet: Sheet) -> Found:
    """At low speed a trial mass pulls with more than 10 % of the nearest journal's load; or it is more than its
    plane can take."""
    job, percent, trials = sheet.places.job, sheet.rotor.trial_force_percent, list(_trials(sheet))
    loads, mass_kg = body.journal_loads_kg(job), body.mass_kg(job)
    at_speed = {step.top_rpm for step in sheet.steps_of("flexibility-test", "high-speed")}
    if sum(weight.kind == "trial" for weight in job.all(Weight)) > len(trials) * bool(mass_kg):
        yield Gap("whether the trial masses are safe", "their radius and speed, and the rotor's mass")
    for weight, plane, gmm, speeds in trials:
        load_kg = mass_kg / 2 if mass_kg else None
        if loads and job.bearings and plane.z_mm is not None:
            distances = {bearing.name: abs(bearing.z_mm - plane.z_mm) for bearing in job.bearings}
            load_kg = abs(loads[min(distances, key=distances.__getitem__)])
        elif loads:  # The plane may be next to either journal.
            load_kg = min(map(abs, loads.values()))
        is_low = not sheet.bends_at(speeds[-1]) and speeds[-1] not in at_speed
        share = 100 * force_n(gmm, speeds[-1]) / (GRAVITY_M_S2 * load_kg) if load_kg and is_low else 0
        if plane.max_mass_g and exceeds(weight.mass_g, plane.max_mass_g):
            message = f"The trial mass of run {weight.run!r} is more than {plane.name} can take."
            yield Fault(message, weight, "mass_g", weight.mass_g, plane.max_mass_g, "g")
        elif share and exceeds(weight.mass_g, most := weight.mass_g * percent / share):
            message = f"At {figure(speeds[-1])} rpm, run {weight.run!r} pulls with {share:.0f} % of the journal load."
            yield Fault(message, weight, "mass_g", weight.mass_g, most, "g")


def _peaks(sheet: Sheet, above_um: float) -> Iterator[tuple[Weight, float, bool]]:
    """For each run through a resonance that is still to be made: its first trial mass, the peak in µm if that
    is above a level, and whether the peak is from the shaft model or is only a cautious guess."""
    job, mass_kg, made = sheet.job, body.mass_kg(sheet.job), {reading.run for reading in sheet.readings}
    trials = [t for t in _trials(sheet) if sheet.bends_at(t[3][-1]) and t[0].run not in made]
    for run in dict.fromkeys(weight.run for weight, *_ in trials) if mass_kg else ():
        own = [trial for trial in trials if trial[0].run == run]
        weight, speeds = own[0][0], own[0][3]
        guess = (
            ASSUMED_AMPLIFICATION * sum(gmm for _, _, gmm, _ in own) / (ASSUMED_MODAL_SHARE * (mass_kg or 1))
        )
        if guess <= above_um:
            continue
        if job.has_complete_model and all(t[1].z_mm is not None for t in own):
            from rotorplan.mechanics.shaft.model import shaft_model

            if (model := shaft_model(job)).is_damped:
                passed = [mode.speed_rpm for mode in model.modes if mode.speed_rpm < speeds[-1]]
                orbits = model.watched([*passed, *speeds], [t[1].required("z_mm") for t in own])
                trial_gmm = [vector(gmm, w.angle_deg) for w, _, gmm, _ in own]
                peak = float(abs(orbits @ trial_gmm).sum(axis=0).max())
                yield from [(weight, peak, True)] * (peak > above_um)
                continue
        if speeds[-1] > 0.95 * sheet.criticals_rpm[0]:
            yield weight, guess, False


@rule("trial-unsafe", "error", f"the shaft model; {THESIS}, table 16", LIGHTER)
def trial_unsafe(sheet: Sheet) -> Found:
    """By the shaft model, a planned trial mass would drive a journal into its clearance."""
    clearance = least_clearance_um(sheet.job)
    if not clearance:
        return
    for weight, peak, is_modelled in _peaks(sheet, clearance):
        if is_modelled:
            message = f"Run {weight.run!r} would take {figure(peak)} µm, and the clearance is {figure(clearance)} µm."
            allowed = (vibration_limit(sheet.job) or (clearance, ""))[0]
            yield Fault(message, weight, "mass_g", weight.mass_g, weight.mass_g * allowed / peak, "g")


@rule("trial-vibration", "warning", "the vibration limit", LIGHTER)
def trial_vibration(sheet: Sheet) -> Found:
    """A trial run went above the vibration limit; or, with no shaft model, a planned one may reach the clearance
    at a sharp resonance (amplification 25, and a fifth of the rotor's mass in the mode)."""
    clearance, limit = least_clearance_um(sheet.job), vibration_limit(sheet.job)
    for weight, peak, is_modelled in _peaks(sheet, clearance) if clearance and limit else ():
        if clearance and limit and not is_modelled:
            message = f"Run {weight.run!r} may peak at {figure(peak)} µm, and the clearance is {figure(clearance)} µm."
            yield Fault(message, weight, "mass_g", weight.mass_g, weight.mass_g * limit[0] / peak, "g")
    for run in dict.fromkeys(w.run for w in sheet.job.all(Weight) if w.kind == "trial"):
        sizes = {
            r: r.required("amplitude") * factor
            for r in sheet.readings
            if r.run == run and (factor := conversion(r.unit, "um_pk"))
        }
        if limit and sizes and (peak := max(sizes.values())) > limit[0]:
            message = (
                f"Trial run {run!r} reached {figure(peak)} µm, above the limit of {figure(limit[0])} µm."
            )
            yield Fault(message, max(sizes, key=sizes.__getitem__), "amplitude", peak, limit[0], "µm pk")
