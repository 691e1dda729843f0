"""A world from above, with axes in metres, for reading coordinates off it."""

from __future__ import annotations

import math
from pathlib import Path

import matplotlib.path
import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch

from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.geometry.region import list_rings
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.fonts import use_fonts_for
from coobs_bullet.rendering.palette import Colour
from coobs_bullet.world.world import World

_MAX_LABELLED = 12  # with more teams or co-observations than this, they have no labels
_MAX_NAME_LENGTH = 30
_CROWDED_DISTANCE = 0.03  # of the site's width; labels that are nearer to each other are stacked

# The figure, in inches.
_MAX_PLOT_WIDTH = 12
_MAX_PLOT_HEIGHT = 8
_AXIS_WIDTH = 0.6
_TITLE_AND_AXIS_HEIGHT = 0.8
_MIN_ASPECT = 0.2  # height over width
_MAX_ASPECT = 2
_DPI = 110

# Marks and labels, in points.
_OBSTACLE_LINE_WIDTH = 0.3
_CAMERA_MARKER_SIZE = 4
_PATH_LINE_WIDTH = 1.2
_COOBSERVATION_LINE_WIDTH = 2
_COOBSERVATION_MARKER_SIZE = 3
_TEAM_LABEL_OFFSET = (7, 8)
_TIME_LABEL_OFFSET = 8  # to the right and down
_TIME_LABEL_SPACING = 13
_TIME_LABEL_SIZE = 9
_LABEL_BOX = {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1}

_FORBIDDEN_ALPHA = 0.2
_CAMERA_ALPHA = 0.15
_GRID_ALPHA = 0.25


def write_site_plot(world: World, path: Path) -> None:
    """Write a picture of a world, titled with its name."""
    xmin, ymin, xmax, ymax = world.spec.bounds
    aspect = min(max((ymax - ymin) / (xmax - xmin), _MIN_ASPECT), _MAX_ASPECT)
    width = min(_MAX_PLOT_WIDTH, _MAX_PLOT_HEIGHT / aspect) + _AXIS_WIDTH
    height = min(_MAX_PLOT_WIDTH * aspect, _MAX_PLOT_HEIGHT) + _TITLE_AND_AXIS_HEIGHT
    with use_fonts_for("".join([world.name, *(team.name for team in world.teams)])):
        figure = Figure(figsize=(width, height), layout="constrained")
        axes = figure.subplots()
        draw_site(axes, world)
        axes.set_title(world.name, loc="left", parse_math=False)
        figure.savefig(path, dpi=_DPI)


def draw_site(axes: Axes, world: World) -> None:
    """Draw a world's walls, forbidden regions, cameras, routes or plans, and co-observations."""
    _draw_regions(axes, world)
    for camera in world.spec.cameras:
        axes.add_artist(Circle(camera.at, camera.range, color=palette.MUTED, alpha=_CAMERA_ALPHA, linewidth=0))
        axes.plot(*camera.at, "s", color=palette.INK, markersize=_CAMERA_MARKER_SIZE)
    _draw_teams(axes, world)
    _draw_coobservations(axes, world)
    xmin, ymin, xmax, ymax = world.spec.bounds
    axes.set(xlim=(xmin, xmax), ylim=(ymin, ymax), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.grid(alpha=_GRID_ALPHA)


def _draw_regions(axes: Axes, world: World) -> None:
    forbidden = _make_outline(world.site.forbidden.shape)
    if forbidden is not None:
        tint = (*palette.DANGER, _FORBIDDEN_ALPHA)
        axes.add_artist(PathPatch(forbidden, facecolor=tint, edgecolor=palette.DANGER, hatch="///"))
    obstacles = _make_outline(world.site.obstacles.shape)
    if obstacles is not None:
        grey = palette.MUTED
        axes.add_artist(PathPatch(obstacles, facecolor=grey, edgecolor=grey, linewidth=_OBSTACLE_LINE_WIDTH))


def _make_outline(shape: shapely.Geometry) -> matplotlib.path.Path | None:
    rings = [matplotlib.path.Path(np.vstack([ring, ring[:1]]), closed=True) for ring in list_rings(shape)]
    return matplotlib.path.Path.make_compound_path(*rings) if rings else None


def _draw_teams(axes: Axes, world: World) -> None:
    colours = palette.assign_team_colours(world)
    for team, team_spec in zip(world.teams, world.spec.teams, strict=True):
        colour = colours[team.name]
        if team_spec.route:
            xs, ys = np.transpose(team_spec.route)
            style = ":x"
        else:
            _, xs, ys = team.plan.rows.T
            style = "--"
        axes.plot(xs, ys, style, color=colour, linewidth=_PATH_LINE_WIDTH)
        start = (xs[0], ys[0])
        axes.plot(*start, "o", color=colour)
        if len(world.teams) <= _MAX_LABELLED:
            label = f"{team.name[:_MAX_NAME_LENGTH]} × {len(team.robots)}"
            _add_label(axes, label, start, _TEAM_LABEL_OFFSET, colour)


def _draw_coobservations(axes: Axes, world: World) -> None:
    xmin, _, xmax, _ = world.spec.bounds
    labelled: list[Point] = []
    for coobservation in world.spec.coobservations:
        points = np.array([world.team(name).plan.at(coobservation.time) for name in coobservation.teams])
        axes.plot(
            *points.T,
            "-o",
            color=palette.GOOD,
            linewidth=_COOBSERVATION_LINE_WIDTH,
            markersize=_COOBSERVATION_MARKER_SIZE,
        )
        if len(world.spec.coobservations) <= _MAX_LABELLED:
            middle = as_point(points.mean(axis=0))
            crowding = sum(math.dist(middle, other) < _CROWDED_DISTANCE * (xmax - xmin) for other in labelled)
            offset = (_TIME_LABEL_OFFSET, -_TIME_LABEL_OFFSET - _TIME_LABEL_SPACING * crowding)
            _add_label(axes, f"{coobservation.time:.3g} s", middle, offset, palette.GOOD, _TIME_LABEL_SIZE)
            labelled.append(middle)


def _add_label(axes: Axes, text: str, at: Point, offset: Point, colour: Colour, size: float | None = None) -> None:
    label = axes.annotate(text, at, offset, textcoords="offset points", color=colour, parse_math=False, bbox=_LABEL_BOX)
    if size is not None:
        label.set_fontsize(size)
