"""The sort, and the sort of what is left after a mishap."""

from rotorplan.cli.cell.session import Session
from rotorplan.job.tables.assembly import Offset
from rotorplan.reports.build.odds import advice_sentence
from rotorplan.reports.build.stackup import headline
from rotorplan.reports.geometry.runout import runout_parts
from rotorplan.series.apply import described
from rotorplan.series.bias import NAME, biases, offered
from rotorplan.series.storage import setup_of
from rotorplan.sorting.options import SearchOptions
from rotorplan.workflows.cell.plan import make_plan

_HELP = "The plan is stored and its parts are reserved for this rotor. weigh goes back to the scale for more parts."


def sort(session: Session) -> None:
    build, spec = session.build, session.spec
    has_own = any(offset.name.startswith(NAME) for offset in spec.all(Offset))
    offers = (
        []
        if has_own or build.last("measurement")
        else offered(spec, biases(session.store, spec.rotor.name, setup_of(spec)))
    )
    lines = ["The parts are weighed and the runouts are in."]
    plan, measured = build.last("plan"), build.last("measurement")
    if plan and measured and measured.id > plan.id:
        lines = ["The parts that are not yet fitted are now sorted against the measurement."]
    elif plan:
        lines = [
            f"The plan no longer holds. The {len(build.fitted)} fitted parts stay, and the rest are sorted again."
        ]
    if offers:
        lines.append(
            f"Earlier rotors differ from their stack-up by {described(offers)}. Type offset to sort with that, "
            "but only if it is known to be in the rotor and not in the balancing machine's tooling."
        )
    session.show("sorting", *lines)
    word = session.confirm("Sort", _HELP, "weigh", *(["offset"] if offers else []))
    if word == "weigh":
        return session.record("reweighing")
    settings = SearchOptions(seed=session.seed, progress=session.terminal.tell)
    result = make_plan(session.store, build, offers if word == "offset" else [], settings)
    session.terminal.tell(f"Plan stored. {headline(result.build.assessment)}")
    if result.build.measuring.steps:
        session.terminal.tell(advice_sentence(result.build))
    elif result.build.assessment.verdict == "fail" and not result.build.core_correction:
        session.terminal.tell(
            "That is before any balancing. For a better sort, type back and weigh more parts."
        )
    for warning in (*result.warnings, *runout_parts(result.build.job).warnings):
        session.warn_once(warning)
    return None
