"""A figure as a PNG picture, for workbooks. It knows the four shapes that `figures.svg.Canvas` draws."""

import io
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple
from xml.etree import ElementTree as ET

from PIL import Image, ImageColor, ImageDraw, ImageFont

SCALE = 2
"""Pixels of the picture for each unit of the figure. That is about 230 dots per inch on paper."""
_FONTS = {
    False: ("arial.ttf", "Arial.ttf", "LiberationSans-Regular.ttf", "DejaVuSans.ttf"),
    True: ("arialbd.ttf", "Arial Bold.ttf", "LiberationSans-Bold.ttf", "DejaVuSans-Bold.ttf"),
}
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}
_PLACED = re.compile(r"translate\((\S+) (\S+)\) rotate\((\S+)\)")

Colour = tuple[int, ...]


class Picture(NamedTuple):
    """A PNG file and its size in pixels."""

    png: bytes
    width: int
    height: int


def as_picture(svg: str) -> Picture:
    root = ET.fromstring(svg)
    width, height = (round(SCALE * float(size)) for size in root.attrib["viewBox"].split()[2:])
    image = Image.new("RGB", (width, height), "white")
    pen = ImageDraw.Draw(image, "RGBA")
    for shape in root:
        if shape.tag == "text":
            _text(image, shape.text or "", shape.attrib)
        else:
            _SHAPES[shape.tag](pen, shape.attrib)
    content = io.BytesIO()
    _with_palette(image).save(content, "PNG", compress_level=1)
    return Picture(content.getvalue(), width, height)


def _with_palette(image: Image.Image) -> Image.Image:
    """The picture in 128 colours. Averaging makes the background a pale grey, so it is set back to white."""
    reduced = image.quantize(128, Image.Quantize.FASTOCTREE)
    if palette := reduced.getpalette():
        colours = [palette[k : k + 3] for k in range(0, len(palette), 3)]
        colours[colours.index(max(colours, key=sum))] = [255, 255, 255]
        reduced.putpalette([level for colour in colours for level in colour])
    return reduced


def _colour(style: Mapping[str, str], part: str) -> Colour | None:
    if style.get(part, "none") == "none":
        return None
    opacity = float(style.get(f"{part}-opacity", 1)) * float(style.get("opacity", 1))
    return (*ImageColor.getrgb(style[part])[:3], round(255 * opacity))


def _stroke_px(style: Mapping[str, str]) -> int:
    return max(1, round(SCALE * float(style.get("stroke-width", 1))))


def _sizes(style: Mapping[str, str], *names: str) -> list[float]:
    return [SCALE * float(style[name]) for name in names]


def _circle(pen: ImageDraw.ImageDraw, style: Mapping[str, str]) -> None:
    x, y, radius = _sizes(style, "cx", "cy", "r")
    radius += _stroke_px(style) / 2 if "stroke" in style else 0  # Pillow draws an outline inside the shape.
    corners = (x - radius, y - radius, x + radius, y + radius)
    pen.ellipse(corners, _colour(style, "fill"), _colour(style, "stroke"), _stroke_px(style))


def _box(pen: ImageDraw.ImageDraw, style: Mapping[str, str]) -> None:
    x, y, width, height = _sizes(style, "x", "y", "width", "height")
    if width > 0 and height > 0:
        corners = (x, y, x + max(0, width - 1), y + max(0, height - 1))
        pen.rectangle(corners, _colour(style, "fill"), _colour(style, "stroke"), _stroke_px(style))


def _polyline(pen: ImageDraw.ImageDraw, style: Mapping[str, str]) -> None:
    numbers = [SCALE * float(number) for number in style["points"].replace(",", " ").split()]
    points = list(map(complex, numbers[::2], numbers[1::2]))
    if (fill := _colour(style, "fill")) and len(points) > 2:
        pen.polygon(numbers, fill)
    pattern = [SCALE * float(length) for length in style.get("stroke-dasharray", "0").split()]
    if stroke := _colour(style, "stroke"):
        for piece in _dashes(points, pattern[0], pattern[-1]) if pattern[0] else [points]:
            pen.line([(point.real, point.imag) for point in piece], stroke, _stroke_px(style))


def _dashes(points: Sequence[complex], dash: float, gap: float) -> Iterator[tuple[complex, complex]]:
    travelled = 0.0
    for start, end in pairwise(points):
        if length := abs(end - start):
            begin = -(travelled % (dash + gap))
            while begin < length:
                low, high = max(begin, 0), min(begin + dash, length)
                if high > low:
                    yield start + (end - start) * low / length, start + (end - start) * high / length
                begin += dash + gap
            travelled += length


_SHAPES = {"circle": _circle, "rect": _box, "polyline": _polyline}


@cache
def _font_file(is_bold: bool) -> str | None:
    for name in _FONTS[is_bold]:
        try:
            return str(ImageFont.truetype(name, layout_engine=ImageFont.Layout.BASIC).path)
        except OSError:
            continue
    return None


@cache
def _font(size_px: int, is_bold: bool) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    if path := _font_file(is_bold):
        return ImageFont.truetype(path, size_px, layout_engine=ImageFont.Layout.BASIC)
    return ImageFont.load_default(size_px)


@lru_cache(2000)
def _glyph(letter: str, size_px: int, is_bold: bool) -> tuple[Image.Image, float]:
    """A letter's mask and its advance. Setting each label from these is several times faster than FreeType."""
    font = _font(size_px, is_bold)
    mask = Image.new("L", (round(1.2 * size_px), round(1.3 * size_px)))
    ImageDraw.Draw(mask).text((1, size_px), letter, 255, font, "ls")
    return mask, font.getlength(letter)


def _lettering(text: str, size_px: int, is_bold: bool) -> Image.Image:
    glyphs = [_glyph(letter, size_px, is_bold) for letter in " ".join(text.split())]
    mask = Image.new("L", (math.ceil(sum(advance for _, advance in glyphs)) + 3, round(1.3 * size_px)))
    pen, x = ImageDraw.Draw(mask), 0.0
    for glyph, advance in glyphs:
        pen.bitmap((round(x), 0), glyph, 255)
        x += advance
    return mask


def _text(image: Image.Image, text: str, style: Mapping[str, str]) -> None:
    size_px, is_bold = round(SCALE * float(style.get("font-size", 12))), "font-weight" in style
    mask = _lettering(text, size_px, is_bold)
    centre = complex(*_sizes(style, "x", "y")) + (0.5 - _ANCHORS[style["text-anchor"]]) * mask.width
    if placed := _PLACED.fullmatch(style.get("transform", "")):
        x, y, degrees = map(float, placed.groups())
        turn = complex(math.cos(math.radians(degrees)), math.sin(math.radians(degrees)))
        centre = SCALE * complex(x, y) + centre * turn
        mask = mask.rotate(-degrees, Image.Resampling.BILINEAR, expand=True)
    corner = round(centre.real - mask.width / 2), round(centre.imag - mask.height / 2)
    image.paste(style["fill"], corner, mask)
