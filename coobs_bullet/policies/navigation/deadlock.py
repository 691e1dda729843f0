"""Two robots nose to nose in a lane too narrow for both: one of them backs out."""

from __future__ import annotations

import math
from collections import deque

from coobs_bullet.geometry.points import Point, compute_direction
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.policies.admission import TimedPosition
from coobs_bullet.policies.navigation.avoidance import Track, Traffic

_STALL = 5.0  # the time, in radii at top speed, after which a robot that has not moved a radius is stalled
_LAY_BY = 6  # radii of free space in which two robots can pass


class DeadlockResolver:
    """Teams have no radio between them, so the rule uses sight and the briefing alone: the robot with the later
    name backs out along its own trail. One that holds a plan never does."""

    def __init__(self, briefing: Briefing, traffic: Traffic) -> None:
        self._me, self._solid, self._traffic = briefing.robot, briefing.site.solid, traffic
        self._trail: deque[TimedPosition] = deque(maxlen=200)
        self._yields_to: str | None = None
        self._backed_at = 0.0

    def retreat(self, now: TimedPosition, wants_to_move: bool) -> Point | None:
        """Where to back to now, if anywhere."""
        radius, trail = self._me.radius, self._trail
        patience = _STALL * radius / self._me.v_max
        if self._yields_to is not None:
            other = self._traffic.tracks.get(self._yields_to)
            while trail and math.dist(now.position, trail[-1].position) < 2 * radius:
                trail.pop()
            if other and trail and self._is_narrow(other.position) and now.time < self._backed_at + 8 * patience:
                return trail[-1].position if self._is_narrow(now.position) else self._aside(now.position, other)
            self._yields_to = None
            trail.append(now)
        if not trail or not wants_to_move or math.dist(now.position, trail[-1].position) > radius:
            if trail and math.dist(now.position, trail[-1].position) <= radius:
                trail[-1] = trail[-1]._replace(time=now.time)
            else:
                trail.append(now)
        elif now.time - trail[-1].time > patience and self._is_narrow(now.position):
            self._yields_to, self._backed_at = self._opponent(now.position), now.time
        return None

    def _is_narrow(self, point: Point) -> bool:
        """Whether walls on opposite sides leave no room for two."""
        near = self._solid.find_closest_points(point, _LAY_BY * self._me.radius)
        ways = [(distance, compute_direction(point, wall)) for distance, wall in near]
        return any(
            a + b < _LAY_BY * self._me.radius and u[0] * v[0] + u[1] * v[1] < -0.5 for a, u in ways for b, v in ways
        )

    def _aside(self, position: Point, other: Track) -> Point:
        """Out of the lane's mouth, to one side."""
        x, y = compute_direction(other.position, position)
        step = 3 * self._me.radius
        return position[0] + step * (0.3 * x + y), position[1] + step * (0.3 * y - x)

    def _opponent(self, position: Point) -> str | None:
        for name, track in self._traffic.tracks.items():
            is_stuck = math.dist(position, track.position) < 2 * (self._me.radius + track.robot.radius)
            if (
                is_stuck
                and math.hypot(*track.velocity) < 0.3 * track.robot.v_max
                and (track.on_plan or name < self._me.name)
            ):
                return name
        return None
