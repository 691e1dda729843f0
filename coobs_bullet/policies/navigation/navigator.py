"""Where to head: along a shortest path to a place, or onto a moving slot."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from coobs_bullet.control.clf import Goal
from coobs_bullet.geometry.points import Point, compute_direction, walk_along
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.world.plan import Plan

_BESIDE = 0.2  # nearer than this, no wall can be between a robot and its slot
_REPLAN = 0.5  # seconds between two searches for where to join a slot
_ROUNDED = 0.03  # a corner so near has been passed


class Course(NamedTuple):
    """The CLF's goal, and the positions that following it leads to at times ahead, as complex numbers."""

    goal: Goal
    intended: Callable[[Sequence[float]], list[complex]]


class Navigator:
    def __init__(self, briefing: Briefing, avoid_forbidden: bool = True) -> None:
        self._roadmap = briefing.site.roadmap(briefing.robot.radius, avoid_forbidden)
        self._v_max = briefing.robot.v_max
        self._lead = briefing.dt + min(0.1, self._v_max / briefing.robot.model.acceleration)
        self._intercept: tuple[Plan | None, float, float] = None, 0.0, 0.0

    def to_place(self, position: Point, place: Point) -> Course:
        length, points = self._roadmap.route(position, place)
        while len(points) > 1 and math.dist(position, points[0]) < _ROUNDED:
            points = points[1:]

        def intended(ahead: Sequence[float]) -> list[complex]:
            return [complex(*walk_along((position, *points), seconds * self._v_max)) for seconds in ahead]

        distance = length if math.isfinite(length) else math.dist(position, place)
        return Course(Goal(distance, compute_direction(position, points[0])), intended)

    def to_slot(self, position: Point, time: float, slot: Plan) -> Course:
        point = slot.get_point(time)
        distance = math.dist(position, point)
        if distance > _BESIDE:
            distance = self._roadmap.route(position, point).length
        if _BESIDE * 2 < distance < math.inf:  # head for where the slot will be, not where it is
            course = self.to_place(position, slot.get_point(time + self._wait(position, time, slot, distance)))
            return course._replace(goal=course.goal._replace(distance=distance))

        def intended(ahead: Sequence[float]) -> list[complex]:
            error = complex(*position) - complex(*point)
            return [complex(*slot.get_point(time + seconds)) + math.exp(-1.5 * seconds) * error for seconds in ahead]

        goal = Goal(
            math.dist(position, point), compute_direction(position, point), slot.compute_velocity(time, self._lead)
        )
        return Course(goal, intended)

    def _wait(self, position: Point, time: float, slot: Plan, distance: float) -> float:
        """The least time in which the robot can drive to where the slot then is."""
        known, searched, meets = self._intercept
        if known is not slot or not searched <= time < min(searched + _REPLAN, meets):
            low, high = (0.5 * distance / self._v_max, distance / max(self._v_max - slot.top_speed, 0.1 * self._v_max))
            while high - low > 0.1 * low:
                middle = math.sqrt(low * high)
                in_time = self._roadmap.route(position, slot.get_point(time + middle)).length <= self._v_max * middle
                low, high = (low, middle) if in_time else (middle, high)
            meets = time + high
            self._intercept = slot, time, meets
        return meets - time
