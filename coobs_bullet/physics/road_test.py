"""A robot's manoeuvres, measured against the kinematics of its wheels."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from coobs_bullet.errors import WorldError
from coobs_bullet.files.fields import MAX_SPEED, MIN_SPEED
from coobs_bullet.geometry.points import Array
from coobs_bullet.physics.manoeuvres import LONGEST_S, Course, Leg
from coobs_bullet.physics.odometry import MotorRecorder
from coobs_bullet.robots.chassis import Chassis
from coobs_bullet.robots.limits import compute_turning_track
from coobs_bullet.robots.models import RobotModel
from coobs_bullet.robots.shipped import MODELS
from coobs_bullet.world.handling import Handling, find_handling
from coobs_bullet.world.loading import load_world
from coobs_bullet.world.site import OVERSHOOT

_FLOOR_MARGIN_M = 50  # Beyond the longest drive, so that no wall is near.
_FLIGHT_HEIGHT_M = 5
_LEAST_KINEMATIC = 1e-6  # A share of anything smaller means nothing.


class Measure(NamedTuple):
    """One quantity of a manoeuvre: as it was measured, and as the wheels' commands give it with no slip."""

    leg: str
    quantity: str
    unit: str
    measured: float
    kinematic: float

    @property
    def slip(self) -> float | None:
        """The share of the kinematic value by which the body fell short, or None if that value is zero."""
        return 1 - self.measured / self.kinematic if abs(self.kinematic) > _LEAST_KINEMATIC else None


@dataclass(frozen=True)
class RoadTest:
    """What a robot did on an empty floor.

    Attributes:
        model: The robot.
        v_max: Its speed limit [m/s]: the one that was asked for, or that of its motors if that is lower.
        dt: The length of a control step [s].
        legs: Its manoeuvres by name, in the order in which they were driven.
        handling: What the method would expect of it in a world whose plan is brisk.
    """

    model: RobotModel
    v_max: float
    dt: float
    legs: dict[str, Leg]
    handling: Handling

    @property
    def measures(self) -> list[Measure]:
        """The quantities of every manoeuvre."""
        return [measure for name, leg in self.legs.items() for measure in self._measure(name, leg)]

    @property
    def peak_speed(self) -> float:
        """The highest true speed [m/s], at the end of a control step or over one, as a run measures it."""
        over_steps = [np.hypot(*np.diff(leg.positions, axis=0).T) / self.dt for leg in self.legs.values()]
        return float(np.concatenate([*over_steps, *(leg.speeds for leg in self.legs.values())]).max())

    @property
    def speed_bound(self) -> float:
        """The speed that the threat model takes no robot to exceed [m/s]."""
        return OVERSHOOT * self.v_max

    @property
    def stopping_distance(self) -> float:
        """How far it went from its top speed once it was told to stop [m]."""
        positions = self.legs["stop"].positions
        return float(np.linalg.norm(positions - positions[0], axis=1).max())

    @property
    def expected_turning_slip(self) -> float:
        """The slip in a turn for which its drive allows. Only a skid-steered base has any."""
        chassis = self.model.chassis
        return 1 - chassis.track / compute_turning_track(chassis) if chassis else 0.0

    def _measure(self, name: str, leg: Leg) -> Iterator[Measure]:
        moves = np.diff(leg.positions, axis=0)[leg.steady]
        twists = leg.twists[leg.steady]
        duration = len(moves) * self.dt
        speed = float(np.hypot(*moves.T).sum() / duration)
        rolled = float(np.hypot(twists[:, 0], twists[:, 1]).mean())
        if name == "stop":
            yield Measure(name, "distance", "m", self.stopping_distance, rolled * duration)
        elif name == "turn" and not self.model.turning_radius:
            turned = float(leg.headings[-1] - leg.headings[0])
            yield Measure(name, "turn rate", "rad/s", turned / duration, float(twists[:, 2].mean()))
        else:
            yield Measure(name, "speed", "m/s", speed, rolled)
            if name in ("turn", "circle"):
                kinematic = float(twists[:, 2].mean()) + self._measure_swing(twists)
                yield Measure(name, "turn rate", "rad/s", self._measure_swing(moves), kinematic)

    def _measure_swing(self, vectors: Array) -> float:
        """Return the mean rate [rad/s] at which a vector's direction turns, given its value in each step."""
        return float(np.diff(np.unwrap(np.arctan2(vectors[:, 1], vectors[:, 0]))).mean() / self.dt)


def run_road_test(robot: Chassis | str, v_max: float) -> RoadTest:
    """Drive a chassis, or the shipped model of this name, with the physics that a world would give it.

    A drone flies the manoeuvres at one height.

    Raises:
        WorldError: There is no such model, or `v_max` [m/s] is not a speed that a world may have.
    """
    if not MIN_SPEED <= v_max <= MAX_SPEED:
        raise WorldError(f"the top speed must be from {MIN_SPEED} to {MAX_SPEED} m/s, and not {v_max:g}.")
    reach = _FLOOR_MARGIN_M + 2 * LONGEST_S * v_max
    keys = {
        "format": 1,
        "name": "road test",
        "v_max": v_max,
        "horizon": LONGEST_S,
        "margins": "nominal",
        "bounds": [-reach, -reach, reach, reach],
        "robot": robot if isinstance(robot, str) else robot.name,
        "models": [] if isinstance(robot, str) else [robot.model_dump(mode="json")],
        "teams": [{"name": "test", "robots": 1, "plan": [[0, 0, 0]]}],
    }
    if isinstance(robot, str) and robot in MODELS and MODELS[robot].drive == "quadrotor":
        team = {"name": "test", "robots": 1, "plan": [[0, 0, 0, _FLIGHT_HEIGHT_M]]}
        keys |= {"format": 2, "ceiling": 2 * _FLIGHT_HEIGHT_M, "teams": [team]}
    world = load_world(keys)
    with contextlib.closing(MotorRecorder()) as bullet:
        legs = Course(world, bullet).drive_all()
    (body,) = world.robots
    handling = find_handling(body.model, body.v_max, body.v_max, world.spec.model_copy(update={"margins": "measured"}))
    return RoadTest(body.model, body.v_max, world.dt, legs, handling)
