"""Map coverage: which of the open floor comes into some robot's sight."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, compute_norms
from coobs_bullet.world.site import Site

_POINTS = 4000
_LOOKS = 16


class CoverageGrid:
    """`points` is a grid over the floor outside obstacles and forbidden regions."""

    def __init__(self, site: Site, sight: float) -> None:
        self._site, self._sight = site, sight
        floor = site.free.difference(site.forbidden.shape)
        xmin, ymin, xmax, ymax = site.bounds if floor.is_empty else floor.bounds
        cell = math.sqrt(max(floor.area, (xmax - xmin) * (ymax - ymin) / 50) / _POINTS)
        x, y = np.meshgrid(np.arange(xmin + cell / 2, xmax, cell), np.arange(ymin + cell / 2, ymax, cell))
        self.points = np.stack([x, y], axis=-1)[shapely.contains_xy(floor, x, y)]

    def seen_from(self, paths: Iterable[Array]) -> Array:
        """For each point, whether it is in sight from one of the nearest places along these (n, 2) paths."""
        from scipy.spatial import KDTree

        eyes = np.vstack([self._thinned(path) for path in paths])
        seen = np.zeros(len(self.points), dtype=bool)
        _, nearest = KDTree(eyes).query(self.points, k=_LOOKS, distance_upper_bound=self._sight)
        for eye in nearest.T:
            open_ = np.flatnonzero(~seen & (eye < len(eyes)))
            seen[open_] = self._site.in_sight(eyes[eye[open_]], self.points[open_])
        return seen

    def coverage(self, paths: Iterable[Array]) -> float | None:
        return round(float(self.seen_from(paths).mean()), 6) if len(self.points) else None

    def _thinned(self, path: Array) -> Array:
        along = np.append(0, compute_norms(np.diff(path, axis=0)).cumsum())
        marks = np.linspace(0, along[-1], math.ceil(4 * along[-1] / self._sight) + 1)
        return np.column_stack([np.interp(marks, along, axis) for axis in path.T])
