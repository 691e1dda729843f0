"""How the budget of false alarms becomes thresholds. docs/reference/detectors.md explains each."""

from __future__ import annotations

import math

from coobs_bullet.world.sensor_model import SECONDS_PER_HOUR, SensorModel

# The share of `sensing.false_alarms` that each cause may use.
ERROR_SHARE = 0.1  # errors of range and bearing that stay large for long
MISREAD_SHARE = 0.1  # misreads that come together
ABSENCE_SHARE = 0.15  # long runs of misses
POSE_SHARE = 0.05  # errors in a robot's own pose

_TAIL_DEGREES = 25  # Real errors have heavier tails than the model's, so they are taken to follow Student's t.
_LOOSEST_CHANCE = 0.5


def compute_allowed_chance(sensor: SensorModel, share: float, trials_per_second: float) -> float:
    """Return the chance of a false alarm that a share of the budget allows in each trial of one robot."""
    return min(share * sensor.false_alarms / (SECONDS_PER_HOUR * trials_per_second), _LOOSEST_CHANCE)


def compute_gate(chance: float) -> float:
    """Return the length, in standard deviations, that an error in the plane exceeds with this chance.

    For Student's t in two dimensions with ν degrees of freedom, P(length > g) = (1 + g² / ν) ^ (−ν / 2).
    """
    return math.sqrt(_TAIL_DEGREES * (chance ** (-2 / _TAIL_DEGREES) - 1))
