"""The marks that the scene and its legend share. All places and sizes are in pixels."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.canvas import Canvas, Stroke, make_circle
from coobs_bullet.rendering.lettering import measure_text
from coobs_bullet.rendering.palette import Colour
from coobs_bullet.rendering.playback import TaskState
from coobs_bullet.world.sensor_model import SensorModel

LegendEntries = Mapping[str, Callable[[Array], None]]
"""What draws each mark of a legend at a pixel, by its meaning."""

PLAN_STROKE = Stroke(1.5, alpha=0.7, dashes=(5, 5))

# The marks of tasks, at full size.
_DIAMOND = np.array([[0, -1], [1, 0], [0, 1], [-1, 0], [0, -1]])
_DIAMOND_RADIUS = 10
_TASK_LINE_WIDTH = 2.5
_DISC_RADIUS = 9
_TICK = np.array([[-4.5, 0], [-1.2, 3.6], [4.6, -3.4]])
_TICK_WIDTH = 2.2
_CROSS = np.array([[[-5, -5], [5, 5]], [[-5, 5], [5, -5]]])

_END_DOT_MARGIN = 0.5  # by which the radius of a co-observation's ends exceeds the width of its bar
_REACHABLE_OUTLINE = Stroke(1.2, alpha=0.55)
_SELF_REPORT_ALPHA = 0.3
_SELF_REPORT_OUTLINE = Stroke(2, dashes=(2, 4))

# The marks of a real sensor.
SIGHT_LINE_STROKE = Stroke(1.2, alpha=0.55)
_FIELD_ALPHA = 0.06
_RANGE_OUTLINE = Stroke(1.4, alpha=0.7, dashes=(1.5, 3))
_UNCERTAINTY_ALPHA = 0.15
_UNCERTAINTY_WIDTH = 1.4
_UNCERTAINTY_RIM_WIDTH = 3.4  # of the white line under the outline, which keeps it visible on top of a robot

# The legend.
_LEGEND_ROW_SHIFT = 8  # of each of two rows, from the middle
_TWO_ROW_TASK_SCALE = 0.65
_LEGEND_TEXT_SIZE = 13
_LEGEND_MARK_SPACE = 46  # the width of an entry, less that of its text
_LEGEND_INDENT = 22
_LEGEND_TEXT_OFFSET = 17
_SAMPLE_LINE = np.array([[-10, 0], [10, 0]])
_SAMPLE_BAR = 0.8 * _SAMPLE_LINE
_SAMPLE_STROKE = Stroke(2.5)
_SAMPLE_ELLIPSE = make_circle((0, 0), 11) * (1, 0.65)
_SAMPLE_ELLIPSE_ALPHA = 0.1
_SAMPLE_DISC = make_circle((0, 0), 8)
_SAMPLE_RING = make_circle((0, 0), 6)
_SAMPLE_WEDGE = np.array([[-10, -1], [10, -6], [11, 0], [10, 6], [-10, 1], [-10, -1]])


def draw_task(canvas: Canvas, at: Array, state: TaskState, colour: Colour = palette.TASK, scale: float = 1.0) -> None:
    """Draw a tick for a fulfilled task, a cross for an expired one, and otherwise a diamond outlined in `colour`."""
    if state == "fulfilled":
        canvas.fill_polygon(make_circle(at, _DISC_RADIUS * scale), palette.GOOD)
        canvas.draw_line(_TICK * scale + at, palette.WHITE, Stroke(_TICK_WIDTH * scale))
    elif state == "expired":
        for diagonal in _CROSS:
            canvas.draw_line(diagonal * scale + at, palette.MUTED, Stroke(_TASK_LINE_WIDTH * scale))
    else:
        diamond = _DIAMOND_RADIUS * scale * _DIAMOND + at
        is_hollow = state in ("waiting", "dropped")
        canvas.fill_polygon(diamond, palette.WHITE if is_hollow else palette.TASK)
        canvas.draw_line(diamond, colour, Stroke(_TASK_LINE_WIDTH * scale))


def draw_coobservation(canvas: Canvas, ends: Array, stroke: Stroke) -> None:
    """Draw a green bar with a dot at each of its two ends."""
    canvas.draw_line(ends, palette.GOOD, stroke)
    for end in ends:
        canvas.fill_polygon(make_circle(end, stroke.width + _END_DOT_MARGIN), palette.GOOD, stroke.alpha)


def draw_reachable_region(canvas: Canvas, outline: Array, colour: Colour, alpha: float) -> None:
    """Draw the region that a robot can reach before its deadline."""
    canvas.fill_polygon(outline, colour, alpha)
    canvas.draw_line(outline, colour, _REACHABLE_OUTLINE)


def draw_false_self_report(canvas: Canvas, outline: Array, colour: Colour) -> None:
    """Draw a dotted disc where a compromised robot reports that it is."""
    canvas.fill_polygon(outline, colour, _SELF_REPORT_ALPHA)
    canvas.draw_line(outline, colour, _SELF_REPORT_OUTLINE)


def draw_field_of_view(canvas: Canvas, outline: Array, colour: Colour) -> None:
    """Draw the floor that a sensor with a narrow field of view sees."""
    canvas.fill_polygon(outline, colour, _FIELD_ALPHA)
    draw_edge_of_view(canvas, outline, colour)


def draw_edge_of_view(canvas: Canvas, outline: Array, colour: Colour) -> None:
    """Draw the edge of what sensors see. It is dotted, so that it differs from the edge of a reachable region."""
    canvas.draw_line(outline, colour, _RANGE_OUTLINE)


def draw_uncertainty(canvas: Canvas, outline: Array, colour: Colour, strength: float = 1.0) -> None:
    """Draw the region for which a sighting vouches. It fades as `strength` falls from 1 to 0."""
    canvas.fill_polygon(outline, colour, _UNCERTAINTY_ALPHA * strength)
    canvas.draw_line(outline, palette.WHITE, Stroke(_UNCERTAINTY_RIM_WIDTH, strength))
    canvas.draw_line(outline, colour, Stroke(_UNCERTAINTY_WIDTH, strength))


def draw_legend(
    canvas: Canvas,
    y: float,
    width: int,
    is_attacked: bool,
    second_row: LegendEntries | None = None,
    is_geodesic: bool = False,
) -> None:
    """Draw a row, centred within `width`, that says what each mark means. A `second_row` goes below it."""
    ink = palette.INK
    reachable = "reachable if there were no walls" if is_geodesic else "reachable before its deadline"
    entries: dict[str, Callable[[Array], None]] = {
        "plan": lambda at: canvas.draw_line(_SAMPLE_LINE + at, ink, PLAN_STROKE),
        "path driven": lambda at: canvas.draw_line(_SAMPLE_LINE + at, ink, _SAMPLE_STROKE),
        "teams must see each other": lambda at: draw_coobservation(canvas, _SAMPLE_BAR + at, _SAMPLE_STROKE),
        "task": lambda at: draw_task(canvas, at, "admitted", scale=1.0 if second_row is None else _TWO_ROW_TASK_SCALE),
        reachable: lambda at: draw_reachable_region(canvas, _SAMPLE_ELLIPSE + at, ink, _SAMPLE_ELLIPSE_ALPHA),
    }
    if is_attacked:
        entries["false self-report"] = lambda at: draw_false_self_report(canvas, _SAMPLE_DISC + at, ink)
    if second_row is None:
        _draw_legend_row(canvas, y, width, entries)
    else:
        _draw_legend_row(canvas, y - _LEGEND_ROW_SHIFT, width, entries)
        _draw_legend_row(canvas, y + _LEGEND_ROW_SHIFT, width, second_row)


def list_sensor_entries(canvas: Canvas, sensor: SensorModel) -> LegendEntries:
    """Return the marks of a real sensor."""
    ink = palette.INK
    entries: dict[str, Callable[[Array], None]] = {}
    if sensor.sees_all_round:
        entries["edge of a team's view"] = lambda at: draw_edge_of_view(canvas, _SAMPLE_RING + at, ink)
    else:
        entries["field of view"] = lambda at: draw_field_of_view(canvas, _SAMPLE_WEDGE + at, ink)
    entries["line of sight"] = lambda at: canvas.draw_line(_SAMPLE_LINE + at, palette.MUTED, SIGHT_LINE_STROKE)
    entries["uncertainty of a sighting"] = lambda at: draw_uncertainty(canvas, _SAMPLE_RING + at, palette.GOOD)
    return entries


def _draw_legend_row(canvas: Canvas, y: float, width: int, entries: LegendEntries) -> None:
    row_width = sum(measure_text(name, _LEGEND_TEXT_SIZE) + _LEGEND_MARK_SPACE for name in entries)
    x = (width - row_width) / 2 + _LEGEND_INDENT
    for name, draw_mark in entries.items():
        draw_mark(np.array([x, y]))
        x += canvas.draw_text(x + _LEGEND_TEXT_OFFSET, y, name, _LEGEND_TEXT_SIZE) + _LEGEND_MARK_SPACE
