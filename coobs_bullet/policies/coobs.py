"""Yang and Tron's method, as one robot runs it: admit, assign, commit, steer, filter."""

from __future__ import annotations

import math
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from coobs_bullet.assignment.admm import RHO
from coobs_bullet.assignment.assigner import AdmmAssigner, Assigner, AssignmentProblem
from coobs_bullet.assignment.weights import compute_robot_weights, compute_shadow_weights
from coobs_bullet.control.clf import Goal, build_clf_qp
from coobs_bullet.control.solvers.selection import get_solver
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array, Point, add_scaled, as_point, make_zero, parse_point
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.events import Declaration
from coobs_bullet.interface.observation import Observation, Task
from coobs_bullet.interface.policy import Inbox
from coobs_bullet.policies.admission import Admission, AdmittedTask
from coobs_bullet.policies.barriers.printed_deadlines import DeadlineForm, build_deadline_barrier
from coobs_bullet.policies.candidates import TaskCandidates
from coobs_bullet.policies.deviation import Deviation
from coobs_bullet.policies.navigation.deadlock import DeadlockResolver
from coobs_bullet.policies.navigation.navigator import Course, Navigator
from coobs_bullet.policies.navigation.tracking import NEAR_SLOT_M
from coobs_bullet.policies.protocol.node import ProtocolNode
from coobs_bullet.policies.protocol.state import AssignmentRound, Grant, list_nearest_tasks
from coobs_bullet.policies.real_sight.aiming import choose_aim
from coobs_bullet.policies.real_sight.kinds import add_beacons, build_slot_keeper
from coobs_bullet.policies.regroup_table import TimedPosition, get_regroup_path
from coobs_bullet.policies.security_filter import SecurityFilter
from coobs_bullet.world.timing import TIME_ROUNDING_S

_MIN_ADMM_WAIT_S = 0.25  # Wait this long for ADMM before asking directly for a task that is about to close.
_CLOSING_S = 0.5  # A task is about to close if it could not be admitted so long after a grant would arrive.
_GIVEN_UP_PENALTY_M = 100.0  # This puts a task that the robot once gave up after all others.


