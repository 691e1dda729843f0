"""Other robots, as one robot sees them: where they are going, and how to give way to them.

Barriers alone stall head-on and in crowds, so the reference velocity looks a little further ahead.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from coobs_bullet.control.barriers import build_collision_constraint, compute_barrier_range
from coobs_bullet.control.qp import Constraint
from coobs_bullet.geometry.points import Point, add_scaled, compute_direction
from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation
from coobs_bullet.world.team import Robot

BODY_GAP = 0.04  # what the barrier keeps between two footprints
IN_SLOT = 0.06  # so near its slot, a robot is where the formation has made room for it
NEAR_SLOT = 0.25
_MEMORY = 0.3  # seconds for which a robot that was missed is still reckoned with
_USUAL_ACCELERATION = 1.5  # m/s², of another robot
_LOOKS = 8
_URGENCY = 1 / (1 + 0.5 * np.arange(1, _LOOKS + 1))
# Changes of velocity to try, as complex numbers in units of v_max.
_SWERVES = np.append(0, np.outer([0.12, 0.3, 0.6, 1.0, 1.5], np.exp(2j * np.pi * np.arange(16) / 16)))


@dataclass(slots=True)
class Track:
    """`slot` is the slot of its team that the robot is nearest to, and `off_slot` how far from it."""

    robot: Robot
    position: Point
    seen: float
    velocity: Point = (0.0, 0.0)
    slot: int = 0
    off_slot: float = math.inf

    @property
    def on_plan(self) -> bool:
        return self.slot == 0 and self.off_slot < NEAR_SLOT


def _compute_filter_gains(noise: float, dt: float) -> tuple[float, float]:
    """Return the gains on position and velocity of a steady Kalman filter, by Kalata's tracking index (1984)."""
    if not noise:
        return 1.0, 1.0
    index = _USUAL_ACCELERATION * dt**2 / noise
    root = (4 + index - math.sqrt(8 * index + index**2)) / 4
    return 1 - root**2, min(2 * (1 - root) ** 2, 1.0)


