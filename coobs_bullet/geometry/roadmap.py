"""Exact shortest paths inside a polygonal free space, on its visibility graph.

A small map has its whole graph built at once, with a table of distances. On a large map that would take time that grows
with the square of its corners, so a search finds the links of only those corners that it reaches.
"""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, as_point, compute_norms, cross, make_readonly
from coobs_bullet.geometry.region import Region, list_rings
from coobs_bullet.geometry.search import GOAL, GoalSearch, Links, round_lengths
from coobs_bullet.utils.readonly import ReadOnly

if TYPE_CHECKING:
    from coobs_bullet.geometry.mesh import SightMesh

_ROUNDING = 1e-7
_FAR = 1e6
_TABLE = 10_000_000  # distances between corners that are kept
_SMALL_MAP = 200  # corners
_WIDENING = 1e-6  # radians by which a search looks past the tangents at a corner


class Route(NamedTuple):
    """A path's length, and its points after the start. With no way through: infinite, and the goal alone."""

    length: float
    points: tuple[Point, ...]


class Roadmap(ReadOnly):
    """Shortest paths in `free`. They bend only at `corners`, the reflex vertices of its outline."""

    def __init__(self, free: Any) -> None:
        self.free = free
        # Paths run along the outline, so rounding must not count as leaving it.
        self._padded = free.buffer(_ROUNDING, join_style="mitre")
        self._outside = Region(shapely.box(-_FAR, -_FAR, _FAR, _FAR).difference(self._padded))
        found = [np.empty((0, 3, 2))]
        for ring in list_rings(free):
            before, after = np.roll(ring, 1, axis=0) - ring, np.roll(ring, -1, axis=0) - ring
            sides = np.stack(
                [ring, before / compute_norms(before)[:, None], after / compute_norms(after)[:, None]], axis=1
            )
            found.append(sides[cross(sides[:, 1], sides[:, 2]) > 1e-9])
        self.corners, self._before, self._after = map(make_readonly, np.concatenate(found).transpose(1, 0, 2))
        self._towards = lru_cache(maxsize=256)(self._ways_to)
        self._rows = lru_cache(maxsize=max(64, _TABLE // (len(self.corners) + 1)))(self._row)
        self._is_small = len(self.corners) <= _SMALL_MAP
        self._searches = lru_cache(maxsize=min(256, _TABLE // (len(self.corners) + 1) + 1))(self._start_search)
        self._links = lru_cache(maxsize=None)(self._find_links)
        self._seal()

    def __reduce__(self) -> tuple[Any, ...]:
        return Roadmap, (self.free,)

    def sees(self, starts: Array, ends: Array) -> Array:
        """Whether each straight line stays in free space."""
        return ~self._outside.intersects_segments(starts, ends)

    def find_nearest_free(self, point: Point) -> Point:
        if not self._outside.contains_point(point) or self.free.is_empty:
            return point
        return as_point(shapely.get_coordinates(shapely.shortest_line(self.free, shapely.Point(point)))[0])

    def route(self, start: Point, goal: Point) -> Route:
        """The shortest path. An end outside free space is joined to its nearest free point."""
        if not self._outside.intersects_segment(start, goal):
            return Route(math.dist(start, goal), (goal,))
        entry, leaving = self.find_nearest_free(start), self.find_nearest_free(goal)
        ends = math.dist(start, entry) + math.dist(leaving, goal)
        tail = (goal,) if leaving == goal else (leaving, goal)
        if ends and not self._outside.intersects_segment(entry, leaving):
            return Route(ends + math.dist(entry, leaving), tail)
        length, chain = self._look_up_way(entry, leaving) if self._is_small else self._search_way(entry, leaving)
        if not chain:
            return Route(math.inf, (goal,))
        return Route(ends + length, (*map(tuple, self.corners[chain].tolist()), *tail))

    def measure_to_corners(self, point: Point) -> Array:
        """From a free point to each corner that a shortest path can bend round; an upper bound elsewhere."""
        return self._towards(point)[0]

    def _choose_first(self, start: Point, to_go: Array) -> tuple[float, list[int]]:
        """Return the length of the best way from a start, and its first corner in a list that is empty if none."""
        lines = self.corners - start
        totals = compute_norms(lines) + to_go
        firsts = np.flatnonzero(self._tangent(slice(None), lines) & np.isfinite(totals))
        firsts = firsts[np.argsort(totals[firsts], kind="stable")]
        # The best corner that is in sight wins, so most are never looked at.
        for batch in (firsts[:8], firsts[8:64], firsts[64:]):
            if len(visible := batch[self.sees(np.array(start), self.corners[batch])]):
                return float(totals[visible[0]]), [int(visible[0])]
        return math.inf, []

    def _look_up_way(self, start: Point, goal: Point) -> tuple[float, list[int]]:
        """Return the length and the corners of the shortest way between two free points, from the table."""
        to_go, lasts = self._towards(goal)
        length, chain = self._choose_first(start, to_go)
        if chain:
            last = int(lasts[chain[0]])
            while chain[-1] != last:
                chain.append(self._rows(last)[1][chain[-1]])
        return length, chain

    def _search_way(self, start: Point, goal: Point) -> tuple[float, list[int]]:
        """Return the length and the corners of the shortest way between two free points, by a search."""
        if not (shapely.intersects_xy(self._rooms, *start) & shapely.intersects_xy(self._rooms, *goal)).any():
            return math.inf, []
        search = self._searches(goal)
        length, chain = self._choose_first(start, search.to_go)
        lines = self.corners - start
        is_grazed = self._tangent(slice(None), lines)

        def is_first(corner: int) -> bool:
            return is_grazed[corner] and not shapely.intersects(
                self._outside.shape, shapely.linestrings([start, self.corners[corner]])
            )

        if search.extend(compute_norms(lines), length, is_first):
            length, chain = self._choose_first(start, search.to_go)
        while chain and search.onward[chain[-1]] != GOAL:
            chain.append(int(search.onward[chain[-1]]))
        return length, chain

    def _start_search(self, goal: Point) -> GoalSearch:
        lasts = self._find_visible(goal)
        return GoalSearch(
            len(self.corners), (lasts, round_lengths(compute_norms(self.corners[lasts] - goal))), self._links
        )

    def _find_visible(self, point: Point) -> Array:
        """Find the corners that a straight line from a point grazes."""
        grazed = np.flatnonzero(self._tangent(slice(None), self.corners - point))
        return grazed[self.sees(np.array(point), self.corners[grazed])]

    def _find_links(self, corner: int) -> Links:
        """Find the corners that a shortest path can go straight on to from a corner."""
        (before_x, before_y), (after_x, after_y) = self._before[corner].tolist(), self._after[corner].tolist()
        right = after_x + _WIDENING * after_y, after_y - _WIDENING * after_x
        left = -before_x + _WIDENING * before_y, -before_y - _WIDENING * before_x
        wedges = (right, left), ((-right[0], -right[1]), (-left[0], -left[1]))
        others = self._keep_linked(corner, np.array(self._mesh.find_candidates(corner, wedges), dtype=int))
        return others, round_lengths(compute_norms(self.corners[others] - self.corners[corner]))

    def _keep_linked(self, corner: int, others: Array) -> Array:
        """Keep those of some corners to which the line from a corner is clear, and grazes both."""
        lines = self.corners[others] - self.corners[corner]
        others = others[self._tangent(others, lines) & self._tangent(corner, lines)]
        return others[self.sees(self.corners[corner], self.corners[others])]

    @cached_property
    def _rooms(self) -> Array:
        """The parts of free space that no path joins."""
        parts = shapely.get_parts(self._padded)
        shapely.prepare(parts)
        return parts

    @cached_property
    def _mesh(self) -> SightMesh:
        from coobs_bullet.geometry.mesh import SightMesh

        return SightMesh(self.free, self.corners)

    def _tangent(self, corners: Any, lines: Array) -> Array:
        """A shortest path only grazes a corner: both of its sides lie on one side of the line."""
        return cross(lines, self._before[corners]) * cross(lines, self._after[corners]) >= -_ROUNDING

    def _ways_to(self, point: Point) -> tuple[Array, Array]:
        """For each corner, the distance to the point, and the last corner on the way there."""
        lines = self.corners - point
        visible = self._find_visible(point)
        if not len(visible):
            return np.full(len(self.corners), np.inf), visible
        totals = (
            np.array([self._rows(corner)[0] for corner in visible.tolist()]) + compute_norms(lines[visible])[:, None]
        )
        return totals.min(axis=0), visible[totals.argmin(axis=0)]

    def _row(self, corner: int) -> tuple[Array, Array]:
        """The distance from one corner to all, and each path's last corner but one."""
        from scipy.sparse.csgraph import dijkstra

        return dijkstra(self._graph, indices=corner, return_predecessors=True)

    @cached_property
    def _graph(self) -> Any:
        from scipy.sparse import csr_matrix

        count = len(self.corners)
        if self._is_small:
            links = [self._keep_linked(corner, np.arange(corner + 1, count)) for corner in range(count)]
        else:
            links = [self._links(corner)[0] for corner in range(count)]
        first, second = np.repeat(np.arange(count), [len(others) for others in links]), np.concatenate(links)
        lengths = np.maximum(
            compute_norms(self.corners[first] - self.corners[second]), 1e-7
        )  # SciPy reads 0 as no edge
        graph = csr_matrix((lengths, (first, second)), shape=(count, count))
        return graph.maximum(graph.T)
