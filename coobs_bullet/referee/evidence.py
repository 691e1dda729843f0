"""Sightings in bulk, and the two questions that alarms and scores both ask of them."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, norms, pair
from coobs_bullet.record import TRUSTED
from coobs_bullet.world.schema import Coobservation
from coobs_bullet.world.world import World


class Sightings(NamedTuple):
    """One step's sightings. `observer` is a robot's index, or negative for a trusted observer."""

    observer: Array
    subject: Array
    where: Array

    def only(self, keep: Array) -> Sightings:
        return Sightings(self.observer[keep], self.subject[keep], self.where[keep])

    def joined(self, other: Sightings) -> Sightings:
        return Sightings(*(np.concatenate(columns) for columns in zip(self, other, strict=True)))


def roll_call(positions: Array) -> Sightings:
    return Sightings(np.full(len(positions), TRUSTED), np.arange(len(positions)), positions)


def meetings_by_step(world: World) -> dict[int, list[Coobservation]]:
    schedule: dict[int, list[Coobservation]] = {}
    for meeting in world.spec.coobservations:
        schedule.setdefault(world.step_at(meeting.time), []).append(meeting)
    return schedule


def meeting_pairs(world: World, meeting: Coobservation, sightings: Sightings) -> list[tuple[int, int] | None]:
    """For every two teams of a meeting: two robots that see each other at their plan points, or None."""
    robots = world.robots
    in_place = {
        (observer, subject)
        for observer, subject, where in zip(*(column.tolist() for column in sightings), strict=True)
        if observer >= 0
        and norms(world.team(robots[subject].team).plan.at(meeting.time) - where) <= world.spec.meeting_radius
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
        self._v_max = np.array([robot.v_max for robot in world.robots])
        self.seen_at, self.seen_when = world.starts.copy(), np.zeros(len(world.robots))
        # A detour changes no faster than its ends move, so an old one bounds the present one.
        self._ends = np.stack([world.starts, world.starts])
        self._lengths = np.zeros(len(world.robots))

    def fitting(self, time: float, positions: Array, among: Array | bool = True) -> list[int]:
        """The robots for which a trespass fits between their last sighting and these positions."""
        elapsed = time - self.seen_when
        at_least = self._lengths - norms(self.seen_at - self._ends[0]) - norms(positions - self._ends[1])
        found = []
        for robot in np.flatnonzero((at_least <= self._site.budget(elapsed, self._v_max)) & among).tolist():
            start, end = pair(self.seen_at[robot]), pair(positions[robot])
            self._ends[:, robot] = start, end
            self._lengths[robot] = self._site.ellipse.detour(start, end).length
            if self._site.trespass_fits(start, end, elapsed[robot], self._v_max[robot]):
                found.append(robot)
        return found

    def sight(self, time: float, robots: Array, where: Array) -> None:
        self.seen_at[robots], self.seen_when[robots] = where, time
