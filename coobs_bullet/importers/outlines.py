"""From cells or pixels to few polygons, with every cell's centre left on its own side."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from coobs_bullet.errors import WorldError
from coobs_bullet.geometry.points import Array
from coobs_bullet.world.validation import MAX_VERTICES

DECIMALS = 4  # Of the metres in an imported world.
_PRECISION_M = 1e-4
_HALF_GATE = 0.4  # How far an outline may stray from a pixel's edge, in pixels. The centres are at 0.5.
_MOST_CORNERS = 5 * MAX_VERTICES  # Before straightening, which removes most.
_CLOSED_TRIANGLE = 4  # The fewest points of a closed ring.


def round_coordinates(values: ArrayLike) -> Array:
    """Round lengths [m] for a world file."""
    return np.round(np.asarray(values), DECIMALS) + 0.0  # Adding 0 turns −0 into 0.


def trace_cells(mask: Array, straighten: bool) -> BaseGeometry:
    """Return the shape of the cells that are set, where `mask[y, x]` is the unit square from (x, y).

    Straightening smooths stairs into slanted lines. At a point where two cells that are not set touch, it can only
    thicken what they form. So trace the free cells, and no wall opens.
    """
    horizontal = _find_horizontal_edges(mask)
    vertical = _find_horizontal_edges(mask.T)[..., ::-1]
    faces = shapely.get_parts(shapely.polygonize(shapely.linestrings(np.concatenate([horizontal, vertical]))))
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    faces = faces[mask[y, x]]
    if straighten:
        outlines = ([_straighten_ring(ring) for ring in shapely.get_rings(face)] for face in faces)
        faces = [shapely.Polygon(shell, holes) for shell, *holes in outlines]
    return shapely.union_all(shapely.make_valid(faces, method="structure", keep_collapsed=False))


def split_simple_polygons(shape: BaseGeometry) -> Iterator[list[list[float]]]:
    """Yield the corners [m] of a shape's polygons. A world's polygons have no holes, so one is cut through its own."""
    for part in shapely.get_parts(shapely.set_precision(shape, _PRECISION_M)):
        if part.geom_type != "Polygon" or part.is_empty:
            continue
        if part.interiors:
            for half in _cut_through_hole(part):
                yield from split_simple_polygons(half)
        else:
            yield round_coordinates(shapely.get_coordinates(part.simplify(0))[:-1]).tolist()


def _cut_through_hole(polygon: shapely.Polygon) -> Iterator[BaseGeometry]:
    """Yield what lies on each side of an upright line through a polygon's median hole."""
    xmin, ymin, xmax, ymax = polygon.buffer(0).envelope.buffer(1).bounds
    _, *holes = shapely.get_rings(polygon)
    left, _, right, _ = shapely.bounds(holes).T
    cut = round(float(np.sort((left + right) / 2)[len(holes) // 2]), DECIMALS)
    for side in (shapely.box(xmin, ymin, cut, ymax), shapely.box(cut, ymin, xmax, ymax)):
        half = polygon.intersection(side, grid_size=_PRECISION_M)
        is_too_thin_to_cut = len(holes) == 1 and half.equals(polygon)
        yield shapely.Polygon(polygon.exterior) if is_too_thin_to_cut else half


def _find_horizontal_edges(mask: Array) -> Array:
    """Find the longest straight horizontal edges of a mask's outline, with shape (n, 2, 2)."""
    padded = np.pad(mask, ((1, 1), (0, 0))).view(np.int8)
    sides = np.pad(np.diff(padded, axis=0), ((0, 0), (1, 1)))  # 1 under a set cell, −1 over one, and otherwise 0.
    changes = sides[:, 1:] != sides[:, :-1]
    if np.count_nonzero(changes) > _MOST_CORNERS:
        raise WorldError(f"its outlines have over the limit of {_MOST_CORNERS:,} corners. Clean or shrink the map.")
    y, start = np.nonzero(changes & (sides[:, 1:] != 0))
    _, end = np.nonzero(changes & (sides[:, :-1] != 0))
    return np.stack([start, y, end, y], axis=1).reshape(-1, 2, 2).astype(float)


def _straighten_ring(ring: shapely.LinearRing) -> Array:
    """Return a ring's corners without those that a straight line can skip, if it passes between the same centres."""
    corners = shapely.get_coordinates(ring).tolist()
    kept = [corners[0]]
    index = 0
    while index < len(corners) - 1:
        index = _find_furthest_corner(corners, index)
        kept.append(corners[index])
    return np.array(kept if len(kept) >= _CLOSED_TRIANGLE else corners)


def _find_furthest_corner(corners: list[list[float]], start: int) -> int:
    """Find the last corner to which a straight line from a corner may go.

    Each pixel edge on the way is a gate that the line must pass, which narrows the cone of directions that are left.
    Angles are measured from the first edge.
    """
    x, y = corners[start]
    next_x, next_y = corners[start + 1]
    ahead = math.atan2(next_y - y, next_x - x)
    low = -math.pi
    high = math.pi
    furthest = start + 1
    for index in range(start + 1, len(corners)):
        ax, ay = corners[index - 1]
        bx, by = corners[index]
        length = abs(bx - ax) + abs(by - ay)
        dx = (bx - ax) / length
        dy = (by - ay) / length
        for along in (0.5, length - 0.5):  # The first gate and the last. Those between are in line with them.
            gate_x = ax + along * dx - x
            gate_y = ay + along * dy - y
            right = math.atan2(gate_y - _HALF_GATE * dx, gate_x + _HALF_GATE * dy)
            left = math.atan2(gate_y + _HALF_GATE * dx, gate_x - _HALF_GATE * dy)
            low = max(low, math.remainder(right - ahead, math.tau))
            high = min(high, math.remainder(left - ahead, math.tau))
        if low > high:
            break
        if low <= math.remainder(math.atan2(by - y, bx - x) - ahead, math.tau) <= high:
            furthest = index
    return furthest
