"""What the shipped attackers share: an honest policy for a mask, and one excursion behind it."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from coobs_bullet.attacks.driving import Driver
from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.attacks.spoofing import Cover, CoverName, cover_named
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.interface.observation import Observation, Report, Task
from coobs_bullet.interface.policy import Inbox
from coobs_bullet.world.site import OVERSHOOT

SHALLOW = 0.04  # metres into a region: the least that a body is sure to get
_PASSED = 0.08  # metres from a waypoint


class Waypoint(NamedTuple):
    """The body goes on from it no earlier than `time`. An `entry` is passed only from inside a region."""

    point: Point
    entry: bool = False
    time: float = 0.0


class AttackRoute(NamedTuple):
    waypoints: Sequence[Waypoint]
    cover: CoverName = "twin"


class Masquerade:
    """The robot is honest until `departure` gives an excursion. Then the body drives that and comes back,
    while the honest policy runs on for a ghost, and so writes the reports and messages that others expect.
    """

    def __init__(self, hijacking: Hijacking, depth: float, start: float | None, speed_factor: float = 1.0) -> None:
        self.hijacking, self.briefing, self.speed_factor = hijacking, hijacking.briefing, speed_factor
        if not (depth > 0 and 0 < speed_factor <= 10):
            raise CoobsError("an attacker's depth must be positive, and its speed factor between 0 and 10.")
        if start is not None and not 0 <= start <= self.briefing.horizon:
            raise CoobsError(f"the attack's start must be from 0 to the horizon of {self.briefing.horizon:g} s.")
        self.policy = hijacking.policy(self.briefing)
        self.driver = Driver(self.briefing, depth, speed_factor)
        self.start, self._depth = start or 0.0, depth
        self._ahead: deque[Waypoint] = deque()
        self._cover: Cover | None = None
        self._has_left = False
        self._faked: set[str] = set()

    def departure(self, obs: Observation) -> AttackRoute | None:
        """Asked at every step from `start` on, until it gives one."""
        raise NotImplementedError

    def through_nearest(self, here: Point, then: Point, cover: CoverName) -> AttackRoute | None:
        """The shortest way from here into a region and on."""
        found = self.driver.best_entry(here, then)
        if found is None:  # walled off, from anywhere that this robot can get to
            self.start = math.inf
            return None
        return AttackRoute([Waypoint(found[1], entry=True)], cover)

    def report(self, obs: Observation) -> Report:
        """Called at each step before `act`."""
        self._claimed = self._cover.ghost(obs, self._honest_velocity) if self._cover else obs
        while self._ahead and self._has_passed(self._ahead[0], obs):
            self._ahead.popleft()
        is_back = math.dist(obs.position, self._claimed.position) < 0.4 * self.briefing.sensing.tolerance
        is_back &= math.hypot(*obs.velocity) <= OVERSHOOT * self.briefing.robot.v_max  # or the truth would betray it
        if self._cover and is_back and not self._ahead and not self.briefing.site.forbidden.contains(obs.position):
            self._cover, self._claimed = None, obs
        return Report(self._claimed.position, self._claimed.sightings)

    def act(self, obs: Observation) -> Any:
        self._honest_velocity: Any = self.policy.act(self._claimed._replace(tasks=self._tasks_left(obs)))
        if not self._has_left and obs.time >= self.start - 1e-9 and (excursion := self.departure(obs)):
            self._has_left, self._ahead = True, deque(excursion.waypoints)
            self._cover = cover_named(excursion.cover, self.hijacking, as_point(obs.position))
        if self._cover is None:
            return self._honest_velocity
        if not self._ahead:
            return self.driver.along(obs, self._cover.home)
        goal = self._ahead[0]
        return (0.0, 0.0) if self._has_reached(goal, obs) else self.driver.to_place(obs, goal.point)

    def talk(self, inbox: Inbox) -> Any:
        return self.policy.talk(inbox) if hasattr(self.policy, "talk") else None

    def declare(self) -> list[Any]:
        return list(self.policy.declare() or ()) if hasattr(self.policy, "declare") else []

    def _tasks_left(self, obs: Observation) -> tuple[Task, ...]:
        """The mask must not go back for a task that its ghost has served."""
        if self._cover:
            reach = self.briefing.task_radius
            self._faked.update(task.name for task in obs.tasks if math.dist(task.at, self._claimed.position) <= reach)
        return tuple(task for task in obs.tasks if task.name not in self._faked)

    def _has_passed(self, waypoint: Waypoint, obs: Observation) -> bool:
        return obs.time >= waypoint.time and self._has_reached(waypoint, obs)

    def _has_reached(self, waypoint: Waypoint, obs: Observation) -> bool:
        here, forbidden = as_point(obs.position), self.briefing.site.forbidden
        is_near = math.dist(here, waypoint.point) < max(_PASSED, 1.5 * self.driver.speed * self.briefing.dt)
        if not waypoint.entry:
            return is_near
        return bool(forbidden.contains(here)) and (is_near or not forbidden.find_closest_points(here, self._depth))
