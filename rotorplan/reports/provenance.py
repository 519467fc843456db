"""What every report says about itself: the convention, the version, the seed and the inputs."""

from rotorplan.job.model import Job
from rotorplan.reports.document import Facts, Report, Section, Text
from rotorplan.version import __version__


def convention(job: Job) -> str:
    rotor = job.rotor
    way = {
        "with-rotation": "counted with the rotation",
        "against-rotation": "counted against the rotation",
        None: "all counted the same way round (the job does not say which way)",
    }[rotor.angles]
    phase = "the same way as" if rotor.phase == "same" else "opposite to"
    return (
        f"Angles are in degrees from the rotor's zero mark, {way}; slots and holes are numbered that way. "
        f"An unbalance points to the heavy side. Phase turns {phase} the weights."
    )


def short_convention(job: Job) -> str:
    """The convention in one line."""
    way = {"with-rotation": ", with the rotation", "against-rotation": ", against the rotation", None: ""}
    return f"Angles count from the zero mark{way[job.rotor.angles]}. Unbalance is the heavy side."


def digest(report: Report) -> str:
    return report.input_digest or report.job.digest()


def provenance(report: Report) -> list[tuple[str, str]]:
    pairs = [("Angles", convention(report.job)), ("Made by", f"rotorplan {__version__}")]
    if report.seed is not None:
        pairs.append(("Seed", str(report.seed)))
    if report.job.files:
        pairs.append(("Inputs", ", ".join(path.name for path in report.job.files)))
    return [*pairs, ("Hash of the inputs", digest(report))]


def subject(report: Report, title: str = "") -> str:
    """The report's title, or another, with the rotor's name and serial number."""
    rotor = report.job.rotor
    which = ", ".join(filter(None, (rotor.name, rotor.serial and f"serial {rotor.serial}")))
    title = title or report.title
    return f"{title}: {which}" if which else title


def guess_notice(job: Job) -> str:
    """The sentence that stands beside a result which rests on guesses about the input; else empty."""
    if not job.guesses:
        return ""
    count = "1 guess" if len(job.guesses) == 1 else f"{len(job.guesses)} guesses"
    return f"This result rests on {count} about the input files. Check the warnings before you use it."


def closing_section(report: Report) -> Section:
    notes = [Text(note, "note") for note in report.job.notes]
    return Section("About this report", [Facts(provenance(report)), *notes])
