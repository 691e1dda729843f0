"""Where to head: along a shortest path to a place, or onto a moving slot."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coobs_bullet.control.clf import Goal
from coobs_bullet.geometry.points import Array, Point, direction, norms
from coobs_bullet.interface import Briefing
from coobs_bullet.world.plan import Plan

_BESIDE = 0.2  # nearer than this, no wall can be between a robot and its slot
_ROUNDED = 0.03  # a corner so near has been passed


class Course(NamedTuple):
    """The CLF's goal, and the positions that following it leads to at times ahead."""

    goal: Goal
    intended: Callable[[Array], Array]


class Navigator:
    def __init__(self, briefing: Briefing) -> None:
        self._roadmap = briefing.site.roadmap(briefing.robot.radius)
        self._v_max = briefing.robot.v_max
        self._lead = briefing.dt + min(0.1, self._v_max / briefing.robot.model.acceleration)

    def to_place(self, position: Point, place: Point) -> Course:
        length, points = self._roadmap.route(position, place)
        while len(points) > 1 and math.dist(position, points[0]) < _ROUNDED:
            points = points[1:]

        def intended(ahead: Array) -> Array:
            corners = np.array([position, *points])
            along = np.append(0, norms(np.diff(corners, axis=0)).cumsum())
            return np.column_stack([np.interp(ahead * self._v_max, along, axis) for axis in corners.T])

        distance = length if math.isfinite(length) else math.dist(position, place)
        return Course(Goal(distance, direction(position, points[0])), intended)

    def to_slot(self, position: Point, time: float, slot: Plan) -> Course:
        point = slot.point(time)
        distance = math.dist(position, point)
        if distance > _BESIDE:
            distance = self._roadmap.route(position, point).length
        if _BESIDE * 2 < distance < math.inf:  # head for where the slot will be, not where it is
            wait = 0.5 * distance / self._v_max
            for _ in range(3):
                wait = 0.5 * (wait + math.dist(position, slot.point(time + wait)) / self._v_max)
            course = self.to_place(position, slot.point(time + wait))
            return course._replace(goal=course.goal._replace(distance=distance))

        def intended(ahead: Array) -> Array:
            return slot.at(time + ahead) + np.exp(-1.5 * ahead)[:, None] * np.subtract(position, point)

        goal = Goal(math.dist(position, point), direction(position, point), slot.velocity(time, self._lead))
        return Course(goal, intended)
