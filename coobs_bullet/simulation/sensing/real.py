"""A real sensor: a limited view, misses in bursts, errors that persist, misreads, and an uncertain pose."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from coobs_bullet.geometry.points import Array, Point, compute_norms
from coobs_bullet.referee.evidence import RawSighting, take_roll_call
from coobs_bullet.simulation.sensing.faults import FaultHistory
from coobs_bullet.simulation.sensing.sensor import Perception
from coobs_bullet.utils.random_streams import KeyedDraws, Stream
from coobs_bullet.world.sensing_spec import MeasurementError
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.world import World

_DRAWS_PER_VIEW = 8
_LEAST_DRAW = 1e-300  # A draw of exactly 0 would be an infinite error.
_WRONG_NAME_SHARE = 0.5  # of the misreads. The others have a wrong range.


class RealSensor:
    """The sight of every robot and camera in one run. A camera has the same faults, but sees all round."""

    def __init__(self, world: World, model: SensorModel, seed: int, may_rewind: bool) -> None:
        """Key the random draws by the run's seed."""
        self._model = model
        self._visibility = world.site.visibility
        self._last_step = world.steps
        self._radii = np.array([robot.radius for robot in world.robots])
        # Camera c is the observer −1 − c, which counts back from the end of an array of observers.
        self._cameras = np.reshape([camera.at for camera in reversed(world.site.cameras)], (-1, 2))
        robots = len(world.robots)
        self._faults = FaultHistory(model, robots + len(self._cameras), robots, world.dt, seed, may_rewind)
        self._draws = KeyedDraws(seed, Stream.SENSOR_LOOKS)

    def observe(self, step: int, positions: Sequence[Point], aims: Sequence[float]) -> Perception:
        """Return what robots at these true positions [m] perceive, when their sensors point along `aims` [rad]."""
        pose_errors = self._faults.get_pose_errors(step)
        believed = [(x, y) for x, y in (np.array(positions) + pose_errors[:, :2]).tolist()]
        sightings: list[RawSighting] = []
        true_sightings: list[RawSighting] = []
        if self._model.looks_at(step):
            views = self._visibility.list_aimed_views(positions, aims, self._radii)
            if len(views):
                sightings, true_sightings = self._measure(step, views, np.array(positions), pose_errors)
        roll_call = take_roll_call(positions) if step in (0, self._last_step) else []
        return Perception(believed, pose_errors[:, 2].tolist(), sightings + roll_call, true_sightings + roll_call)

    def _measure(
        self, step: int, views: Array, positions: Array, pose_errors: Array
    ) -> tuple[list[RawSighting], list[RawSighting]]:
        """Return the sightings that a look makes of these views, and those of them that are no misreads."""
        model = self._model
        look = model.count_looks(step)
        faults = self._faults.get_pair_faults(look)
        observers, subjects = views.T
        origins = np.vstack([positions, self._cameras])[observers]
        own_errors = np.vstack([pose_errors, np.zeros((len(self._cameras), 3))])[observers]
        rays = positions[subjects] - origins
        distances = compute_norms(rays)
        # Each view has its own columns of draws.
        columns = subjects * _DRAWS_PER_VIEW + np.arange(_DRAWS_PER_VIEW)[:, None]
        draws = self._draws.uniform(look, np.broadcast_to(observers, columns.shape), columns)
        for_miss, for_misread, for_kind, for_wrong_value = draws[:4]
        for_range, for_bearing, *for_noise = ndtri(np.maximum(draws[4:], _LEAST_DRAW))

        range_error = _mix(model.range_error, faults.range_drift[observers, subjects], for_range)
        bearing_error = _mix(model.bearing_error, faults.bearing_drift[observers, subjects], for_bearing)
        ranges = distances + model.compute_range_sigma(distances) * range_error
        angles = np.arctan2(rays[:, 1], rays[:, 0]) + model.compute_bearing_sigma(distances) * bearing_error
        angles += own_errors[:, 2]

        is_misread = for_misread < model.misreads
        wrong_names = _pick_wrong_names(observers, subjects, len(positions), for_wrong_value)
        has_wrong_name = is_misread & (for_kind < _WRONG_NAME_SHARE) & (wrong_names != subjects)
        names = np.where(has_wrong_name, wrong_names, subjects)
        wrong_ranges = model.min_range + for_wrong_value * (model.range - model.min_range)
        ranges = np.where(is_misread & ~has_wrong_name, wrong_ranges, ranges)

        places = origins + own_errors[:, :2] + ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        places += model.noise * np.column_stack(for_noise)
        is_seen = ~faults.is_in_burst[observers, subjects] & (for_miss < model.compute_detection_chance(distances))
        rows = list(zip(observers.tolist(), names.tolist(), map(tuple, places.tolist()), strict=True))
        seen = [rows[row] for row in np.flatnonzero(is_seen)]
        return seen, [rows[row] for row in np.flatnonzero(is_seen & ~is_misread)]


def _mix(error: MeasurementError, drift: Array, fresh: Array) -> Array:
    """Return an error of unit variance, of which one part persists and the other is new."""
    return math.sqrt(error.persistence) * drift + math.sqrt(1 - error.persistence) * fresh


def _pick_wrong_names(observers: Array, subjects: Array, robots: int, draws: Array) -> Array:
    """Return, for each view, a robot other than the subject. If that is the observer itself, return the subject."""
    others = (subjects + 1 + (draws * (robots - 1)).astype(int)) % robots
    return np.where(others == observers, subjects, others)
