"""What a cell says besides its value: strike-through, a red colour, or a formula that sums up others."""

import colorsys
import re
from collections.abc import Sequence
from typing import NamedTuple

from rotorplan.readers.patterns import lazy_pattern
from rotorplan.readers.values.numbers import number_in

RED_PALETTE = {2: "FF0000", 10: "FF0000", 16: "800000", 29: "FF8080", 37: "800000", 45: "FF99CC"}
"""The reds among Excel's numbered colours, where a workbook has no palette of its own."""

_AGGREGATE = lazy_pattern(
    r"(?<![A-Z0-9_])(SUM(IFS?|PRODUCT|SQ)?|AVERAGE(A|IFS?)?|(MIN|MAX)(A|IFS)?|MEDIAN|COUNT(A|IFS?)?|AVEDEV"
    r"|(STDEV|VAR)(A|PA?|\.[SP])?|SUBTOTAL|AGGREGATE|TRIMMEAN|GEOMEAN|LARGE|SMALL)\(",
    re.IGNORECASE,
)


class Style(NamedTuple):
    number_format: str = ""
    struck: bool = False
    red_text: bool = False
    red_fill: bool = False


PLAIN = Style()


class TextRun(NamedTuple):
    """A stretch of a cell's text. A mark that is None is as the cell's style has it."""

    text: str
    struck: bool | None = None
    red: bool | None = None


def is_aggregate(formula: str) -> bool:
    return bool(_AGGREGATE.search(formula))


def is_red(rgb: str, *, is_fill: bool, tint: float = 0) -> bool:
    """Whether a colour in hexadecimal is clearly red. A fill may also be pink, but never orange or plum.

    >>> is_red("FFC7CE", is_fill=True), is_red("F8CBAD", is_fill=True), is_red("#9c0006", is_fill=False)
    (True, False, True)
    """
    if not re.fullmatch("#?([0-9A-Fa-f]{2}){3,4}", rgb):
        return False
    hue, lightness, saturation = colorsys.rgb_to_hls(*(part / 255 for part in bytes.fromhex(rgb[-6:])))
    lightness += tint * (lightness if tint < 0 else 1 - lightness)
    _, strength, brightness = colorsys.rgb_to_hsv(*colorsys.hls_to_rgb(hue, lightness, saturation))
    hue_deg = hue * 360
    is_rose = hue_deg >= 328 and brightness >= 0.95
    has_red_hue = hue_deg <= 14 or hue_deg >= 340 or is_rose
    return has_red_hue and brightness >= 0.45 and strength >= (0.15 if is_fill else 0.45)


def read_runs(runs: Sequence[TextRun], style: Style) -> tuple[str, Style]:
    """The value and the marks of a rich text. A number beside a struck text is a correction, and counts."""
    whole = "".join(run.text for run in runs)
    runs = [
        TextRun(text, style.struck if struck is None else struck, style.red_text if red is None else red)
        for text, struck, red in runs
    ]
    is_struck = any(run.struck and run.text.strip() for run in runs)
    kept = [run for run in runs if not run.struck]
    remainder = "".join(run.text for run in kept).replace("->", " ").strip(" \t\r\n\xa0→/;")
    if is_struck and number_in(remainder) is not None:
        whole, runs, is_struck = remainder, kept, False
    has_red = any(run.red and run.text.strip() for run in runs)
    return whole, style._replace(struck=is_struck, red_text=has_red)
