"""An id as a Code 128 barcode."""

import re

from rotorplan.reports.figures.svg import Canvas

QUIET_MODULES, HEIGHT_MODULES, LONGEST_ID = 10, 18, 24


def has_barcode(text: str) -> bool:
    """Whether a scanner can give back exactly this text, from a barcode that fits on a line of a table."""
    return 0 < len(text) <= LONGEST_ID and text.isascii() and text.isprintable()


def barcode_modules(text: str) -> str:
    """The bars as 1 and the spaces as 0, with the quiet zone at each end."""
    from barcode.codex import Code128

    quiet = "0" * QUIET_MODULES
    return f"{quiet}{Code128(text).build()[0]}{quiet}"


def barcode_svg(text: str) -> str:
    """One unit of the figure is one module."""
    modules = barcode_modules(text)
    drawing = Canvas(len(modules), HEIGHT_MODULES, f"Barcode of {text}")
    for bar in re.finditer("1+", modules):
        drawing.box(complex(bar.start()), complex(len(bar[0]), HEIGHT_MODULES), fill="#000")
    return drawing.svg()
