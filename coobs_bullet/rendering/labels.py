"""Labels that keep inside the picture and off each other. All places and sizes are in pixels."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point
from coobs_bullet.rendering.canvas import TAG_PADDING, Canvas, Stroke
from coobs_bullet.rendering.lettering import LINE_HEIGHT, measure_text, shorten_text
from coobs_bullet.rendering.palette import Colour

_TEXT_SIZE = 13
_MAX_TEXT_WIDTH = 420
_VERTICAL_PADDING = 2
_EDGE_TOLERANCE = 20  # a point further than this outside the picture gets no label
_SIDE_INSET = 6  # by which a label beside its point comes nearer than its offset
_POINTER_LENGTHS = 12, 20
_POINTER_DIRECTIONS = (1, 0), (-1, 0), (0, 1), (1, 1), (-1, 1), (1, -1), (-1, -1)  # Straight up is the drop line.
_RIVAL_MARGIN = 12  # about the radius of a robot
_POINTER_STROKE = Stroke(1)


class _Area(NamedTuple):
    """A rectangle, by its centre."""

    x: float
    y: float
    half_width: float
    half_height: float

    def has_overlap(self, other: _Area) -> bool:
        overlaps_in_x = abs(self.x - other.x) < self.half_width + other.half_width
        return overlaps_in_x and abs(self.y - other.y) < self.half_height + other.half_height

    def measure_gap(self, point: Array) -> float:
        x, y = point
        return math.hypot(max(abs(x - self.x) - self.half_width, 0), max(abs(y - self.y) - self.half_height, 0))


class LabelPlacer:
    """The labels of one frame. Those that are placed first get the best places."""

    def __init__(self, canvas: Canvas, width: int, height: int) -> None:
        """Keep labels within this much of the canvas, from its top left."""
        self._canvas = canvas
        self._width = width
        self._height = height
        self._taken: list[_Area] = []

    def reserve(self, at: Array, half_width: float, half_height: float) -> None:
        """Keep labels off a rectangle that is centred on a point."""
        self._taken.append(_Area(float(at[0]), float(at[1]), float(half_width), float(half_height)))

    def place(
        self, at: Array, text: str, colour: Colour, offset: float, solid: bool = False, size: int = _TEXT_SIZE
    ) -> None:
        """Draw a label `offset` below a point, or else on its first free side. If none is free, it is left out."""
        x, y = as_point(at)
        if not (_is_near_span(x, self._width) and _is_near_span(y, self._height)):
            return
        text = shorten_text(text, _MAX_TEXT_WIDTH, size, solid)
        half_width, half_height = _measure_half_tag(text, size, solid)
        for shift_x, shift_y in _list_shifts(offset, half_width, half_height):
            centre_x = min(max(x + shift_x, half_width), self._width - half_width)
            centre_y = min(max(y + shift_y, half_height), self._height - half_height)
            area = _Area(centre_x, centre_y, half_width, half_height)
            if not any(map(area.has_overlap, self._taken)):
                self._taken.append(area)
                self._canvas.draw_tag(centre_x, centre_y, text, colour, size, solid)
                return

    def place_with_pointer(self, at: Array, text: str, colour: Colour, size: int, rivals: Sequence[Array]) -> None:
        """Draw a label with a line to its point, but only where it is clearly nearer to that than to any rival."""
        half_size = np.array(_measure_half_tag(text, size, solid=False))
        for length, direction in itertools.product(_POINTER_LENGTHS, np.array(_POINTER_DIRECTIONS)):
            tip = at + length * direction / math.hypot(*direction)
            centre = tip + direction * half_size
            area = _Area(*centre, *half_size)
            is_inside = (half_size <= centre).all() and (centre + half_size <= (self._width, self._height)).all()
            is_plain = all(area.measure_gap(rival) > length + _RIVAL_MARGIN for rival in rivals)
            if is_inside and is_plain and not any(map(area.has_overlap, self._taken)):
                self._taken.append(area)
                self._canvas.draw_tag(area.x, area.y, text, colour, size)
                self._canvas.draw_line(np.array([at, tip]), colour, _POINTER_STROKE)
                return


def _measure_half_tag(text: str, size: int, solid: bool) -> tuple[float, float]:
    return measure_text(text, size, solid) / 2 + TAG_PADDING, LINE_HEIGHT / 2 * size + _VERTICAL_PADDING


def _is_near_span(coordinate: float, length: int) -> bool:
    return -_EDGE_TOLERANCE < coordinate < length + _EDGE_TOLERANCE


def _list_shifts(offset: float, half_width: float, half_height: float) -> list[Point]:
    """Return where to try a label: at its offset, opposite that, at each side, and then one and two rows further."""
    side = abs(offset) + half_width - _SIDE_INSET
    row = math.copysign(2 * half_height, offset)
    shifts: list[Point] = [(0, offset), (0, -offset), (side, 0), (-side, 0)]
    for further in (offset + row, offset + 2 * row):
        shifts += [(0, further), (0, -further)]
    return shifts
