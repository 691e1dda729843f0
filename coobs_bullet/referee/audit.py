"""What really happened, from the true state: meetings, trespasses, exposed gaps and declared regroups."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, pair
from coobs_bullet.referee.evidence import Gaps, Sightings, meeting_pairs, meetings_by_step
from coobs_bullet.world.world import World

Event = dict[str, Any]


@dataclass
class _Promise:
    robot: int
    deadline: float
    claimed: bool = False


class Audit:
    def __init__(self, world: World, honest: Array) -> None:
        self._world, self._honest = world, honest
        self._meetings = meetings_by_step(world)
        self._gaps = Gaps(world)
        self._inside = np.zeros(len(world.robots), dtype=bool)
        self._before = world.starts
        self._exposed_in_view = np.full(len(world.robots), -2)
        self._promises: list[_Promise] = []

    def review(self, step: int, positions: Array, sightings: Sightings) -> list[Event]:
        truly_seen = sightings._replace(where=positions[sightings.subject])
        return [
            *self._trespasses(positions),
            *self._exposed_gaps(step, positions, sightings),
            *self._coobservations(step, truly_seen),
            *self.regroups(step, sightings),
        ]

    def promise(self, robot: int, deadline: float) -> None:
        """A robot has declared that it will be back with its team by the deadline."""
        self._promises.append(_Promise(robot, min(deadline, self._world.horizon)))

    def claim_regroup(self, robot: int) -> None:
        for promise in self._promises:
            promise.claimed |= promise.robot == robot

    def regroups(self, step: int, sightings: Sightings) -> Iterator[Event]:
        """A promise is kept when a teammate that stayed sees the robot: once it says so, or at the deadline."""
        time, robots = float(self._world.times[step]), self._world.robots
        away = {promise.robot for promise in self._promises}
        for promise in list(self._promises):
            is_due = step == self._world.steps or time + self._world.dt > promise.deadline + 1e-9
            if not (promise.claimed or is_due):
                continue
            robot = robots[promise.robot]
            witnesses = [
                robots[observer].name
                for observer in sightings.observer[sightings.subject == promise.robot].tolist()
                if observer >= 0 and observer not in away and robots[observer].team == robot.team
            ]
            if witnesses or is_due:
                self._promises.remove(promise)
                facts = {"robot": robot.name, "deadline": promise.deadline, "witnesses": witnesses}
                yield {"kind": "regroup", "met": bool(witnesses), **facts}

    def _trespasses(self, positions: Array) -> Iterator[Event]:
        """Along each step's path, so that a thin region cannot be crossed between two steps uncounted."""
        forbidden, was_inside = self._world.site.forbidden, self._inside
        touched, self._before = forbidden.blocks(self._before, positions), positions
        self._inside = forbidden.contains(positions) if touched.any() else touched
        for robot in np.flatnonzero(touched & ~was_inside):
            yield {"kind": "trespass", "robot": self._world.robots[robot].name, "at": positions[robot].tolist()}

    def _exposed_gaps(self, step: int, positions: Array, sightings: Sightings) -> Iterator[Event]:
        time, gaps = float(self._world.times[step]), self._gaps
        seen = np.zeros(len(positions), dtype=bool)
        seen[sightings.subject] = True
        for robot in gaps.fitting(time, positions, among=seen & self._honest):
            since = float(gaps.seen_when[robot])
            if time - since < 1.5 * self._world.dt:  # skirting a region in full view is one gap, not one a step
                continues = self._exposed_in_view[robot] == step - 1
                self._exposed_in_view[robot] = step
                if continues:
                    continue
            via = self._world.site.reach.detour(pair(gaps.seen_at[robot]), pair(positions[robot])).via
            yield {"kind": "exposed_gap", "robot": self._world.robots[robot].name, "since": since, "via": list(via)}
        gaps.sight(time, seen, positions[seen])

    def _coobservations(self, step: int, sightings: Sightings) -> Iterator[Event]:
        for meeting in self._meetings.get(step, ()):
            pairs = meeting_pairs(self._world, meeting, sightings)
            names = [[self._world.robots[index].name for index in both] for both in pairs if both]
            yield {"kind": "coobservation", "teams": list(meeting.teams), "met": all(pairs), "robots": names}
