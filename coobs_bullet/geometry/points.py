"""Points and vectors in the plane.

One point is a plain pair (x, y), because for a single 2-D vector that is many times quicker than an array.
"""

from __future__ import annotations

import itertools
import math
import numbers
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Point = tuple[float, float]
Array = NDArray[Any]

TINY_DIVISOR = 1e-300  # Takes the place of 0 in a divisor, so that 0 / 0 gives 0.
_COINCIDENT_M = 1e-12  # Points that are nearer than this have no direction between them.
_FEW_POINTS = 30  # Up to this many, testing every pair is quicker than building a tree.


def as_point(vector: Sequence[float] | Array) -> Point:
    """Return the first two coordinates of a vector as a pair of Python floats."""
    return float(vector[0]), float(vector[1])


def compute_direction(start: Point, end: Point) -> Point:
    """Return the unit vector from one point to another, or +x if they coincide."""
    length = math.dist(start, end)
    if length < _COINCIDENT_M:
        return 1.0, 0.0
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


def add_scaled(point: Point, vector: Point, times: float) -> Point:
    """Return point + vector · times."""
    return point[0] + vector[0] * times, point[1] + vector[1] * times


def walk_along(line: Sequence[Point], distance: float) -> Point:
    """Find the point at a given distance along a path.

    Args:
        line: The path's points, in order [m].
        distance: How far to go from its first point [m].

    Returns:
        The point reached [m], or the path's last point if the path is too short.
    """
    for start, end in itertools.pairwise(line):
        length = math.dist(start, end)
        if distance < length:
            share = distance / length
            return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
        distance -= length
    return line[-1]


def clip_norm(vector: Point, limit: float) -> Point:
    """Return a vector with its direction kept, and its length cut to `limit` if it is longer."""
    x, y = vector
    length = math.hypot(x, y)
    if length <= limit:
        return vector
    if length == math.inf:  # The norm has overflowed, though the coordinates have not.
        x /= 2
        y /= 2
        length = math.hypot(x, y)
    return x / length * limit, y / length * limit


def compute_norms(vectors: Array) -> Array:
    """Return the lengths of vectors of shape (…, 2), with shape (…)."""
    return np.hypot(vectors[..., 0], vectors[..., 1])


def cross(first: Array, second: Array) -> Array:
    """Return the cross products of vectors of shape (…, 2). They are positive where `second` is left of `first`."""
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def make_readonly(values: ArrayLike) -> Array:
    """Copy values into an array of floats that cannot be changed."""
    array = np.array(values, dtype=float)
    array.setflags(write=False)
    return array


def find_close_pairs(points: Sequence[Point], reach: float) -> list[tuple[int, int]]:
    """Find the pairs of points that are near each other.

    Args:
        points: The points [m].
        reach: The greatest distance within a pair [m].

    Returns:
        The indices (i, j) of each pair, with i < j, in sorted order.
    """
    if len(points) <= _FEW_POINTS:
        pairs = itertools.combinations(range(len(points)), 2)
        return [(i, j) for i, j in pairs if math.dist(points[i], points[j]) <= reach]
    from scipy.spatial import KDTree

    return sorted(map(tuple, KDTree(points).query_pairs(reach, output_type="ndarray").tolist()))


def parse_point(value: Any, what: str) -> Point:
    """Check that a value from a user's code is two finite numbers, and return them as a point.

    Args:
        value: The value.
        what: What to call it in an error, such as "a velocity".

    Raises:
        ValueError: It is anything else.
    """
    try:
        x, y = value
        x = float(x)
        y = float(y)
        is_sequence = type(value) is tuple or not isinstance(value, str | bytes | Mapping)
        if is_sequence and math.isfinite(x) and math.isfinite(y):
            return x, y
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{what} must be two finite numbers, not {value!r}")


def compute_face_normals(triangles: Array) -> Array:
    """Compute the normals of triangles in space.

    Args:
        triangles: Their corners, shape (n, 3, 3).

    Returns:
        Unit vectors, shape (n, 3). A triangle with no area gets a zero vector.
    """
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), TINY_DIVISOR)


def parse_direction(value: object) -> float | None:
    """Return an angle [rad] that a user's code gave, or None for None. Raise ValueError for anything else."""
    if value is None:
        return None
    if isinstance(value, numbers.Real) and math.isfinite(value):
        return float(value)
    raise ValueError(f"a direction must be a finite number of radians or None, not {value!r}")
