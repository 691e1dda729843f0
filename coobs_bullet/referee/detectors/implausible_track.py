"""The alarm `implausible` for a real sensor: self-reports that no honest body could make, even with its pose error."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

from coobs_bullet.geometry.points import Point, add_scaled, compute_direction
from coobs_bullet.geometry.region import Region
from coobs_bullet.referee.detectors import budget
from coobs_bullet.referee.detectors.detector import Evidence, Finding, StationBriefing
from coobs_bullet.world.site import OVERSHOOT
from coobs_bullet.world.world import World

_HOLD_S = 2.0  # A finding lasts this long after its cause, so that a report that flickers across an edge is one alarm.


@dataclass(frozen=True)
class _Limits:
    """Where no honest self-report lies, and how far [m] one can run ahead of a point that follows it at v_max."""

    world: World
    solid: Region
    forbidden: Region
    lead: float

    def __deepcopy__(self, memo: dict[int, object]) -> _Limits:
        return self


class ImplausibleTrackDetector:
    """Finds self-reports that are too fast, pass through a wall, or lie where no robot may be. It needs a world.

    A follower chases each robot's self-reports at its top speed. It stays as near to an honest body as the reports
    do, so they lead it by at most twice the pose error, and jitter does not add up as it would in a path's length.
    """

    def __init__(self, briefing: StationBriefing) -> None:
        """Work out the largest honest pose error from the budget of false alarms."""
        sensor = briefing.get_real_sensor()
        world = briefing.world
        self._limits = None
        if world is not None:
            chance = budget.compute_allowed_chance(sensor, budget.POSE_SHARE, 1 / briefing.dt)
            error = budget.compute_gate(chance) * sensor.pose_error.position
            into_walls = error - min(robot.radius for robot in world.robots)
            solid, forbidden = _shrink(world.site.solid, into_walls), _shrink(world.site.forbidden, error)
            self._limits = _Limits(world, solid, forbidden, sensor.tolerance + 2 * error)
        self._tracks: dict[int, tuple[float, Point, Point]] = {}  # the last report's time and place, and the follower
        self._claims: dict[int, tuple[float, str]] = {}

    def review(self, evidence: Evidence) -> Iterator[Finding]:
        """Yield what has lately been implausible in each robot's self-reports."""
        if self._limits is None:
            return
        for robot, position in enumerate(evidence.reported):
            if robot in evidence.silent:
                continue
            claim = self._judge_move(self._limits, robot, evidence.time, position)
            if claim is not None:
                self._claims[robot] = evidence.time, claim
        for robot, (time, claim) in sorted(self._claims.items()):
            if evidence.time - time <= _HOLD_S:
                yield Finding("implausible", self._limits.world.robots[robot].name, (robot,), f"claims to {claim}")

    def _judge_move(self, limits: _Limits, robot: int, time: float, position: Point) -> str | None:
        """Move a robot's follower, and return what is wrong with its new self-report, if anything."""
        then, before, follower = self._tracks.get(robot, (time, position, position))
        stride = OVERSHOOT * limits.world.robots[robot].v_max * (time - then)
        lead = math.dist(follower, position) - stride
        if lead > 0:
            follower = add_scaled(position, compute_direction(position, follower), min(lead, limits.lead))
        self._tracks[robot] = time, position, follower if lead > 0 else position

        if limits.solid.intersects_segment(before, position):
            if limits.solid.contains_point(position):
                return "be inside a wall, or out of bounds"
            if limits.world.site.point_roadmap.route(before, position).length > stride + limits.lead:
                return "pass through a wall"
        if lead > limits.lead:
            return "move faster than it can"
        return "be in a forbidden region" if limits.forbidden.contains_point(position) else None


def _shrink(region: Region, distance: float) -> Region:
    return Region(region.shape.buffer(-distance, join_style="mitre")) if distance > 0 else region
