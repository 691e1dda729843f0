"""Points as plain pairs: for one 2-D vector they are many times quicker than arrays."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Array = NDArray[Any]


def as_point(vector: Any) -> Point:
    return float(vector[0]), float(vector[1])


def compute_direction(start: Point, end: Point) -> Point:
    """The unit vector from start to end; +x where they coincide."""
    length = math.dist(start, end)
    if length < 1e-12:
        return 1.0, 0.0
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


def add_scaled(point: Point, vector: Point, times: float) -> Point:
    return point[0] + vector[0] * times, point[1] + vector[1] * times


def walk_along(line: Sequence[Point], distance: float) -> Point:
    """The point so far down a path, or its end."""
    for start, end in itertools.pairwise(line):
        if distance < (length := math.dist(start, end)):
            share = distance / length
            return start[0] + share * (end[0] - start[0]), start[1] + share * (end[1] - start[1])
        distance -= length
    return line[-1]


def clip_norm(vector: Point, limit: float) -> Point:
    """The vector, shortened to the limit if it is longer."""
    x, y = vector
    if (length := math.hypot(x, y)) <= limit:
        return vector
    if length == math.inf:  # the norm has overflowed
        x, y, length = x / 2, y / 2, math.hypot(x / 2, y / 2)
    return x / length * limit, y / length * limit


def compute_norms(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def make_readonly(values: Any) -> Array:
    """A read-only copy."""
    array = np.array(values, dtype=float)
    array.setflags(write=False)
    return array


def find_close_pairs(points: Sequence[Point], reach: float) -> list[tuple[int, int]]:
    """Indices i < j of the points within `reach` of each other, sorted."""
    if len(points) <= 30:
        pairs = itertools.combinations(range(len(points)), 2)
        return [(i, j) for i, j in pairs if math.dist(points[i], points[j]) <= reach]
    from scipy.spatial import KDTree

    return sorted(map(tuple, KDTree(points).query_pairs(reach, output_type="ndarray").tolist()))


def parse_point(value: Any, what: str) -> Point:
    try:
        x, y = value
        x, y = float(x), float(y)
        is_sequence = type(value) is tuple or not isinstance(value, str | bytes | Mapping)
        if is_sequence and math.isfinite(x) and math.isfinite(y):
            return x, y
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{what} must be two finite numbers, not {value!r}")


def compute_face_normals(triangles: Array) -> Array:
    """The unit normals of (N, 3, 3) corners; zero where a triangle has no area."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    return normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300)
