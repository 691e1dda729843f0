"""A robot's observation as a vector of fixed length. docs/python.md lists the columns."""

from __future__ import annotations

import math

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface import Observation
from coobs_bullet.world.team import Robot
from coobs_bullet.world.world import World

SIGHTINGS, TASKS = 4, 4
_OWN = 14
SIZE = _OWN + 4 * SIGHTINGS + 4 * TASKS


class Features:
    """Each row holds only what that robot observes or was briefed on. All values lie within ±`limit`."""

    def __init__(self, world: World) -> None:
        self._world = world
        xmin, ymin, xmax, ymax = world.spec.bounds
        self._centre = (xmin + xmax) / 2, (ymin + ymax) / 2
        self.limit = np.float32(max(math.hypot(xmax - xmin, ymax - ymin), world.times[-1], 1.0))
        self._teams = {robot.name: robot.team for robot in world.robots}
        self._meetings = {
            team.name: sorted(meeting.time for meeting in world.spec.coobservations if team.name in meeting.teams)
            for team in world.teams
        }

    def rows(self, observations: list[Observation]) -> Array:
        rows = [self._row(robot, obs) for robot, obs in zip(self._world.robots, observations, strict=True)]
        return np.array(rows, dtype=np.float32).clip(-self.limit, self.limit)

    def _row(self, robot: Robot, obs: Observation) -> list[float]:
        world, time, (x, y) = self._world, obs.time, obs.position.tolist()
        plan = world.team(robot.team).plan
        due = next((meeting for meeting in self._meetings[robot.team] if meeting >= time), world.horizon)
        (plan_x, plan_y), (due_x, due_y) = plan.point(time), plan.point(due)
        row = [
            world.horizon - time,
            x - self._centre[0],
            y - self._centre[1],
            math.cos(obs.heading),
            math.sin(obs.heading),
        ]
        row += [
            *obs.velocity.tolist(),
            plan_x - x,
            plan_y - y,
            *plan.velocity(time, world.dt),
            due - time,
            due_x - x,
            due_y - y,
        ]
        seen = [(*where.tolist(), self._teams[name] == robot.team) for name, where in obs.sightings]
        tasks = [
            (*task.at.tolist(), min(task.expires, world.horizon) - time)
            for task in obs.tasks
            if task.needs <= robot.skills
        ]
        for things, room in ((seen, SIGHTINGS), (tasks, TASKS)):
            things.sort(key=lambda thing: math.hypot(thing[0] - x, thing[1] - y))
            for thing_x, thing_y, detail in things[:room]:
                row += [1.0, thing_x - x, thing_y - y, detail]
            row += [0.0] * 4 * max(room - len(things), 0)
        return row
