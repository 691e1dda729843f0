"""Which online tasks a robot may serve, and by when it must then be back."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, as_point, walk_along
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Task
from coobs_bullet.policies.regroup_table import (
    BLOCKAGE_STEP,
    TaskIndex,
    build_regroup_table,
    find_blockages,
    get_cached,
)
from coobs_bullet.world.site import TRACKING_ERROR
from coobs_bullet.world.team import Team

CRUISE = 0.92  # of v_max: the speed that a trip is planned at
_TURN_ALLOWANCE = 0.5  # radians per start from rest, for which no progress is counted


class TimedPosition(NamedTuple):
    """Where a robot was at a time."""

    time: float
    position: Point


class AdmittedTask(NamedTuple):
    """Leave to serve a task: the drivable distances to it and from it, and the regroup deadline."""

    task: Task
    out: float
    back: float
    deadline: float
    first_corner: Point


class Admission:
    """With `secure` off there is no budget: any task is admitted that can be reached in time."""

    def __init__(self, briefing: Briefing, secure: bool = True) -> None:
        self._briefing, self._site, self._secure = briefing, briefing.site, secure
        robot = briefing.robot
        self._roadmap = briefing.site.roadmap(robot.radius)
        self._speed = CRUISE * robot.v_max
        self._start_up = robot.v_max / (2 * robot.model.acceleration) + _TURN_ALLOWANCE / robot.model.turn_rate
        self._last_step = math.floor(briefing.horizon / briefing.dt + 1e-9)
        self.given_up: set[str] = set()
        self._shortcuts: dict[str, float | None] = {}
        self._latest: tuple[TimedPosition, float] | None = None

    def deadline(self, last_seen: TimedPosition) -> float:
        """The latest regroup at the plan point that leaves no gap exposed: the robot's own, or the anchor's."""
        if self._latest is None or self._latest[0] != last_seen:
            dt, plan, v_max = self._briefing.dt, self._briefing.team.plan, self._briefing.robot.v_max
            first = min(round(last_seen.time / dt), self._last_step)

            def exposed(step: int) -> bool:
                end, seconds = plan.get_point(step * dt), step * dt - last_seen.time
                spare = TRACKING_ERROR + self._site.noise_allowance
                return self._site.trespass_fits(last_seen.position, end, seconds, v_max, spare)

            latest = self._table[first]
            if exposed(latest):
                latest = max(bisect_left(range(latest), True, lo=first, key=exposed) - 1, first)
            self._latest = last_seen, round(latest * dt, 9)
        return self._latest[1]

    def within_reach(self, index: TaskIndex, now: TimedPosition) -> list[Task]:
        """A quick sieve before `admit`, by straight lines and the table's deadline alone."""
        if not (index.tasks and self._secure):
            return list(index.tasks)
        briefing = self._briefing
        due = self._table[min(round(now.time / briefing.dt), self._last_step)] * briefing.dt
        trips = np.abs(index.places - complex(*now.position)) + np.abs(
            index.places - complex(*briefing.team.plan.get_point(due))
        )
        near = (trips <= self._speed * (due - now.time) + 2 * briefing.task_radius).nonzero()[0]
        return [index.tasks[place] for place in near.tolist()]

    def admit(self, task: Task, now: TimedPosition, last_seen: TimedPosition) -> AdmittedTask | None:
        """A pass, if the robot can drive from here to the task and then back in time."""
        shortcut = self.shortcut(task)
        if shortcut is None:
            return None
        at, plan, horizon = as_point(task.at), self._briefing.team.plan, self._briefing.horizon
        leaves = now.time + self._start_up

        def arrival(distance: float) -> float:
            return leaves + max(distance - shortcut, 0.0) / self._speed

        if arrival(math.dist(now.position, at)) > min(task.expires, horizon):
            return None
        deadline = self.deadline(last_seen) if self._secure else math.inf
        home = plan.get_point(min(deadline, horizon))
        reach = (deadline - self._start_up - arrival(math.dist(now.position, at))) * self._speed
        if math.dist(at, home) - shortcut > reach:  # straight lines first: they are cheap
            return None
        (out, corners), (back, way_back) = self._roadmap.route(now.position, at), self._roadmap.route(at, home)
        if arrival(out) > min(task.expires, horizon):
            return None
        if self._is_way_out_closed(task, (now.position, *corners), leaves, out - shortcut):
            return None
        waiting = self._waiting((at, *way_back), arrival(out), deadline)
        if arrival(out) + self._start_up + waiting + max(back - shortcut, 0.0) / self._speed > deadline:
            return None
        return AdmittedTask(task, out, back, deadline, corners[0])

    def is_still_feasible(self, leave: AdmittedTask, time: float, distance_left: float) -> bool:
        """Whether even full speed would still do both the task and the regroup."""
        shortcut, v_max = self.shortcut(leave.task) or 0.0, self._briefing.robot.v_max
        arrival = time + max(distance_left - shortcut, 0.0) / v_max
        return arrival <= leave.task.expires and arrival + (leave.back - shortcut) / v_max <= leave.deadline

    def shortcut(self, task: Task) -> float | None:
        """How far short of the task a robot may stop; None if this robot can never serve it."""
        if task.name not in self._shortcuts:
            at, radius = as_point(task.at), self._briefing.task_radius
            possible = (
                task.needs <= self._briefing.robot.skills
                and not (self._site.solid.contains_point(at) or self._site.forbidden.contains_point(at))
                and math.dist(at, self._roadmap.find_nearest_free(at)) <= radius
            )
            self._shortcuts[task.name] = radius if possible else None
        return self._shortcuts[task.name]

    @cached_property
    def _table(self) -> tuple[int, ...]:
        site, team = self._site, self._briefing.team
        return get_cached(site, team.name, lambda: build_regroup_table(site, team, self._last_step, self._briefing.dt))

    def _get_blockages(self, team: Team) -> Array:
        return get_cached(
            self._site, (team.name, self._briefing.robot.radius), partial(find_blockages, self._briefing, team)
        )

    @cached_property
    def _blockages(self) -> Array:
        others = (team for team in self._briefing.teams if team is not self._briefing.team)
        return np.vstack([np.empty((0, 4)), *map(self._get_blockages, others)])

    def _is_way_out_closed(self, task: Task, way: Sequence[Point], start: float, length: float) -> bool:
        """Whether the robot, driving `length` metres from the time `start`, would have to pass its anchor in a lane.

        An anchor never gives way. Another team usually moves on, so it counts only for a task that was given up.
        """
        rows = self._get_blockages(self._briefing.team)
        if task.name in self.given_up:
            rows = np.vstack([rows, self._blockages])
        stride = BLOCKAGE_STEP * self._speed
        driven = (rows[:, 0] - start) * self._speed
        on_the_way = (driven > -stride) & (driven < length)
        for distance, (_, x, y, reach) in zip(driven[on_the_way].tolist(), rows[on_the_way].tolist(), strict=True):
            stretch = [walk_along(way, max(distance, 0.0)), walk_along(way, min(distance + stride, length))]
            is_ahead = math.dist(way[0], (x, y)) > reach
            if is_ahead and shapely.dwithin(shapely.LineString(stretch), shapely.Point(x, y), reach):
                return True
        return False

    def _waiting(self, way_back: Sequence[Point], start: float, end: float) -> float:
        """For how long, between two times, another team's plan closes the way back."""
        rows = self._blockages[(self._blockages[:, 0] >= start) & (self._blockages[:, 0] <= end)]
        if not len(rows):
            return 0.0
        closed = shapely.dwithin(shapely.LineString(way_back), shapely.points(rows[:, 1:3]), rows[:, 3])
        return BLOCKAGE_STEP * len(np.unique(rows[closed, 0]))
