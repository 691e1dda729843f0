"""Text as small pictures, set by Pillow. Sizes and widths are in pixels."""

from __future__ import annotations

import itertools
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from coobs_bullet.geometry.points import Array
from coobs_bullet.rendering.fonts import find_font
from coobs_bullet.rendering.palette import INK, Colour

LINE_HEIGHT = 1.3  # times the size of the font
_SPARE_WIDTH = 2


class _Stretch(NamedTuple):
    """A part of a text that is in one font."""

    font: ImageFont.FreeTypeFont
    text: str


@lru_cache(maxsize=1024)
def render_text(text: str, size: int, bold: bool, colour: Colour) -> Array:
    """Return a line of text as RGBA on a clear ground."""
    ink = tuple(round(255 * channel) for channel in colour)
    width = int(_measure_advance(text, size, bold)) + _SPARE_WIDTH
    image = Image.new("RGBA", (width, round(LINE_HEIGHT * size)), (*ink, 0))
    x = 0.0
    for stretch in _split_by_font(text, size, bold):
        ImageDraw.Draw(image).text((x, size), stretch.text, fill=ink, font=stretch.font, anchor="ls")
        x += stretch.font.getlength(stretch.text)
    return np.asarray(image)


def measure_text(text: str, size: int, bold: bool = False) -> int:
    """Return the width of a text's picture."""
    _, width, _ = render_text(text, size, bold, INK).shape
    return width


@lru_cache(maxsize=1024)
def shorten_text(text: str, width: int, size: int, bold: bool = False) -> str:
    """Cut a text to a width, with an ellipsis in place of what is cut."""
    while len(text) > 1 and _measure_advance(text, size, bold) > width:
        text = text[:-2] + "…"
    return text


@lru_cache(maxsize=64)
def _load_font(path: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size)


def _split_by_font(text: str, size: int, bold: bool) -> list[_Stretch]:
    """Split a text by font. A letter that no font has is written as its number, so that names stay distinct."""
    text = "".join(letter if find_font(letter, bold) else f"‹{ord(letter):X}›" for letter in text)
    groups = itertools.groupby(text, lambda letter: find_font(letter, bold))
    return [_Stretch(_load_font(path, size), "".join(letters)) for path, letters in groups]


def _measure_advance(text: str, size: int, bold: bool) -> float:
    return sum(stretch.font.getlength(stretch.text) for stretch in _split_by_font(text, size, bold))
