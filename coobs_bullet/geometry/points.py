"""Points as plain pairs: for one 2-D vector they are many times quicker than arrays."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

Point = tuple[float, float]
Array = NDArray[Any]


def pair(vector: Any) -> Point:
    return float(vector[0]), float(vector[1])


def direction(start: Point, end: Point) -> Point:
    """The unit vector from start to end; +x where they coincide."""
    length = math.dist(start, end)
    if length < 1e-12:
        return 1.0, 0.0
    return (end[0] - start[0]) / length, (end[1] - start[1]) / length


def moved(point: Point, vector: Point, times: float) -> Point:
    return point[0] + vector[0] * times, point[1] + vector[1] * times


def saturated(vector: Point, limit: float) -> Point:
    """The vector, shortened to the limit if it is longer."""
    largest = max(abs(vector[0]), abs(vector[1]))
    if largest > 1e150:  # its norm could overflow
        vector = vector[0] / largest * 1e150, vector[1] / largest * 1e150
    length = math.hypot(*vector)
    return vector if length <= limit else (vector[0] / length * limit, vector[1] / length * limit)


def norms(vectors: Array) -> Array:
    return np.hypot(vectors[..., 0], vectors[..., 1])


def cross(first: Array, second: Array) -> Array:
    return first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]


def frozen(values: Any) -> Array:
    """A read-only copy."""
    array = np.array(values, dtype=float)
    array.setflags(write=False)
    return array


def close_pairs(points: Array, reach: float) -> tuple[Array, Array]:
    """Indices i < j of the points within `reach` of each other, sorted."""
    if len(points) <= 40:
        first, second = np.nonzero(norms(points[:, None] - points) <= reach)
        ordered = first < second
        return first[ordered], second[ordered]
    from scipy.spatial import KDTree

    pairs = KDTree(points).query_pairs(reach, output_type="ndarray")
    first, second = pairs[np.lexsort(pairs.T[::-1])].T
    return first, second


def checked_point(value: Any, what: str) -> Point:
    try:
        x, y = value
        point = float(x), float(y)
        if not isinstance(value, str | bytes | Mapping) and all(map(math.isfinite, point)):
            return point
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{what} must be two finite numbers, not {value!r}")
