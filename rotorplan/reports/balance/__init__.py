"""The report of `balance`. Once the rotor passes, it is the final report of Ghasemi's step 17."""

from rotorplan.balancing.next_step import trial_mass_to_keep
from rotorplan.balancing.result import BalanceResult
from rotorplan.balancing.work_order import bench_work
from rotorplan.job.model import Job
from rotorplan.reports.balance import corrections, limit_checks, record
from rotorplan.reports.balance.data import balance_data
from rotorplan.reports.balance.split import in_words
from rotorplan.reports.document import Report, amount, counted
from rotorplan.reports.requirements import requirements_sections


def balance_report(job: Job, result: BalanceResult) -> Report:
    bench, shortcut, step, last = None, None, result.next, result.last_run
    if result.correction and step.action == "fit":
        bench = bench_work(job, result.correction, last.weights if last else (), step.run or "")
        shortcut = trial_mass_to_keep(job, result, bench)
    sections = [
        *corrections.sections(job, result, bench, shortcut),
        *limit_checks.sections(job, result),
        *requirements_sections(result.acceptance),
        *record.sections(job, result, bench),
    ]
    worst = result.acceptance.worst
    state = ""
    if worst and worst.utilisation is not None and (result.verdict != "unknown" or step.action != "fit"):
        share = f"{amount(100 * worst.utilisation)} % of its limit"
        state = {
            "pass": f"The rotor passes; the closest is {worst.name}, at {share}. ",
            "fail": f"The worst is {worst.name}, at {share}. " if worst.verdict == "fail" else "",
            "unknown": "The rotor is within its limits so far. ",
        }[result.verdict]
        if result.acceptance.is_too_close_to_call:
            state = (
                f"Too close to call: {worst.name} is within its limit, but at {share} with the measuring error. "
                f"Repeat the run to reduce the error{', or trim the rotor' if bench else ''}. "
            )
    elif bench and not result.acceptance.lines:
        state = "There is no limit to judge by. "
    if any(group.stop for group in result.groups):
        state = ""
    if any(check.verdict == "fail" for check in result.residual_checks):
        state += "The rotor fails the residual check. "
    todo = step.text
    if bench:
        works = [work for work in bench.planes if work.fit]
        places = [f"{work.plane.name}: {in_words(work.fit)}" for work in works]
        is_short = sum(len(work.fit) for work in works) <= 4 and not any(
            work.take_off for work in bench.planes
        )
        todo = (
            f"Correct {'; '.join(places)}."
            if is_short
            else f"Correct in {counted(len(works), 'plane')}, as below."
        )
        todo = todo if works else "The correction is smaller than the lightest weight that can be fitted."
        todo = f"Take the trial masses off. {todo}" if last and last.has_trial else todo
    return Report(
        "Balancing report",
        " ".join([state + todo, *result.assumptions]),
        sections,
        balance_data(job, result, bench, shortcut),
        result.verdict,
        job,
        warnings=(*result.warnings, *(bench.warnings if bench else ())),
    )
