"""Everything that a run leaves behind, in memory."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from coobs_bullet.geometry.points import Array
from coobs_bullet.world.world import World

RUN_FORMAT = 1
TRUSTED = -1  # in place of an observer: a camera or a roll call


@dataclass(frozen=True)
class Trace:
    """S control steps of N robots."""

    time: Array  # (S,)
    robots: Array  # (N,) names
    position: Array  # (S, N, 2) true centres
    reported: Array  # (S, N, 2) self-reports
    heading: Array  # (S, N)
    sightings: Array  # (K, 3) true sightings: step, observer or TRUSTED, the robot seen
    compromised: Array  # (N,)
    drawings: list[dict[str, Any]]  # values that policies declared for the film


@dataclass(frozen=True)
class Record:
    world: World
    trace: Trace
    events: list[dict[str, Any]]
    metrics: dict[str, Any]

    def events_of(self, *kinds: str) -> list[dict[str, Any]]:
        return [event for event in self.events if event["kind"] in kinds]
