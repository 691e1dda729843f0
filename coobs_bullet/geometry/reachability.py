"""The shortest detour from one point to another through a forbidden region, solved edge by edge."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, as_point, compute_direction, compute_norms, cross
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.utils.readonly import ReadOnly


class Detour(NamedTuple):
    """min over forbidden x of d(start, x) + d(x, end), and an x that attains it."""

    length: float
    via: Point


Tangent = tuple[float, Point, Point]  # a detour's length, and its gradients in the start and the end
NO_DETOUR = Detour(math.inf, (math.nan, math.nan))


def _shortest_touch(starts: Array, ends: Array, edges: Array, low: Any, high: Any) -> tuple[Array, Array]:
    """For each edge, the shortest start → x → end with x between the fractions `low` and `high` of it.

    The length is convex along the edge, so the mirror point, clamped, is the minimum.
    """
    origin, side = edges[:, 0], edges[:, 1] - edges[:, 0]
    first, second = starts - origin, ends - origin
    squared = (side * side).sum(axis=1)
    along_first, along_second = (first * side).sum(axis=1) / squared, (second * side).sum(axis=1) / squared
    off_first, off_second = np.abs(cross(side, first)), np.abs(cross(side, second))
    share = off_first / np.maximum(off_first + off_second, 1e-300)
    fraction = np.minimum(np.maximum(along_first + share * (along_second - along_first), low), high)
    touch = origin + fraction[:, None] * side
    return compute_norms(touch - starts) + compute_norms(touch - ends), touch


class EllipsoidReachability(ReadOnly):
    """d is the straight line, as in the paper's reachability ellipse."""

    def __init__(self, forbidden: Region) -> None:
        self._forbidden = forbidden
        self._seal()

    def find_detour(self, start: Point, end: Point) -> Detour:
        if self._forbidden.is_empty:
            return NO_DETOUR
        ends = np.array([start, end])
        if self._forbidden.contains_point(start):
            return Detour(math.dist(start, end), start)
        lengths, touches = _shortest_touch(ends[0], ends[1], self._forbidden.edges, 0.0, 1.0)
        best = lengths.argmin()
        return Detour(float(lengths[best]), as_point(touches[best]))

    def find_tangents(self, start: Point, end: Point, within: float) -> list[Tangent]:
        """For the edges whose detours are `within` of the shortest: the best in each direction from the leg."""
        if self._forbidden.is_empty:
            return []
        lengths, touches = _shortest_touch(np.array(start), np.array(end), self._forbidden.edges, 0.0, 1.0)
        offsets = touches - np.add(start, end) / 2
        order = np.argsort(lengths, kind="stable")
        order = order[np.unique((4 * np.arctan2(offsets[order, 1], offsets[order, 0])).round(), return_index=True)[1]]
        near = [(float(lengths[i]), as_point(touches[i])) for i in order if lengths[i] <= lengths.min() + within]
        return [(length, compute_direction(touch, start), compute_direction(touch, end)) for length, touch in near]


class _Views(NamedTuple):
    """Stretches of forbidden edges, each in plain view of a source that lies `offset` down the path."""

    source: Array
    offset: Array
    edge: Array
    low: Array
    high: Array

    def where(self, keep: Array) -> _Views:
        return _Views(*(column[keep] for column in self))


def _joined(views: list[_Views]) -> _Views:
    return _Views(*(np.concatenate(columns) for columns in zip(*views, strict=True)))


class GeodesicReachability(ReadOnly):
    """d is the shortest path of a point round the obstacles, which no body can beat.

    The best detour reaches the forbidden edge straight from its last corner and leaves straight to the
    next. So it is the best over all pairs of views that share a stretch of an edge.
    """

    def __init__(self, forbidden: Region, roadmap: Roadmap) -> None:
        self._roadmap = roadmap
        self._forbidden = Region(shapely.intersection(forbidden.shape, roadmap.free))
        self._views = lru_cache(maxsize=2048)(self._views_from)
        self._seal()

    def __reduce__(self) -> tuple[Any, ...]:
        return GeodesicReachability, (self._forbidden, self._roadmap)

    def find_detour(self, start: Point, end: Point) -> Detour:
        if self._forbidden.is_empty:
            return NO_DETOUR
        # A noisy or forged point may lie in a wall. Deducting the way out keeps this a lower bound.
        entry, leaving = self._roadmap.find_nearest_free(start), self._roadmap.find_nearest_free(end)
        deducted = math.dist(start, entry) + math.dist(end, leaving)
        if self._forbidden.contains_point(entry):
            return Detour(self._roadmap.route(entry, leaving).length - deducted, entry)
        out, back = self._views(entry), self._views(leaving)
        low, high = np.maximum(out.low[:, None], back.low), np.minimum(out.high[:, None], back.high)
        i, j = np.nonzero((out.edge[:, None] == back.edge) & (low <= high))
        if not len(i):
            return NO_DETOUR
        edges = self._forbidden.edges[out.edge[i]]
        lengths, touches = _shortest_touch(out.source[i], back.source[j], edges, low[i, j], high[i, j])
        lengths += out.offset[i] + back.offset[j]
        best = lengths.argmin()
        return Detour(float(lengths[best]) - deducted, as_point(touches[best]))

    def find_tangents(self, start: Point, end: Point, within: float) -> list[Tangent]:
        length, via = self.find_detour(start, end)
        if math.isinf(length):
            return []
        out, back = (compute_direction(self._roadmap.route(point, via).points[0], point) for point in (start, end))
        return [(length, out, back)]

    def _views_from(self, point: Point) -> _Views:
        direct = self._direct_views(np.array(point))
        if not len(self._roadmap.corners):
            return direct
        views, corner = self._corner_views
        views = views._replace(offset=self._roadmap.measure_to_corners(point)[corner])
        return _joined([direct, views.where(np.isfinite(views.offset))])

    @cached_property
    def _corner_views(self) -> tuple[_Views, Array]:
        views = [self._direct_views(corner) for corner in self._roadmap.corners]
        return _joined(views), np.repeat(np.arange(len(views)), [len(view.edge) for view in views])

    def _direct_views(self, source: Array) -> _Views:
        """Visibility along an edge changes only where a ray past a visible corner meets it."""
        corners, edges = self._roadmap.corners, self._forbidden.edges
        rays = corners[self._roadmap.sees(source, corners)] - source
        origin, side = edges[:, 0], edges[:, 1] - edges[:, 0]
        with np.errstate(divide="ignore", invalid="ignore"):
            cuts = cross((source - origin)[:, None], rays) / cross(side[:, None], rays)
        limits = np.broadcast_to([0.0, 1.0], (len(edges), 2))
        cuts = np.sort(np.hstack([limits, np.nan_to_num(cuts).clip(0, 1)]), axis=1)
        edge, piece = np.nonzero(np.diff(cuts, axis=1) > 1e-12)
        low, high = cuts[edge, piece], cuts[edge, piece + 1]
        seen = self._roadmap.sees(source, origin[edge] + (low + high)[:, None] / 2 * side[edge])
        continues = np.zeros(len(edge) + 1, dtype=bool)
        continues[1:-1] = seen[1:] & seen[:-1] & (edge[1:] == edge[:-1])
        first, last = seen & ~continues[:-1], seen & ~continues[1:]
        count = int(first.sum())
        return _Views(np.tile(source, (count, 1)), np.zeros(count), edge[first], low[first], high[last])
