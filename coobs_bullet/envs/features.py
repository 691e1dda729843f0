"""A robot's observation as a vector of fixed length. docs/python.md lists the columns."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation, Task
from coobs_bullet.physics.state import BodyState

SIGHTINGS, TASKS = 4, 4
_OWN = 14
SIZE = _OWN + 4 * SIGHTINGS + 4 * TASKS


class Features:
    """Call it with an observation. It uses only that and the briefing, and all values lie within ±`limit`."""

    def __init__(self, briefing: Briefing) -> None:
        self._briefing = briefing
        xmin, ymin, xmax, ymax = briefing.site.bounds
        self._centre = (xmin + xmax) / 2, (ymin + ymax) / 2
        self.limit = np.float32(max(math.hypot(xmax - xmin, ymax - ymin), briefing.horizon, 1.0))
        self._teammates = {robot.name for robot in briefing.team.robots}
        times = sorted(m.time for m in briefing.coobservations if briefing.team.name in m.teams)
        self._coobservations = [(time, *briefing.team.plan.get_point(time)) for time in (*times, briefing.horizon)]
        self._tasks: tuple[Task, ...] = ()
        self._able: list[tuple[Point, Task]] = []

    def __call__(self, obs: Observation) -> Array:
        state = BodyState(as_point(obs.position), obs.heading, as_point(obs.velocity))
        return self.clipped(self.row(obs.time, state, [(name, as_point(at)) for name, at in obs.sightings], obs.tasks))

    def clipped(self, rows: Any) -> Array:
        values = np.array(rows, dtype=np.float32)
        return np.minimum(np.maximum(values, -self.limit, out=values), self.limit, out=values)

    def row(
        self, time: float, state: BodyState, sightings: Sequence[tuple[str, Point]], tasks: tuple[Task, ...]
    ) -> list[float]:
        """The same from plain numbers, before clipping."""
        ((x, y), heading, (vx, vy)), plan, horizon = state, self._briefing.team.plan, self._briefing.horizon
        due, due_x, due_y = self._coobservations[
            min(bisect_left(self._coobservations, (time,)), len(self._coobservations) - 1)
        ]
        (plan_x, plan_y), (next_x, next_y) = plan.get_point(time), plan.get_point(time + (dt := self._briefing.dt))
        row = [horizon - time, x - self._centre[0], y - self._centre[1], math.cos(heading), math.sin(heading), vx, vy]
        row += (
            plan_x - x,
            plan_y - y,
            (next_x - plan_x) / dt,
            (next_y - plan_y) / dt,
            due - time,
            due_x - x,
            due_y - y,
        )
        for _, name, (there_x, there_y) in sorted([(math.dist(at, (x, y)), n, at) for n, at in sightings])[:SIGHTINGS]:
            row += (1.0, there_x - x, there_y - y, name in self._teammates)
        row += [0.0] * (_OWN + 4 * SIGHTINGS - len(row))
        for (there_x, there_y), task in self._nearest(tasks, (x, y)):
            row += (1.0, there_x - x, there_y - y, min(task.expires, horizon) - time)
        return row + [0.0] * (SIZE - len(row))

    def nearest_tasks(self, obs: Observation) -> list[Task]:
        """The tasks in the vector, in its order."""
        return [task for _, task in self._nearest(obs.tasks, as_point(obs.position))]

    def _nearest(self, tasks: tuple[Task, ...], here: Point) -> list[tuple[Point, Task]]:
        if tasks is not self._tasks:
            skills = self._briefing.robot.skills
            self._tasks, self._able = tasks, [(task.at.tolist(), task) for task in tasks if task.needs <= skills]
        return sorted(self._able, key=lambda entry: math.dist(entry[0], here))[:TASKS]
