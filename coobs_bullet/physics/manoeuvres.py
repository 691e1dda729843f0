"""One robot on an empty floor, driven through a line, a stop, a turn and a circle by its own drive."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, put_at_height
from coobs_bullet.physics.bodies import Bodies
from coobs_bullet.physics.drives.kinds import DRIVES
from coobs_bullet.physics.odometry import MotorRecorder, compute_twist
from coobs_bullet.physics.state import BodyState
from coobs_bullet.world.world import World

SETTLING_S = 1.0  # After a change of speed, before the motion counts as steady.
STEADY_S = 2.0
LONGEST_S = 60.0  # Of one manoeuvre. A very slow robot drives only a part of its circle.

_TURN_RAD = math.pi / 2
_TURN_TOLERANCE_RAD = 0.01
_LOCK_COURSE_RAD = 1.4  # From the heading. It is beyond any car's lock, but not so far round that it would reverse.
_RUN_UP_SHARE = 0.5  # Of the drive's acceleration, so that a circle's command can be followed from rest.
_CIRCLE_SPEED_SHARE = 0.7  # Of the motors' top speed, since the outer wheels run faster.
_CIRCLE_ROOM = 2.0  # The radius, as a multiple of the least that each of the body's limits allows.

# From the time [s] and the heading [rad] to a speed [m/s] and its direction [rad], or None when it is over.
_Pilot = Callable[[float, float], tuple[float, float] | None]


class Leg(NamedTuple):
    """A manoeuvre of n control steps, in the frame in which the robot started.

    Attributes:
        positions: Where it was [m], shape (n + 1, 2).
        headings: Its heading [rad], unwrapped, shape (n + 1,).
        speeds: Its true speed [m/s], shape (n + 1,).
        commands: The velocity that it was asked for [m/s], shape (n, 2).
        twists: The vx, vy [m/s] and turn rate [rad/s] that its wheels give with no slip, in its own frame, shape
            (n, 3). For a body with no wheels, they are the command.
        steady: The steps in which its motion was steady.
    """

    positions: Array
    headings: Array
    speeds: Array
    commands: Array
    twists: Array
    steady: slice


class Course:
    """The manoeuvres of a world's one robot. Each starts from rest, and a drone flies them level."""

    def __init__(self, world: World, bullet: MotorRecorder) -> None:
        """Prepare to drive at the robot's top speed."""
        self._world = world
        self._bullet = bullet
        self._speed = world.robots[0].v_max
        self._model = world.robots[0].model
        self._run_up = self._speed / self._model.acceleration

    def drive_all(self) -> dict[str, Leg]:
        """Return those of "line", "stop", "sideways", "turn" and "circle" that the body can drive."""
        legs = {"line": self._drive_line(0.0)}
        legs["stop"] = self._stop()
        if not self._model.moves_along_heading:
            legs["sideways"] = self._drive_line(math.pi / 2)
        if self._model.turning_radius:
            legs["turn"] = self._turn_at_full_lock()
        elif DRIVES[self._model.drive].can_face:
            legs["turn"] = self._turn_on_the_spot()
        legs["circle"] = self._drive_circle()
        return legs

    def _drive_line(self, direction: float) -> Leg:
        steady_from = min(self._run_up + SETTLING_S, LONGEST_S - STEADY_S)
        self._restart()
        return self._drive(
            lambda time, _: (self._speed, direction) if time < steady_from + STEADY_S else None, steady_from
        )

    def _stop(self) -> Leg:
        return self._drive(lambda time, _: (0.0, 0.0) if time < self._run_up + SETTLING_S else None)

    def _turn_on_the_spot(self) -> Leg:
        self._restart()
        self._bodies.drives[0].face(self._start_heading + _TURN_RAD)
        return self._drive(lambda _, heading: (0.0, 0.0) if heading < _TURN_RAD - _TURN_TOLERANCE_RAD else None)

    def _turn_at_full_lock(self) -> Leg:
        steady_from = min(self._measure_steering_time() + self._run_up + SETTLING_S, LONGEST_S - STEADY_S)

        def steer(time: float, heading: float) -> tuple[float, float] | None:
            is_over = heading > _TURN_RAD and time > steady_from + SETTLING_S
            return None if is_over else (self._speed, heading + _LOCK_COURSE_RAD)

        self._restart()
        return self._drive(steer, steady_from)

    def _drive_circle(self) -> Leg:
        model = self._model
        speed = min(self._speed, _CIRCLE_SPEED_SHARE * model.top_speed)
        sideways = min(model.cornering, model.acceleration)
        radius = _CIRCLE_ROOM * max(model.radius, model.turning_radius, speed / model.turn_rate, speed**2 / sideways)
        run_up = max(speed / (_RUN_UP_SHARE * model.acceleration), self._world.dt)

        def follow(time: float, _: float) -> tuple[float, float] | None:
            share = min(time / run_up, 1.0)
            angle = speed * (time - run_up * share * (1 - share / 2)) / radius
            return (share * speed, angle) if angle < math.tau else None

        self._restart()
        if not model.moves_along_heading:  # It would otherwise keep its heading, and the circle would test no turning.
            self._bodies.drives[0].face(None)
        return self._drive(follow, min(run_up + self._measure_steering_time() + SETTLING_S, LONGEST_S - STEADY_S))

    def _measure_steering_time(self) -> float:
        """Return how long a car takes to reach its lock [s], or 0 for any other body."""
        chassis = self._model.chassis
        return (chassis.steering_angle or 0.0) / self._model.steering_rate if chassis else 0.0

    def _restart(self) -> None:
        self._bodies = Bodies(self._world, 0, self._bullet, [self._speed])
        start = self._read_state()
        self._start_position = np.array(start.position)
        self._start_heading = start.heading

    def _read_state(self) -> BodyState:
        """Return the robot's state as seen from above."""
        position, heading, velocity = self._bodies.states[0]
        return BodyState(position[:2], heading, velocity[:2])

    def _move(self, velocity: Array) -> None:
        """Drive for one control step at a level velocity [m/s]."""
        self._bodies.move(velocity[None] if self._world.dimension == 2 else put_at_height(velocity[None]))

    def _drive(self, pilot: _Pilot, steady_from: float = 0.0) -> Leg:
        dt = self._world.dt
        states = [self._read_state()]
        headings = [math.remainder(states[0].heading - self._start_heading, math.tau)]
        commands: list[Array] = []
        twists = []
        while len(commands) * dt < LONGEST_S and (order := pilot(len(commands) * dt, headings[-1])):
            speed, direction = order
            self._move(speed * _point_along(self._start_heading + direction))
            commands.append(speed * _point_along(direction))
            if self._bullet.wheel_speeds:
                twists.append(compute_twist(self._model, self._bullet.wheel_speeds, self._bullet.steering_angles))
            else:
                twists.append(np.append(speed * _point_along(direction - headings[-1]), 0.0))
            states.append(self._read_state())
            headings.append(headings[-1] + math.remainder(states[-1].heading - states[-2].heading, math.tau))
        axes = np.column_stack([_point_along(self._start_heading + turn) for turn in (0, math.pi / 2)])
        positions = (np.array([state.position for state in states]) - self._start_position) @ axes
        speeds = np.array([math.hypot(*state.velocity) for state in states])
        steady = slice(math.ceil(steady_from / dt), len(commands))
        return Leg(positions, np.array(headings), speeds, np.array(commands), np.array(twists), steady)


def _point_along(angle: float) -> Array:
    return np.array([math.cos(angle), math.sin(angle)])
