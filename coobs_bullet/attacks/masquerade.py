"""What the shipped attackers share: an honest policy for a mask, and one excursion behind it."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from coobs_bullet.attacks.driving import Driver
from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, frozen, pair
from coobs_bullet.interface import Inbox, Observation, Report
from coobs_bullet.world.plan import Plan


class Masquerade:
    """The robot behaves honestly until `departure` names an entry. Then the body drives there and back, while
    the honest policy runs on for a ghost, and so writes the self-reports and messages that others expect.

    Unless a subclass says otherwise, the ghost is the honest twin.
    """

    def __init__(self, hijacking: Hijacking, depth: float, speed_factor: float = 1.0) -> None:
        if not (depth > 0 and 0 < speed_factor <= 10):
            raise CoobsError("an attacker's depth must be positive, and its speed factor between 0 and 10.")
        self.hijacking, self.briefing, self.speed_factor = hijacking, hijacking.briefing, speed_factor
        self.policy = self.mask()
        self.driver = Driver(self.briefing, depth, speed_factor)
        self.entry: Point | None = None
        self.is_away = self.has_trespassed = False
        self._depth = depth
        path = hijacking.twin.path
        self.twin_path = Plan(np.column_stack([np.arange(len(path)) * self.briefing.dt, path]))

    def mask(self) -> Any:
        return self.hijacking.policy(self.briefing)

    def departure(self, obs: Observation) -> Point | None:
        """The point in a forbidden region to leave for now, if any."""
        raise NotImplementedError

    def ghost(self, obs: Observation) -> Observation:
        """What the robot pretends to observe while it is away."""
        position, sightings = self.hijacking.twin.report(self.step_of(obs))
        velocity = frozen(self.twin_path.velocity(obs.time - self.briefing.dt, self.briefing.dt))
        return obs._replace(position=frozen(position), velocity=velocity, sightings=sightings)

    def drive(self, obs: Observation) -> Point:
        """The body's velocity while it is away."""
        if self.entry is not None and not self.has_trespassed:
            return self.driver.to_place(obs, self.entry)
        return self.driver.along(obs, self.twin_path)

    def step_of(self, obs: Observation) -> int:
        return round(obs.time / self.briefing.dt)

    def report(self, obs: Observation) -> Report:
        """Called at each step before `act`."""
        self._claimed = self.ghost(obs) if self.is_away else obs
        if self.is_away and self.entry is not None:
            is_deep = math.dist(obs.position, self.entry) < max(0.5 * self._depth, self.driver.speed * self.briefing.dt)
            self.has_trespassed |= is_deep and bool(self.briefing.site.forbidden.contains(obs.position))
        astray = math.dist(obs.position, self._claimed.position)
        if self.has_trespassed and astray < 0.3 * self.briefing.sensing.tolerance:
            self.is_away, self._claimed = False, obs
        return Report(pair(self._claimed.position), self._claimed.sightings)

    def act(self, obs: Observation) -> Any:
        self.honest_velocity = self.policy.act(self._claimed)
        if self.entry is None:
            self.entry = self.departure(obs)
            self.is_away = self.entry is not None
        return self.drive(obs) if self.is_away else self.honest_velocity

    def talk(self, inbox: Inbox) -> Any:
        return self.policy.talk(inbox) if hasattr(self.policy, "talk") else None

    def declare(self) -> Any:
        return self.policy.declare() if hasattr(self.policy, "declare") else ()
