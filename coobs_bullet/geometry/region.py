"""A union of polygons, with the queries that sight, barriers and planning ask of it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, make_readonly
from coobs_bullet.utils.readonly import ReadOnly

_CELL = 0.5
_LONGEST_REACH = 1.5
_MOST_CELLS = 200_000


def list_rings(shape: Any) -> Iterator[Array]:
    """Each outline of a shape as an (n, 2) array, not closed, with the shape on its left."""
    for part in shapely.get_parts(shapely.orient_polygons(shape)):
        if part.geom_type == "Polygon" and not part.is_empty:
            for ring in shapely.get_rings(part):
                yield shapely.get_coordinates(shapely.remove_repeated_points(ring))[:-1]


def make_segments(starts: Array, ends: Array) -> Array:
    """Shapely lines between two broadcastable arrays of points."""
    coordinates = np.empty((*np.broadcast_shapes(starts.shape, ends.shape)[:-1], 2, 2))
    coordinates[..., 0, :], coordinates[..., 1, :] = starts, ends
    return shapely.linestrings(coordinates)


class Region(ReadOnly):
    """A closed set in the plane. `shape` is its Shapely geometry, `edges` its outline as (E, 2, 2)."""

    def __init__(self, shape: Any) -> None:
        self.shape = shape
        shapely.prepare(shape)
        outlines = [np.stack([ring, np.roll(ring, -1, axis=0)], axis=1) for ring in list_rings(shape)]
        self.edges = make_readonly(np.concatenate(outlines) if outlines else np.empty((0, 2, 2)))
        self.is_empty = not outlines
        self._index = shapely.STRtree(shapely.linestrings(self.edges) if outlines else [])
        self._cells: dict[tuple[float, float, float], tuple[list[list[float]], bool]] = {}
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

    def intersects_segments(self, starts: Array, ends: Array, clearance: float = 0.0) -> Array:
        """Whether each straight line comes within `clearance` of the region."""
        if self.is_empty:
            return np.zeros(np.broadcast_shapes(starts.shape, ends.shape)[:-1], dtype=bool)
        if clearance:
            return shapely.dwithin(self.shape, make_segments(starts, ends), clearance)
        return shapely.intersects(self.shape, make_segments(starts, ends))

    def find_edges_near(self, point: Point, reach: float) -> Array:
        """The edges that come within `reach` of a point, as (k, 2, 2)."""
        found = self._index.query(shapely.Point(point), predicate="dwithin", distance=reach)
        return self.edges[np.sort(found)]

    def _cell(self, x: float, y: float, reach: float) -> tuple[list[list[float]], bool]:
        """The edges within `reach` of anywhere in the grid cell of a point; and whether the cell's centre is inside.

        Most queries of a run are far from every edge, and end here without a call to Shapely.
        """
        key = x // _CELL, y // _CELL, reach
        if (cell := self._cells.get(key)) is None:
            if len(self._cells) > _MOST_CELLS:
                self._cells.clear()
            centre = (key[0] + 0.5) * _CELL, (key[1] + 0.5) * _CELL
            edges = self.find_edges_near(centre, reach + 0.71 * _CELL).reshape(-1, 4).tolist()
            cell = self._cells[key] = edges, bool(shapely.intersects_xy(self.shape, *centre))
        return cell

    def contains_point(self, point: Point) -> bool:
        """`contains` for one point."""
        edges, is_inside = self._cell(point[0], point[1], 0.0)
        return bool(shapely.intersects_xy(self.shape, *point)) if edges else is_inside

    def intersects_segment(self, start: Point, end: Point) -> bool:
        """`blocks` for one line."""
        (x, y), dx, dy = start, end[0] - start[0], end[1] - start[1]
        reach = math.ceil(min(math.hypot(dx, dy), 1e9) / (2 * _CELL)) * _CELL
        if reach <= _LONGEST_REACH:
            edges, is_inside = self._cell(x + dx / 2, y + dy / 2, reach)
            if not edges:
                return is_inside
            for ax, ay, bx, by in edges:
                if (dx * (ay - y) - dy * (ax - x)) * (dx * (by - y) - dy * (bx - x)) <= 1e-12:
                    side = (bx - ax) * (y - ay) - (by - ay) * (x - ax)
                    if side * (side + (bx - ax) * dy - (by - ay) * dx) <= 1e-12:
                        break
            else:
                return self.contains_point(start)
        return bool(
            shapely.intersects(self.shape, shapely.linestrings([start, end]) if dx or dy else shapely.Point(start))
        )

    def find_closest_points(self, point: Point, reach: float) -> list[tuple[float, Point]]:
        """For each edge within `reach`: the distance to it, and its point nearest to `point`."""
        x, y = point
        found = []
        for ax, ay, bx, by in self._cell(x, y, reach)[0]:
            dx, dy = bx - ax, by - ay
            along = ((x - ax) * dx + (y - ay) * dy) / (dx * dx + dy * dy)
            nearest = (ax, ay) if along <= 0 else (bx, by) if along >= 1 else (ax + along * dx, ay + along * dy)
            if (distance := math.dist(point, nearest)) <= reach and (distance, nearest) not in found:
                found.append((distance, nearest))
        return found
