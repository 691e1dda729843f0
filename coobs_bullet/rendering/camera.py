"""A perspective camera, and off-axis windows into its picture."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array

_ELEVATION = math.radians(56)


class Camera:
    """It looks north and down, and fits the floor area `bounds` into the pixel box `frame` (x, y, w, h)."""

    def __init__(self, bounds: Any, frame: tuple[float, float, float, float], extent: float = 0.0) -> None:
        """`extent` is the size of the whole site, all of which must lie in front of the camera."""
        xmin, ymin, xmax, ymax = bounds
        distance = 3.0 * max(xmax - xmin, ymax - ymin, extent)
        self._near, self._far = 0.3 * distance, 3 * distance
        back = np.array([0.0, -math.cos(_ELEVATION), math.sin(_ELEVATION)])
        self.view = np.eye(4)
        self.view[:3, :3] = [1, 0, 0], np.cross(back, [1, 0, 0]), back
        self.view[:3, 3] = -self.view[:3, :3] @ ([(xmin + xmax) / 2, (ymin + ymax) / 2, 0] + distance * back)
        self._rows = self.view[:3].tolist()
        self._focal, self._centre = 1.0, np.zeros(2)
        corners = self.project([(x, y) for x in (xmin, xmax) for y in (ymin, ymax)])
        low, high = corners.min(axis=0), corners.max(axis=0)
        self._focal = float((np.array(frame[2:]) / (high - low)).min())
        self._centre = np.array(frame[:2]) + np.array(frame[2:]) / 2 - self._focal * (low + high) / 2
        self.distance, self.pixels_per_metre = distance, self._focal / distance

    def project(self, points: Any, height: float = 0.0) -> Array:
        """The pixels of (…, 2) points at a height above the floor."""
        points = np.asarray(points, dtype=float)
        if points.ndim == 1:  # most calls, and far quicker without arrays
            (x, y), (centre_x, centre_y) = points.tolist(), self._centre.tolist()
            right, up, back = (a * x + b * y + c * height + d for a, b, c, d in self._rows)
            return np.array((centre_x - self._focal * right / back, centre_y + self._focal * up / back))
        seen = points @ self.view[:3, :2].T + (self.view[:3, 3] + height * self.view[:3, 2])
        return self._centre + self._focal * seen[..., :2] * (1, -1) / -seen[..., 2:]

    def depth(self, points: Array, height: float) -> Array:
        """As the renderer's depth buffer has it."""
        away = -(points @ self.view[2, :2] + self.view[2, 3] + height * self.view[2, 2])
        return self._far * (1 - self._near / away) / (self._far - self._near)

    def projection(self, x: float, y: float, width: float, height: float) -> Array:
        """The projection matrix for just this box of the picture."""
        (centre_x, centre_y), near, far = self._centre, self._near, self._far
        return np.array(
            [
                [2 * self._focal / width, 0, (2 * (x - centre_x) + width) / width, 0],
                [0, 2 * self._focal / height, (2 * (centre_y - y) - height) / height, 0],
                [0, 0, -(far + near) / (far - near), -2 * far * near / (far - near)],
                [0, 0, -1, 0],
            ]
        )