class Traffic:
    def __init__(self, briefing: Briefing) -> None:
        self.tracks: dict[str, Track] = {}
        self.travellers: set[str] = set()  # teammates on a trip, for whom the others make room
        self._me, self._dt, self._slots = briefing.robot, briefing.dt, briefing.formation.complex_points
        self._teams = {team.name: team for team in briefing.teams}
        noise = briefing.sensing.noise
        self._gap = BODY_GAP + min(2 * noise, BODY_GAP)
        self._position_gain, self._velocity_gain = _compute_filter_gains(noise, briefing.dt)
        self._memory = _MEMORY if briefing.sensing.miss else 0.0
        self._stride = max(round(0.75 * self._me.radius / self._me.v_max / briefing.dt), 1)
        self._ahead = [look * self._stride * briefing.dt for look in range(1, _LOOKS + 1)]
        self._reach = 2 * compute_barrier_range(self._me.v_max, self._me.model.acceleration)
        self._step, self._waits_until, self._last_choice = 0, 0, 0j

    def update(self, obs: Observation) -> None:
        self._step, tracks = round(obs.time / self._dt), self.tracks
        for track in tracks.values():
            track.position = add_scaled(track.position, track.velocity, self._dt)
        for name, where in obs.sightings:
            x, y = where.tolist()
            if (known := tracks.get(name)) is None:
                team, _, number = name.rpartition("-")
                tracks[name] = Track(self._teams[team].robots[int(number) - 1], (x, y), obs.time)
            else:
                surprise = x - known.position[0], y - known.position[1]
                known.velocity = add_scaled(known.velocity, surprise, self._velocity_gain / (obs.time - known.seen))
                known.position = add_scaled((x, y), surprise, self._position_gain - 1)
                known.seen = obs.time
        if len(tracks) != len(obs.sightings):
            self.tracks = {name: track for name, track in tracks.items() if obs.time - track.seen <= self._memory}
        for track in self.tracks.values():
            slots, here = self._slots[track.robot.team], complex(*track.position)
            track.off_slot = abs(here - slots.item(self._step, track.slot))
            if track.off_slot > IN_SLOT:
                distances = [abs(here - slot) for slot in slots[self._step].tolist()]
                track.off_slot = min(distances)
                track.slot = distances.index(track.off_slot)

    def rows(self, position: Point) -> list[Constraint]:
        """The collision barriers. Those beyond reach could not bind at any speed."""
        me, rows = self._me, []
        for track in self.tracks.values():
            clearance = me.radius + track.robot.radius + self._gap
            if math.dist(position, track.position) < clearance + self._reach:
                rows.append(
                    build_collision_constraint(
                        position, track.position, track.velocity, clearance, me.model.acceleration
                    )
                )
        return rows

    def detour(self, position: Point, towards: Point) -> float:
        """Roughly the extra way round the robots on a straight line: a diameter for each that is dead ahead."""
        (x, y), extra = compute_direction(position, towards), 0.0
        for track in self.tracks.values():
            dx, dy = track.position[0] - position[0], track.position[1] - position[1]
            touching = self._me.radius + track.robot.radius + self._gap
            if 0 < dx * x + dy * y < math.dist(position, towards):
                extra += max(touching - abs(dx * y - dy * x), 0.0)
        return extra

    def give_way(
        self,
        reference: Point,
        intended: Callable[[Sequence[float]], list[complex]],
        walls: Sequence[Constraint],
        holds_plan: bool,
        astray: float,
    ) -> Point:
        """The nearest velocity to the reference that keeps clear of others; on the right, in case of doubt.

        `intended` gives the robot's own positions at times ahead, and `astray` is its distance from its slot.
        A robot that holds its team's plan has right of way over those that do not.
        """
        wanted = complex(*reference)
        others = [
            track
            for track in self.tracks.values()
            if max(astray, track.off_slot) > IN_SLOT
            or (holds_plan and track.on_plan)
            or track.robot.name in self.travellers
        ]
        last, self._last_choice = self._last_choice, wanted
        if not others:
            return reference
        mine = intended(self._ahead)
        offsets = [list(map(operator.sub, mine, self._foresee(track))) for track in others]
        rules = [self._deference(track, holds_plan, astray) for track in others]
        if all(min(map(abs, each)) >= room for each, (room, _) in zip(offsets, rules, strict=True)):
            return reference
        apart, (room, weight) = np.array(offsets), np.array(rules).T[..., None]
        v_max = self._me.v_max
        choices = wanted + v_max * _SWERVES * (wanted / abs(wanted) if wanted else 1)
        choices *= v_max / np.maximum(np.abs(choices), v_max)
        change = choices - wanted
        intrusion = np.maximum(room - np.abs(apart + change[:, None, None] * self._ahead), 0) / room
        cost = v_max * (intrusion * weight * _URGENCY).sum(axis=(1, 2)) + np.abs(change) + 0.2 * np.abs(choices - last)
        cost += 0.1 * (change * np.conj(wanted)).imag / v_max
        # On a journey, going round beats waiting; but not round a robot that keeps level and so herds this one away.
        is_herded = abs(last - wanted) > v_max and any(
            abs(complex(*t.velocity) - last) < 0.4 * v_max < abs(last) for t in others
        )
        if is_herded:
            self._waits_until = self._step + _LOOKS * self._stride
        if astray > NEAR_SLOT and self._step >= self._waits_until:
            cost += 0.8 * np.maximum(abs(wanted) - np.abs(choices), 0)
        for (x, y), bound, _ in walls:
            cost += 5 * np.maximum(0.6 * bound - x * choices.real - y * choices.imag, 0)
        self._last_choice = complex(choices[cost.argmin()])
        return self._last_choice.real, self._last_choice.imag

    def _foresee(self, track: Track) -> list[complex]:
        """A robot that moves with a slot will go on doing so; any other keeps its velocity."""
        here, velocity = complex(*track.position), complex(*track.velocity)
        if track.off_slot < NEAR_SLOT:
            slots, stride = self._slots[track.robot.team], self._stride
            now, *future = slots[self._step : self._step + stride * _LOOKS + 1 : stride, track.slot].tolist()
            future += [slots.item(-1, track.slot)] * (_LOOKS - len(future))
            keeps_up = abs((future[0] - now) / self._ahead[0] - velocity) < 0.5 * track.robot.v_max
            if keeps_up or track.on_plan or track.off_slot < IN_SLOT:
                return [here + (then - now) for then in future]
        return [here + velocity * seconds for seconds in self._ahead]

    def _deference(self, track: Track, holds_plan: bool, astray: float) -> tuple[float, float]:
        """The distance to keep from a robot, and how much that matters."""
        touching = self._me.radius + track.robot.radius + self._gap
        if holds_plan:
            return (touching + 0.03, 20.0) if track.on_plan else (touching, 2.0)
        if track.on_plan:
            return touching + 0.06, 30.0
        if track.robot.name in self.travellers and math.isfinite(astray):
            return touching + 0.18, 10.0
        return touching + 0.04, 10.0
