"""Tables of 1X values in the layout of ADRE's tabular list.

Two kinds of block alternate, each under its own header: one describes channels, and one lists their samples.

    CH#|Channel Name|Machine Name|Status|Angle|Direction|Speed Units(P)|Amp Unit|Phase Unit|
    1|DE X|Motor|OK|45°|Right|rpm|mil pp|deg|

    CH#|Channel Name|Sample#|Sample Cause|Date|Speed(P)|Direct|1XAmplitude|1X Phase|
    1|DE X|7|DR-T|01Jan2026 08:00:00.000|3599|0.99|0.05|138BMA|

The phase is a lag. A status code may follow a number. BMA says that the amplitude is too small for a steady
phase, and that sample is kept. Any other code says that the value is not valid.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from rotorplan.job.errors import InputError, InputProblem, Place, listing
from rotorplan.job.units import factors, squash
from rotorplan.readers.drafts import Log, cell_name
from rotorplan.readers.files.delimited_text import read_text
from rotorplan.readers.patterns import lazy_pattern

_COLUMNS = {
    "channel": "channelname",
    "number": "sampleno|samplenumber|sample",
    "date": "date",
    "speed": "speedp?(rpm)?|rpm",
    "amplitude": "1xamp(l|litude)?",
    "phase": "1xphase(lag)?(deg)?",
    "direct": "direct",
    "status": "status",
    "unit": "amp(litude)?units?",
    "speed_unit": "speedunitsp?",
    "phase_unit": "phaseunits?",
    "run": "run",
}
_VALUE = lazy_pattern(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]\d+)?)?\s*([A-Za-z][A-Za-z0-9 ]*)?")
SMALL_AMPLITUDE = "BMA"
HEADER_LINES = 200


@dataclass(frozen=True)
class TableSample:
    speed_rpm: float
    amplitude: float
    lag_deg: float
    direct: float | None


@dataclass
class TableChannel:
    unit: str = ""
    rpm_per_unit: float = 1.0
    is_ok: bool = True
    lines: int = 0
    samples: dict[str, TableSample] = field(default_factory=dict)
    """The valid ones, by their number in the file."""
    invalid: Counter[str] = field(default_factory=Counter)
    """How many samples were left out for each status code."""


@dataclass(frozen=True)
class AnalyserTable:
    path: Path
    channels: dict[str, TableChannel]
    """Only those with 1X values."""
    start: str
    """The date and time of the first sample. The files of one measurement share it."""


def _header(line: str) -> tuple[str, dict[str, int]] | None:
    """The separator and the known columns of a line that is a header."""
    if "channel" not in line.casefold():
        return None
    separator = max("|\t;,", key=line.count)
    words = [squash(cell) for cell in line.split(separator)]
    found = {
        name: c
        for c, word in reversed(list(enumerate(words)))
        for name, pattern in _COLUMNS.items()
        if re.fullmatch(pattern, word)
    }
    return (separator, found) if "channel" in found else None


def is_analyser_table(lines: Sequence[str]) -> bool:
    headers = [set(header[1]) for header in map(_header, lines[:HEADER_LINES]) if header]
    return any(
        "run" not in names and ({"amplitude", "phase", "speed"} <= names or {"number", "speed"} <= names)
        for names in headers
    )


def _lines(path: Path, log: Log) -> Iterator[dict[str, tuple[str, Place]]]:
    """Each line below a header, as its known cells with their places."""
    separator, columns = "", dict[str, int]()
    for r, line in enumerate(read_text(path, log).split("\n")):
        if header := _header(line):
            separator, columns = header
        elif columns and separator in line and line.strip(f"{separator} "):
            cells = [cell.strip().strip('"') for cell in line.split(separator)]
            yield {
                name: (cells[c] if c < len(cells) else "", Place(str(path), "", cell_name(r, c)))
                for name, c in columns.items()
            }


def _value(text: str, place: Place) -> tuple[float | None, str]:
    """A number and the status code after it. Either may be missing."""
    if not (found := _VALUE.fullmatch(text)):
        message = (
            f"found {text[:40]!r}, where a number with an optional status code is expected. Export it again."
        )
        raise InputError(InputProblem(message, place, "bad-recording"))
    return None if found[1] is None else float(found[1].replace(",", ".")), (found[2] or "").upper()


def _describe(channel: TableChannel, line: dict[str, tuple[str, Place]]) -> None:
    texts = {name: text for name, (text, _) in line.items() if text}
    if channel.unit and texts.get("unit", channel.unit) != channel.unit:
        message = f"the unit changes from {channel.unit} to {texts['unit']}. Export the channel in one unit."
        raise InputError(InputProblem(message, line["unit"][1], "bad-recording"))
    channel.unit = texts.get("unit", channel.unit)
    channel.is_ok = squash(texts.get("status", "ok")) == "ok"
    for name, known in (("speed_unit", factors("rpm")), ("phase_unit", ("deg", "degrees"))):
        if name in texts and squash(texts[name]) not in known:
            message = f"the unit {texts[name]!r} is not read. Export speeds in rpm and phases in degrees."
            raise InputError(InputProblem(message, line[name][1], "bad-recording"))
    if "speed_unit" in texts:
        channel.rpm_per_unit = factors("rpm")[squash(texts["speed_unit"])]


def _add_sample(channel: TableChannel, line: dict[str, tuple[str, Place]]) -> None:
    channel.lines += 1
    if not line["amplitude"][0] and not line["phase"][0]:  # A tachometer has no 1X values.
        return
    values = [_value(*line[name]) for name in ("speed", "amplitude", "phase")]
    speed, amplitude, lag_deg = (value for value, _ in values)
    codes = [code for _, code in values if code not in ("", SMALL_AMPLITUDE)] + ["not OK"] * (
        not channel.is_ok
    )
    if codes or speed is None or amplitude is None or lag_deg is None or speed <= 0 or amplitude < 0:
        channel.invalid[codes[0] if codes else "incomplete"] += 1
        return
    direct = _value(*line["direct"])[0] if "direct" in line else None
    key = " ".join(line[name][0] for name in ("number", "date") if name in line) or str(channel.lines)
    channel.samples.setdefault(key, TableSample(speed * channel.rpm_per_unit, amplitude, lag_deg, direct))


def read_analyser_table(path: Path, log: Log) -> AnalyserTable:
    channels: dict[str, TableChannel] = {}
    start = ""
    for line in _lines(path, log):
        channel = channels.setdefault(line["channel"][0], TableChannel())
        if "unit" in line or "status" in line:
            _describe(channel, line)
        if "date" in line:
            start = start or line["date"][0]
        if {"speed", "amplitude", "phase"} <= set(line):
            _add_sample(channel, line)
    for name, channel in channels.items():
        if channel.invalid:
            codes = listing(f"{count} {code}" for code, count in channel.invalid.most_common())
            say = log.note if channel.invalid.total() < 0.1 * channel.lines else log.warn
            say(Place(str(path)), f"{name} has samples that are not valid, which were left out: {codes}.")
    return AnalyserTable(path, {name: one for name, one in channels.items() if one.samples}, start)
