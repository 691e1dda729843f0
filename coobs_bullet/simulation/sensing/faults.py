"""The random state of a real sensor's faults, from look to look.

It is drawn for every observer and every robot, whether or not one is in the other's view. So it depends on no action,
and an attack meets the same faults as its honest twin.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.utils.random_streams import Stream, make_generator
from coobs_bullet.world.sensor_model import SensorModel


class PairFaults(NamedTuple):
    """The faults at one look. Each has the shape (observers, robots), and cameras are the last observers.

    Attributes:
        is_in_burst: Whether the observer is in a burst of misses of that robot.
        range_drift: The persistent part of the range's error, in its standard deviations.
        bearing_drift: The same for the bearing.
    """

    is_in_burst: Array
    range_drift: Array
    bearing_drift: Array


def advance_drift(drift: Array, seconds: float, memory: float, random: np.random.Generator) -> Array:
    """Move an Ornstein–Uhlenbeck process of unit variance on by a time [s]. `memory` is its time constant [s]."""
    kept = math.exp(-seconds / memory)
    return kept * drift + math.sqrt(1 - kept**2) * random.standard_normal(drift.shape)


class FaultHistory:
    """The faults of one run."""

    def __init__(self, model: SensorModel, observers: int, robots: int, dt: float, seed: int, keeps_all: bool) -> None:
        """Draw the state at time 0. Unless it `keeps_all`, it can be asked only of the latest step or a later one."""
        self._model = model
        self._dt = dt
        self._keeps_all = keeps_all
        # Each fault has its own generator, so that a study can turn one off and leave the others as they were.
        self._bursts, self._ranges, self._bearings, self._poses = make_generator(seed, Stream.SENSOR_FAULTS).spawn(4)
        shape = observers, robots
        is_in_burst = self._bursts.random(shape) < model.misses.burst_share
        first = PairFaults(is_in_burst, self._ranges.standard_normal(shape), self._bearings.standard_normal(shape))
        self._pair_faults = {0: first}
        self._pose_drifts = {0: self._poses.standard_normal((robots, 3))}
        self._latest_look = 0
        self._latest_step = 0

    def get_pair_faults(self, look: int) -> PairFaults:
        """Return the faults at a look."""
        while self._latest_look < look:
            before = self._pair_faults[self._latest_look]
            if not self._keeps_all:
                self._pair_faults.clear()
            self._latest_look += 1
            self._pair_faults[self._latest_look] = self._draw_next(before)
        return self._pair_faults[look]

    def get_pose_errors(self, step: int) -> Array:
        """Return each robot's error in x [m], y [m] and heading [rad] at a control step, shape (robots, 3)."""
        error = self._model.pose_error
        while self._latest_step < step:
            before = self._pose_drifts[self._latest_step]
            if not self._keeps_all:
                self._pose_drifts.clear()
            self._latest_step += 1
            self._pose_drifts[self._latest_step] = advance_drift(before, self._dt, error.memory, self._poses)
        return self._pose_drifts[step] * (error.position, error.position, error.heading)

    def _draw_next(self, before: PairFaults) -> PairFaults:
        model = self._model
        draws = self._bursts.random(before.is_in_burst.shape)
        stays, begins = model.compute_burst_chances()
        return PairFaults(
            draws < np.where(before.is_in_burst, stays, begins),
            advance_drift(before.range_drift, 1 / model.rate, model.range_error.memory, self._ranges),
            advance_drift(before.bearing_drift, 1 / model.rate, model.bearing_error.memory, self._bearings),
        )
