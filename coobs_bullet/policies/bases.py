"""Bases for policies, learned or not, that leave security to the layer of `coobs`."""

from __future__ import annotations

import math
from typing import Any

from coobs_bullet.assignment.assigner import Assigner, AssignmentProblem
from coobs_bullet.control.solvers.daqp_solver import solve_with_daqp
from coobs_bullet.geometry.points import Point, as_point, parse_point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation, Task
from coobs_bullet.policies.admission import Admission, TimedPosition
from coobs_bullet.policies.coobs import Coobs
from coobs_bullet.policies.navigation.navigator import Navigator
from coobs_bullet.policies.security_filter import SecurityFilter
from coobs_bullet.world.site import TRACKING_ERROR

_REFRESH = 0.25  # seconds between two updates of the deadline while in the anchor's sight


class FilteredPolicy:
    """Override `wish`. It is followed as far as security and safety allow; no radio is used.

    Each team's first robot is its anchor, and is kept on the plan. Any other may roam as long as it can be back
    at the plan point by the regroup deadline of its last sight of the anchor.
    """

    def __init__(self, briefing: Briefing) -> None:
        self.briefing = briefing
        self._filter, self._navigator = SecurityFilter(briefing, solve_with_daqp), Navigator(briefing)
        self._admission = Admission(briefing)
        self._last_seen = TimedPosition(
            0.0, as_point(briefing.formation.points[briefing.team.name][0, briefing.robot.rank])
        )

    def wish(self, obs: Observation) -> Any:
        """The velocity that the robot would like."""
        raise NotImplementedError("a FilteredPolicy needs a `wish` method")

    def act(self, obs: Observation) -> Point:
        briefing, guard, position = self.briefing, self._filter, as_point(obs.position)
        velocity, plan = parse_point(self.wish(obs), "a velocity"), briefing.team.plan
        guard.update(obs, position)
        if briefing.robot.rank == 0:
            course = self._navigator.to_slot(position, obs.time, plan)
            return guard.apply(
                guard.steered(guard.leashed(velocity, course.goal), course, True), guard.next_coobservation()
            ).velocity
        anchor = guard.traffic.tracks.get(briefing.team.robots[0].name)
        if anchor and anchor.seen == obs.time >= self._last_seen.time + _REFRESH:
            self._last_seen = TimedPosition(obs.time, position)
        due = self._admission.deadline(self._last_seen)
        is_beside = anchor and math.dist(position, anchor.position) < min(
            5 * briefing.team.radius, briefing.sensing.range
        )
        is_late = due < obs.time + math.dist(position, plan.get_point(due)) / briefing.robot.v_max + 2 * _REFRESH
        if is_late:  # head home before the barrier has to, giving way on the way
            course = self._navigator.to_slot(
                position,
                obs.time,
                briefing.formation.slots[briefing.team.name][briefing.robot.rank] if is_beside else plan,
            )
            velocity = guard.steered(guard.leashed(velocity, course.goal), course, False)
        else:
            velocity = guard.yielding(velocity)
        return guard.apply(velocity, None if is_beside else guard.at_plan_point(due, TRACKING_ERROR)).velocity


class _Undecided:
    settled = False

    def __init__(self, problem: AssignmentProblem) -> None:
        self.alpha = 0.0 * (problem.weights > 0)

    def talk(self, inbox: Any) -> None:
        return None


class ChoosingPolicy(Coobs):
    """Override `choose`. Admission, the anchor's grant, driving and the deadlines are those of `coobs`."""

    def __init__(self, briefing: Briefing) -> None:
        super().__init__(briefing)

    def choose(self, obs: Observation, admitted: tuple[Task, ...]) -> Task | None:
        """Which task to ask for now, if any. It is called while the robot is spare and has admitted some."""
        raise NotImplementedError("a ChoosingPolicy needs a `choose` method")

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        return _Undecided(problem)

    def _ask(self, obs: Observation) -> None:
        admitted = tuple(leave.task for leave in self._passes.values())
        if admitted and not (self.council.holds_plan or self.council.status.asks):
            task = self.choose(obs, admitted)
            if task is not None and task.name in self._passes:
                self.council.say(asks=task.name)
