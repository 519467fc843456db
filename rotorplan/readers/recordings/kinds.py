"""Which files are recordings, and the reader for each kind."""

import re
from collections.abc import Container, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING

from rotorplan.job.errors import Place
from rotorplan.job.model import Job
from rotorplan.job.tables.balancing import Reading
from rotorplan.job.units import squash
from rotorplan.readers.drafts import Log
from rotorplan.readers.files.discover import DELIMITED, RECORDINGS, TDMS, UFF, WAV
from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.recordings.text_layout import TextLayout, head_of, text_layout

if TYPE_CHECKING:
    from rotorplan.readers.recordings.recording import Progress, Recording

TEXT = (*DELIMITED, ".dat", ".asc")
"""These hold a recording or a table."""

LEAST_SAMPLES = 100
_TACHOMETER = lazy_pattern(
    r"tach|taco|key ?phas|\b(kph?|key|trig(ger)?|pulses?|impuls|opto|1 ?ppr|once per|(phase )?ref(erence)?)(\b|\d)"
)
_OF_A_TABLE = lazy_pattern(
    r"\b(mass|masse|weight|wt|gewicht|moment|angle|angles|winkel|phase|theta|slot|id|blade|magnet|part|serial"
    r"|run|plane|tir|length|surface)\b"
)
_OF_TRACES = lazy_pattern("trace|dial(?![a-z])(?<!radial)|rundlauf", re.IGNORECASE)


def _words(name: str) -> str:
    return re.sub(r"[\W_]+", " ", name.casefold())


def is_tachometer_name(name: str) -> bool:
    return bool(_TACHOMETER.search(_words(name)))


def is_recording(path: Path, log: Log, is_expected: bool = False) -> bool:
    """Whether a file is a recording or an analyser's table, and not a table of the job.

    A text file is a recording if it is a long list of numbers with a time, a rate or a tachometer. Where
    recordings are expected, the long list is enough. A header that names a column of a table makes it a table.
    """
    suffix = path.suffix.lower()
    if suffix not in TEXT:
        return suffix in RECORDINGS
    try:
        encoding, lines = head_of(path)
    except (OSError, ValueError):
        return False
    if any("channel" in line.casefold() for line in lines):  # Every analyser's table has that word.
        from rotorplan.readers.recordings.analyser_table import is_analyser_table

        if is_analyser_table(lines):
            return True
    layout = text_layout(encoding, lines) if len(lines) > LEAST_SAMPLES else None
    if layout is None:
        return False
    names = [name for name, _ in layout.headers]
    if any(
        squash(name + unit) in log.columns or squash(name) in log.columns for name, unit in layout.headers
    ):
        return False
    has_clock = layout.rate_hz is not None or layout.time_column is not None
    if len(names) > 1 and any(map(is_tachometer_name, names)) and has_clock:
        return True
    if any(_OF_A_TABLE.search(_words(name)) for name in names) or _OF_TRACES.search(path.stem):
        return False
    is_sampled = has_clock and not _is_slow_log(layout, lines)
    return len(names) > 1 and (is_expected or is_sampled or any(map(is_tachometer_name, names)))


def _is_slow_log(layout: TextLayout, lines: Sequence[str]) -> bool:
    """A log of weighings has clock times too, but most of its lines have a second of their own."""
    first = lines[layout.first_line : layout.first_line + LEAST_SAMPLES]
    seconds = {found[0] for line in first if (found := re.search(r"\d:\d\d:\d\d", line))}
    return layout.time_unit == "clock" and len(seconds) > len(first) / 2


def recordings_to_read(found: Sequence[Path], named: Container[Path], job: Job, log: Log) -> tuple[Path, ...]:
    """In a folder that has typed readings, the instruments' own files are only the source of those readings."""
    has_typed = any(line.amplitude is not None for line in job.all(Reading))
    skipped = [
        path for path in found if has_typed and path not in named and path.suffix.lower() in RECORDINGS
    ]
    for path in skipped:
        log.warn(
            Place(str(path)), "the job has typed readings, so this recording was skipped. Name it to read it."
        )
    return tuple(path for path in dict.fromkeys(found) if path not in skipped)


def open_recording(
    path: Path, rate_hz: float | None, log: Log, progress: "Progress"
) -> AbstractContextManager["Recording"]:
    """`rate_hz` is the rate that the job states. `progress` follows the parsing, for kinds that need any."""
    suffix = path.suffix.lower()
    if suffix in WAV:
        from rotorplan.readers.recordings.wav import open_wav

        return open_wav(path, rate_hz, log)
    if suffix in UFF + TDMS:
        from rotorplan.readers.recordings.uff_and_tdms import open_tdms, open_uff

        return open_uff(path, rate_hz) if suffix in UFF else open_tdms(path, rate_hz, progress)
    from rotorplan.readers.recordings.recording import refusal
    from rotorplan.readers.recordings.text import open_text

    if (layout := text_layout(*head_of(path))) is None:
        raise refusal(
            path, "it has no columns of samples. Export a tachometer and the probes, a column each."
        )
    return open_text(path, layout, rate_hz, log, progress)
