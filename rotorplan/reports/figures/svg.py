"""A small drawing surface. All text goes through it, and is escaped."""

import math
import re
from collections.abc import Container, Iterable
from html import escape

from rotorplan.reports.units import shown_text

INK, MUTED, GRID, PALE = "#1c2530", "#4d5966", "#d3dae1", "#eef2f6"
GOOD, BAD = "#1a7337", "#b3261e"
SERIES = ("#1f4e79", "#d1690b", "#2a8a6e", "#8b4a9c", "#b3261e", "#6b7a18", "#0a84b5", "#7d8894")
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _escaped(text: str) -> str:
    return escape(_NOT_IN_XML.sub(" ", text))


class Canvas:
    """Points are complex numbers in pixels, with y downwards. Keywords are SVG attributes with _ for -.

    Workbooks draw the same four shapes with `render.raster`.
    """

    def __init__(self, width: float, height: float, label: str) -> None:
        self.parts = [
            f'<svg viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{_escaped(label)}" '
            f'font-size="12" fill="none">'
        ]

    def _add(self, tag: str, content: str = "", /, **attributes: object) -> None:
        written = " ".join(
            f'{name.replace("_", "-")}="{f"{value:.1f}" if isinstance(value, float) else escape(str(value))}"'
            if not name.endswith("opacity")
            else f'{name.replace("_", "-")}="{value}"'
            for name, value in attributes.items()
        )
        self.parts.append(f"<{tag} {written}>{_escaped(content)}</{tag}>")

    def line(self, points: Iterable[complex], stroke: str = INK, **style: object) -> None:
        self._add(
            "polyline", points=" ".join(f"{p.real:.1f},{p.imag:.1f}" for p in points), stroke=stroke, **style
        )

    def circle(self, centre: complex, radius: float, **style: object) -> None:
        self._add("circle", cx=centre.real, cy=centre.imag, r=radius, **style)

    def box(self, corner: complex, size: complex, **style: object) -> None:
        self._add("rect", x=corner.real, y=corner.imag, width=size.real, height=size.imag, **style)

    def text(self, at: complex, text: str, anchor: str = "middle", fill: str = INK, **style: object) -> None:
        self._add(
            "text",
            shown_text(text),
            x=at.real,
            y=at.imag,
            dy="0.35em",
            text_anchor=anchor,
            fill=fill,
            **style,
        )

    def legend(
        self, at: complex, width: float, entries: Iterable[tuple[str, str]], dashed: Container[str] = ()
    ) -> None:
        """Labels with their colours, flowing to the right and down from `at`. Some labels are for `dashed` lines."""
        x = 0.0
        for label, colour in entries:
            needed = 32 + 6.8 * len(label)
            if x and x + needed > width:
                x, at = 0, at + 16j
            if label in dashed:
                self.line([at + x, at + x + 13], colour, stroke_width=2, stroke_dasharray="5 3")
            else:
                self.box(at + x - 4j, 12 + 8j, fill=colour)
            self.text(at + x + 16, label, "start")
            x += needed

    def svg(self) -> str:
        return "".join([*self.parts, "</svg>"])


def on_dial(centre: complex, value: complex) -> complex:
    """A rotating vector on the page: 0° is up, and angles rise clockwise."""
    return centre - 1j * value


def ticks(low: float, high: float, about: int = 5) -> list[float]:
    """Round values that cover a range."""
    span = high - low or abs(high) or 1
    power = 10 ** math.floor(math.log10(span / about))
    step = next(power * k for k in (1, 2, 2.5, 5, 10) if power * k * about >= span * (1 - 1e-9))
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    return [float(step * k) for k in range(first, max(last, first + 1) + 1)]


def clipped(text: str, most: int) -> str:
    """A long name cut in front, since ids differ at their ends."""
    return text if len(text) <= most else f"…{text[1 - most :]}"
