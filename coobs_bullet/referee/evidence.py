"""Sightings, and the two questions that alarms and scores both ask of them."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

from coobs_bullet.geometry.points import Point, pair
from coobs_bullet.record import TRUSTED
from coobs_bullet.world.schema import Coobservation
from coobs_bullet.world.world import World

# Who saw whom, and where. The observer is a robot's index, or negative for a trusted one.
Look = tuple[int, int, Point]


def roll_call(positions: Sequence[Point]) -> list[Look]:
    return [(TRUSTED, robot, position) for robot, position in enumerate(positions)]


def meetings_by_step(world: World) -> dict[int, list[Coobservation]]:
    schedule: dict[int, list[Coobservation]] = {}
    for meeting in world.spec.coobservations:
        schedule.setdefault(world.step_at(meeting.time), []).append(meeting)
    return schedule


def meeting_pairs(world: World, meeting: Coobservation, sightings: Sequence[Look]) -> list[tuple[int, int] | None]:
    """For every two teams of a meeting: two robots that see each other at their plan points, or None."""
    robots, teams = world.robots, map(world.team, meeting.teams)
    due = {world.robot_index[robot.name]: team.plan.point(meeting.time) for team in teams for robot in team.robots}
    in_place = {
        (observer, subject)
        for observer, subject, where in sightings
        if subject in due and observer >= 0 and math.dist(due[subject], where) <= world.spec.meeting_radius
    }
    mutual = [(a, b) for a, b in sorted(in_place) if (b, a) in in_place]
    return [
        next(((a, b) for a, b in mutual if (robots[a].team, robots[b].team) == teams), None)
        for teams in itertools.combinations(meeting.teams, 2)
    ]


class Gaps:
    """Each robot's last sighting, and whether a trespass fits since."""

    def __init__(self, world: World) -> None:
        self._site = world.site
        self._v_max = [robot.v_max for robot in world.robots]
        self.seen_at, self.seen_when = [pair(start) for start in world.starts], [0.0] * len(world.robots)
        # A straight detour changes no faster than its ends move, so an old one bounds the present one.
        # A geodesic one is not kept, since the ends may move across a wall.
        self._known = [(0.0, start, start) for start in self.seen_at]

    def fits(self, robot: int, time: float, position: Point) -> bool:
        """Whether a trespass fits between the robot's last sighting and this position."""
        start, elapsed, v_max = self.seen_at[robot], time - self.seen_when[robot], self._v_max[robot]
        budget, (length, old_start, old_end) = self._site.budget(elapsed, v_max), self._known[robot]
        if length - math.dist(start, old_start) - math.dist(position, old_end) > budget:
            return False
        length = self._site.ellipse.detour(start, position).length
        self._known[robot] = length, start, position
        return length <= budget and self._site.trespass_fits(start, position, elapsed, v_max)

    def sight(self, robot: int, time: float, where: Point) -> None:
        self.seen_at[robot], self.seen_when[robot] = where, time
