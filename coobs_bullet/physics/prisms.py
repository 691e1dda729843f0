"""From polygons on the floor to the upright prisms that Bullet collides and draws."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coobs_bullet.geometry.points import Array
from coobs_bullet.geometry.region import list_rings

_LOWEST_M, _HIGHEST_M = -1.0, 11.0  # Walls are felt from under the floor to above any robot that stands on it.
_AREA_ROUNDING = 1e-12  # [m²]


def make_fence(bounds: Sequence[float], thickness: float) -> list[shapely.Polygon]:
    """Make four slabs of a thickness [m] just outside the bounds, which are xmin, ymin, xmax and ymax [m]."""
    xmin, ymin, xmax, ymax = bounds
    left = xmin - thickness
    right = xmax + thickness
    return [
        shapely.box(left, ymin, xmin, ymax),
        shapely.box(xmax, ymin, right, ymax),
        shapely.box(left, ymin - thickness, right, ymin),
        shapely.box(left, ymax, right, ymax + thickness),
    ]


def split_convex(shape: BaseGeometry) -> Iterator[Array]:
    """Yield the corners [m] of convex pieces of a shape. A part that is not convex is cut into triangles."""
    for part in shapely.get_parts(shape):
        is_convex = part.convex_hull.area - part.area < _AREA_ROUNDING
        yield from list_rings(part) if is_convex else _triangulate(part)


def list_solid_vertices(corners: Array, low: float, high: float) -> list[list[float]]:
    """List the vertices [m] of the wall on a convex polygon, between two heights [m] that may be infinite."""
    span = low if math.isfinite(low) else _LOWEST_M, high if math.isfinite(high) else _HIGHEST_M
    return [[x, y, z] for z in span for x, y in corners.tolist()]


def build_visible_faces(shape: BaseGeometry, height: float, low: float = 0.0) -> Array:
    """Build the triangles [m] of a prism from `low` up to `height` [m], shape (n, 3, 3). One that hangs has a base."""
    faces = [[(x, y, height) for x, y in corners] for corners in _triangulate(shape)]
    if low > 0:
        faces += [[(x, y, low) for x, y, _ in face[::-1]] for face in faces]
    if height > low:
        for ring in list_rings(shape):
            for (ax, ay), (bx, by) in zip(ring, np.roll(ring, -1, axis=0), strict=True):
                faces.append([(ax, ay, low), (bx, by, low), (bx, by, height)])
                faces.append([(ax, ay, low), (bx, by, height), (ax, ay, height)])
    return np.array(faces, dtype=float)


def _triangulate(shape: BaseGeometry) -> Iterator[Array]:
    return list_rings(shapely.constrained_delaunay_triangles(shape))
