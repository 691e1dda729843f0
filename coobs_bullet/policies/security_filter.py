"""The paper's security filter: the CBF-QP of Equation (33), with every barrier that is in force for one robot."""

from __future__ import annotations

import math
from collections.abc import Sequence

from coobs_bullet.control.cbf import FilterResult, solve_cbf_qp
from coobs_bullet.control.clf import Goal
from coobs_bullet.control.heading import slow_for_heading, solve_for_speed
from coobs_bullet.control.qp import Constraint, Solver
from coobs_bullet.control.stl import Always
from coobs_bullet.geometry.points import (
    Point,
    add_scaled,
    as_complex,
    as_point,
    clip_norm,
    compute_direction,
    make_zero,
    put_on_floor,
)
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation
from coobs_bullet.policies.barriers import build_safety_barriers
from coobs_bullet.policies.barriers.deadlines import DeadlineBarrier
from coobs_bullet.policies.barriers.forbidden_regions import ForbiddenRegionBarrier
from coobs_bullet.policies.barriers.safety_barrier import SafetyBarrier, Situation
from coobs_bullet.policies.navigation.avoidance import LocalAvoidance
from coobs_bullet.policies.navigation.car_avoidance import CarAvoidance
from coobs_bullet.policies.navigation.navigator import Course
from coobs_bullet.policies.navigation.tracking import NEAR_SLOT_M
from coobs_bullet.policies.real_sight.kinds import build_tracker

_TUBE_M = 0.025  # How far a controller may stray from its slot.
_MOST_FREEDOM_SHARE = 0.15  # of v_max


def compute_freedom(gain: float, v_max: float) -> float:
    """Return by how much [m/s] a command may differ from the one that tracks a slot with this gain [1/s]."""
    return min(gain * _TUBE_M, _MOST_FREEDOM_SHARE * v_max)


class SecurityFilter:
    """Changes a wanted velocity as little as safety and deadlines allow. Velocities are in m/s, in the world's frame.

    Call `update` first at each step, then any of the methods that shape the reference velocity, and `solve` last.

    Attributes:
        tracker: The other robots, as this one sees them.
        deadlines: The source of the formulas that `solve` takes.
        situation: What the robot knew at the last `update`.
        minds_heading: Whether the safety barriers also hold for the part of a command that lies along the heading.
    """

    def __init__(
        self,
        briefing: Briefing,
        solver: Solver,
        barriers: Sequence[SafetyBarrier] | None = None,
        deadlines: DeadlineBarrier | None = None,
    ) -> None:
        """Build the filter of one robot. By default, it keeps all of `SAFETY_BARRIERS` and our form of deadlines."""
        robot = briefing.robot
        self.tracker = build_tracker(briefing)
        self.deadlines = deadlines or DeadlineBarrier(briefing)
        self.situation = Situation(0.0, make_zero(briefing.site.dimension), {})
        self.minds_heading = robot.handling.is_measured and robot.model.moves_along_heading
        self._heading = 0.0
        self._dimension = briefing.site.dimension
        self._is_grounded = self._dimension == 3 and not briefing.site.is_airborne
        self._v_max = robot.v_max
        self._gain = robot.handling.gain
        self._is_car = robot.model.turning_radius > 0
        self._solver = solver
        self._barriers = build_safety_barriers(briefing) if barriers is None else barriers
        avoids_forbidden = any(isinstance(barrier, ForbiddenRegionBarrier) for barrier in self._barriers)
        self._avoidance = (
            CarAvoidance(briefing, self.tracker, avoids_forbidden)
            if self._is_car
            else LocalAvoidance(briefing, self.tracker)
        )
        self._constraints: list[Constraint] = []
        self._stationary_constraints: list[Constraint] = []

    def update(self, obs: Observation) -> None:
        """Take in a step's observation, and build the constraints of the safety barriers."""
        self.tracker.update(obs)
        self.situation = Situation(obs.time, as_point(obs.position), self.tracker.tracks, obs.obstacles)
        self._heading = obs.heading
        self._constraints = []
        self._stationary_constraints = []
        for barrier in self._barriers:
            constraints = barrier.build_constraints(self.situation)
            self._constraints += constraints
            if barrier.is_stationary:
                self._stationary_constraints += constraints
        if self._is_grounded:
            self._constraints = _keep_level(self._constraints)
        if self._dimension == 3:
            self._stationary_constraints = _keep_level(self._stationary_constraints)
        self._avoidance.observe(obs, self._constraints)

    def clamp_to_tube(self, velocity: Point, goal: Goal) -> Point:
        """Return the nearest velocity that keeps within a thin tube round a moving goal, or heads for that tube."""
        v_max = self._v_max
        velocity = clip_norm(put_on_floor(velocity) if self._is_grounded else velocity, v_max)
        tracking = clip_norm(
            add_scaled(goal.velocity, goal.direction, min(self._gain * goal.distance, 2 * v_max)), v_max
        )
        freedom = compute_freedom(self._gain, v_max)
        if math.dist(velocity, tracking) <= freedom:
            return velocity
        return add_scaled(tracking, compute_direction(tracking, velocity), freedom)

    def avoid_robots(self, velocity: Point, course: Course, holds_plan: bool, is_away: bool = False) -> Point:
        """Return the velocity, changed to give way to other robots. A robot that `is_away` has left its slot."""
        off_slot = math.inf if is_away else course.goal.distance
        velocity = clip_norm(velocity, self._v_max)
        walls = self._stationary_constraints
        return self._avoidance.give_way(velocity[:2], course.predict, walls, holds_plan, off_slot) + velocity[2:]

    def avoid_without_goal(self, velocity: Point) -> Point:
        """Do as `avoid_robots` does for a robot that has no goal, which is taken to keep its velocity."""
        velocity = clip_norm(put_on_floor(velocity) if self._is_grounded else velocity, self._v_max)

        def predict(ahead: Sequence[float]) -> list[complex]:
            return [as_complex(add_scaled(self.situation.position, velocity, seconds)) for seconds in ahead]

        return self.avoid_robots(velocity, Course(Goal(NEAR_SLOT_M, (1.0, 0.0)), predict), holds_plan=False)

    def solve(self, reference: Point, deadline: Always | None, relaxation: float = 0.0) -> FilterResult:
        """Solve the CBF-QP for a reference velocity, with the safety barriers and the barrier of a deadline.

        The `relaxation` [m/s] of that barrier is the paper's (1 − α) · M.
        """
        constraints = self._constraints
        if self._is_grounded:  # Its QP is in the plane.
            reference = reference[:2]
        if deadline is not None:
            rows = self.deadlines.build_constraints(deadline, self.situation)
            rows = _keep_level(rows) if self._is_grounded else rows
            constraints = constraints + [row._replace(bound=row.bound - relaxation) for row in rows]
        if self._is_car:
            result = solve_for_speed(reference, constraints, self._v_max)
        else:
            result = solve_cbf_qp(reference, constraints, self._v_max, self._solver)
            if self.minds_heading:
                result = result._replace(velocity=slow_for_heading(result.velocity, self._heading, self._constraints))
        self._avoidance.note_command(result.velocity)
        return result._replace(velocity=put_on_floor(result.velocity)) if self._is_grounded else result


def _keep_level(rows: Sequence[Constraint]) -> list[Constraint]:
    """Return what some rows ask of a level velocity."""
    return [row._replace(normal=row.normal[:2]) for row in rows]
