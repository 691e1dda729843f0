"""One episode: bodies, sight, radio, tasks and the referee. `run` and both RL environments step this class."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point, make_readonly
from coobs_bullet.interface.events import CollisionEvent, Declaration
from coobs_bullet.interface.observation import Observation, Report, Sighting
from coobs_bullet.interface.record import Record
from coobs_bullet.physics.bodies import WALL, Bodies, Contact
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.evidence import RawSighting
from coobs_bullet.referee.metrics import compute_metrics
from coobs_bullet.referee.regroups import Regroups
from coobs_bullet.referee.scorer import Scorer
from coobs_bullet.simulation.log import Log
from coobs_bullet.simulation.radio import RadioChannel
from coobs_bullet.simulation.sensor import Sensor
from coobs_bullet.simulation.tasks import TaskBoard
from coobs_bullet.world.world import World

_SAME_COLLISION_S = 0.5  # Two bodies that touch again within this time are still in one collision.


class CompromisedRobot(NamedTuple):
    """A compromised robot: what it reports instead of the truth, and how many times v_max its body can do."""

    report: Callable[[Observation], Report]
    speed_factor: float = 1.0


class Simulation:
    """One run, from time 0 to the horizon. It knows no policy: its owner gives it a velocity for every robot.

    Attributes:
        world: The world.
        step_index: The control steps so far.
        time: The present time [s].
        top_speeds: The speed at which each robot's commands saturate [m/s].
        bodies: The robots' bodies.
        radio: The radio.
        tasks: The online tasks.
        log: The events and the trace so far.
    """

    def __init__(
        self, world: World, seed: int, bullet: BulletClient, compromised: Mapping[int, CompromisedRobot] | None = None
    ) -> None:
        """Put every robot at its start, and take the first observation. `compromised` is keyed by robot index."""
        self.world = world
        self.step_index = 0
        self.time = 0.0
        self._compromised = dict(compromised or {})
        self._names = [robot.name for robot in world.robots]
        self.top_speeds = [robot.v_max for robot in world.robots]
        is_compromised = np.zeros(len(world.robots), dtype=bool)
        for index, robot in self._compromised.items():
            is_compromised[index] = True
            self.top_speeds[index] *= robot.speed_factor
        self.bodies = Bodies(world, seed, bullet, self.top_speeds)
        self.radio = RadioChannel(world, seed)
        self.tasks = TaskBoard(world, seed)
        self.log = Log(world, is_compromised)
        self._sensor = Sensor(world, seed)
        self._station = BaseStation(world)
        self._scorer = Scorer(world, honest=np.flatnonzero(~is_compromised).tolist())
        self._regroups = Regroups(world)
        self._last_contact: dict[Contact, float] = {}
        self._peak_speed = 0.0
        self._solves: Counter[str] = Counter()
        self._sightings: list[RawSighting] = []
        self._observations: list[Observation] | None = None
        self._observe()

    @property
    def positions(self) -> list[Point]:
        """Every robot's true position [m]."""
        return self.bodies.positions

    @property
    def done(self) -> bool:
        """Whether the run has reached its horizon."""
        return self.step_index == self.world.steps

    @property
    def observations(self) -> list[Observation]:
        """Each robot's observation for this step."""
        if self._observations is None:
            # Arrays are copies, because a view would lead through `.base` to every robot's true state.
            self._observations = [
                Observation(
                    self.time,
                    make_readonly(state.position),
                    state.heading,
                    make_readonly(state.velocity),
                    tuple([Sighting(name, make_readonly(position)) for name, position in seen]),
                    self.tasks.open,
                )
                for state, seen in zip(self.bodies.states, self.list_sightings_by_robot(), strict=True)
            ]
        return self._observations

    def list_sightings_by_robot(self) -> list[list[tuple[str, Point]]]:
        """Return, for each robot, whom it sees and where [m]."""
        seen: list[list[tuple[str, Point]]] = [[] for _ in self._names]
        for observer, subject, position in self._sightings:
            if observer >= 0:
                seen[observer].append((self._names[subject], position))
        return seen

    def step(self, velocities: Array) -> None:
        """Drive for one control step at these velocities in the world's frame [m/s], shape (N, 2)."""
        before = self.positions
        contacts = self.bodies.move(velocities)
        self.step_index += 1
        self.time = self.world.get_time(self.step_index)
        at_end = max([math.hypot(*state.velocity) for state in self.bodies.states])
        over_step = max(map(math.dist, before, self.positions)) / self.world.dt
        self._peak_speed = max(self._peak_speed, at_end, over_step)
        self._log_collisions(contacts)
        self._observe()

    def declare(self, robot: int, event: Declaration) -> None:
        """Take a robot's word for the log. Only its deadlines bear on a score, and those are checked."""
        kind = event["kind"]
        signed = {**event, "time": self.time, "robot": self._names[robot], "declared": True}
        if kind in ("relaxed_solve", "failed_solve"):
            self._solves[kind] += 1
        elif kind == "alpha":
            self.log.drawings.append(signed)
        elif kind == "regroup":
            self.log.events += self._regroups.claim(robot, self.step_index, self._sightings)
        else:
            self.log.events.append({"time": self.time} | signed)  # Every line of the log starts with its time.
            if kind == "commitment" and event.get("deadline") is not None:
                self._regroups.commit(robot, event["deadline"], self.time, self.positions[robot])

    def make_partial_record(self) -> Record:
        """Return the record so far without its metrics, which are too slow to work out at every step."""
        return Record(self.world, self.log.trace(), list(self.log.events), {})

    def record(self) -> Record:
        """Return the record so far, with its metrics."""
        trace = self.log.trace()
        events = list(self.log.events)
        tallies = {
            "peak_speed": self._peak_speed,
            "messages": self.radio.messages,
            "message_bytes": self.radio.bytes,
            "relaxed_solves": self._solves["relaxed_solve"],
            "failed_solves": self._solves["failed_solve"],
        }
        return Record(self.world, trace, events, compute_metrics(self.world, events, trace, tallies))

    def _log_collisions(self, contacts: Iterable[Contact]) -> None:
        for contact in sorted(contacts):
            if self.time - self._last_contact.get(contact, -math.inf) > _SAME_COLLISION_S:
                robots = [self._names[index] for index in contact if index != WALL]
                event = CollisionEvent(time=self.time, kind="collision", robots=robots, wall=WALL in contact)
                self.log.events.append(event)
            self._last_contact[contact] = self.time

    def _observe(self) -> None:
        """Update the tasks, let the robots look and report, and have the referee review the step."""
        step = self.step_index
        positions = self.positions
        task_events = self.tasks.update(self.time, positions)
        self.log.events += task_events
        self._sightings = self._sensor.observe(step, positions)
        self._observations = None
        reported, reported_sightings = self._collect_reports()
        self.log.add_step(self.bodies.states, reported, self._sightings)
        self.log.events += self._scorer.review(step, positions, self._sightings)
        self.log.events += self._regroups.review(step, positions, self._sightings, task_events)
        self.log.events += self._station.review(step, reported, reported_sightings)

    def _collect_reports(self) -> tuple[list[Point], list[RawSighting]]:
        """Return the self-reports and the reported sightings. Honest robots report what they observe."""
        if not self._compromised:
            return self.positions, self._sightings
        reported = list(self.positions)
        sightings = [(by, subject, at) for by, subject, at in self._sightings if by not in self._compromised]
        for index, robot in self._compromised.items():
            report = robot.report(self.observations[index])
            reported[index] = as_point(report.position)
            forged = [(index, self.world.robot_index[name], as_point(at)) for name, at in report.sightings]
            sightings = forged + sightings
        return reported, sightings
