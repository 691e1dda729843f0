"""The marks that the scene and its key share, in pixels."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from coobs_bullet.rendering import palette
from coobs_bullet.rendering.canvas import Canvas, circle, shortened, text_width
from coobs_bullet.rendering.palette import Colour

PLAN_DASHES = (5, 5)
_DIAMOND = np.array([[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1]])


def task_mark(canvas: Canvas, at: Any, state: str, colour: Colour = palette.TASK, size: float = 1.0) -> None:
    if state == "fulfilled":
        canvas.fill(circle(at, 9 * size), palette.GOOD)
        canvas.line(np.array([[-4.5, 0], [-1.2, 3.6], [4.6, -3.4]]) * size + at, palette.WHITE, 2.2 * size)
    elif state == "expired":
        for slant in (1, -1):
            canvas.line(np.array([[-5, -5 * slant], [5, 5 * slant]]) * size + at, palette.MUTED, 2.5 * size)
    else:
        canvas.fill(10 * size * _DIAMOND + at, palette.WHITE if state in ("waiting", "dropped") else palette.TASK)
        canvas.line(10 * size * _DIAMOND + at, colour, 2.5 * size)


def coobservation_mark(canvas: Canvas, ends: Any, colour: Colour, width: float = 3.0, alpha: float = 1.0) -> None:
    canvas.line(ends, colour, width, alpha)
    for end in ends:
        canvas.fill(circle(end, width + 0.5), colour, alpha)


def zone_mark(canvas: Canvas, outline: Any, colour: Colour, strength: float = 0.1) -> None:
    canvas.fill(outline, colour, strength)
    canvas.line(outline, colour, 1.2, 0.55)


def ghost_mark(canvas: Canvas, outline: Any, colour: Colour) -> None:
    canvas.fill(outline, colour, 0.3)
    canvas.line(outline, colour, 2, dashes=(2, 4))


def key(canvas: Canvas, y: float, width: int, with_ghost: bool) -> None:
    """One row that says what each mark means."""
    blue, stroke = palette.INK, np.array([[-10, 0], [10, 0]])
    entries = {
        "plan": lambda at: canvas.line(stroke + at, blue, 1.5, 0.7, PLAN_DASHES),
        "path driven": lambda at: canvas.line(stroke + at, blue, 2.5),
        "teams must see each other": lambda at: coobservation_mark(canvas, 0.8 * stroke + at, palette.GOOD, 2.5),
        "task": lambda at: task_mark(canvas, at, "admitted"),
        "reachable before its deadline": lambda at: zone_mark(canvas, circle((0, 0), 11) * (1, 0.65) + at, blue),
    }
    if with_ghost:
        entries["false report"] = lambda at: ghost_mark(canvas, circle(at, 8), blue)
    x = (width - sum(text_width(name, 13) + 46 for name in entries)) / 2 + 22
    for name, draw in entries.items():
        draw(np.array([x, y]))
        x += canvas.text(x + 17, y, name, 13, palette.INK) + 46


class Labels:
    """Tags that keep inside the picture and off each other."""

    def __init__(self, canvas: Canvas, width: int, height: int) -> None:
        self._canvas, self._width, self._height = canvas, width, height
        self._taken: list[tuple[float, float, float, float]] = []

    def reserve(self, at: Any, half_width: float, half_height: float) -> None:
        self._taken.append((float(at[0]), float(at[1]), float(half_width), float(half_height)))

    def put(self, at: Any, text: str, colour: Colour, offset: float, solid: bool = False, size: int = 13) -> None:
        """`offset` pixels below the point if there is room, else on the first free side. With none, it is left out."""
        at = float(at[0]), float(at[1])
        if not (-20 < at[0] < self._width + 20 and -20 < at[1] < self._height + 20):
            return
        text = shortened(text, 420, size, solid)
        half, tall = text_width(text, size, solid) / 2 + 5, 0.65 * size + 2
        side, row = abs(offset) + half - 6, math.copysign(2 * tall, offset)
        places = [
            (0, offset),
            (0, -offset),
            (side, 0),
            (-side, 0),
            (0, offset + row),
            (0, -offset - row),
            (0, offset + 2 * row),
            (0, -offset - 2 * row),
        ]
        for dx, dy in places:
            x, y = (min(max(at[0] + dx, half), self._width - half), min(max(at[1] + dy, tall), self._height - tall))
            if all(abs(x - a) >= half + w or abs(y - b) >= tall + h for a, b, w, h in self._taken):
                self.reserve((x, y), half, tall)
                self._canvas.tag(x, y, text, colour, size, solid)
                return
