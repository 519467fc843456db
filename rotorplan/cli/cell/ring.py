"""A ring in plain characters: the zero mark is at the top and the slot numbers rise clockwise."""

import math
from collections.abc import Collection

from rotorplan.job.tables.assembly import Row

WIDTH, HEIGHT = 42, 13
LEGEND = "[ ] next   # fitted"
_ACROSS, _UP = WIDTH // 2 - 4, HEIGHT // 2


def ring_lines(row: Row, fitted: Collection[int], next_slot: int) -> list[str]:
    """Empty slots show their number where there is room, and a dot where there is not."""
    grid = [[" "] * WIDTH for _ in range(HEIGHT)]

    def put(text: str, y: int, middle: int, forced: bool = False) -> bool:
        x = middle - len(text) // 2
        has_room = "".join(grid[y][max(0, x - (len(text) > 1)) : x + len(text) + (len(text) > 1)]).isspace()
        if has_room or forced:
            grid[y][x : x + len(text)] = text
        return has_room

    spots = {
        slot: (round(_UP - _UP * math.cos(turn)), round(WIDTH // 2 + _ACROSS * math.sin(turn)))
        for slot, turn in enumerate(map(math.radians, row.angles_deg), 1)
    }
    for slot, spot in spots.items():
        if slot in fitted:
            put("#", *spot)
        elif slot != next_slot and not (row.slots <= 32 and put(str(slot), *spot)):
            put(".", *spot)
    put(f"[{next_slot}]", *spots[next_slot], forced=True)
    put("^", 2, WIDTH // 2)
    put("zero mark", 3, WIDTH // 2)
    put(row.name[:16], _UP, WIDTH // 2)
    put(LEGEND, _UP + 2, WIDTH // 2)
    return ["".join(line) for line in grid]
