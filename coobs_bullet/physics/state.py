"""The true state of one body."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.geometry.points import Point


class BodyState(NamedTuple):
    """A body's pose and velocity in the world's frame.

    Attributes:
        position: Its centre [m].
        heading: The angle of its forward axis, anticlockwise from +x [rad].
        velocity: The velocity of its centre [m/s].
    """

    position: Point
    heading: float
    velocity: Point
