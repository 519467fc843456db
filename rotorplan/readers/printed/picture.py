"""Preparing a scan for text recognition: even light, level lines, and no ruled lines among the letters."""

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter
from scipy import ndimage

from rotorplan.readers.printed.page import Box

INK = 0.7
"""A pixel darker than this share of the paper around it is ink."""
MOST_SKEW_DEG = 5.0
SHORTEST_RULE = 1 / 55
"""As a share of the page's long side. No letter is as long."""


def prepared(picture: Image.Image, long_side: int) -> tuple[Image.Image, list[Box]]:
    """The picture at a size of `long_side` pixels without its ruled lines, and the boxes of those lines."""
    scale = long_side / max(picture.size)
    size = (max(1, round(picture.width * scale)), max(1, round(picture.height * scale)))
    grey = _evenly_lit(picture.convert("L").resize(size, Image.Resampling.BICUBIC))
    level = grey.rotate(_skew_deg(grey), Image.Resampling.BICUBIC, fillcolor=255)
    pixels = np.array(level)
    ink, length = pixels < 255 * (1 + INK) / 2, round(SHORTEST_RULE * long_side)
    rules = []
    for axis in (0, 1):
        runs = ndimage.maximum_filter1d(ndimage.minimum_filter1d(ink, length, axis), length, axis)
        labels, _ = ndimage.label(runs)
        for rows, columns in ndimage.find_objects(labels):
            box = Box(columns.start, rows.start, columns.stop, rows.stop)
            if min(box.height, box.right - box.left) < length / 3:  # A wider one is a shaded area.
                rules.append(box)
                pixels[
                    max(0, rows.start - 1) : rows.stop + 1, max(0, columns.start - 1) : columns.stop + 1
                ] = 255
    return Image.fromarray(pixels), rules


def _evenly_lit(grey: Image.Image) -> Image.Image:
    """Divide each pixel by the brightness of the paper around it, which takes out shadows."""
    small = grey.resize((max(1, grey.width // 8), max(1, grey.height // 8)), Image.Resampling.BOX)
    paper = small.filter(ImageFilter.MaxFilter(7)).resize(grey.size, Image.Resampling.BILINEAR)
    ratio = np.asarray(grey, np.float32) / np.maximum(np.asarray(paper, np.float32), 1)
    return Image.fromarray(np.clip(270 * ratio, 0, 255).astype(np.uint8))


def _skew_deg(grey: Image.Image) -> float:
    """The turn after which the ink is most unevenly spread over the rows, as it is when the lines are level."""
    rows, columns = np.nonzero(np.asarray(grey)[::2, ::2] < 255 * INK)
    if not len(rows):
        return 0.0

    def sharpness(angle_deg: float) -> float:
        heights: NDArray[np.int64] = np.rint(rows - columns * np.tan(np.radians(angle_deg))).astype(np.int64)
        return float(np.square(np.bincount(heights - heights.min()).astype(float)).sum())

    coarse = max(np.arange(-MOST_SKEW_DEG, MOST_SKEW_DEG + 0.1, 0.25), key=sharpness)
    return float(max(coarse + np.arange(-0.2, 0.21, 0.05), key=sharpness))
