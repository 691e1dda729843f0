"""The security filter: the CBF-QP with every barrier that is in force for one robot."""

from __future__ import annotations

import math
from bisect import bisect_left

from coobs_bullet.control.barriers import DEADLINE_GAIN, build_deadline_constraint, build_region_constraints
from coobs_bullet.control.cbf import FilterResult, solve_cbf_qp
from coobs_bullet.control.clf import GAIN, Goal
from coobs_bullet.control.qp import Constraint, Solver
from coobs_bullet.control.stl import Always, Near
from coobs_bullet.geometry.points import Point, add_scaled, clip_norm, compute_direction
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation
from coobs_bullet.policies.navigation.avoidance import NEAR_SLOT, Traffic
from coobs_bullet.policies.navigation.navigator import Course
from coobs_bullet.world.site import TRACKING_ERROR

WALL_GAP = 0.025  # what the barrier keeps between a footprint and a wall
_TUBE = 0.025  # metres that a controller may stray from its slot
_HURRY = 0.97  # of v_max: the speed that deadline barriers count on


class SecurityFilter:
    def __init__(self, briefing: Briefing, solve: Solver, avoid_forbidden: bool = True) -> None:
        self.traffic = Traffic(briefing)
        self.wall_rows: list[Constraint] = []
        self._briefing, self._solve, self._avoids_forbidden = briefing, solve, avoid_forbidden
        self._roadmap = briefing.site.roadmap(briefing.robot.radius)
        self._speed = max(_HURRY * briefing.robot.v_max, briefing.team.plan.top_speed)
        self._coobservations = sorted(m.time for m in briefing.coobservations if briefing.team.name in m.teams)
        self._time, self._position = 0.0, (0.0, 0.0)

    def update(self, obs: Observation, position: Point) -> None:
        self._time, self._position = obs.time, position
        self.traffic.update(obs)
        site, me = self._briefing.site, self._briefing.robot
        limits = me.v_max, me.model.acceleration
        self.wall_rows = build_region_constraints(site.solid, position, me.radius + WALL_GAP, *limits)
        if self._avoids_forbidden:
            self.wall_rows += build_region_constraints(
                site.forbidden, position, site.compute_keep_out(me.radius), *limits
            )

    def next_coobservation(self) -> Always | None:
        """G[c, c] d(x, q) ≤ r for the team's next co-observation. It implies the paper's F[0, c]."""
        if (index := bisect_left(self._coobservations, self._time)) == len(self._coobservations):
            return None
        due, plan = self._coobservations[index], self._briefing.team.plan
        # On the plan, the plan itself is a way there: with time in hand on it, the barrier cannot bind.
        astray = math.dist(self._position, plan.get_point(self._time))
        in_hand = (due - self._time) * (1 - plan.top_speed / self._speed) - astray / self._speed
        if astray < TRACKING_ERROR and DEADLINE_GAIN * in_hand > 1 + self._briefing.robot.v_max / self._speed:
            return None
        return self.at_plan_point(due, 0.5 * self._briefing.meeting_radius)

    def at_plan_point(self, due: float, radius: float) -> Always:
        return Always(due, due, (Near(self._briefing.team.plan.get_point(due), radius, self._roadmap.route),))

    def leashed(self, velocity: Point, goal: Goal) -> Point:
        """The nearest velocity that keeps within a thin tube round a moving goal, or heads for it."""
        v_max = self._briefing.robot.v_max
        velocity = clip_norm(velocity, v_max)
        pull = clip_norm(add_scaled(goal.velocity, goal.direction, min(GAIN * goal.distance, 2 * v_max)), v_max)
        freedom = min(GAIN * _TUBE, 0.15 * v_max)
        if math.dist(velocity, pull) <= freedom:
            return velocity
        return add_scaled(pull, compute_direction(pull, velocity), freedom)

    def steered(self, velocity: Point, course: Course, holds_plan: bool, on_trip: bool = False) -> Point:
        """The velocity, changed to give way to other robots."""
        astray = math.inf if on_trip else course.goal.distance
        velocity = clip_norm(velocity, self._briefing.robot.v_max)
        return self.traffic.give_way(velocity, course.intended, self.wall_rows, holds_plan, astray)

    def yielding(self, velocity: Point) -> Point:
        """`steered` for a robot with no goal, which is taken to keep its velocity."""
        velocity = clip_norm(velocity, self._briefing.robot.v_max)
        return self.steered(
            velocity,
            Course(
                Goal(NEAR_SLOT, (1.0, 0.0)),
                lambda ahead: [complex(*add_scaled(self._position, velocity, t)) for t in ahead],
            ),
            False,
        )

    def apply(self, reference: Point, deadline: Always | None) -> FilterResult:
        rows = self.wall_rows + self.traffic.rows(self._position)
        if deadline is not None:
            rows += map(build_deadline_constraint, deadline.barriers(self._position, self._time, self._speed))
        return solve_cbf_qp(reference, rows, self._briefing.robot.v_max, self._solve)