class Coobs:
    """The paper's method: ADMM assigns the online tasks, and a CLF-then-CBF controller meets the deadlines.

    Override `assigner` or `control` to replace one part and keep the rest.

    Attributes:
        briefing: What the robot knows before the run.
    """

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
        hurry: bool = True,
        weight_distance: Literal["drivable", "straight"] = "drivable",
        big_m: float = 0.0,
        eventually: Literal["deadline", "printed"] = "deadline",
        funnel: Literal["linear", "printed"] = "linear",
        conjunction: Literal["separate", "smooth"] = "separate",
    ) -> None:
        """Build the policy of one robot.

        Args:
            briefing: What the robot knows before the run.
            solver: What solves the QPs. `cvxpy` is the readable reference, and is far slower.
            shadow_weight: A shadow agent's weight: the paper's −1/(d + ε), or a constant.
            rho: ADMM's first penalty ρ.
            adapt_rho: Whether ρ may fall while α is feasible but split.
            inner_steps: The steps of the z-update in each iteration. Each takes one radio round.
            regroup_deadline: False drops the deadline, so that any task in reach is admitted. This is insecure.
            security_filter: False drops the CBF-QP. This is unsafe.
            hurry: False makes a robot wait for α, as in the paper, even if the task closes meanwhile.
            weight_distance: The d of the weights. The paper's is `straight`.
            big_m: The paper's M [m/s]. A trip's CLF and deadline are relaxed by (1 − α) · M, with the α at which the
                robot left. With 0, α is rounded at the commitment.
            eventually: The barrier for F. The one that is `printed` in Equations (27) and (28) is due at once.
            funnel: The barrier for G. The one that is `printed` in Equations (29) and (30) is exponential.
            conjunction: With `smooth`, the two are joined by Equation (31).
        """
        if not (0 < rho < math.inf and inner_steps >= 1):
            raise CoobsError("the options rho and inner_steps must be positive.")
        if not 0 <= big_m < math.inf:
            raise CoobsError("the option big_m must be a number from 0 up.")
        self.briefing = briefing
        self._may_hurry = hurry
        self._weighs_straight_lines = weight_distance == "straight"
        self._big_m = big_m
        self._solver = get_solver(solver)
        self._has_constant_shadows = shadow_weight == "constant"
        self._uses_filter = security_filter
        self._make_admm = partial(AdmmAssigner, rho=rho, adapt=adapt_rho, inner_steps=inner_steps)
        self._admission = Admission(briefing, keeps_deadline=regroup_deadline)
        self._tasks = TaskCandidates(briefing, self._admission)
        self._navigator = Navigator(briefing)
        deadlines = build_deadline_barrier(briefing, DeadlineForm(eventually, funnel, conjunction))
        self._filter = SecurityFilter(briefing, self._solver, deadlines=deadlines)
        self._slots = build_slot_keeper(briefing, self._filter.tracker)
        self._deadlocks = DeadlockResolver(briefing, self._filter.tracker)
        self.protocol_node = ProtocolNode(briefing, self.assigner, self._compute_weights, self._can_hand_over)
        self._talk = add_beacons(self.protocol_node.talk, self._filter.tracker)
        self._regroup_path = get_regroup_path(briefing)
        self._now = TimedPosition(0.0, (0.0, 0.0))
        self._deviation: Deviation | None = None
        self._events: list[Declaration] = []

    def act(self, obs: Observation) -> Point:
        """Return the velocity for this step in the world's frame [m/s]."""
        self._observe(obs)
        self._admit(obs)
        self._commit(obs)
        reference = self._steer(obs)
        return self._apply_filter(reference)

    def talk(self, inbox: Inbox) -> object:
        """Do one round of the team's radio protocol, which runs the assignment. Return a message, or None."""
        return self._talk(inbox)

    def aim(self, obs: Observation) -> float | None:
        """Return the direction [rad] in which to point a sensor that does not see all round, or None for ahead."""
        if self._is_outbound:
            return None
        return choose_aim(self.briefing, obs, self.protocol_node.holds_plan)

    def declare(self) -> list[Declaration]:
        """Return the events since the last call."""
        events = self._events + self.protocol_node.events
        self._events = []
        self.protocol_node.events = []
        return events

    @property
    def _is_away(self) -> bool:
        return self._deviation is not None

    @property
    def _is_outbound(self) -> bool:
        return self._deviation is not None and self._deviation.is_outbound

    def _observe(self, obs: Observation) -> None:
        self._filter.update(obs)
        self._now = TimedPosition(obs.time, self._filter.situation.position)
        self._slots.update(self._now, self.protocol_node)

    # Admit

    def _admit(self, obs: Observation) -> None:
        node = self.protocol_node
        self._tasks.set_open_tasks(obs.tasks)
        node.set_open_tasks(self._tasks.index)
        if self._deviation or len(self.briefing.team.robots) == 1:
            return
        new = self._tasks.review(self._now, self._slots.last_seen, node)
        if new is None:
            return
        self._events += [{"kind": "task_admitted", "task": name} for name in new]
        admitted = self._tasks.admitted
        # Rounding to 0.1 m keeps a small change of distance from being news for the radio.
        distances = tuple((name, round(self._estimate_distance(each), 1)) for name, each in admitted.items())
        requested = node.status.requested_task
        node.update_status(admitted=distances, requested_task=requested if requested in admitted else None)

    def _estimate_distance(self, admitted: AdmittedTask) -> float:
        """Return the d [m] of Equation (3): the drivable distance, with the way round any robots that stand in it."""
        if self._weighs_straight_lines:
            return math.dist(self._now.position, admitted.task.at) + self._convert_stay(admitted.task)
        distance = admitted.distance_out + self._convert_stay(admitted.task)
        if admitted.task.name in self._admission.given_up:
            distance += _GIVEN_UP_PENALTY_M
        return distance + self._filter.tracker.estimate_detour(self._now.position, admitted.first_corner)

    def _convert_stay(self, task: Task) -> float:
        """Return a task's duration as the distance [m] that the robot would cover in that time."""
        return task.duration * self._admission.speed

    # Assign

    def assigner(self, problem: AssignmentProblem) -> Assigner:
        """Return this robot's solver for one assignment problem. Override this to replace ADMM."""
        return self._make_admm(problem)

    def _compute_weights(self, assignment: AssignmentRound) -> Array:
        """Return this robot's row of weights. The anchor adds a shadow agent's row for each task."""
        node = self.protocol_node
        time, position = self._now
        is_anchor = node.rank == node.state.anchor
        is_home = self._deviation is None and node.grant is None
        may_leave = is_home and (assignment.may_hand_over or not is_anchor)
        admitted = self._tasks.admitted if may_leave else {}
        to_tasks = [self._estimate_distance(admitted[t]) if t in admitted else math.inf for t in assignment.tasks]
        to_plan = math.dist(position, self.briefing.team.plan.get_point(time + self.briefing.dt))
        may_anchor = is_anchor or (is_home and assignment.may_hand_over)
        values = self._tasks.compute_relative_values(assignment.tasks)
        own = compute_robot_weights(node.rank, to_plan, to_tasks, may_anchor, values)
        if not is_anchor:
            return own[None]
        tasks = [self._tasks.open.get(name) for name in assignment.tasks]
        straight = [math.dist(position, task.at) + self._convert_stay(task) if task else 0.0 for task in tasks]
        return np.vstack([own, compute_shadow_weights(straight, self._has_constant_shadows, values)])

    def _can_hand_over(self) -> bool:
        return self._slots.can_hand_over(self._now.time)

    # Commit

    def _commit(self, obs: Observation) -> None:
        deviation = self._deviation
        if deviation is None:
            grant = self.protocol_node.grant
            if grant is not None:
                self._act_on_grant(grant)
            elif self._may_hurry:
                self._request_task(obs)
            return
        if deviation.is_outbound and deviation.admitted.task.name not in self._tasks.open:
            self._turn_back(deviation)
        if not deviation.is_outbound and self._slots.has_rejoined(self._now, deviation.admitted.deadline):
            self._deviation = None
            self._tasks.review_soon()
            self._events.append({"kind": "regroup"})
            self.protocol_node.update_status(away=False)

    def _request_task(self, obs: Observation) -> None:
        """Ask for a task that would close before α settles, if this robot is the nearest. It still needs a grant."""
        node = self.protocol_node
        if not self._tasks.admitted or node.holds_plan or node.status.requested_task or node.has_settled:
            return
        briefing = self.briefing
        time, position = self._now
        later = time + _CLOSING_S + node.round_trip * briefing.dt / briefing.radio.rounds
        team_velocity = briefing.team.plan.compute_velocity(time, later - time)
        then = TimedPosition(later, add_scaled(position, team_velocity, later - time))
        names = list_nearest_tasks(node.rank, node.state, node.statuses)
        for name in self._tasks.keep_most_valuable(names):
            has_waited = time - self._tasks.admitted_since[name] >= _MIN_ADMM_WAIT_S - TIME_ROUNDING_S
            if has_waited and not self._admission.admit(self._tasks.admitted[name].task, then, then):
                node.update_status(requested_task=name, requested_early=True)
                return

    def _act_on_grant(self, grant: Grant) -> None:
        node = self.protocol_node
        task = self._tasks.open.get(grant.task)
        admitted = None if task is None else self._admission.admit(task, self._now, self._slots.last_seen)
        if admitted is None:  # The grant came too late.
            node.update_status(released=grant.serial, requested_task=None)
            self._tasks.review_soon()
            return
        self._deviation = Deviation(admitted, grant.serial, self._big_m * (1 - node.get_alpha(grant.task)))
        self._tasks.clear()
        event: Declaration = {
            "kind": "commitment",
            "task": admitted.task.name,
            "hurried": node.status.requested_early,
            "anchor": self.briefing.team.robots[node.state.anchor].name,
            "rounds": node.rounds_since_admission,
        }
        if math.isfinite(admitted.deadline):
            event["deadline"] = admitted.deadline
            event["regroup_at"] = self._regroup_path.get_point(admitted.deadline)
        self._events.append(event)
        node.update_status(away=True, admitted=(), requested_task=None)

    def _turn_back(self, deviation: Deviation) -> None:
        deviation.is_outbound = False
        self.protocol_node.update_status(released=deviation.serial)

    # Steer

    def control(self, obs: Observation, goal: Goal) -> ArrayLike:
        """Solve the CLF-QP of Equation (32). Override this to replace the controller.

        Args:
            obs: This step's observation.
            goal: How far the robot has to go, in which direction, and how its target moves.

        Returns:
            The reference velocity in the world's frame [m/s], shape (2,), or (3,) under a ceiling.
        """
        relaxation = self._deviation.relaxation if self._deviation and self._deviation.is_outbound else 0.0
        robot = self.briefing.robot
        reference = self._solver(build_clf_qp(goal, robot.v_max, robot.handling.gain, relaxation))
        if reference is None:
            self._events.append({"kind": "failed_solve"})
            return make_zero(self.briefing.site.dimension)
        return reference

    def _steer(self, obs: Observation) -> Point:
        holds_plan = self.protocol_node.holds_plan
        course = self._choose_course()
        wants_to_move = not holds_plan and course.goal.distance > NEAR_SLOT_M
        retreat = self._deadlocks.find_retreat(self._now, wants_to_move)
        if retreat is not None:
            course = self._navigator.head_for_place(self._now.position, retreat)
        reference = parse_point(self.control(obs, course.goal), "a velocity", self.briefing.site.dimension)
        if self._uses_filter and not self._is_outbound:
            reference = self._filter.clamp_to_tube(reference, course.goal)
        return self._filter.avoid_robots(reference, course, holds_plan, self._is_away)

    def _choose_course(self) -> Course:
        time, position = self._now
        deviation = self._deviation
        if deviation is None:
            return self._navigator.head_for_slot(position, time, self._slots.slot)
        if deviation.is_outbound:
            task = deviation.admitted.task
            course = self._navigator.head_for_place(position, as_point(task.at))
            stayed = deviation.measure_stay(self._now, self.briefing.task_radius)
            if self._admission.is_still_feasible(deviation.admitted, time, course.goal.distance, stayed):
                return course
            self._events.append({"kind": "task_given_up", "task": task.name})
            self._admission.given_up.add(task.name)
            self._turn_back(deviation)
        return self._navigator.head_for_slot(position, time, self._regroup_path)

    # Filter

    def _apply_filter(self, reference: Point) -> Point:
        """Solve the CBF-QP of Equation (33), with the deadline of a regroup or of the next co-observation."""
        if not self._uses_filter:
            return reference
        deadlines = self._filter.deadlines
        deadline = None
        if self._deviation and math.isfinite(self._deviation.admitted.deadline):
            deadline = deadlines.require_regroup(self._deviation.admitted.deadline)
        elif self.protocol_node.holds_plan:
            deadline = deadlines.require_coobservation(self._filter.situation)
        velocity, status = self._filter.solve(
            reference, deadline, self._deviation.relaxation if self._deviation else 0.0
        )
        if status != "kept":
            self._events.append({"kind": f"{status}_solve"})
        return velocity
