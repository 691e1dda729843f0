"""What follows from a real sensor's keys: its errors and misses at each range. Ranges are in metres."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from coobs_bullet.geometry.points import Array
from coobs_bullet.utils.readonly import ReadOnly
from coobs_bullet.world.sensing_spec import MeasurementError, Misses, PoseError, RangeBias, Sensing

DEFAULT_FALSE_ALARMS = 1.0  # in a robot-hour
SECONDS_PER_HOUR = 3600
_NEARLY_FULL_TURN_RAD = 6.28
_LEAST_DISTORTION = 0.1  # A depth says nothing of the range at a bearing of 90°, so the factor is kept above this.


class SensorModel(ReadOnly):
    """A real sensor, with every default filled in. The simulation, the referee, the check and the policy share it.

    Attributes:
        range: How far it sees [m].
        min_range: How near it sees [m].
        half_angle: Half of its field of view [rad].
        sees_all_round: Whether that is a full turn.
        pan_rate: How fast it turns on the body [rad/s], or None if it is fixed.
        rate: Its looks in a second.
        misses: Its misses.
        range_error: The error of its ranges, once their bias is taken out.
        range_bias: That bias.
        has_range_bias: Whether it changes any range.
        bearing_error: The error of its bearings.
        tolerance: How far a sighting may be from a self-report, whatever the errors [m].
        noise: More error along each axis, which is drawn anew at each look [m].
        misreads: The chance that a sighting is a misread.
        has_occlusion: Whether robots hide one another.
        pose_error: The error in a robot's knowledge of its own pose.
        false_alarms: The budget of false alarms in a robot-hour.
    """

    def __init__(self, sensing: Sensing, control_rate: float) -> None:
        """Fill in the defaults, for a world with `control_rate` steps in a second."""
        self.range = sensing.range
        self.min_range = sensing.min_range or 0.0
        field_of_view = sensing.field_of_view or math.tau
        self.sees_all_round = field_of_view >= _NEARLY_FULL_TURN_RAD
        self.half_angle = math.pi if self.sees_all_round else field_of_view / 2
        self.pan_rate = sensing.pan_rate
        self.rate = min(sensing.rate or control_rate, control_rate)
        self.misses = sensing.misses or Misses()
        self.range_error = sensing.range_error or MeasurementError()
        self.range_bias = sensing.range_bias or RangeBias()
        self.has_range_bias = self.range_bias != RangeBias()
        self.bearing_error = sensing.bearing_error or MeasurementError()
        self.tolerance = sensing.tolerance
        self.noise = sensing.noise
        self.misreads = sensing.misreads or 0.0
        self.has_occlusion = bool(sensing.occlusion)
        self.pose_error = sensing.pose_error or PoseError()
        self.false_alarms = sensing.false_alarms or DEFAULT_FALSE_ALARMS
        self._miss = sensing.miss
        self._control_rate = control_rate
        self._seal()

    def count_looks(self, step: int) -> int:
        """Return the number of the latest look at a control step. The look at step 0 has the number 0."""
        return math.floor(step * self.rate / self._control_rate + 1e-9)

    def looks_at(self, step: int) -> bool:
        """Return whether the sensors take a look at a control step."""
        return step == 0 or self.count_looks(step) > self.count_looks(step - 1)

    def compute_detection_chance(self, distance: ArrayLike) -> Array:
        """Return the chance that a look outside a burst sees a robot in plain view."""
        return (1 - self._miss) * (1 - self._interpolate(self.misses, distance))

    def compute_burst_chances(self) -> tuple[float, float]:
        """Return the chance of being in a burst at a look: if one was at the look before, and if one was not."""
        share = self.misses.burst_share
        # Bursts are a Markov chain with two states, which forgets its state at this rate.
        remembered = math.exp(-1 / (self.rate * self.misses.burst_length * (1 - share)))
        return share + (1 - share) * remembered, share * (1 - remembered)

    def compute_range_sigma(self, distance: ArrayLike) -> Array:
        """Return the standard deviation of a range [m]."""
        return self._interpolate(self.range_error, distance)

    def compute_bearing_sigma(self, distance: ArrayLike) -> Array:
        """Return the standard deviation of a bearing [rad]."""
        return self._interpolate(self.bearing_error, distance)

    def compute_position_sigma(self, distance: ArrayLike) -> Array:
        """Return the standard deviation [m] of a sighting in its worst direction, with the observer's pose error."""
        across = np.asarray(distance) * np.hypot(self.compute_bearing_sigma(distance), self.pose_error.heading)
        worst = np.maximum(self.compute_range_sigma(distance), across)
        return np.hypot(worst, math.hypot(self.noise, self.pose_error.position))

    def add_range_bias(self, distance: ArrayLike, bearing: ArrayLike) -> Array:
        """Return the raw range that the sensor reads at a true range and at a bearing [rad] from its axis."""
        return self.range_bias.offset + np.asarray(distance) * self._compute_distortion(bearing)

    def remove_range_bias(self, raw: ArrayLike, bearing: ArrayLike) -> Array:
        """Undo `add_range_bias`."""
        return (np.asarray(raw) - self.range_bias.offset) / self._compute_distortion(bearing)

    def _compute_distortion(self, bearing: ArrayLike) -> Array:
        bias = self.range_bias
        return bias.scale * np.maximum(1 - bias.off_axis * (1 - np.cos(bearing)), _LEAST_DISTORTION)

    def _interpolate(self, ends: Misses | MeasurementError, distance: ArrayLike) -> Array:
        far = ends.near if ends.far is None else ends.far
        return np.interp(np.asarray(distance, dtype=float), (self.min_range, self.range), (ends.near, far))
