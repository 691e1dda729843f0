"""What an attacker is given."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from coobs_bullet.geometry.points import Array, Point, make_readonly
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.observation import Report, Sighting
from coobs_bullet.interface.record import Record
from coobs_bullet.security.legs import Leg, cut_into_legs
from coobs_bullet.world.plan import Plan


class Twin:
    """The honest twin of one robot: its part in the same run with no attacker.

    What its `accomplices` see does not count as being seen.
    """

    def __init__(self, record: Record, robot: str, accomplices: Collection[str] = ()) -> None:
        world = record.world
        self.record, self.index = record, world.robot_index[robot]
        self.path = Plan(np.column_stack([record.trace.time, record.trace.position[:, self.index]]))
        self.witnesses = [i for name, i in world.robot_index.items() if name != robot and name not in accomplices]

    @cached_property
    def observers(self) -> Array:
        """Rows of step and observer, for every sighting of this robot."""
        sightings = self.record.trace.sightings
        return sightings[sightings[:, 2] == self.index, :2]

    @cached_property
    def seen(self) -> Array:
        """At each step, whether an honest robot, a camera or a roll call sees it."""
        steps, observers = self.observers.T
        return np.isin(np.arange(len(self.path.rows)), steps[(observers < 0) | np.isin(observers, self.witnesses)])

    @cached_property
    def legs(self) -> list[Leg]:
        """Its path cut at its sightings, the nearest to being exposed first."""
        robot = self.record.world.robots[self.index]
        legs = cut_into_legs(self.record.world, robot.name, robot.v_max, self.path.rows[:, 1:], self.seen)
        return sorted(legs, key=lambda leg: np.inf if leg.margin is None else leg.margin)

    @cached_property
    def _own_sightings(self) -> Array:
        sightings = self.record.trace.sightings
        return sightings[sightings[:, 1] == self.index]

    def report(self, time: float) -> Report:
        """What it reported then, without sensing noise."""
        trace, rows, step = self.record.trace, self._own_sightings, self.record.world.get_step(time)
        seen = rows[slice(*np.searchsorted(rows[:, 0], [step, step + 1])), 2]
        sightings = tuple(Sighting(str(trace.robots[i]), make_readonly(trace.position[step, i])) for i in seen)
        return Report(make_readonly(trace.position[step, self.index]), sightings)


Seen = list[tuple[int, Point]]  # Robots by their index, and where each is seen.


class Rehearsal(Protocol):
    """The referee as a black box: it says which alarm a lie would raise if all others did as in the twin."""

    def find_first_alarm(
        self, start: int, body: Array, forge: Callable[[int, Seen], tuple[Point, Seen]]
    ) -> Event | None:
        """Return the first alarm that would give the robot away, or None if it would get to the horizon."""


@dataclass(frozen=True)
class Hijacking:
    """`policy(briefing)` builds the robot's honest policy. `twin` and `rehearsal()` are foreknowledge."""

    briefing: Briefing
    policy: Callable[[Briefing], Any]
    twin: Twin
    compromised: tuple[str, ...]
    seed: int
    rehearsal: Callable[[], Rehearsal]
