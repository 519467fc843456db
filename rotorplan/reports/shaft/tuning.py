"""The fit of the shaft model to a hammer test or a run-up."""

from typing import Any

from rotorplan.job.model import Job
from rotorplan.mechanics.shaft.model import has_tuning_tables
from rotorplan.reports.document import Block, Heading, Section, Table, Text


def tuning_parts(job: Job) -> tuple[list[Section], dict[str, Any]]:
    """Each fitted factor with its interval, and each measurement beside the model."""
    if not has_tuning_tables(job):
        return [], {"tuning": [], "tuning_frequencies": [], "tuning_run_up_misfit": None}
    from rotorplan.mechanics.shaft.tuning.fit import tuning_of

    tuning, blocks = tuning_of(job), list[Block]()
    parameters: list[dict[str, Any]] = [
        {"parameter": each.parameter.parameter, "of": each.parameter.of}
        | {"factor": each.factor, "low": each.low, "high": each.high}
        for each in tuning.parameters
    ]
    frequencies: list[dict[str, Any]] = [
        {"test": each.measured.test, "mode": each.measured.mode, "measured_hz": each.measured.frequency_hz}
        | {"drawn_hz": each.drawn_hz, "tuned_hz": each.tuned_hz if parameters else None}
        for each in tuning.frequencies
    ]
    if parameters:
        figures = [Heading(title, "number", 3) for title in ("Factor", "From", "To")]
        rows = [tuple(record.values()) for record in parameters]
        note = "The range holds the factor with 95 % confidence, if the rest of the drawing is right."
        if len(frequencies) == len(parameters) and tuning.run_up_misfit is None:
            note += " No measurement is left over to test the fit. Measure one more mode."
        blocks += [Table([Heading("Parameter"), Heading("Of"), *figures], rows), Text(note, "note")]
    if frequencies:
        figures = [Heading(f"{title} Hz", "number", 1) for title in ("Measured", "As drawn", "Tuned")]
        rows = [tuple(record.values()) for record in frequencies]
        blocks.append(Table([Heading("Test"), Heading("Mode", "number"), *figures], rows).trimmed())
    if tuning.run_up_misfit is not None:
        blocks.append(Text(f"The model leaves {100 * tuning.run_up_misfit:.1f} % of the run-up unexplained."))
    data = {
        "tuning": parameters,
        "tuning_frequencies": frequencies,
        "tuning_run_up_misfit": tuning.run_up_misfit,
    }
    return [Section("Tuning" if parameters else "Model and measurement", blocks, priority="always")], data
