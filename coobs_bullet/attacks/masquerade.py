"""The paper's masquerade attack, which the shipped attackers share: seem honest, and make one trip behind a cover."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Sequence
from typing import Any, NamedTuple

from coobs_bullet.attacks.driving import Driver
from coobs_bullet.attacks.hijacking import MOST_SPEED_FACTOR, Hijacking
from coobs_bullet.attacks.spoofing import Cover, CoverName, TwinCover, make_cover
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, as_point, make_zero, parse_point
from coobs_bullet.interface.events import Declaration
from coobs_bullet.interface.observation import Observation, Report, Task
from coobs_bullet.interface.policy import Inbox
from coobs_bullet.utils.methods import has_method
from coobs_bullet.world.site import OVERSHOOT
from coobs_bullet.world.timing import TIME_ROUNDING_S

SHALLOW_M = 0.04  # The least depth in a region that a body is sure to reach.
_REACHED_M = 0.08  # from a waypoint
_REACHED_IN_STEPS = 1.5  # A fast body has reached a waypoint that it could drive to in so many steps.
_BACK_SHARE = 0.4  # of the tolerance. So near its forged position, a robot can report the truth again.


class Waypoint(NamedTuple):
    """A place [m] on an attack's route. The body goes on from it no earlier than `time` [s].

    One that `is_entry` is passed only from inside a forbidden region.
    """

    point: Point
    is_entry: bool = False
    time: float = 0.0


class AttackRoute(NamedTuple):
    """Where the body drives, and what it reports meanwhile."""

    waypoints: Sequence[Waypoint]
    cover: CoverName = "twin"


def choose_depth(hijacking: Hijacking, depth: float | None, beyond: float = SHALLOW_M) -> float:
    """Return the depth [m] that was asked for. By default it is `beyond` the least that the guarantee covers."""
    return hijacking.briefing.site.depth + beyond if depth is None else depth


class Masquerade:
    """An attacker that is honest until `choose_route` gives a route. Then the body drives that, and comes back.

    Meanwhile it feeds forged observations to the honest policy, and sends that policy's messages.

    Attributes:
        hijacking: What the attacker is given.
        briefing: What its robot knows before the run.
        speed_factor: How many times v_max its body can do.
        policy: The robot's honest policy.
        driver: The controller of its body.
        start: The earliest time to leave [s].
    """

    def __init__(self, hijacking: Hijacking, depth: float, start: float | None, speed_factor: float = 1.0) -> None:
        """Prepare to go `depth` [m] into a region, no earlier than `start` [s]."""
        self.hijacking = hijacking
        self.briefing = hijacking.briefing
        self.speed_factor = speed_factor
        if not (depth > 0 and 0 < speed_factor <= MOST_SPEED_FACTOR):
            raise CoobsError(
                f"an attacker's depth must be positive, and its speed factor between 0 and {MOST_SPEED_FACTOR}."
            )
        if start is not None and not 0 <= start <= self.briefing.horizon:
            raise CoobsError(f"the attack's start must be from 0 to the horizon of {self.briefing.horizon:g} s.")
        self.policy = hijacking.policy(self.briefing)
        self.driver = Driver(self.briefing, depth, speed_factor)
        self.start = start or 0.0
        self._depth = depth
        self._waypoints: deque[Waypoint] = deque()
        self._cover: Cover | None = None
        self._has_left = False
        self._honest_velocity = make_zero(self.briefing.site.dimension)
        self._faked_tasks: set[str] = set()

    def choose_route(self, obs: Observation) -> AttackRoute | None:
        """Return the route on which to leave now, or None to wait. It is asked at every step from `start` on."""
        raise NotImplementedError

    def find_shortest_route(self, here: Point, then: Point, cover: CoverName) -> AttackRoute | None:
        """Return the shortest route from `here` through a region to `then`. With none, the attack is called off."""
        trespass = self.driver.find_shortest_trespass(here, then)
        if trespass is None:  # The regions are walled off from anywhere that this robot can get to.
            self.start = math.inf
            return None
        return AttackRoute([Waypoint(trespass.entry, is_entry=True)], cover)

    def report(self, obs: Observation) -> Report:
        """Return what the robot tells the base station. It is called at each step before `act`."""
        self._claimed = self._cover.spoof(obs, self._honest_velocity) if self._cover else obs
        while self._waypoints and obs.time >= self._waypoints[0].time and self._has_reached(self._waypoints[0], obs):
            self._waypoints.popleft()
        if self._cover and not self._waypoints and self._can_tell_truth(obs):
            self._cover = None
            self._claimed = obs
        return Report(self._claimed.position, self._claimed.sightings)

    def act(self, obs: Observation) -> Point:
        """Return the body's velocity [m/s]."""
        honest = self.policy.act(self._claimed._replace(tasks=self._hide_faked_tasks(obs)))
        self._honest_velocity = parse_point(honest, "a velocity", self.briefing.site.dimension)
        if not self._has_left and obs.time >= self.start - TIME_ROUNDING_S:
            route = self.choose_route(obs)
            if route is not None:
                self._has_left = True
                self._waypoints = deque(route.waypoints)
                self._cover = make_cover(route.cover, self.hijacking, as_point(obs.position))
        if self._cover is None:
            return self._honest_velocity
        if not self._waypoints:
            return self.driver.drive_along(obs, self._cover.home)
        if self._has_reached(self._waypoints[0], obs):
            return make_zero(self.briefing.site.dimension)
        return self.driver.drive_to(obs, self._waypoints[0].point)

    def aim(self, obs: Observation) -> float | None:
        """Return where the honest policy would point the sensor [rad]."""
        return self._ask_policy("aim", self._claimed)

    def report_aim(self, obs: Observation) -> float | None:
        """Return the direction [rad] that the robot claims to look in, or None for the truth."""
        return self.hijacking.twin.report_aim(obs.time) if isinstance(self._cover, TwinCover) else None

    def talk(self, inbox: Inbox) -> object:
        """Return the honest policy's message."""
        return self._ask_policy("talk", inbox)

    def broadcast(self, inbox: Inbox) -> object:
        """Return the honest policy's message to other teams."""
        return self._ask_policy("broadcast", inbox)

    def declare(self) -> list[Declaration]:
        """Return the honest policy's events."""
        return list(self._ask_policy("declare") or ())

    def _ask_policy(self, method: str, *arguments: object) -> Any:
        """Call an optional method of the honest policy, or return None if it has none."""
        return getattr(self.policy, method)(*arguments) if has_method(self.policy, method) else None

    def _can_tell_truth(self, obs: Observation) -> bool:
        briefing = self.briefing
        is_back = math.dist(obs.position, self._claimed.position) < _BACK_SHARE * briefing.sensing.tolerance
        is_slow_enough = math.hypot(*obs.velocity) <= OVERSHOOT * briefing.robot.v_max
        return is_back and is_slow_enough and not briefing.site.forbidden.contains(obs.position)

    def _hide_faked_tasks(self, obs: Observation) -> tuple[Task, ...]:
        """Hide from the honest policy the tasks that it believes it has served, at its forged position."""
        if self._cover:
            for task in obs.tasks:
                if math.dist(task.at, self._claimed.position) <= self.briefing.task_radius:
                    self._faked_tasks.add(task.name)
        return tuple(task for task in obs.tasks if task.name not in self._faked_tasks)

    def _has_reached(self, waypoint: Waypoint, obs: Observation) -> bool:
        here = as_point(obs.position)
        reach = max(_REACHED_M, _REACHED_IN_STEPS * self.driver.speed * self.briefing.dt)
        is_near = math.dist(here, waypoint.point) < reach
        if not waypoint.is_entry:
            return is_near
        forbidden = self.briefing.site.forbidden
        if not self.driver.target.contains(here):
            return False
        if self.briefing.site.depth:  # The depth decides whether the guarantee covers it, so it does not stop short.
            is_near = math.dist(here, waypoint.point) < self.driver.speed * self.briefing.dt
        return is_near or not forbidden.find_closest_points(here, self._depth)
