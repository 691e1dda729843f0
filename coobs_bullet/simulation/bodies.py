"""All of a world's robots, in one physics scene."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coobs_bullet.bullet import Bullet, fence
from coobs_bullet.geometry.points import Array, close_pairs, frozen, norms, pair, saturated
from coobs_bullet.simulation.chance import Stream, generator
from coobs_bullet.simulation.drives import DifferentialDrive, HolonomicDrive, IdealDrive
from coobs_bullet.world.world import World

WALL = -1
Contact = tuple[int, int]  # two robots, or WALL and a robot


class Bodies:
    """`state` is (N, 5): x, y, heading and velocity. `top_speeds` saturate the commands."""

    def __init__(self, world: World, seed: int, bullet: Bullet, top_speeds: Sequence[float]) -> None:
        self._world, self._bullet, self._top_speeds = world, bullet, top_speeds
        self._radii = np.array([robot.radius for robot in world.robots])
        physics = world.spec.physics
        is_physical = any(robot.model.drive != "ideal" for robot in world.robots)
        self._substeps = physics.rate // physics.control_rate if is_physical else 0
        if is_physical:
            # Ten iterations leave a ripple of 4 mm/s, which is over 1% of a slow robot's speed.
            bullet.rebuild(physics.rate, physics.iterations or (10 if min(top_speeds) >= 0.45 else 30))
            for shape in (world.site.obstacles.shape, *fence(world.spec.bounds, thickness=1.0)):
                bullet.add_walls(shape)
        headings = generator(seed, Stream.HEADINGS).uniform(-np.pi, np.pi, len(world.robots)).tolist()
        self.drives: list[DifferentialDrive | HolonomicDrive | IdealDrive] = []
        for robot, start, heading in zip(world.robots, map(pair, world.starts), headings, strict=True):
            if robot.model.drive == "ideal":
                self.drives.append(IdealDrive(world.site, robot.model, world.dt, start, heading))
            else:
                body = bullet.add_robot(robot.model, start, heading)
                kind = HolonomicDrive if robot.model.drive == "holonomic" else DifferentialDrive
                self.drives.append(kind(bullet, body, robot.model, world.dt))
        self._pushed = [drive for drive in self.drives if isinstance(drive, HolonomicDrive)]
        self._robot_of = {drive.body: index for index, drive in enumerate(self.drives)}
        self._stride = max(top_speeds) * world.dt + 0.01
        self._wall_reach = float(self._radii.max()) + self._stride
        self.state = frozen([drive.state() for drive in self.drives])

    def move(self, velocities: Array) -> set[Contact]:
        """Drive for one control step, and return the contacts that occurred in it."""
        headings = self.state[:, 2].tolist()
        for drive, velocity, limit, heading in zip(
            self.drives, velocities.tolist(), self._top_speeds, headings, strict=True
        ):
            drive.command(saturated(pair(velocity), limit), heading)
        return self.coast()

    def coast(self) -> set[Contact]:
        """Let one control step pass under the commands in force."""
        first, second = close_pairs(self.state[:, :2], 2 * self._wall_reach)
        at_risk = {*first.tolist(), *self._near_walls()} if self._substeps else set()
        watched = [(index, body) for index in sorted(at_risk) if (body := self.drives[index].body) is not None]
        contacts: set[Contact] = set()
        for _ in range(self._substeps):
            for drive in self._pushed:
                drive.push()
            self._bullet.step()
            for index, body in watched:
                for other in (self._robot_of.get(touched, WALL) for touched in self._bullet.touching(body)):
                    contacts.add((min(index, other), max(index, other)))
        self.state = frozen([drive.state() for drive in self.drives])
        # An ideal robot has no contacts: its footprint overlapping another counts as one.
        overlapping = norms(self.state[first, :2] - self.state[second, :2]) < self._radii[first] + self._radii[second]
        for a, b in zip(first[overlapping].tolist(), second[overlapping].tolist(), strict=True):
            if self.drives[a].body is None or self.drives[b].body is None:
                contacts.add((a, b))
        contacts.update(
            (WALL, i) for i, drive in enumerate(self.drives) if isinstance(drive, IdealDrive) and drive.at_wall
        )
        return contacts

    def _near_walls(self) -> list[int]:
        solid = self._world.site.solid
        return [
            i for i, (x, y) in enumerate(self.state[:, :2].tolist()) if solid.closest_points((x, y), self._wall_reach)
        ]
