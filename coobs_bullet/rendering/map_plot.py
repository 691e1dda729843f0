"""A world from above, with axes in metres, for reading coordinates off it."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path as Outline

from coobs_bullet.geometry.region import list_rings
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.fonts import fonts_for
from coobs_bullet.world.world import World

_MANY = 12
_LABEL: dict[str, Any] = {
    "textcoords": "offset points",
    "parse_math": False,
    "bbox": {"facecolor": "white", "alpha": 0.85, "linewidth": 0, "pad": 1},
}


def _fill(axes: Axes, shape: Any, **style: Any) -> None:
    if outlines := [Outline(np.vstack([ring, ring[:1]]), closed=True) for ring in list_rings(shape)]:
        axes.add_artist(PathPatch(Outline.make_compound_path(*outlines), **style))


def draw_site(axes: Axes, world: World) -> None:
    """Walls, forbidden regions, cameras, routes or plans, and meetings."""
    spec, colours = world.spec, palette.team_colours(world)
    _fill(axes, world.site.forbidden.shape, facecolor=(*palette.DANGER, 0.2), edgecolor=palette.DANGER, hatch="///")
    _fill(axes, world.site.obstacles.shape, facecolor=palette.MUTED, edgecolor=palette.MUTED, linewidth=0.3)
    for camera in spec.cameras:
        axes.add_artist(Circle(camera.at, camera.range, color=palette.MUTED, alpha=0.15, linewidth=0))
        axes.plot(*camera.at, "s", color=palette.INK, ms=4)
    for team, given in zip(world.teams, spec.teams, strict=True):
        points, colour = np.array(given.route or team.plan.rows[:, 1:]), colours[team.name]
        axes.plot(*points.T, ":x" if given.route else "--", color=colour, linewidth=1.2)
        axes.plot(*points[0], "o", color=colour)
        if len(world.teams) <= _MANY:
            label = f"{team.name[:30]} × {len(team.robots)}"
            axes.annotate(label, points[0], (7, 8), color=colour, **_LABEL)
    xmin, ymin, xmax, ymax = spec.bounds
    labelled: list[Any] = []
    for coobservation in spec.coobservations:
        points = np.array([world.team(name).plan.at(coobservation.time) for name in coobservation.teams])
        axes.plot(*points.T, "-o", color=palette.GOOD, linewidth=2, ms=3)
        if len(spec.coobservations) <= _MANY:
            at, label = points.mean(axis=0), f"{coobservation.time:.3g} s"
            neighbours = sum(math.dist(at, other) < 0.03 * (xmax - xmin) for other in labelled)
            axes.annotate(label, at, (8, -8 - 13 * neighbours), color=palette.GOOD, size=9, **_LABEL)
            labelled.append(at)
    axes.set(xlim=(xmin, xmax), ylim=(ymin, ymax), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.grid(alpha=0.25)


def write_sitemap(world: World, path: Path) -> None:
    xmin, ymin, xmax, ymax = world.spec.bounds
    shape = min(max((ymax - ymin) / (xmax - xmin), 0.2), 2)
    names = "".join([world.name, *(team.name for team in world.teams)])
    with fonts_for(names):
        figure = Figure(figsize=(min(12, 8 / shape) + 0.6, min(12 * shape, 8) + 0.8), layout="constrained")
        draw_site(axes := figure.subplots(), world)
        axes.set_title(world.name, loc="left", parse_math=False)
        figure.savefig(path, dpi=110)
