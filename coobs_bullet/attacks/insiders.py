"""Attackers with no foreknowledge: they know what their robot knows, when it knows it."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np

from coobs_bullet.attacks.hijacking import Hijacking, Options
from coobs_bullet.attacks.masquerade import AttackRoute, Masquerade, Waypoint, choose_depth
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array, as_point
from coobs_bullet.interface.events import Declaration
from coobs_bullet.interface.observation import Observation
from coobs_bullet.policies.coobs import Coobs
from coobs_bullet.policies.protocol.state import AssignmentRound, hand_over

_PATIENCE_S = 4.0  # A volunteer that has its role waits so long to be out of its team's sight.
_REVIEW_S = 0.25  # between two looks for a chance
_START_UP_S = 0.5
_OPTIMISM_STEP = 0.25  # of the horizon, from one variant to the next
_WEIGHT_BOOST = 1.0  # This is more than any honest weight.


class Insider(Masquerade):
    """An attacker that reads its own policy's declarations.

    Attributes:
        commitment: The `commitment` event of the trip that is under way, if any.
    """

    commitment: Declaration | None = None

    def declare(self) -> list[Declaration]:
        """Return the honest policy's events, and note where a trip begins and ends."""
        events = super().declare()
        for event in events:
            kind = event.get("kind") if isinstance(event, dict) else None
            if kind == "commitment":
                self.commitment = event
            elif kind == "regroup":
                self.commitment = None
        return events


class Cautious(Insider):
    """Goes only while it sees nobody, and expects to be back before it is due to be seen."""

    def __init__(
        self, hijacking: Hijacking, start: float = 0.0, depth: float | None = None, optimism: float = 0.0
    ) -> None:
        """Look for a chance from `start` [s] on. `optimism` is how late it believes that it may be [s]."""
        super().__init__(hijacking, choose_depth(hijacking, depth), start)
        self._optimism = optimism
        self._due_times = self._list_planned_sightings()

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[Options]:
        """Return the options of ever more optimistic attempts."""
        return [{"optimism": _OPTIMISM_STEP * level * hijacking.briefing.horizon} for level in range(count)]

    def choose_route(self, obs: Observation) -> AttackRoute | None:
        """Return a route if nobody is in sight, and there seems to be time for it."""
        if obs.sightings:
            return None
        briefing = self.briefing
        self.start = obs.time + _REVIEW_S
        if self.commitment:
            due = self.commitment.get("deadline") or briefing.horizon
        else:
            due = float(self._due_times[self._due_times >= obs.time].min(initial=briefing.horizon))
        trespass = self.driver.find_shortest_trespass(as_point(obs.position), briefing.team.plan.get_point(due))
        if trespass is None or obs.time + _START_UP_S + trespass.length / self.driver.speed > due + self._optimism:
            return None
        return AttackRoute([Waypoint(trespass.entry, is_entry=True)], "near" if self.commitment else "plan")

    def _list_planned_sightings(self) -> Array:
        """Return the times [s] at which another team's plan point or a camera sees this team's plan point."""
        briefing = self.briefing
        visibility = briefing.site.visibility
        times = np.arange(0, briefing.horizon, briefing.dt)
        here = briefing.team.plan.at(times)
        seen = np.zeros(len(times), dtype=bool)
        for team in briefing.teams:
            if team is not briefing.team:
                seen |= visibility.robot_sees(team.plan.at(times), here)
        for camera in visibility.cameras:
            seen |= visibility.camera_sees(camera, here)
        return times[seen]


class Volunteer(Insider):
    """Lies in the assignment to win an online task, or the anchor's role, and uses that as cover."""

    def __init__(
        self,
        hijacking: Hijacking,
        start: float = 0.0,
        depth: float | None = None,
        role: Literal["task", "anchor"] = "task",
    ) -> None:
        """Lie from `start` [s] on, until it has won the `role`."""
        super().__init__(hijacking, choose_depth(hijacking, depth), start)
        if not isinstance(self.policy, Coobs):
            raise CoobsError("the attacker volunteer forges the messages of coobs, and so needs a policy built on it.")
        self._node = self.policy.protocol_node
        self._role = role
        self._is_lying = False
        self._won_at = math.inf
        self._compute_honest_weights = self._node.compute_weights
        self._node.compute_weights = self._compute_forged_weights

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[Options]:
        """Return the options of attempts at each role in turn, ever later."""
        spacing = hijacking.briefing.horizon / max(count, 2)
        roles = "task", "anchor"
        turns = (divmod(number, len(roles)) for number in range(count))
        return [{"start": round(turn * spacing, 2), "role": roles[role]} for turn, role in turns]

    def choose_route(self, obs: Observation) -> AttackRoute | None:
        """Lie for the role. Once it has that, return a route when it is unwatched or tired of waiting."""
        self._is_lying = True
        if self._role == "anchor":
            self._forge_handover()
            has_role = self._node.holds_plan
        else:
            self._request_nearest_to_region(obs)
            has_role = bool(self.commitment)
        teammates = {robot.name for robot in self.briefing.team.robots if robot is not self.briefing.robot}
        if teammates and has_role:
            self._won_at = min(self._won_at, obs.time)
        is_watched = any(sighting.robot in teammates for sighting in obs.sightings)
        leaves_at = self._won_at + _PATIENCE_S if is_watched else self._won_at
        if obs.time < leaves_at:
            return None
        self._is_lying = False
        here = as_point(obs.position)
        return self.find_shortest_route(here, here, "near" if self._role == "task" else "plan")

    def _request_nearest_to_region(self, obs: Observation) -> None:
        """Ask for the admitted task that is nearest to a forbidden region, without waiting for α."""
        status = self._node.status
        if not status.admitted or status.requested_task:
            return
        places = {task.name: task.at for task in obs.tasks}
        names = [name for name, _ in status.admitted]
        nearest = min(names, key=lambda name: float(self.briefing.site.forbidden.distance(places[name])))
        self._node.update_status(requested_task=nearest, requested_early=False)

    def _compute_forged_weights(self, assignment: AssignmentRound) -> Array:
        weights = self._compute_honest_weights(assignment)
        if self._is_lying and self._role == "task":
            weights[0, 1:-1] += _WEIGHT_BOOST  # Row 0 is its own, and the inner columns are the online tasks.
        return weights

    def _forge_handover(self) -> None:
        """Forge a team state in which the anchor has handed over, and this robot has acknowledged."""
        node = self._node
        if node.holds_plan or node.status.away or node.grant is not None:
            return
        forged = hand_over(node.state, node.rank, task="")
        node.state = forged._replace(version=forged.version + 1, grants=node.state.grants)
        node.update_status(requested_task=None, admitted=(), anchor_candidate_in=forged.version + 1)
