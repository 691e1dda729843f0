"""A robot's place in its team: which slot it holds, and whether it is in company."""

from __future__ import annotations

import math

import numpy as np

from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.policies.admission import TimedPosition
from coobs_bullet.policies.navigation.avoidance import NEAR_SLOT, Track, Traffic
from coobs_bullet.policies.protocol.node import ProtocolNode
from coobs_bullet.world.site import TRACKING_ERROR

_REJOIN = 0.7  # of the sensing range: how near a teammate a robot is back with its team


class SlotKeeper:
    """`last_seen` is where the robot last was in sight of a teammate that had stayed with the team."""

    def __init__(self, briefing: Briefing, traffic: Traffic) -> None:
        self._briefing, self._traffic = briefing, traffic
        self._slots = briefing.formation.slots[briefing.team.name]
        self._roadmap = briefing.site.roadmap(briefing.robot.radius)
        self.slot = self._slots[briefing.robot.rank]
        self.last_seen = TimedPosition(0.0, self.slot.get_point(0.0))
        self._company: list[Track] = []
        self._closed_up_for: list[int] = []

    def update(self, now: TimedPosition, council: ProtocolNode) -> None:
        away = [rank for rank, status in enumerate(council.statuses) if status.away and rank != council.rank]
        self._traffic.travellers = {self._briefing.team.robots[rank].name for rank in away}
        self._company = [
            track
            for track in self._traffic.tracks.values()
            if track.robot.team == self._briefing.team.name
            and track.seen == now.time
            and track.off_slot < NEAR_SLOT
            and (track.on_plan or track.robot.rank not in away)
        ]
        if self._company:
            self.last_seen = now
        slots = council.ledger.slots
        index = 0 if council.holds_plan else slots[council.rank]
        # In file, those who leave break the chain of sight to the anchor, so the rest close up.
        if away != self._closed_up_for:
            self._closed_up_for = [] if any(track.on_plan for track in self._company) else away
        if index:
            index = max(index - sum(slots[rank] < index for rank in self._closed_up_for), 1)
        self.slot = self._slots[index]

    def has_rejoined(self, now: TimedPosition, deadline: float) -> bool:
        """Seeing the team is not enough: across a forbidden region or through a slit, it may be far to drive."""
        sight = self._briefing.sensing.range
        near = max(_REJOIN * sight, 4 * self._briefing.team.radius)
        if self._company and now.time + self._briefing.dt > deadline:
            return True
        return any(
            math.dist(now.position, track.position) <= near
            and self._roadmap.route(now.position, track.position).length <= near
            for track in self._company
        )

    def is_quiet_spell(self, time: float) -> bool:
        """Whether, for as long as a handover takes, there is room to swap and no team counts on the plan point."""
        briefing, team = self._briefing, self._briefing.team
        takes = 8 * team.radius / max(team.slowest - team.plan.top_speed, 0.2 * team.slowest)
        times = time + np.linspace(0, takes + 4 * briefing.radio.delay, 20)
        here, sight = team.plan.at(times), briefing.sensing.range + TRACKING_ERROR
        others = (other.plan.at(times) for other in briefing.teams if other is not team)
        has_room = briefing.site.solid.distance(here).min() > 4 * team.radius
        return bool(has_room) and all(compute_norms(there - here).min() > sight for there in others)
