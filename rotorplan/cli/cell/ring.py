"""A row of slots or a plane of holes in plain characters, with the zero mark at the top."""

import math
import textwrap
from collections.abc import Collection, Mapping, Sequence
from itertools import zip_longest

from rotorplan.job.tables.assembly import Row
from rotorplan.job.tables.rotor import Plane
from rotorplan.mechanics.view import EndView
from rotorplan.weights.split import hole_angle_deg

WIDTH, HEIGHT = 42, 13
MOST_NUMBERS = 32
_ACROSS, _UP = WIDTH // 2 - 4, HEIGHT // 2
_ARROWS = {"clockwise": "turns -->", "anticlockwise": "<-- turns"}


class _Dial:
    """A grid of characters on which places are given by their angle on the rotor."""

    def __init__(self, view: EndView, name: str, *legend: str) -> None:
        self.view, self.grid = view, [[" "] * WIDTH for _ in range(HEIGHT)]
        middle = ["^", "zero mark", _ARROWS.get(view.rotation or "", ""), "", name[:16], "", *legend]
        for y, text in enumerate(middle, 2):
            self._write(text, y, WIDTH // 2 - len(text) // 2)

    def _write(self, text: str, y: int, x: int) -> None:
        self.grid[y][x : x + len(text)] = text

    def put(self, text: str, angle_deg: float, inward: float = 0.0) -> bool:
        """Write a text if there is room for it, and say whether there was."""
        turn, radius = math.radians(self.view.clockwise_deg(angle_deg)), 1 - inward
        y = round(_UP - _UP * radius * math.cos(turn))
        x = round(WIDTH // 2 + _ACROSS * radius * math.sin(turn)) - len(text) // 2
        gap = text.isdecimal()  # Two numbers that touch would read as one.
        has_room = "".join(self.grid[y][max(0, x - gap) : x + len(text) + gap]).isspace()
        if has_room:
            self._write(text, y, x)
        return has_room

    @property
    def lines(self) -> list[str]:
        return ["".join(line) for line in self.grid]


def ring_lines(row: Row, fitted: Collection[int], next_slot: int, view: EndView) -> list[str]:
    """Empty slots show their number where there is room, and a dot where there is not."""
    dial = _Dial(view, row.name, "[ ] next   # fitted")
    dial.put(f"[{next_slot}]", row.angles_deg[next_slot - 1])
    for slot, degrees in enumerate(row.angles_deg, 1):
        if slot in fitted:
            dial.put("#", degrees)
        elif not (row.slots <= MOST_NUMBERS and dial.put(str(slot), degrees)):
            dial.put(".", degrees)
    return dial.lines


def plane_lines(plane: Plane, marks: Mapping[float, str], view: EndView) -> list[str]:
    """The holes of a plane. `marks` are texts by angle; one that has no room on the circle goes inside it."""
    dial = _Dial(view, plane.name, "[ ] on   ( ) off", "# stays on")
    for degrees, text in sorted(marks.items(), key=lambda mark: -len(mark[1])):
        for inward in (0, 0.17, 0.3, 0.45) if len(text) > 1 else (0,):
            if dial.put(text, degrees, inward):
                break
    if plane.holes:
        every = math.ceil(plane.holes / MOST_NUMBERS)
        holes = {k: hole_angle_deg(k, plane.holes, plane.first_hole_deg) for k in range(1, plane.holes + 1)}
        for hole, degrees in holes.items():
            if (hole - 1) % every or not dial.put(str(hole), degrees):
                dial.put(".", degrees)
    else:
        for degrees in range(0, 360, 15):
            dial.put("." if degrees % 90 else str(degrees), degrees)
    return dial.lines


def beside(drawing: Sequence[str], facts: Sequence[str], view: EndView) -> list[str]:
    """A drawing with facts on its right, and the end to look from below it."""
    panel = [line for fact in facts for line in textwrap.wrap(fact, 79 - WIDTH) or [""]]
    lines = [f"{left:<{WIDTH}}{right}".rstrip() for left, right in zip_longest(drawing, panel, fillvalue="")]
    return [*lines, *textwrap.wrap(view.caption, 79)]
