"""All of a world's robots, in one physics scene."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, as_point, clip_norm, find_close_pairs, make_readonly
from coobs_bullet.physics.client import BulletClient, make_fence
from coobs_bullet.physics.contacts import BodyPair, ContactStepper, Mover
from coobs_bullet.physics.drives import DifferentialDrive, HolonomicDrive, IdealDrive
from coobs_bullet.utils.random_streams import Stream, make_generator
from coobs_bullet.world.site import OVERSHOOT
from coobs_bullet.world.world import World

WALL = -1
Contact = tuple[int, int]  # two robots, or WALL and a robot
_MOST_WHEEL_TURN = 8.0  # radians in a physics step; at some tens Bullet's integration diverges
_FAST = 1.5  # m/s
_FAST_ITERATIONS = 30  # with fewer, fast wheels lose their grip in a bend


def _choose_solver(world: World, top_speeds: Sequence[float]) -> tuple[int, int]:
    """Return the physics steps in a control step, and the iterations: the world's, or more for fast wheels."""
    rate, iterations = world.solver
    substeps = rate // world.spec.physics.control_rate
    for robot, top in zip(world.robots, top_speeds, strict=True):
        if robot.model.drive == "differential":
            substeps = max(substeps, math.ceil(top / robot.model.wheel_radius * world.dt / _MOST_WHEEL_TURN))
            if top > _FAST:
                iterations = max(iterations, _FAST_ITERATIONS)
    return substeps, iterations


class Bodies:
    """Each of `states` is x, y, heading and velocity; `state` has them as an array.

    `top_speeds` saturate the commands."""

    def __init__(self, world: World, seed: int, bullet: BulletClient, top_speeds: Sequence[float]) -> None:
        self._world, self._bullet, self._top_speeds = world, bullet, top_speeds
        self._radii = [robot.radius for robot in world.robots]
        is_physical = any(robot.model.drive != "ideal" for robot in world.robots)
        substeps, iterations = _choose_solver(world, top_speeds)
        walls: dict[int, shapely.Polygon] = {}
        if is_physical:
            bullet.rebuild(substeps * world.spec.physics.control_rate, iterations)
            for shape in (world.site.obstacles.shape, *make_fence(world.spec.bounds, thickness=1.0)):
                walls.update(bullet.add_walls(shape))
        self._wall_bodies = list(walls)
        self._wall_index = shapely.STRtree(list(walls.values()))
        movers: dict[int, Mover] = {}
        headings = make_generator(seed, Stream.HEADINGS).uniform(-np.pi, np.pi, len(world.robots)).tolist()
        self.drives: list[DifferentialDrive | HolonomicDrive | IdealDrive] = []
        for robot, start, heading, top in zip(
            world.robots, map(as_point, world.starts), headings, top_speeds, strict=True
        ):
            if robot.model.drive == "ideal":
                self.drives.append(IdealDrive(world.site, robot.model, world.dt, start, heading))
            else:
                body = bullet.add_robot(robot.model, start, heading)
                kind = HolonomicDrive if robot.model.drive == "holonomic" else DifferentialDrive
                # A speeder's motors are faster by its factor.
                model = replace(robot.model, top_speed=robot.model.top_speed * (top / robot.v_max))
                movers[body] = Mover(kind(bullet, body, model, world.dt), top, robot.radius, model.chassis is not None)
                self.drives.append(movers[body].drive)
        self._stepper = ContactStepper(bullet, movers, world.dt, substeps) if is_physical else None
        self._robot_of = {drive.body: index for index, drive in enumerate(self.drives) if drive.body is not None}
        self._stride = OVERSHOOT * max(top_speeds) * world.dt + 0.01
        self._wall_reach = max(self._radii) + self._stride
        self._ideal = {index: drive for index, drive in enumerate(self.drives) if isinstance(drive, IdealDrive)}
        self._read()

    def _read(self) -> None:
        self.states = [drive.state() for drive in self.drives]
        self.positions = [state.position for state in self.states]

    @property
    def state(self) -> Array:
        return make_readonly([(*state.position, state.heading, *state.velocity) for state in self.states])

    def move(self, velocities: Array) -> set[Contact]:
        """Drive for one control step, and return the contacts that occurred in it."""
        for drive, velocity, limit, state in zip(
            self.drives, velocities.tolist(), self._top_speeds, self.states, strict=True
        ):
            drive.command(clip_norm(velocity, limit), state.heading)
        return self.coast()

    def coast(self) -> set[Contact]:
        """Let one control step pass under the commands in force."""
        near = find_close_pairs(self.positions, 2 * self._wall_reach)
        contacts = self._step_physics(self._stepper, near) if self._stepper else set()
        self._read()
        if self._ideal:  # an ideal robot has no contacts: its footprint overlapping another counts as one
            contacts.update((WALL, index) for index, drive in self._ideal.items() if drive.at_wall)
            for a, b in near:
                overlap = math.dist(self.positions[a], self.positions[b]) < self._radii[a] + self._radii[b]
                if overlap and (a in self._ideal or b in self._ideal):
                    contacts.add((a, b))
        return contacts

    def _step_physics(self, stepper: ContactStepper, near: list[Contact]) -> set[Contact]:
        """Step the scene, and look for contacts only where one could occur within this control step."""
        pairs: list[BodyPair] = []
        for a, b in near:
            first, second = self.drives[a].body, self.drives[b].body
            if first is not None and second is not None:
                pairs.append((first, second))
        starts = {body: self.positions[index] for body, index in self._robot_of.items()}
        for body, start in starts.items():
            if self._world.site.solid.find_closest_points(start, self._wall_reach):
                pieces = self._wall_index.query(shapely.Point(start), "dwithin", self._wall_reach)
                pairs += [(body, self._wall_bodies[piece]) for piece in sorted(pieces)]
        ends = (
            (self._robot_of[body], self._robot_of.get(other, WALL)) for body, other in stepper.advance(pairs, starts)
        )
        return {(min(both), max(both)) for both in ends}
