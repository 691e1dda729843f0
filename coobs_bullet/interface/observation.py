"""What a policy is given, and what a robot reports. All of it is read-only."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.geometry.points import Array, Point


class Task(NamedTuple):
    """An open online task. `expires` is infinite if it never does."""

    name: str
    at: Array
    appears: float
    expires: float
    needs: frozenset[str]


class Sighting(NamedTuple):
    """Another robot, and where it was seen."""

    robot: str
    position: Array


class Observation(NamedTuple):
    """What one robot knows of the present."""

    time: float
    position: Array
    heading: float
    velocity: Array
    sightings: tuple[Sighting, ...]
    tasks: tuple[Task, ...]


class Report(NamedTuple):
    """What a robot tells the base station at each step: where it is, and whom it sees where."""

    position: Array | Point
    sightings: tuple[Sighting, ...]
