"""How an attacker drives: as well as an honest robot, but into forbidden regions too."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
import shapely

from coobs_bullet.control.clf import Goal
from coobs_bullet.control.solvers.daqp_solver import solve_with_daqp
from coobs_bullet.geometry.points import Array, Point, add_scaled, as_point, clip_norm, compute_norms
from coobs_bullet.geometry.region import list_rings
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation
from coobs_bullet.policies.navigation.navigator import Course, Navigator
from coobs_bullet.policies.security_filter import SecurityFilter
from coobs_bullet.world.plan import Plan

_GAIN = 5.0  # 1/s


class Driver:
    """`entries` are drivable points `depth` inside the forbidden regions, or as deep as they allow."""

    def __init__(self, briefing: Briefing, depth: float, speed_factor: float = 1.0) -> None:
        self.speed = briefing.robot.v_max * speed_factor
        self._v_max, self._braking = briefing.robot.v_max, briefing.robot.model.acceleration
        briefing = replace(briefing, robot=replace(briefing.robot, v_max=self.speed))
        self.roadmap = briefing.site.roadmap(briefing.robot.radius, avoid_forbidden=False)
        self.entries = self._entries(briefing, depth)
        self._navigator = Navigator(briefing, avoid_forbidden=False)
        self._filter = SecurityFilter(briefing, solve_with_daqp, avoid_forbidden=False)

    def _entries(self, briefing: Briefing, depth: float) -> Array:
        points = [np.empty((0, 2))]
        for region in shapely.get_parts(briefing.site.forbidden.shape):
            deepest = shapely.maximum_inscribed_circle(region).length
            inner = region.buffer(-min(depth, 0.9 * deepest), join_style="mitre").intersection(self.roadmap.free)
            points += list_rings(shapely.segmentize(inner, max(0.1, inner.length / 200)))
        return np.concatenate(points)

    def best_entry(self, start: Point, end: Point) -> tuple[float, Point] | None:
        """The shortest drive from start to end through an entry: its length, and the entry."""
        best, straight = None, compute_norms(self.entries - start) + compute_norms(self.entries - end)
        for index in np.argsort(straight, kind="stable").tolist():
            if best and best[0] <= straight[index] + 0.01:
                break
            entry = as_point(self.entries[index])
            length = self.roadmap.route(start, entry).length + self.roadmap.route(entry, end).length
            if length < (best[0] if best else math.inf):
                best = length, entry
        return best

    def to_place(self, obs: Observation, place: Point) -> Point:
        """At full speed, without slowing for the arrival."""
        course = self._navigator.to_place(as_point(obs.position), place)
        return self._safely(obs, course._replace(goal=Goal(math.inf, course.goal.direction)))

    def along(self, obs: Observation, path: Plan) -> Point:
        """Onto a timed path, and then with it."""
        return self._safely(obs, self._navigator.to_slot(as_point(obs.position), obs.time, path))

    def _safely(self, obs: Observation, course: Course) -> Point:
        self._filter.update(obs, as_point(obs.position))
        distance, direction, velocity = course.goal
        # At v_max the gain alone stops it in time. A faster body must brake.
        brakable = max(math.sqrt(self._braking * distance), 2 * self._v_max)
        wanted = clip_norm(add_scaled(velocity, direction, min(_GAIN * distance, 2 * self.speed, brakable)), self.speed)
        return self._filter.apply(self._filter.steered(wanted, course, holds_plan=False), None).velocity
