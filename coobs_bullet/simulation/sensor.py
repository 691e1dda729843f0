"""Who sees whom: within range, with no obstacle between. Robots do not block sight."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from coobs_bullet.geometry.points import Point, find_close_pairs
from coobs_bullet.referee.evidence import RawSighting
from coobs_bullet.utils.random_streams import KeyedDraws, Stream
from coobs_bullet.world.world import World


class Sensor:
    def __init__(self, world: World, seed: int) -> None:
        self._site, self._sensing = world.site, world.spec.sensing
        self._cameras = world.spec.cameras
        self._misses = KeyedDraws(seed, Stream.MISSES)
        self._size, self._angle = KeyedDraws(seed, Stream.NOISE_SIZE), KeyedDraws(seed, Stream.NOISE_ANGLE)

    def look(self, step: int, positions: Sequence[Point]) -> list[RawSighting]:
        """Camera c is observer −1 − c."""
        is_blocked, sensing = self._site.obstacles.intersects_segment, self._sensing
        pairs = [
            (a, b) for a, b in find_close_pairs(positions, sensing.range) if not is_blocked(positions[a], positions[b])
        ]
        looks = [(a, b, positions[b]) for a, b in pairs] + [(b, a, positions[a]) for a, b in pairs]
        for index, camera in enumerate(self._cameras):
            near = ((robot, at) for robot, at in enumerate(positions) if math.dist(camera.at, at) <= camera.range)
            looks += [(-1 - index, robot, at) for robot, at in near if not is_blocked(camera.at, at)]
        return self._imperfect(step, looks) if looks and (sensing.miss or sensing.noise) else looks

    def _imperfect(self, step: int, looks: list[RawSighting]) -> list[RawSighting]:
        observer, subject, where = map(np.array, zip(*looks, strict=True))
        noticed = self._misses.uniform(step, observer, subject) >= self._sensing.miss
        size = self._sensing.noise * np.sqrt(-2 * np.log1p(-self._size.uniform(step, observer, subject)))  # Box–Muller
        angle = 2 * np.pi * self._angle.uniform(step, observer, subject)
        where = where + size[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        blurred = ((a, b, (x, y)) for (a, b, _), (x, y) in zip(looks, where.tolist(), strict=True))
        return list(itertools.compress(blurred, noticed))
