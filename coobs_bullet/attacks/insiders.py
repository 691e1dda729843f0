"""Attackers with no foreknowledge: they know what their robot knows, when it knows it."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np

from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.attacks.masquerade import SHALLOW, AttackRoute, Masquerade, Waypoint
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array, as_point, compute_norms
from coobs_bullet.interface.observation import Observation
from coobs_bullet.policies.coobs import Coobs
from coobs_bullet.policies.protocol.state import AssignmentRound, handed_over

_PATIENCE = 4.0  # seconds that a volunteer waits, once it has its role, to be out of its team's sight
_REVIEW = 0.25  # seconds between two looks for a chance


class Insider(Masquerade):
    """It reads its own policy's declarations, so `trip` is the commitment under way, if any."""

    trip: dict[str, Any] | None = None

    def declare(self) -> list[Any]:
        events = super().declare()
        for event in events:
            if isinstance(event, dict) and event.get("kind") in ("commitment", "regroup"):
                self.trip = event if event["kind"] == "commitment" else None
        return events


class Cautious(Insider):
    """Goes only while it sees nobody, and expects to be back before it is due to be seen."""

    def __init__(self, hijacking: Hijacking, start: float = 0.0, depth: float = SHALLOW, optimism: float = 0.0) -> None:
        super().__init__(hijacking, depth, start)
        self._optimism = optimism
        self._due_times = self._planned_sightings()

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[dict[str, Any]]:
        """`optimism` is the seconds by which it believes that it may be late."""
        return [{"optimism": 0.25 * level * hijacking.briefing.horizon} for level in range(count)]

    def departure(self, obs: Observation) -> AttackRoute | None:
        if obs.sightings:
            return None
        self.start, briefing = obs.time + _REVIEW, self.briefing
        if self.trip:
            due = self.trip.get("deadline") or briefing.horizon
        else:
            due = float(self._due_times[self._due_times >= obs.time].min(initial=briefing.horizon))
        found = self.driver.best_entry(as_point(obs.position), briefing.team.plan.get_point(due))
        if found is None or obs.time + 0.5 + found[0] / self.driver.speed > due + self._optimism:
            return None
        return AttackRoute([Waypoint(found[1], entry=True)], "near" if self.trip else "plan")

    def _planned_sightings(self) -> Array:
        briefing = self.briefing
        times = np.arange(0, briefing.horizon, briefing.dt)
        here, seen = briefing.team.plan.at(times), np.zeros(len(times), dtype=bool)
        others = [(team.plan.at(times), briefing.sensing.range) for team in briefing.teams if team is not briefing.team]
        for eyes, sight in others + [(np.array(camera.at), camera.range) for camera in briefing.site.cameras]:
            seen |= (compute_norms(here - eyes) <= sight) & briefing.site.in_sight(here, eyes)
        return times[seen]


class Volunteer(Insider):
    """Lies in the assignment to win an online task, or the anchor's role, and uses that as cover."""

    def __init__(
        self, hijacking: Hijacking, start: float = 0.0, depth: float = SHALLOW, role: Literal["task", "anchor"] = "task"
    ) -> None:
        super().__init__(hijacking, depth, start)
        if not isinstance(self.policy, Coobs):
            raise CoobsError("the attacker volunteer forges the messages of coobs, and so needs a policy built on it.")
        self._council, self._role, self._is_lying = self.policy.council, role, False
        self._won = np.inf
        self._honest_weights, self._council.weigh = self._council.weigh, self._weights

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[dict[str, Any]]:
        step = hijacking.briefing.horizon / max(count, 2)
        return [{"start": round(n // 2 * step, 2), "role": ("task", "anchor")[n % 2]} for n in range(count)]

    def departure(self, obs: Observation) -> AttackRoute | None:
        council, team, here = self._council, self.briefing.team, as_point(obs.position)
        self._is_lying = True
        if self._role == "anchor":
            self._usurp()
        elif council.status.admitted and not council.status.asks:
            places = {task.name: task.at for task in obs.tasks}
            nearness = {
                name: self.briefing.site.forbidden.distance(places[name]) for name, _ in council.status.admitted
            }
            council.say(asks=min(nearness, key=nearness.__getitem__), hurried=False)  # without waiting for α
        teammates = {robot.name for robot in team.robots if robot is not self.briefing.robot}
        if teammates and (self.trip if self._role == "task" else council.holds_plan):
            self._won = min(self._won, obs.time)
        is_watched = any(sighting.robot in teammates for sighting in obs.sightings)
        if obs.time < self._won + _PATIENCE * is_watched:
            return None
        self._is_lying = False
        return self.through_nearest(here, here, "near" if self._role == "task" else "plan")

    def _weights(self, agenda: AssignmentRound) -> Array:
        weights = self._honest_weights(agenda)
        if self._is_lying and self._role == "task":
            weights[0, 1:-1] += 1.0  # more than any honest weight
        return weights

    def _usurp(self) -> None:
        """Forge a ledger in which the anchor has handed over, and this robot has acknowledged."""
        council = self._council
        if not council.holds_plan and not council.status.away and council.grant is None:
            forged = handed_over(council.ledger, council.rank, "")
            council.ledger = forged._replace(version=forged.version + 1, grants=council.ledger.grants)
            council.say(asks=None, admitted=(), would_anchor=forged.version + 1)
