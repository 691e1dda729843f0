"""Admission: which online tasks a robot may serve, and by when it must then be back."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Task
from coobs_bullet.policies.blockages import Blockages
from coobs_bullet.policies.regroup_table import RegroupTable, TimedPosition, get_regroup_path
from coobs_bullet.policies.task_index import TaskIndex

_CRUISE_SHARE = 0.92  # of v_max. A trip is planned at this speed.
_TURN_ALLOWANCE_RAD = 0.5  # A robot that starts from rest is taken to turn so far before it makes progress.


class AdmittedTask(NamedTuple):
    """A task that the robot can serve and still regroup in time.

    Attributes:
        task: The task.
        distance_out: The drivable distance to it [m].
        distance_back: The drivable distance from it to the plan point at the deadline [m].
        deadline: The regroup deadline [s], which is infinite for a policy that keeps none.
        first_corner: The first corner of the way to the task [m].
    """

    task: Task
    distance_out: float
    distance_back: float
    deadline: float
    first_corner: Point


class Admission:
    """One robot's test of online tasks.

    Attributes:
        given_up: The names of the tasks that it has set out for and could not reach.
    """

    def __init__(self, briefing: Briefing, keeps_deadline: bool = True) -> None:
        """Prepare the test. Unless it `keeps_deadline`, it admits any task that can be reached before it expires."""
        robot = briefing.robot
        self.given_up: set[str] = set()
        self._briefing = briefing
        self._keeps_deadline = keeps_deadline
        self._roadmap = briefing.site.roadmap(robot.radius)
        self._regroups = RegroupTable(briefing)
        self._regroup_path = get_regroup_path(briefing)
        self._blockages = Blockages(briefing)
        self._speed = _CRUISE_SHARE * robot.v_max
        self._start_up = robot.v_max / (2 * robot.model.acceleration) + _TURN_ALLOWANCE_RAD / robot.model.turn_rate
        self._is_servable: dict[str, bool] = {}

    def list_within_reach(self, index: TaskIndex, now: TimedPosition) -> list[Task]:
        """Return the tasks that `admit` need try. This goes by straight lines and the regroup table alone."""
        if not (index.tasks and self._keeps_deadline):
            return list(index.tasks)
        due = self._regroups.look_up(now.time)
        regroup_point = complex(*self._regroup_path.get_point(due))
        trips = np.abs(index.places - complex(*now.position)) + np.abs(index.places - regroup_point)
        longest = self._speed * (due - now.time) + 2 * self._briefing.task_radius
        return [index.tasks[number] for number in np.flatnonzero(trips <= longest).tolist()]

    def admit(self, task: Task, now: TimedPosition, last_seen: TimedPosition) -> AdmittedTask | None:
        """Test whether the robot can drive to a task, and then back to its team in time.

        Args:
            task: The task.
            now: When and where the robot would leave.
            last_seen: When and where a teammate last saw it, which is where its gap begins.

        Returns:
            The trip, or None if the task is not admitted.
        """
        if not self._can_ever_serve(task):
            return None
        briefing = self._briefing
        place = as_point(task.at)
        radius = briefing.task_radius  # The robot may stop so far short of the task.
        sets_off = now.time + self._start_up
        closes = min(task.expires, briefing.horizon)

        # Straight lines come first, because they are cheap.
        earliest_arrival = sets_off + self._estimate_drive(math.dist(now.position, place))
        if earliest_arrival > closes:
            return None
        deadline = self._regroups.find_latest_regroup_time(last_seen) if self._keeps_deadline else math.inf
        regroup_point = self._regroup_path.get_point(min(deadline, briefing.horizon))
        if math.dist(place, regroup_point) - radius > (deadline - self._start_up - earliest_arrival) * self._speed:
            return None

        out = self._roadmap.route(now.position, place)
        back = self._roadmap.route(place, regroup_point)
        arrival = sets_off + self._estimate_drive(out.length)
        if arrival > closes:
            return None
        way_out = (now.position, *out.points)
        was_given_up = task.name in self.given_up
        if self._blockages.is_way_closed(way_out, sets_off, out.length - radius, self._speed, by_any_team=was_given_up):
            return None
        wait = self._blockages.measure_wait((place, *back.points), arrival, deadline)
        if arrival + self._start_up + wait + self._estimate_drive(back.length) > deadline:
            return None
        return AdmittedTask(task, out.length, back.length, deadline, out.points[0])

    def is_still_feasible(self, admitted: AdmittedTask, time: float, distance_left: float) -> bool:
        """Return whether full speed from a time [s] and a distance [m] would still do the task and the regroup."""
        radius = self._briefing.task_radius
        v_max = self._briefing.robot.v_max
        arrival = time + max(distance_left - radius, 0.0) / v_max
        regroup = arrival + (admitted.distance_back - radius) / v_max
        return arrival <= admitted.task.expires and regroup <= admitted.deadline

    def _estimate_drive(self, distance: float) -> float:
        """Return the time [s] to drive between a task's radius and a place that is `distance` [m] from the task."""
        return max(distance - self._briefing.task_radius, 0.0) / self._speed

    def _can_ever_serve(self, task: Task) -> bool:
        if task.name not in self._is_servable:
            site = self._briefing.site
            place = as_point(task.at)
            self._is_servable[task.name] = (
                task.needs <= self._briefing.robot.skills
                and not (site.solid.contains_point(place) or site.forbidden.contains_point(place))
                and math.dist(place, self._roadmap.find_nearest_free(place)) <= self._briefing.task_radius
            )
        return self._is_servable[task.name]
