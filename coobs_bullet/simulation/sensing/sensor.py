"""What the simulation asks of a sensor."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.evidence import RawSighting


class Perception(NamedTuple):
    """What all robots perceive at one control step, in the world's frame.

    Attributes:
        positions: Where each believes that it is [m].
        heading_errors: By how much each misjudges its heading [rad], or None if all know it exactly.
        sightings: What the robots, the cameras and a roll call see, with all errors and misreads.
        true_sightings: Those of them that are no misreads.
    """

    positions: Sequence[Point]
    heading_errors: Sequence[float] | None
    sightings: list[RawSighting]
    true_sightings: list[RawSighting]


class Sensor(Protocol):
    """The sight of every robot and camera in one run. Its draws depend on the seed and the step, and on no action."""

    def observe(self, step: int, positions: Sequence[Point], aims: Sequence[float]) -> Perception:
        """Return what robots at these true positions [m] perceive, when their sensors point along `aims` [rad]."""
