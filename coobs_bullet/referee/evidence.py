"""Sightings, as both the alarms and the scores read them."""

from __future__ import annotations

from collections.abc import Sequence

from coobs_bullet.geometry.points import Point

RawSighting = tuple[int, int, Point]
"""An observer, the robot that it sees, and where [m]. It is a plain tuple because a step may have thousands.

A robot is its index. Camera c is the observer −1 − c, and a roll call is `ROLL_CALL`.
"""

ROLL_CALL = -(10**6)


def take_roll_call(positions: Sequence[Point]) -> list[RawSighting]:
    """Return a trusted sighting of every robot where it stands."""
    return [(ROLL_CALL, robot, position) for robot, position in enumerate(positions)]
