"""All of a world's robots, in one physics scene."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from coobs_bullet.bullet import Bullet, fence
from coobs_bullet.geometry.points import Array, close_pairs, frozen, pair, saturated
from coobs_bullet.simulation.chance import Stream, generator
from coobs_bullet.simulation.drives import DifferentialDrive, HolonomicDrive, IdealDrive
from coobs_bullet.world.world import World

WALL = -1
Contact = tuple[int, int]  # two robots, or WALL and a robot


class Bodies:
    """Each of `states` is x, y, heading and velocity; `state` has them as an array.

    `top_speeds` saturate the commands."""

    def __init__(self, world: World, seed: int, bullet: Bullet, top_speeds: Sequence[float]) -> None:
        self._world, self._bullet, self._top_speeds = world, bullet, top_speeds
        self._radii = [robot.radius for robot in world.robots]
        is_physical = any(robot.model.drive != "ideal" for robot in world.robots)
        self._substeps = world.solver[0] // world.spec.physics.control_rate if is_physical else 0
        if is_physical:
            bullet.rebuild(*world.solver)
            for shape in (world.site.obstacles.shape, *fence(world.spec.bounds, thickness=1.0)):
                bullet.add_walls(shape)
        headings = generator(seed, Stream.HEADINGS).uniform(-np.pi, np.pi, len(world.robots)).tolist()
        self.drives: list[DifferentialDrive | HolonomicDrive | IdealDrive] = []
        for robot, start, heading, top in zip(world.robots, map(pair, world.starts), headings, top_speeds, strict=True):
            if robot.model.drive == "ideal":
                self.drives.append(IdealDrive(world.site, robot.model, world.dt, start, heading))
            else:
                body = bullet.add_robot(robot.model, start, heading)
                kind = HolonomicDrive if robot.model.drive == "holonomic" else DifferentialDrive
                # A speeder's motors are faster by its factor.
                model = replace(robot.model, top_speed=robot.model.top_speed * (top / robot.v_max))
                self.drives.append(kind(bullet, body, model, world.dt))
        self._pushed = [drive for drive in self.drives if isinstance(drive, HolonomicDrive)]
        self._robot_of = {drive.body: index for index, drive in enumerate(self.drives)}
        self._stride = max(top_speeds) * world.dt + 0.01
        self._wall_reach = max(self._radii) + self._stride
        self._ideal = {index: drive for index, drive in enumerate(self.drives) if isinstance(drive, IdealDrive)}
        self._read()

    def _read(self) -> None:
        self.states = [drive.state() for drive in self.drives]
        self.positions = [state[:2] for state in self.states]

    @property
    def state(self) -> Array:
        return frozen(self.states)

    def move(self, velocities: Array) -> set[Contact]:
        """Drive for one control step, and return the contacts that occurred in it."""
        for drive, velocity, limit, state in zip(
            self.drives, velocities.tolist(), self._top_speeds, self.states, strict=True
        ):
            drive.command(saturated(velocity, limit), state[2])
        return self.coast()

    def coast(self) -> set[Contact]:
        """Let one control step pass under the commands in force."""
        near = close_pairs(self.positions, 2 * self._wall_reach)
        contacts = self._stepped(near) if self._substeps else set()
        self._read()
        if self._ideal:  # an ideal robot has no contacts: its footprint overlapping another counts as one
            contacts.update((WALL, index) for index, drive in self._ideal.items() if drive.at_wall)
            for a, b in near:
                overlap = math.dist(self.positions[a], self.positions[b]) < self._radii[a] + self._radii[b]
                if overlap and (a in self._ideal or b in self._ideal):
                    contacts.add((a, b))
        return contacts

    def _stepped(self, near: list[Contact]) -> set[Contact]:
        """Contacts are asked for only where one could occur within this control step."""
        walls_near = self._world.site.solid.closest_points
        at_risk = {first for first, _ in near}
        at_risk.update(index for index, at in enumerate(self.positions) if walls_near(at, self._wall_reach))
        watched = [(index, body) for index in at_risk if (body := self.drives[index].body) is not None]
        contacts: set[Contact] = set()
        for _ in range(self._substeps):
            for drive in self._pushed:
                drive.push()
            self._bullet.step()
            for index, body in watched:
                for other in (self._robot_of.get(touched, WALL) for touched in self._bullet.touching(body)):
                    contacts.add((min(index, other), max(index, other)))
        return contacts
