"""One episode: bodies, sight, radio, tasks and the referee. Every face of the testbed steps this."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point, make_readonly
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.observation import Observation, Report, Sighting
from coobs_bullet.interface.record import Record
from coobs_bullet.physics.bodies import WALL, Bodies, Contact
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.referee.audit import Audit
from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.evidence import RawSighting, take_roll_call
from coobs_bullet.referee.metrics import compute_metrics
from coobs_bullet.referee.regroups import Regroups
from coobs_bullet.simulation.log import Log
from coobs_bullet.simulation.radio import RadioChannel
from coobs_bullet.simulation.sensor import Sensor
from coobs_bullet.simulation.tasks import TaskBoard
from coobs_bullet.world.world import World

_SAME_COLLISION = 0.5  # seconds within which two bodies that touch again are still in one collision


class CompromisedRobot(NamedTuple):
    """A compromised robot: what it reports instead of the truth, and how many times v_max its body can do."""

    report: Callable[[Observation], Report]
    speed_factor: float = 1.0


class Simulation:
    def __init__(
        self, world: World, seed: int, bullet: BulletClient, hijacks: Mapping[int, CompromisedRobot] | None = None
    ) -> None:
        self.world, self.step_index, self.time = world, 0, 0.0
        self._hijacks = dict(hijacks or {})
        self._names = [robot.name for robot in world.robots]
        self.top_speeds = [robot.v_max for robot in world.robots]
        compromised = np.zeros(len(world.robots), dtype=bool)
        for index, hijack in self._hijacks.items():
            compromised[index] = True
            self.top_speeds[index] *= hijack.speed_factor
        self.bodies = Bodies(world, seed, bullet, self.top_speeds)
        self.radio = RadioChannel(world, seed)
        self.tasks = TaskBoard(world, seed)
        self.log = Log(world, compromised)
        self._sight = Sensor(world, seed)
        self._station, self._audit = (
            BaseStation(world),
            Audit(world, set(range(len(world.robots))) - self._hijacks.keys()),
        )
        self._regroups = Regroups(world)
        self._last_contact: dict[Contact, float] = {}
        self._peak_speed = 0.0
        self._observations: list[Observation] | None = None
        self._solves = {"relaxed_solve": 0, "failed_solve": 0}
        self._observe()

    @property
    def positions(self) -> list[Point]:
        return self.bodies.positions

    @property
    def done(self) -> bool:
        return self.step_index == self.world.steps

    def step(self, velocities: Array) -> None:
        """Drive every robot at its (N, 2) velocity for one control step."""
        before = self.positions
        contacts = self.bodies.move(velocities)
        self.step_index += 1
        self.time = self.world.get_time(self.step_index)
        fastest = max([math.hypot(*state.velocity) for state in self.bodies.states])
        self._peak_speed = max(self._peak_speed, fastest, max(map(math.dist, before, self.positions)) / self.world.dt)
        for contact in sorted(contacts):
            if self.time - self._last_contact.get(contact, -math.inf) > _SAME_COLLISION:
                robots = [self._names[index] for index in contact if index != WALL]
                self.log.add(self.time, [{"kind": "collision", "robots": robots, "wall": WALL in contact}])
            self._last_contact[contact] = self.time
        self._observe()

    def declare(self, robot: int, event: Event) -> None:
        """Take a robot's word for the log. Only its deadlines bear on a score, and those are checked."""
        kind = event["kind"]
        signed = {**event, "time": self.time, "robot": self._names[robot], "declared": True}
        if kind in self._solves:
            self._solves[kind] += 1
        elif kind == "alpha":
            self.log.drawings.append(signed)
        elif kind == "regroup":
            self.log.add(self.time, self._regroups.claim(robot, self.step_index, self._sightings))
        else:
            self.log.add(self.time, [signed])
            if kind == "commitment" and event.get("deadline") is not None:
                self._regroups.commit(robot, event["deadline"], self.time, self.positions[robot])

    def make_partial_record(self) -> Record:
        """The record without its metrics, which are too slow to work out at every step."""
        return Record(self.world, self.log.trace(), list(self.log.events), {})

    def record(self) -> Record:
        trace, events = self.log.trace(), list(self.log.events)
        tallies = {
            "peak_speed": self._peak_speed,
            "messages": self.radio.messages,
            "message_bytes": self.radio.bytes,
            **{f"{kind}s": count for kind, count in self._solves.items()},
        }
        return Record(self.world, trace, events, compute_metrics(self.world, events, trace, tallies))

    def _observe(self) -> None:
        step, time, positions = self.step_index, self.time, self.positions
        task_events = list(self.tasks.update(time, positions))
        self.log.add(time, task_events)
        sightings = self._sight.look(step, positions)
        if step in (0, self.world.steps):
            sightings = sightings + take_roll_call(positions)
        self._sightings, self._observations = sightings, None
        reported, claimed = self._reports(sightings)
        self.log.add_step(self.bodies.states, reported, sightings)
        self.log.add(time, self._audit.review(step, positions, sightings))
        self.log.add(time, self._regroups.review(step, positions, sightings, task_events))
        self.log.add(time, [{"kind": "alarm", **alarm} for alarm in self._station.review(step, reported, claimed)])

    def list_sightings_by_robot(self) -> list[list[tuple[str, Point]]]:
        """For each robot, whom it sees and where."""
        seen: list[list[tuple[str, Point]]] = [[] for _ in self._names]
        for observer, subject, where in self._sightings:
            if observer >= 0:
                seen[observer].append((self._names[subject], where))
        return seen

    @property
    def observations(self) -> list[Observation]:
        """Arrays are copies: a view would lead, through `.base`, to every robot's true state."""
        if self._observations is None:
            time, tasks = self.time, self.tasks.open
            seen = (
                tuple([Sighting(name, make_readonly(where)) for name, where in others])
                for others in self.list_sightings_by_robot()
            )
            self._observations = [
                Observation(
                    time, make_readonly(state.position), state.heading, make_readonly(state.velocity), sightings, tasks
                )
                for state, sightings in zip(self.bodies.states, seen, strict=True)
            ]
        return self._observations

    def _reports(self, sightings: list[RawSighting]) -> tuple[list[Point], list[RawSighting]]:
        """Honest robots report what they observe."""
        if not self._hijacks:
            return self.positions, sightings
        reported, claimed = list(self.positions), [look for look in sightings if look[0] not in self._hijacks]
        for index, hijack in self._hijacks.items():
            position, forged = hijack.report(self.observations[index])
            reported[index] = as_point(position)
            claimed[:0] = [(index, self.world.robot_index[name], as_point(where)) for name, where in forged]
        return reported, claimed
