"""Yang and Tron's method, as one robot runs it: admit, assign, commit, steer, filter."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from coobs_bullet.assignment.admm import RHO
from coobs_bullet.assignment.assigner import AdmmAssigner, Assigner, AssignmentProblem
from coobs_bullet.assignment.weights import compute_robot_weights, compute_shadow_weights
from coobs_bullet.control.clf import Goal, build_clf_qp
from coobs_bullet.control.solvers.selection import get_solver
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array, Point, add_scaled, as_point, parse_point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.observation import Observation, Task
from coobs_bullet.interface.policy import Inbox
from coobs_bullet.policies.admission import Admission, AdmittedTask, TimedPosition
from coobs_bullet.policies.navigation.avoidance import NEAR_SLOT
from coobs_bullet.policies.navigation.deadlock import DeadlockResolver
from coobs_bullet.policies.navigation.navigator import Course, Navigator
from coobs_bullet.policies.navigation.slots import SlotKeeper
from coobs_bullet.policies.protocol.node import ProtocolNode
from coobs_bullet.policies.protocol.state import AssignmentRound, nearest_tasks
from coobs_bullet.policies.regroup_table import TaskIndex
from coobs_bullet.policies.security_filter import SecurityFilter
from coobs_bullet.world.site import TRACKING_ERROR

_REVIEW = 0.2  # seconds between two looks at which tasks can be admitted
_PATIENCE = 0.25  # seconds that α has to settle before a task that is about to close is asked for anyway
_LAST_RESORT = 100.0  # metres
_CLOSING = 0.5  # seconds


@dataclass
class Trip:
    leave: AdmittedTask
    serial: int
    outbound: bool = True


class Coobs:
    """The paper's method: ADMM assigns the online tasks, and a CLF-then-CBF controller meets the deadlines."""

    def __init__(
        self,
        briefing: Briefing,
        solver: Literal["daqp", "cvxpy"] = "daqp",
        shadow_weight: Literal["distance", "constant"] = "distance",
        rho: float = RHO,
        adapt_rho: bool = True,
        inner_steps: int = 1,
        regroup_deadline: bool = True,
        security_filter: bool = True,
    ) -> None:
        if not (0 < rho < math.inf and inner_steps >= 1):
            raise CoobsError("the options rho and inner_steps must be positive.")
        self.briefing, self._solve = briefing, get_solver(solver)
        self._constant_shadows, self._filters = shadow_weight == "constant", security_filter
        self._admission = Admission(briefing, secure=regroup_deadline)
        self._navigator, self._filter = Navigator(briefing), SecurityFilter(briefing, self._solve)
        self._place = SlotKeeper(briefing, self._filter.traffic)
        self._standoff = DeadlockResolver(briefing, self._filter.traffic)
        self._admm = partial(AdmmAssigner, rho=rho, adapt=adapt_rho, inner_steps=inner_steps)
        self.council = ProtocolNode(
            briefing, self.assigner, self._weights, lambda: self._place.is_quiet_spell(self._now.time)
        )
        self._now = TimedPosition(0.0, (0.0, 0.0))
        self._tasks: Mapping[str, Task] = {}
        self._passes: dict[str, AdmittedTask] = {}
        self._admitted_since: dict[str, float] = {}
        self._next_review = 0.0
        self._trip: Trip | None = None
        self._events: list[Event] = []

    def act(self, obs: Observation) -> Point:
        self._now = TimedPosition(obs.time, as_point(obs.position))
        self._filter.update(obs, self._now.position)
        self._place.update(self._now, self.council)
        self._admit(obs)
        self._commit(obs)
        return self._secured(self._steer(obs))

    def talk(self, inbox: Inbox) -> Any:
        return self.council.talk(inbox)

    def declare(self) -> list[Event]:
        events, self._events, self.council.events = self._events + self.council.events, [], []
        return events

    # Admit

    def _admit(self, obs: Observation) -> None:
        index, known = TaskIndex.of(obs.tasks), self._tasks
        self._tasks = index.by_name
        self.council.notice(self._tasks)
        # The anchor leaves only to bring a skill that others lack.
        is_anchor = self.council.holds_plan
        if self._trip or len(self.briefing.team.robots) == 1 or (is_anchor and not (index.with_needs or self._passes)):
            return
        is_due = obs.time >= self._next_review - 1e-9 or any(name not in self._tasks for name in self._passes)
        if not is_due and known is self._tasks:
            return
        near = self._admission.within_reach(index, self._now)
        if not is_due and all(task.name in known for task in near):
            return
        self._next_review = obs.time + _REVIEW
        granted = {grant.task for grant in self.council.ledger.grants}
        mine = (task for task in near if task.name not in granted and (task.needs or not is_anchor))
        passes = (self._admission.admit(task, self._now, self._place.last_seen) for task in mine)
        self._passes = {leave.task.name: leave for leave in passes if leave}
        self._events += [{"kind": "task_admitted", "task": t} for t in self._passes if t not in self._admitted_since]
        self._admitted_since = {task: self._admitted_since.get(task, obs.time) for task in self._passes}
        asks = self.council.status.asks
        admitted = tuple((task, round(self._effort(leave), 1)) for task, leave in self._passes.items())
        self.council.say(admitted=admitted, asks=asks if asks in self._passes else None)

    def _effort(self, leave: AdmittedTask) -> float:
        """The d of the weights: the drivable distance, with the way round any robots that stand in it.

        A task that the robot once gave up comes after all others.
        """
        return (
            leave.out
            + _LAST_RESORT * (leave.task.name in self._admission.given_up)
            + self._filter.traffic.detour(self._now.position, leave.first_corner)
        )

    # Assign: the council runs ADMM on these weights, over the radio

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        """Override this to replace the assignment, and keep the rest."""
        return self._admm(problem)

    def _weights(self, agenda: AssignmentRound) -> Array:
        council, (time, position) = self.council, self._now
        is_anchor = council.rank == council.ledger.anchor
        is_home = self._trip is None and council.grant is None
        passes = self._passes if is_home and (agenda.may_hand_over or not is_anchor) else {}
        distances = [self._effort(passes[task]) if task in passes else math.inf for task in agenda.tasks]
        to_plan = math.dist(position, self.briefing.team.plan.get_point(time + self.briefing.dt))
        own = compute_robot_weights(
            council.rank, to_plan, distances, may_anchor=is_anchor or (is_home and agenda.may_hand_over)
        )
        if not is_anchor:
            return own[None]
        straight = [math.dist(position, self._tasks[t].at) if t in self._tasks else 0.0 for t in agenda.tasks]
        return np.vstack([own, compute_shadow_weights(straight, self._constant_shadows)])

    # Commit

    def _commit(self, obs: Observation) -> None:
        council, trip = self.council, self._trip
        if trip is None and (grant := council.grant):
            task = self._tasks.get(grant.task)
            leave = task and self._admission.admit(task, self._now, self._place.last_seen)
            if leave:
                self._depart(Trip(leave, grant.serial))
            else:  # the grant came too late
                council.say(released=grant.serial, asks=None)
                self._next_review = self._now.time
        elif trip is None:
            self._ask(obs)
        elif trip.outbound and trip.leave.task.name not in self._tasks:
            self._turn_back(trip)
        if trip and not trip.outbound and self._place.has_rejoined(self._now, trip.leave.deadline):
            self._trip, self._next_review = None, self._now.time
            self._events.append({"kind": "regroup"})
            council.say(away=False)

    def _depart(self, trip: Trip) -> None:
        self._trip, self._passes, self._admitted_since = trip, {}, {}
        event = {"kind": "commitment", "task": trip.leave.task.name, "hurried": self.council.status.hurried}
        event["anchor"] = self.briefing.team.robots[self.council.ledger.anchor].name
        event["rounds"] = self.council.rounds_since_admission
        if math.isfinite(deadline := trip.leave.deadline):
            event |= {"deadline": deadline, "regroup_at": self.briefing.team.plan.get_point(deadline)}
        self._events.append(event)
        self.council.say(away=True, admitted=(), asks=None)

    def _turn_back(self, trip: Trip) -> None:
        trip.outbound = False
        self.council.say(released=trip.serial)

    def _ask(self, obs: Observation) -> None:
        """When a task would close before α settles, the nearest robot asks for it. It still needs a grant."""
        council, briefing, (time, position) = self.council, self.briefing, self._now
        if not self._passes or council.holds_plan or council.status.asks or council.has_settled:
            return
        later = time + _CLOSING + council.round_trip * briefing.dt / briefing.radio.rounds
        then = TimedPosition(
            later, add_scaled(position, briefing.team.plan.compute_velocity(time, later - time), later - time)
        )
        for task in nearest_tasks(council.rank, council.ledger, council.statuses):
            has_waited = time - self._admitted_since[task] >= _PATIENCE - 1e-9
            if has_waited and not self._admission.admit(self._passes[task].task, then, then):
                council.say(asks=task, hurried=True)
                return

    # Steer

    def control(self, obs: Observation, goal: Goal) -> Any:
        """The reference velocity, by the CLF-QP. Override this to replace the controller, and keep the rest."""
        reference = self._solve(build_clf_qp(goal, self.briefing.robot.v_max))
        if reference is None:
            self._events.append({"kind": "failed_solve"})
        return reference or (0.0, 0.0)

    def _steer(self, obs: Observation) -> Point:
        course = self._course()
        is_underway = not self.council.holds_plan and course.goal.distance > NEAR_SLOT
        if retreat := self._standoff.retreat(self._now, is_underway):
            course = self._navigator.to_place(self._now.position, retreat)
        reference = parse_point(self.control(obs, course.goal), "a velocity")
        if self._filters and not (self._trip and self._trip.outbound):
            reference = self._filter.leashed(reference, course.goal)
        return self._filter.steered(reference, course, self.council.holds_plan, on_trip=self._trip is not None)

    def _course(self) -> Course:
        trip, (time, position) = self._trip, self._now
        if trip and trip.outbound:
            course = self._navigator.to_place(position, as_point(trip.leave.task.at))
            if self._admission.is_still_feasible(trip.leave, time, course.goal.distance):
                return course
            self._events.append({"kind": "task_given_up", "task": trip.leave.task.name})
            self._admission.given_up.add(trip.leave.task.name)
            self._turn_back(trip)
        return self._navigator.to_slot(position, time, self.briefing.team.plan if trip else self._place.slot)

    # Filter

    def _secured(self, reference: Point) -> Point:
        if not self._filters:
            return reference
        deadline = self._filter.next_coobservation() if self.council.holds_plan else None
        if self._trip and math.isfinite(self._trip.leave.deadline):
            deadline = self._filter.at_plan_point(self._trip.leave.deadline, TRACKING_ERROR)
        velocity, status = self._filter.apply(reference, deadline)
        if status != "kept":
            self._events.append({"kind": f"{status}_solve"})
        return velocity
