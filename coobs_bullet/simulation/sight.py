"""Who sees whom: within range, with no obstacle between. Robots do not block sight."""

from __future__ import annotations

import numpy as np

from coobs_bullet.geometry.points import Array, close_pairs, norms
from coobs_bullet.referee.evidence import Sightings
from coobs_bullet.simulation.chance import KeyedDraws, Stream
from coobs_bullet.world.world import World


class Sight:
    def __init__(self, world: World, seed: int) -> None:
        self._site, self._sensing = world.site, world.spec.sensing
        self._cameras = np.array([camera.at for camera in world.spec.cameras])
        self._camera_ranges = np.array([[camera.range] for camera in world.spec.cameras])
        self._misses = KeyedDraws(seed, Stream.MISSES)
        self._size, self._angle = KeyedDraws(seed, Stream.NOISE_SIZE), KeyedDraws(seed, Stream.NOISE_ANGLE)

    def look(self, step: int, positions: Array) -> Sightings:
        """Camera c is observer −1 − c."""
        first, second = close_pairs(positions, self._sensing.range)
        clear = self._site.in_sight(positions[first], positions[second])
        first, second = first[clear], second[clear]
        observer, subject = np.concatenate([first, second]), np.concatenate([second, first])
        if len(self._cameras):
            camera, robot = np.nonzero(norms(self._cameras[:, None] - positions) <= self._camera_ranges)
            clear = self._site.in_sight(self._cameras[camera], positions[robot])
            observer, subject = np.append(observer, -1 - camera[clear]), np.append(subject, robot[clear])
        if self._sensing.miss:
            noticed = self._misses.uniform(step, observer, subject) >= self._sensing.miss
            observer, subject = observer[noticed], subject[noticed]
        where = positions[subject]
        if self._sensing.noise:  # Box–Muller
            size = self._sensing.noise * np.sqrt(-2 * np.log1p(-self._size.uniform(step, observer, subject)))
            angle = 2 * np.pi * self._angle.uniform(step, observer, subject)
            where = where + size[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
        return Sightings(observer, subject, where)
