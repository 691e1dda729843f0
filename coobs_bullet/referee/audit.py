"""What really happened, from the true state: meetings, trespasses, exposed gaps and declared regroups."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.evidence import Gaps, Look, meeting_pairs, meetings_by_step
from coobs_bullet.world.world import World

Event = dict[str, Any]


@dataclass
class _Promise:
    robot: int
    deadline: float
    claimed: bool = False


class Audit:
    def __init__(self, world: World, honest: set[int]) -> None:
        self._world, self._honest = world, honest
        self._meetings = meetings_by_step(world)
        self._gaps = Gaps(world)
        self._inside: set[int] = set()
        self._before: Sequence[Point] = list(self._gaps.seen_at)
        self._exposed_in_view = [-2] * len(world.robots)
        self._promises: list[_Promise] = []

    def review(self, step: int, positions: Sequence[Point], sightings: Sequence[Look]) -> list[Event]:
        events = [*self._trespasses(positions), *self._exposed_gaps(step, positions, sightings)]
        if step in self._meetings:
            events += self._coobservations(step, [(a, b, positions[b]) for a, b, _ in sightings])
        return [*events, *self.regroups(step, sightings)] if self._promises else events

    def promise(self, robot: int, deadline: float) -> None:
        """A robot has declared that it will be back with its team by the deadline."""
        self._promises.append(_Promise(robot, min(deadline, self._world.horizon)))

    def claim_regroup(self, robot: int) -> None:
        for promise in self._promises:
            promise.claimed |= promise.robot == robot

    def regroups(self, step: int, sightings: Sequence[Look]) -> Iterator[Event]:
        """A promise is kept when a teammate that stayed sees the robot: once it says so, or at the deadline."""
        time, robots = self._world.time_at(step), self._world.robots
        away = {promise.robot for promise in self._promises}
        for promise in list(self._promises):
            is_due = step == self._world.steps or time + self._world.dt > promise.deadline + 1e-9
            if not (promise.claimed or is_due):
                continue
            robot = robots[promise.robot]
            witnesses = [
                robots[observer].name
                for observer, subject, _ in sightings
                if subject == promise.robot
                and observer >= 0
                and observer not in away
                and robots[observer].team == robot.team
            ]
            if witnesses or is_due:
                self._promises.remove(promise)
                facts = {"robot": robot.name, "deadline": promise.deadline, "witnesses": witnesses}
                yield {"kind": "regroup", "met": bool(witnesses), **facts}

    def _trespasses(self, positions: Sequence[Point]) -> Iterator[Event]:
        """Along each step's path, so that a thin region cannot be crossed between two steps uncounted."""
        forbidden, was_inside, before = self._world.site.forbidden, self._inside, self._before
        self._inside, self._before = set(), positions
        for robot, position in enumerate(positions):
            if forbidden.meets(before[robot], position):
                if forbidden.holds(position):
                    self._inside.add(robot)
                if robot not in was_inside:
                    yield {"kind": "trespass", "robot": self._world.robots[robot].name, "at": list(position)}

    def _exposed_gaps(self, step: int, positions: Sequence[Point], sightings: Sequence[Look]) -> Iterator[Event]:
        time, gaps = self._world.time_at(step), self._gaps
        for robot in sorted(self._honest.intersection([look[1] for look in sightings])):
            start, since, fits = gaps.seen_at[robot], gaps.seen_when[robot], gaps.fits(robot, time, positions[robot])
            gaps.sight(robot, time, positions[robot])
            if not fits:
                continue
            if time - since < 1.5 * self._world.dt:  # skirting a region in full view is one gap, not one a step
                continues = self._exposed_in_view[robot] == step - 1
                self._exposed_in_view[robot] = step
                if continues:
                    continue
            via = self._world.site.reach.detour(start, positions[robot]).via
            yield {"kind": "exposed_gap", "robot": self._world.robots[robot].name, "since": since, "via": list(via)}

    def _coobservations(self, step: int, sightings: Sequence[Look]) -> Iterator[Event]:
        for meeting in self._meetings.get(step, ()):
            pairs = meeting_pairs(self._world, meeting, sightings)
            names = [[self._world.robots[index].name for index in both] for both in pairs if both]
            yield {"kind": "coobservation", "teams": list(meeting.teams), "met": all(pairs), "robots": names}
