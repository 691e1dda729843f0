"""Anti-aliased drawing in pixels, from the top left. Matplotlib's Agg draws shapes, and Pillow text."""

from __future__ import annotations

import itertools
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D
from PIL import Image, ImageDraw, ImageFont

from coobs_bullet.geometry.points import Array
from coobs_bullet.rendering.fonts import font_with
from coobs_bullet.rendering.palette import INK, WHITE, Colour

_CIRCLE = np.column_stack([np.cos(np.linspace(0, 2 * np.pi, 48)), np.sin(np.linspace(0, 2 * np.pi, 48))])


def circle(centre: Any, radius: float) -> Array:
    return _CIRCLE * radius + centre


@lru_cache(maxsize=64)
def _font(path: str, size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(path, size)


def _runs(text: str, size: int, bold: bool) -> list[tuple[ImageFont.FreeTypeFont, str]]:
    """Stretches in one font each. A letter that no font has is written as its number, so names stay distinct."""
    text = "".join(letter if font_with(letter, bold) else f"‹{ord(letter):X}›" for letter in text)
    groups = itertools.groupby(text, lambda letter: font_with(letter, bold))
    return [(_font(path, size), "".join(letters)) for path, letters in groups]


def _length(text: str, size: int, bold: bool) -> float:
    return sum(font.getlength(part) for font, part in _runs(text, size, bold))


@lru_cache(maxsize=1024)
def _lettering(text: str, size: int, bold: bool, colour: Colour) -> Array:
    ink = tuple(round(255 * part) for part in colour)
    image = Image.new("RGBA", (int(_length(text, size, bold)) + 2, round(1.3 * size)), (*ink, 0))
    x = 0.0
    for font, part in _runs(text, size, bold):
        ImageDraw.Draw(image).text((x, size), part, fill=ink, font=font, anchor="ls")
        x += font.getlength(part)
    return np.asarray(image)


def text_width(text: str, size: int, bold: bool = False) -> int:
    return _lettering(text, size, bold, INK).shape[1]


@lru_cache(maxsize=1024)
def shortened(text: str, width: int, size: int, bold: bool = False) -> str:
    while len(text) > 1 and _length(text, size, bold) > width:
        text = text[:-2] + "…"
    return text


class Canvas:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self._agg = RendererAgg(width, height, dpi=72)
        self._flip = Affine2D().scale(1, -1).translate(0, height)
        self.pixels = np.asarray(self._agg.buffer_rgba())  # (height, width, 4), and writable

    def line(self, points: Array, colour: Colour, width: float = 1.5, alpha: float = 1.0, dashes: Any = None) -> None:
        pen = self._agg.new_gc()
        pen.set_foreground((*colour, alpha), isRGBA=True)
        pen.set_linewidth(width)
        pen.set_snap(False)
        pen.set_joinstyle("round")
        pen.set_capstyle("round")
        if dashes:
            pen.set_dashes(0, dashes)
        self._agg.draw_path(pen, Outline(points), self._flip)

    def fill(self, points: Array, colour: Colour, alpha: float = 1.0) -> None:
        pen = self._agg.new_gc()
        pen.set_linewidth(0)
        self._agg.draw_path(pen, Outline(points), self._flip, (*colour, alpha))

    def box(
        self, x: float, y: float, width: float, height: float, colour: Colour, alpha: float = 1.0, radius: float = 0
    ) -> None:
        centres = np.array(
            [[width - radius, height - radius], [radius, height - radius], [radius, radius], [width - radius, radius]]
        )
        outline = np.repeat(centres, 12, axis=0) + radius * _CIRCLE + (x, y) if radius else centres + (x, y)
        self.fill(outline, colour, alpha)

    def paste(self, rgba: Array, x: float, y: float) -> None:
        self._agg.draw_image(self._agg.new_gc(), round(x), self.height - round(y) - len(rgba), rgba[::-1])

    def text(
        self,
        x: float,
        y: float,
        text: str,
        size: int = 14,
        colour: Colour = INK,
        bold: bool = False,
        align: float = 0.0,
    ) -> int:
        """`y` is the middle of the line; `align` is 0 for left, 0.5 for centred, 1 for right. Returns the width."""
        sprite = _lettering(text, size, bold, colour)
        self.paste(sprite, x - align * sprite.shape[1], y - len(sprite) / 2)
        return sprite.shape[1]

    def tag(self, x: float, y: float, text: str, colour: Colour, size: int = 13, solid: bool = False) -> None:
        """Text on a rounded plate centred on (x, y)."""
        plate = _plate(text, colour, size, solid)
        self.paste(plate, x - plate.shape[1] / 2, y - len(plate) / 2)


@lru_cache(maxsize=512)
def _plate(text: str, colour: Colour, size: int, solid: bool) -> Array:
    canvas = Canvas(text_width(text, size, solid) + 10, round(1.3 * size + 3))
    canvas.box(0, 0, canvas.width, canvas.height, colour if solid else WHITE, 1 if solid else 0.85, radius=5)
    canvas.text(canvas.width / 2, canvas.height / 2, text, size, WHITE if solid else colour, solid, align=0.5)
    return canvas.pixels.copy()
