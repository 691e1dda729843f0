"""A robot's observation as a vector of fixed length. docs/python.md lists the columns."""

from __future__ import annotations

import math

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface import Briefing, Observation, Task

SIGHTINGS, TASKS = 4, 4
SIZE = 14 + 4 * SIGHTINGS + 4 * TASKS


class Features:
    """Call it with an observation. It uses only that and the briefing, and all values lie within ±`limit`."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing = briefing
        xmin, ymin, xmax, ymax = briefing.site.bounds
        self._centre = (xmin + xmax) / 2, (ymin + ymax) / 2
        self.limit = np.float32(max(math.hypot(xmax - xmin, ymax - ymin), briefing.horizon, 1.0))
        self._teammates = {robot.name for robot in briefing.team.robots}
        self._meetings = sorted(m.time for m in briefing.coobservations if briefing.team.name in m.teams)

    def __call__(self, obs: Observation) -> Array:
        briefing, time, (x, y) = self._briefing, obs.time, obs.position.tolist()
        plan, horizon = briefing.team.plan, briefing.horizon
        due = next((meeting for meeting in self._meetings if meeting >= time), horizon)
        (plan_x, plan_y), (due_x, due_y) = plan.point(time), plan.point(due)
        row = [horizon - time, x - self._centre[0], y - self._centre[1], math.cos(obs.heading), math.sin(obs.heading)]
        row += [*obs.velocity.tolist(), plan_x - x, plan_y - y, *plan.velocity(time, briefing.dt)]
        row += [due - time, due_x - x, due_y - y]
        seen = [(*where.tolist(), name in self._teammates) for name, where in obs.sightings]
        seen.sort(key=lambda other: math.dist(other[:2], (x, y)))
        tasks = [(*task.at.tolist(), min(task.expires, horizon) - time) for task in self.nearest_tasks(obs)]
        for things, room in ((seen[:SIGHTINGS], SIGHTINGS), (tasks, TASKS)):
            for thing_x, thing_y, detail in things:
                row += [1.0, thing_x - x, thing_y - y, detail]
            row += [0.0] * 4 * (room - len(things))
        return np.minimum(np.maximum(np.array(row, dtype=np.float32), -self.limit), self.limit)

    def nearest_tasks(self, obs: Observation) -> list[Task]:
        """The tasks in the vector, in its order."""
        able, here = (task for task in obs.tasks if task.needs <= self._briefing.robot.skills), obs.position.tolist()
        return sorted(able, key=lambda task: math.dist(task.at.tolist(), here))[:TASKS]
