"""From cells or pixels to few polygons, with every cell's centre left on its own side."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from coobs_bullet.errors import WorldError
from coobs_bullet.geometry.points import Array
from coobs_bullet.world.validation import MAX_VERTICES

PRECISION = 1e-4  # metres
_GATE = 0.4  # pixels that an outline may stray from a pixel's edge; the centres are at 0.5
_MOST_CORNERS = 5 * MAX_VERTICES


def _runs(mask: Array) -> Array:
    """The longest straight horizontal stretches of the mask's outline, as (n, 2, 2)."""
    sides = np.pad(np.diff(np.pad(mask, ((1, 1), (0, 0))).view(np.int8), axis=0), ((0, 0), (1, 1)))
    changes = sides[:, 1:] != sides[:, :-1]
    if np.count_nonzero(changes) > _MOST_CORNERS:
        raise WorldError(f"its outlines have over the limit of {_MOST_CORNERS:,} corners. Clean or shrink the map.")
    y, start = np.nonzero(changes & (sides[:, 1:] != 0))
    _, end = np.nonzero(changes & (sides[:, :-1] != 0))
    return np.stack([start, y, end, y], axis=1).reshape(-1, 2, 2).astype(float)


def _straightened(ring: Any) -> Array:
    """Skip as many corners as a straight line allows that passes between the same pixel centres.

    Each pixel edge on the way is a gate, which narrows the cone of directions that are left.
    """
    corners = shapely.get_coordinates(ring).tolist()
    kept, start = [corners[0]], 0
    while start < len(corners) - 1:
        (x, y), (next_x, next_y) = corners[start : start + 2]
        ahead, low, high, reached = math.atan2(next_y - y, next_x - x), -math.pi, math.pi, start + 1
        for index in range(start + 1, len(corners)):
            (ax, ay), (bx, by) = corners[index - 1], corners[index]
            length = abs(bx - ax) + abs(by - ay)
            dx, dy = (bx - ax) / length, (by - ay) / length
            for along in (0.5, length - 0.5):  # the gates between these two are in line with them
                gx, gy = ax + along * dx - x, ay + along * dy - y
                right = math.remainder(math.atan2(gy - _GATE * dx, gx + _GATE * dy) - ahead, math.tau)
                left = math.remainder(math.atan2(gy + _GATE * dx, gx - _GATE * dy) - ahead, math.tau)
                low, high = max(low, right), min(high, left)
            if low > high:
                break
            if low <= math.remainder(math.atan2(by - y, bx - x) - ahead, math.tau) <= high:
                reached = index
        kept.append(corners[start := reached])
    return np.array(kept if len(kept) > 3 else corners)


def shape_of(mask: Array, straighten: bool) -> Any:
    """The cells that are set, where mask[y, x] is the unit square from (x, y).

    Straightening only thickens a wall at a point where two of the other cells touch, so trace the free ones.
    """
    lines = shapely.linestrings(np.concatenate([_runs(mask), _runs(mask.T)[..., ::-1]]))
    faces = shapely.get_parts(shapely.polygonize(lines))
    x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).astype(int).T
    faces = faces[mask[y, x]]
    if straighten:
        outlines = ([_straightened(ring) for ring in shapely.get_rings(face)] for face in faces)
        faces = [shapely.Polygon(shell, holes) for shell, *holes in outlines]
    return shapely.union_all(shapely.make_valid(faces, method="structure", keep_collapsed=False))


def simple_polygons(shape: Any) -> Iterator[list[list[float]]]:
    """A world's polygons have no holes, so one that has is cut through them."""
    for part in shapely.get_parts(shapely.set_precision(shape, PRECISION)):
        if part.geom_type != "Polygon" or part.is_empty:
            continue
        if not part.interiors:
            yield (shapely.get_coordinates(part.simplify(0))[:-1].round(4) + 0.0).tolist()
            continue
        xmin, ymin, xmax, ymax = part.buffer(0).envelope.buffer(1).bounds
        left, _, right, _ = shapely.bounds(shapely.get_rings(part)[1:]).T
        cut = round(float(np.sort((left + right) / 2)[len(left) // 2]), 4)
        for half in (shapely.box(xmin, ymin, cut, ymax), shapely.box(cut, ymin, xmax, ymax)):
            piece = part.intersection(half, grid_size=PRECISION)
            if len(part.interiors) == 1 and piece.equals(part):  # a hole too thin to cut
                piece = shapely.Polygon(part.exterior)
            yield from simple_polygons(piece)
