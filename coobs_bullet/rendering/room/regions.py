"""Obstacles and forbidden regions at their true heights. They are see-through, so that no robot is lost behind one."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, cross, put_at_height
from coobs_bullet.geometry.region import list_rings
from coobs_bullet.geometry.volume import Prism, Volume
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.camera import PerspectiveCamera
from coobs_bullet.rendering.canvas import Canvas, Stroke
from coobs_bullet.rendering.heights import choose_labelled, find_span, format_span
from coobs_bullet.rendering.overlay import MAX_MARKED, Overlay
from coobs_bullet.rendering.palette import Colour
from coobs_bullet.rendering.site_marks import find_inner_point
from coobs_bullet.world.spatial_sites import AirSite

_BASE_ALPHA = 0.45
_SHADOW_ALPHA = 0.1
_HANGER_STROKE = Stroke(1, alpha=0.55, dashes=(1, 4))
_MOST_HANGERS = 8  # of one outline
_SHARP_TURN_RAD = 0.5  # A gentler corner is part of a curve, and has no upright edge.
_LABEL_OFFSET_PX = 0.1
_LABEL_SIZE = 12


class _Look(NamedTuple):
    """How a kind of region is drawn: its colour and that of its edges, and the opacity of each face."""

    fill: Colour
    edge: Colour
    stroke: Stroke
    top_alpha: float
    south_alpha: float
    east_alpha: float


_OBSTACLE = _Look(palette.WALL, palette.MUTED, Stroke(1, alpha=0.8), 0.5, 0.36, 0.58)
_FORBIDDEN = _Look(palette.DANGER, palette.DANGER, Stroke(1.4, alpha=0.85), 0.14, 0.09, 0.16)


def draw_regions(canvas: Canvas, camera: PerspectiveCamera, site: AirSite, top: float) -> None:
    """Draw every prism up to a height [m]: first what each leaves on the floor, and then the furthest first."""
    prisms = [
        (prism, look)
        for volume, look in ((site.obstacles, _OBSTACLE), (site.forbidden, _FORBIDDEN))
        for prism in _list_parts(volume, shapely.box(*site.bounds), top)
    ]
    prisms.sort(key=lambda each: -camera.compute_depth(np.array(find_inner_point(each[0].footprint)), each[0].low))
    for prism, look in prisms:
        _draw_footprint(canvas, camera, prism, look)
    for prism, look in prisms:
        _draw_prism(canvas, camera, prism, look)


def _list_parts(volume: Volume, floor: shapely.Polygon, top: float) -> Iterator[Prism]:
    """Yield each connected part of a volume that is in the room, with finite heights."""
    for footprint, low, high in volume.prisms:
        for part in shapely.get_parts(footprint.intersection(floor)):
            if part.area and low < top:
                yield Prism(part, max(low, 0.0), min(high, top))


def _draw_footprint(canvas: Canvas, camera: PerspectiveCamera, prism: Prism, look: _Look) -> None:
    """Draw the base of a prism that stands, or the shadow of one that hangs, with dotted lines up to its corners."""
    rings = list(list_rings(prism.footprint))
    outlines = [camera.project(ring) for ring in rings]
    if prism.low == 0:
        if look is _OBSTACLE:  # The forbidden floor is hatched.
            canvas.fill_rings(outlines, look.fill, _BASE_ALPHA)
        return
    canvas.fill_rings(outlines, look.edge, _SHADOW_ALPHA)
    for ring in rings:
        for corner in ring[:: math.ceil(len(ring) / _MOST_HANGERS)]:
            canvas.draw_line(camera.project([(*corner, 0), (*corner, prism.low)]), look.edge, _HANGER_STROKE)


def _draw_prism(canvas: Canvas, camera: PerspectiveCamera, prism: Prism, look: _Look) -> None:
    """Draw the sides that face the camera, and the top."""
    rings = list(list_rings(prism.footprint))
    for ring in rings:
        sides = np.roll(ring, -1, axis=0) - ring
        lows, highs = camera.project(ring, prism.low), camera.project(ring, prism.high)
        is_facing = cross(sides, camera.eye[:2] - ring) < 0  # The shape lies on the left of its outline.
        for first in np.flatnonzero(is_facing):
            ends = [first, (first + 1) % len(ring)]
            eastness = sides[first, 1] ** 2 / (sides[first] ** 2).sum()
            alpha = look.south_alpha + eastness * (look.east_alpha - look.south_alpha)
            canvas.fill_polygon(np.vstack([lows[ends], highs[ends[::-1]]]), look.fill, alpha)
            canvas.draw_line(lows[ends], look.edge, look.stroke)
        for corner in _find_upright_edges(sides, is_facing):
            canvas.draw_line(np.array([lows[corner], highs[corner]]), look.edge, look.stroke)
    tops = [camera.project(put_at_height(np.vstack([ring, ring[:1]]), prism.high)) for ring in rings]
    canvas.fill_rings(tops, look.fill, look.top_alpha)
    for outline in tops:
        canvas.draw_line(outline, look.edge, look.stroke)


def _find_upright_edges(sides: Array, is_facing: Array) -> Array:
    """Return the corners of an outline that are on its silhouette, or are sharp and in sight."""
    before, was_facing = np.roll(sides, 1, axis=0), np.roll(is_facing, 1)
    turns = np.abs(np.arctan2(cross(before, sides), (before * sides).sum(axis=1)))
    return np.flatnonzero((is_facing != was_facing) | (is_facing & (turns > _SHARP_TURN_RAD)))


def label_regions(overlay: Overlay, top: float) -> None:
    """Label the top of each region with its name and its heights. Of many, one is labelled for each span.

    Only the picture of a whole run labels the obstacles, since a video needs the room for what moves.
    """
    spec = overlay.world.spec
    assert spec.ceiling is not None
    obstacles = spec.obstacles if overlay.whole_run else ()
    for regions, kind, colour in ((spec.forbidden, "forbidden, ", palette.DANGER), (obstacles, "", palette.MUTED)):
        for region in choose_labelled(regions, spec.ceiling, MAX_MARKED):
            _, high = find_span(region, spec.ceiling)
            pixel = overlay.camera.project(find_inner_point(region.shape), min(high, top))
            text = (f"{region.name}: " if region.name else "") + kind + format_span(region, spec.ceiling)
            overlay.labels.place(pixel, text, colour, _LABEL_OFFSET_PX, size=_LABEL_SIZE)
