"""Exact shortest paths inside a polygonal free space, on its visibility graph."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, cross, frozen, norms, pair
from coobs_bullet.geometry.region import Region, rings
from coobs_bullet.readonly import ReadOnly

_ROUNDING = 1e-7
_FAR = 1e6
_TABLE = 10_000_000  # distances between corners that are kept


class Route(NamedTuple):
    """A path's length, and its points after the start. With no way through: infinite, and the goal alone."""

    length: float
    points: tuple[Point, ...]


class Roadmap(ReadOnly):
    """Shortest paths in `free`. They bend only at `corners`, the reflex vertices of its outline."""

    def __init__(self, free: Any) -> None:
        self.free = free
        # Paths run along the outline, so rounding must not count as leaving it.
        self._outside = Region(
            shapely.box(-_FAR, -_FAR, _FAR, _FAR).difference(free.buffer(_ROUNDING, join_style="mitre"))
        )
        found = [np.empty((0, 3, 2))]
        for ring in rings(free):
            before, after = np.roll(ring, 1, axis=0) - ring, np.roll(ring, -1, axis=0) - ring
            sides = np.stack([ring, before / norms(before)[:, None], after / norms(after)[:, None]], axis=1)
            found.append(sides[cross(sides[:, 1], sides[:, 2]) > 1e-9])
        self.corners, self._before, self._after = map(frozen, np.concatenate(found).transpose(1, 0, 2))
        self._towards = lru_cache(maxsize=256)(self._ways_to)
        self._rows = lru_cache(maxsize=max(64, _TABLE // (len(self.corners) + 1)))(self._row)
        self._seal()

    def __reduce__(self) -> tuple[Any, ...]:
        return Roadmap, (self.free,)

    def sees(self, starts: Array, ends: Array) -> Array:
        """Whether each straight line stays in free space."""
        return ~self._outside.blocks(starts, ends)

    def nearest_free(self, point: Point) -> Point:
        if not self._outside.holds(point) or self.free.is_empty:
            return point
        return pair(shapely.get_coordinates(shapely.shortest_line(self.free, shapely.Point(point)))[0])

    def route(self, start: Point, goal: Point) -> Route:
        """The shortest path. An end outside free space is joined to its nearest free point."""
        if not self._outside.meets(start, goal):
            return Route(math.dist(start, goal), (goal,))
        entry, leaving = self.nearest_free(start), self.nearest_free(goal)
        ends = math.dist(start, entry) + math.dist(leaving, goal)
        tail = (goal,) if leaving == goal else (leaving, goal)
        if ends and not self._outside.meets(entry, leaving):
            return Route(ends + math.dist(entry, leaving), tail)
        to_go, lasts = self._towards(leaving)
        lines = self.corners - entry
        totals = norms(lines) + to_go
        firsts = np.flatnonzero(self._tangent(slice(None), lines) & np.isfinite(totals))
        firsts = firsts[np.argsort(totals[firsts], kind="stable")]
        # The best corner that is in sight wins, so most are never looked at.
        for batch in (firsts[:8], firsts[8:64], firsts[64:]):
            if len(visible := batch[self.sees(np.array(entry), self.corners[batch])]):
                chain, last = [visible[0]], int(lasts[visible[0]])
                while chain[-1] != last:
                    chain.append(self._rows(last)[1][chain[-1]])
                return Route(ends + float(totals[chain[0]]), (*map(tuple, self.corners[chain].tolist()), *tail))
        return Route(math.inf, (goal,))

    def distances_to_corners(self, point: Point) -> Array:
        """From a free point to each corner that a shortest path can bend round; an upper bound elsewhere."""
        return self._towards(point)[0]

    def _tangent(self, corners: Any, lines: Array) -> Array:
        """A shortest path only grazes a corner: both of its sides lie on one side of the line."""
        return cross(lines, self._before[corners]) * cross(lines, self._after[corners]) >= -_ROUNDING

    def _ways_to(self, point: Point) -> tuple[Array, Array]:
        """For each corner, the distance to the point, and the last corner on the way there."""
        lines = self.corners - point
        grazed = np.flatnonzero(self._tangent(slice(None), lines))
        visible = grazed[self.sees(np.array(point), self.corners[grazed])]
        if not len(visible):
            return np.full(len(self.corners), np.inf), visible
        totals = np.array([self._rows(corner)[0] for corner in visible.tolist()]) + norms(lines[visible])[:, None]
        return totals.min(axis=0), visible[totals.argmin(axis=0)]

    def _row(self, corner: int) -> tuple[Array, Array]:
        """The distance from one corner to all, and each path's last corner but one."""
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self._graph, indices=corner, return_predecessors=True)

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_matrix

        count, links = len(self.corners), []
        for corner in range(count):
            lines = self.corners[corner + 1 :] - self.corners[corner]
            others = (
                corner
                + 1
                + np.flatnonzero(self._tangent(slice(corner + 1, None), lines) & self._tangent(corner, lines))
            )
            links.append(others[self.sees(self.corners[corner], self.corners[others])])
        first, second = np.repeat(np.arange(count), [len(others) for others in links]), np.concatenate(links)
        lengths = np.maximum(norms(self.corners[first] - self.corners[second]), 1e-7)  # SciPy reads 0 as no edge
        graph = csr_matrix((lengths, (first, second)), shape=(count, count))
        return graph + graph.T
