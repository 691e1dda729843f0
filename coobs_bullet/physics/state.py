"""What is read from the physics: the true state of a body, and the gaps between bodies."""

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


class Motion(NamedTuple):
    """How a body moves in the floor's plane.

    Attributes:
        position: Its centre [m].
        velocity: The velocity of its centre [m/s].
        turn_rate: How fast it turns anticlockwise [rad/s].
    """

    position: Point
    velocity: Point
    turn_rate: float


class Gap(NamedTuple):
    """Where two bodies are nearest.

    Attributes:
        bodies: The two bodies.
        point: The first body's nearest point [m].
        direction: From the first body to the second: the part of a unit vector that lies in the floor's plane.
        width: The distance between them [m], negative where they overlap.
    """

    bodies: tuple[int, int]
    point: Point
    direction: Point
    width: float
