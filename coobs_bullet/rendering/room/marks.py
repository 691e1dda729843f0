"""The marks that show height, which the scene and its legend share. All places and sizes are in pixels."""

from __future__ import annotations

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.rendering import palette, symbols
from coobs_bullet.rendering.canvas import Canvas, Stroke, make_circle
from coobs_bullet.rendering.palette import Colour

DROP_STROKE = Stroke(1.3, alpha=0.8)
PLACE_DROP_STROKE = Stroke(1.3, alpha=0.9, dashes=(2, 3))
_FORESHORTENING = np.array([1, 0.5])  # of what is level
_SHADOW_ALPHA = 0.28

# A drone, in shares of its radius.
_ROTOR_ANGLES = np.pi / 4 + np.pi / 2 * np.arange(4)
_ARM = 0.68
_ROTOR = 0.42
_HUB = 0.2
_DRONE_SQUASH = np.array([1, 0.7])  # It is tipped towards the viewer, so that its four rotors stay apart.
_RIM_STROKE = Stroke(2.5, alpha=0.9)
_ROTOR_STROKE = Stroke(0.8)
_ARM_WIDTH = 1.6

_CAMERA_BODY = np.array([[-6, -4], [3, -4], [3, -1], [7, -4], [7, 4], [3, 1], [3, 4], [-6, 4]])

_SAMPLE_DRONE_RADIUS = 9
_SAMPLE_DROP = np.array([[0, -6], [0, 5]])
_SAMPLE_SHADOW_RADIUS = 5


def draw_drone(canvas: Canvas, at: Array, radius: float, heading: float, colour: Colour, alpha: float = 1.0) -> None:
    """Draw four rotors on a cross, which is turned by a heading [rad]."""
    angles = _ROTOR_ANGLES + heading
    rotors = at + _ARM * radius * _DRONE_SQUASH * np.column_stack([np.cos(angles), -np.sin(angles)])
    discs = [make_circle((0, 0), _ROTOR * radius) * _DRONE_SQUASH + rotor for rotor in rotors]
    for disc in discs:  # A white rim keeps it plain against any background.
        canvas.draw_line(disc, palette.WHITE, _RIM_STROKE)
    for arm in (rotors[::2], rotors[1::2]):
        canvas.draw_line(arm, palette.INK, Stroke(_ARM_WIDTH, alpha))
    for disc in discs:
        canvas.fill_polygon(disc, colour, alpha)
        canvas.draw_line(disc, palette.INK, _ROTOR_STROKE._replace(alpha=alpha))
    canvas.fill_polygon(make_circle(at, _HUB * radius), palette.INK, alpha)


def draw_drop(canvas: Canvas, ends: Array, colour: Colour, stroke: Stroke, shadow_radius: float) -> None:
    """Draw a line from a thing down to its shadow."""
    canvas.fill_polygon(make_circle((0, 0), shadow_radius) * _FORESHORTENING + ends[1], palette.INK, _SHADOW_ALPHA)
    canvas.draw_line(ends, colour, stroke)


def draw_camera(canvas: Canvas, at: Array) -> None:
    """Draw a fixed camera."""
    canvas.fill_polygon(_CAMERA_BODY + at, palette.INK)


def list_legend_entries(canvas: Canvas, has_drones: bool, has_cameras: bool) -> symbols.LegendEntries:
    """Return the marks of a world with a ceiling."""

    def draw_sample_drone(at: Array) -> None:
        draw_drone(canvas, at, _SAMPLE_DRONE_RADIUS, 0.0, palette.MUTED)

    def draw_sample_drop(at: Array) -> None:
        draw_drop(canvas, _SAMPLE_DROP + at, palette.INK, DROP_STROKE, _SAMPLE_SHADOW_RADIUS)

    entries = {"drop line to the shadow below": draw_sample_drop}
    if has_drones:
        entries["drone (pale behind an obstacle)"] = draw_sample_drone
    if has_cameras:
        entries["camera"] = lambda at: draw_camera(canvas, at)
    return entries
