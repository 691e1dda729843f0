"""A union of polygons, with the queries that sight, barriers and planning ask of it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, frozen
from coobs_bullet.readonly import ReadOnly

_CELL = 0.5


def rings(shape: Any) -> Iterator[Array]:
    """Each outline of a shape as an (n, 2) array, not closed, with the shape on its left."""
    for part in shapely.get_parts(shapely.orient_polygons(shape)):
        if part.geom_type == "Polygon" and not part.is_empty:
            for ring in shapely.get_rings(part):
                yield shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]


def segments(starts: Array, ends: Array) -> Array:
    """Shapely lines between two broadcastable arrays of points."""
    coordinates = np.empty((*np.broadcast_shapes(starts.shape, ends.shape)[:-1], 2, 2))
    coordinates[..., 0, :], coordinates[..., 1, :] = starts, ends
    return shapely.linestrings(coordinates)


class Region(ReadOnly):
    """A closed set in the plane. `shape` is its Shapely geometry, `edges` its outline as (E, 2, 2)."""

    def __init__(self, shape: Any) -> None:
        self.shape = shape
        shapely.prepare(shape)
        outlines = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in rings(shape)]
        self.edges = frozen(np.concatenate(outlines) if outlines else np.empty((0, 2, 2)))
        self.is_empty = not outlines
        self._index = shapely.STRtree(shapely.linestrings(self.edges) if outlines else [])
        self._cells: dict[tuple[int, int, float], list[list[float]]] = {}
        self._seal()

    def __reduce__(self) -> tuple[Any, ...]:
        return Region, (self.shape,)

    @classmethod
    def of(cls, polygons: Iterable[Sequence[Point]]) -> Region:
        return cls(shapely.union_all([shapely.Polygon(polygon) for polygon in polygons]))

    def contains(self, points: Any) -> Array:
        """Whether each of (…, 2) points lies inside or on the outline."""
        points = np.asarray(points, dtype=float)
        return shapely.intersects_xy(self.shape, points[..., 0], points[..., 1])

    def distance(self, points: Any) -> Array:
        """The distance from each of (…, 2) points: 0 inside, infinite if the region is empty."""
        points = np.asarray(points, dtype=float)
        if self.is_empty:
            return np.full(points.shape[:-1], np.inf)
        return shapely.distance(self.shape, shapely.points(points))

    def blocks(self, starts: Array, ends: Array, clearance: float = 0.0) -> Array:
        """Whether each straight line comes within `clearance` of the region."""
        if self.is_empty:
            return np.zeros(np.broadcast_shapes(starts.shape, ends.shape)[:-1], dtype=bool)
        if clearance:
            return shapely.dwithin(self.shape, segments(starts, ends), clearance)
        return shapely.intersects(self.shape, segments(starts, ends))

    def edges_near(self, point: Point, reach: float) -> Array:
        """The edges that come within `reach` of a point, as (k, 2, 2)."""
        found = self._index.query(shapely.Point(point), predicate="dwithin", distance=reach)
        return self.edges[np.sort(found)]

    def closest_points(self, point: Point, reach: float) -> list[tuple[float, Point]]:
        """For each edge within `reach`: the distance to it, and its point nearest to `point`."""
        x, y = point
        key = math.floor(x / _CELL), math.floor(y / _CELL), reach
        edges = self._cells.get(key)
        if edges is None:
            centre = (key[0] + 0.5) * _CELL, (key[1] + 0.5) * _CELL
            edges = self._cells[key] = self.edges_near(centre, reach + 0.71 * _CELL).reshape(-1, 4).tolist()
        found = []
        for ax, ay, bx, by in edges:
            dx, dy = bx - ax, by - ay
            along = ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy)
            nearest = (ax, ay) if along <= 0 else (bx, by) if along >= 1 else (ax + along * dx, ay + along * dy)
            entry = math.dist(point, nearest), nearest
            if entry[0] <= reach and entry not in found:
                found.append(entry)
        return found
