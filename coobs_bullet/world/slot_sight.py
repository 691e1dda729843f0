"""Which places round a plan point suit a slot's sight, given what the sensor cannot see.

Offsets are from the plan point, in metres, with the shape (cells, 2). Results have the shape (stages, cells).
"""

from __future__ import annotations

import math

import numpy as np

from coobs_bullet.geometry.points import Array, compute_norms, cross
from coobs_bullet.world.visibility import Visibility

NEAR_GAP_M = 0.15  # A slot stays so far beyond the sensor's least range.
_FIELD_SHARE = 0.7  # of the field of view
_LEAST_SQUARED_LENGTH = 1e-12  # m²


def find_places_behind(visibility: Visibility, courses: Array, offsets: Array) -> Array:
    """Return the offsets that an anchor has well in view when it looks back along its (stages, 2) courses.

    A robot there that drives the same way has the anchor ahead, so that two fixed sensors can see each other.
    """
    off_axis = np.abs(np.arctan2(cross(-courses[:, None], offsets), -courses @ offsets.T))
    return off_axis <= _FIELD_SHARE * min(visibility.half_angle, math.pi)


def find_places_in_line(targets: Array, offsets: Array, width: float, reaches_beyond: bool) -> Array:
    """Return the offsets within `width` [m] of the line of sight from the plan point to a target.

    Args:
        targets: The target's offset at each stage, shape (stages, 2).
        offsets: The offsets to test.
        width: How near the line an offset must be [m].
        reaches_beyond: Whether to include the offsets that a robot at the target would hide.
    """
    squared_lengths = np.maximum((targets**2).sum(axis=1, keepdims=True), _LEAST_SQUARED_LENGTH)
    along = targets @ offsets.T / squared_lengths
    area = np.abs(cross(targets[:, None], offsets))
    hides_target = (along > 0) & (along < 1) & (area < width * np.sqrt(squared_lengths))
    if not reaches_beyond:
        return hides_target
    return hides_target | ((along >= 1) & (area < width * compute_norms(offsets)))
