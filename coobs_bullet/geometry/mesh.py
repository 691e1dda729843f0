"""Which corners of a large map may be in sight of one another, found without looking at the rest of the map."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import Delaunay, KDTree
from shapely.geometry.base import BaseGeometry

from coobs_bullet.geometry.points import Array, Point, compute_norms
from coobs_bullet.geometry.region import list_rings

_SPLITS = 8  # Rounds in which the walls that the triangles miss are halved.
_MISSED_SHARE = 0.02  # Of the walls. So few cost less to look through than to triangulate again.
_SIDE_ROUNDING = 1e-9  # [m²] in the cross product that says on which side of a ray a vertex is.
_BLOCKED = -1  # Takes the place of the vertex beyond a side that is a wall.
_VERTEX_LIMIT = 2**32  # Above the index of every vertex.

_Cone = tuple[int, float, float, float, float]  # The side that it leaves by, then its right and its left ray as x, y.


class SightMesh:
    """A triangulation of a map's outline, through which a cone of sight is followed from triangle to triangle.

    This is triangular expansion. A wall that is no side of a triangle does not stop the cone, so the answer may have
    too many corners, and the caller tests each line.
    """

    def __init__(self, free: BaseGeometry, corners: Array) -> None:
        """Triangulate a map.

        Args:
            free: Its free space [m].
            corners: The vertices of its outline that are to be found [m], shape (k, 2).
        """
        centre = np.reshape(free.bounds, (2, 2)).mean(axis=0)
        spacing = max(math.sqrt(free.area / len(corners)), free.length / len(corners))
        mesh, walls = _triangulate([ring - centre for ring in list_rings(free)], 2 * spacing)
        used = np.unique(mesh.simplices)  # Qhull leaves out a point that is within rounding of another
        _, nearest = KDTree(mesh.points[used]).query(corners - centre)
        self._vertex_of = used[nearest].tolist()
        self._corners_at: dict[int, tuple[int, ...]] = {}
        for corner, vertex in enumerate(self._vertex_of):
            self._corners_at[vertex] = (*self._corners_at.get(vertex, ()), corner)
        self._x, self._y = mesh.points.T.tolist()
        self._link_sides(mesh, walls)

    def _link_sides(self, mesh: Delaunay, walls: Array) -> None:
        """Note the vertex and the two further sides that lie beyond each side, and the sides round each vertex."""
        # Side 3t + i is opposite vertex i of triangle t. Seen from that vertex, it runs from right to left.
        opposite = mesh.simplices.ravel()
        rights, lefts = _list_sides(mesh)
        beyond = mesh.neighbors.ravel()
        own = np.arange(len(beyond)) // 3
        place = (mesh.neighbors[beyond] == own[:, None]).argmax(axis=1)
        is_blocked = (beyond < 0) | np.isin(_number_edges(rights, lefts), walls)
        self._apex = np.where(is_blocked, _BLOCKED, mesh.simplices[beyond, place]).tolist()
        self._right_side = (3 * beyond + (place + 1) % 3).tolist()
        self._left_side = (3 * beyond + (place + 2) % 3).tolist()
        order = np.argsort(opposite, kind="stable")
        self._fans = np.column_stack([order, rights[order], lefts[order]])  # the sides that face each vertex
        self._fan_starts = np.searchsorted(opposite[order], np.arange(len(mesh.points) + 1))

    def find_candidates(self, corner: int, wedges: Sequence[tuple[Point, Point]]) -> list[int]:
        """Find the corners that may be in sight of a corner.

        Args:
            corner: The index of the corner to look from.
            wedges: The directions to look in: each from a right to a left one, less than half a turn apart.

        Returns:
            The indices of the corners, in order.
        """
        origin = self._vertex_of[corner]
        seen = {origin}
        cones = self._open_cones(origin, wedges, seen)
        self._follow_cones(origin, cones, seen)
        return sorted(other for vertex in seen for other in self._corners_at.get(vertex, ()) if other != corner)

    def _open_cones(self, origin: int, wedges: Sequence[tuple[Point, Point]], seen: set[int]) -> list[_Cone]:
        """Cut the wedges into one cone for each triangle round a vertex, and add its neighbours to `seen`."""
        xs = self._x
        ys = self._y
        x = xs[origin]
        y = ys[origin]
        cones = []
        for side, right, left in self._fans[self._fan_starts[origin] : self._fan_starts[origin + 1]].tolist():
            seen.update((right, left))
            to_right = xs[right] - x, ys[right] - y
            to_left = xs[left] - x, ys[left] - y
            for first, last in wedges:
                low = first if _is_left_turn(to_right, first) else to_right
                high = last if _is_left_turn(last, to_left) else to_left
                if _is_left_turn(low, to_left) and _is_left_turn(to_right, high) and _is_left_turn(low, high):
                    cones.append((side, *low, *high))
        return cones

    def _follow_cones(self, origin: int, cones: list[_Cone], seen: set[int]) -> None:
        """Follow each cone until walls stop it, and add the vertices inside it to `seen`. Each one splits the cone."""
        xs = self._x
        ys = self._y
        x = xs[origin]
        y = ys[origin]
        while cones:
            side, right_x, right_y, left_x, left_y = cones.pop()
            while (apex := self._apex[side]) != _BLOCKED:
                apex_x = xs[apex] - x
                apex_y = ys[apex] - y
                inside_right = right_x * apex_y - right_y * apex_x
                inside_left = apex_x * left_y - apex_y * left_x
                if inside_right >= -_SIDE_ROUNDING and inside_left >= -_SIDE_ROUNDING:
                    seen.add(apex)
                if inside_right <= 0:
                    side = self._left_side[side]
                    continue
                if inside_left > 0:
                    cones.append((self._left_side[side], apex_x, apex_y, left_x, left_y))
                    left_x = apex_x
                    left_y = apex_y
                side = self._right_side[side]


def _is_left_turn(first: Point, second: Point) -> bool:
    return first[0] * second[1] > first[1] * second[0]


def _list_sides(mesh: Delaunay) -> tuple[Array, Array]:
    """Return the two ends of the side opposite each vertex of each triangle."""
    return mesh.simplices[:, [1, 2, 0]].ravel(), mesh.simplices[:, [2, 0, 1]].ravel()


def _number_edges(starts: Array, ends: Array) -> Array:
    """Return one number for each edge between two vertices, whichever way it runs."""
    return np.minimum(starts, ends).astype(np.int64) * _VERTEX_LIMIT + np.maximum(starts, ends)


def _triangulate(outlines: Sequence[Array], longest: float) -> tuple[Delaunay, Array]:
    """Return a Delaunay triangulation that has most walls among its sides, and the numbers of the walls.

    Walls are first cut into pieces of at most `longest` [m].
    """
    following = np.concatenate([np.roll(ring, -1, axis=0) for ring in outlines])
    points, indices, uses = np.unique(
        np.concatenate([*outlines, following]), axis=0, return_inverse=True, return_counts=True
    )
    starts, ends = indices.reshape(2, -1)
    is_plain = (uses[starts] == 2) & (uses[ends] == 2)  # a line may pass through a point where two rings touch
    starts = starts[is_plain]
    ends = ends[is_plain]
    frame = 2 * np.abs(points).max() * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    points = np.concatenate([points, frame])
    while (is_long := compute_norms(points[starts] - points[ends]) > longest).any():
        points, starts, ends = _halve_walls(points, starts, ends, is_long)
    for _ in range(_SPLITS):
        mesh = Delaunay(points)
        walls = _number_edges(starts, ends)
        is_missed = ~np.isin(walls, _number_edges(*_list_sides(mesh)))
        if np.count_nonzero(is_missed) <= _MISSED_SHARE * len(walls):
            break
        points, starts, ends = _halve_walls(points, starts, ends, is_missed)
    return mesh, walls


def _halve_walls(points: Array, starts: Array, ends: Array, chosen: Array) -> tuple[Array, Array, Array]:
    """Add a point in the middle of each chosen wall, and return the points and the walls' two ends."""
    middles = len(points) + np.arange(np.count_nonzero(chosen))
    return (
        np.concatenate([points, (points[starts[chosen]] + points[ends[chosen]]) / 2]),
        np.concatenate([starts[~chosen], starts[chosen], middles]),
        np.concatenate([ends[~chosen], middles, ends[chosen]]),
    )
