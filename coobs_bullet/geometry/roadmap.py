"""Exact shortest paths inside a polygonal free space, on its visibility graph."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, cross, frozen, norms, pair
from coobs_bullet.geometry.region import rings, segments
from coobs_bullet.readonly import ReadOnly

_ROUNDING = 1e-7


class Route(NamedTuple):
    """A path's length, and its points after the start. With no way through: infinite, and the goal alone."""

    length: float
    points: tuple[Point, ...]


class Roadmap(ReadOnly):
    """Shortest paths in `free`. They bend only at `corners`, the reflex vertices of its outline."""

    def __init__(self, free: Any) -> None:
        self.free = free
        # Paths run along the outline, so rounding must not count as leaving it.
        self._lenient = free.buffer(_ROUNDING, join_style="mitre")
        shapely.prepare(self._lenient)
        found = [np.empty((0, 3, 2))]
        for ring in rings(free):
            before, after = np.roll(ring, 1, axis=0) - ring, np.roll(ring, -1, axis=0) - ring
            sides = np.stack([ring, before / norms(before)[:, None], after / norms(after)[:, None]], axis=1)
            found.append(sides[cross(sides[:, 1], sides[:, 2]) > 1e-9])
        self.corners, self._before, self._after = map(frozen, np.concatenate(found).transpose(1, 0, 2))
        self._legs = lru_cache(maxsize=512)(self._legs_from)
        self._seal()

    def __reduce__(self) -> tuple[Any, ...]:
        return Roadmap, (self.free,)

    def sees(self, starts: Array, ends: Array) -> Array:
        """Whether each straight line stays in free space."""
        return shapely.covers(self._lenient, segments(starts, ends))

    def nearest_free(self, point: Point) -> Point:
        if self.free.is_empty or shapely.intersects_xy(self._lenient, *point):
            return point
        return pair(shapely.get_coordinates(shapely.shortest_line(self.free, shapely.Point(point)))[0])

    def route(self, start: Point, goal: Point) -> Route:
        """The shortest path. An end outside free space is joined to its nearest free point."""
        if shapely.covers(self._lenient, shapely.linestrings([start, goal])):
            return Route(math.dist(start, goal), (goal,))
        entry, leaving = self.nearest_free(start), self.nearest_free(goal)
        ends = math.dist(start, entry) + math.dist(leaving, goal)
        tail = (goal,) if leaving == goal else (leaving, goal)
        if ends and self.sees(np.array(entry), np.array(leaving)):
            return Route(ends + math.dist(entry, leaving), tail)
        (firsts, out), (lasts, back) = self._legs(entry), self._legs(leaving)
        between, previous = self._table
        totals = out[:, None] + between[np.ix_(firsts, lasts)] + back
        if not totals.size or not np.isfinite(totals.min()):
            return Route(math.inf, (goal,))
        row, column = divmod(int(totals.argmin()), len(lasts))
        chain = [firsts[row]]
        while chain[-1] != lasts[column]:
            chain.append(previous[lasts[column], chain[-1]])
        return Route(ends + float(totals[row, column]), (*(pair(self.corners[i]) for i in chain), *tail))

    def distances_to_corners(self, point: Point) -> Array:
        """From a free point to each corner that a shortest path can bend round; an upper bound elsewhere."""
        firsts, lengths = self._legs(point)
        return (lengths[:, None] + self._table[0][firsts]).min(axis=0, initial=np.inf)

    def _tangent(self, corners: Any, lines: Array) -> Array:
        """A shortest path only grazes a corner: both of its sides lie on one side of the line."""
        return cross(lines, self._before[corners]) * cross(lines, self._after[corners]) >= -_ROUNDING

    def _legs_from(self, point: Point) -> tuple[Array, Array]:
        lines = self.corners - point
        grazed = np.flatnonzero(self._tangent(slice(None), lines))
        visible = grazed[self.sees(np.array(point), self.corners[grazed])]
        return visible, norms(lines[visible])

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        """Distances between all corners, and each path's last corner but one."""
        from scipy.sparse.csgraph import shortest_path

        count = len(self.corners)
        lengths = np.zeros((count, count))
        for corner in range(count - 1):
            others = np.arange(corner + 1, count)
            lines = self.corners[others] - self.corners[corner]
            others = others[self._tangent(others, lines) & self._tangent(corner, lines)]
            others = others[self.sees(self.corners[corner], self.corners[others])]
            # SciPy reads a length near 0 as no edge.
            lengths[corner, others] = np.maximum(norms(self.corners[others] - self.corners[corner]), 1e-7)
        if not count:
            return lengths, lengths
        return shortest_path(lengths, method="D", directed=False, return_predecessors=True)
