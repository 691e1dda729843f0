"""All of a world's robots, in one physics scene."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from coobs_bullet.geometry.points import (
    Array,
    Point,
    as_point,
    clip_norm,
    find_close_pairs,
    make_readonly,
    put_on_floor,
)
from coobs_bullet.geometry.volume import Prism
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.physics.contacts import BodyPair, ContactStepper, Mover
from coobs_bullet.physics.disturbances.disturbance import Scene
from coobs_bullet.physics.disturbances.kinds import build_disturbances
from coobs_bullet.physics.drives.drive import Drive, DriveSetup, SolverEffort
from coobs_bullet.physics.drives.kinds import DRIVES
from coobs_bullet.physics.people import Crowd
from coobs_bullet.physics.prisms import make_fence
from coobs_bullet.physics.state import BodyState
from coobs_bullet.utils.copying import Memo, copy_attributes
from coobs_bullet.utils.random_streams import Stream, make_generator
from coobs_bullet.world.separation import find_axis, find_nearest_level
from coobs_bullet.world.site import OVERSHOOT
from coobs_bullet.world.spatial_sites import AirSite
from coobs_bullet.world.world import World

WALL = -1
PERSON = -2
Contact = tuple[int, int]  # The indices of two robots, or WALL or PERSON and the index of a robot.

_PARKED_DRIVES = ("ackermann", "skid")  # They are slow to turn, so nobody would leave them facing any way.
_FENCE_THICKNESS_M = 1.0  # Of the walls round the bounds, which nothing needs to be thin for.
_CONTACT_MARGIN_M = 0.01  # Contacts are looked for this much further away than a robot can drive in a control step.


class Bodies:
    """The robots' bodies. Every list here is in the order of `world.robots`.

    Attributes:
        drives: How each robot moves.
        states: Each robot's true pose and velocity.
        positions: Each robot's true position [m].
        disturbances: Those of this run, with each range replaced by its draw, or None if the world has none.
        forces: The force from outside on each body that is being pushed [N], by Bullet's number.
        crowd: The people, if the world has any.
    """

    def __init__(self, world: World, seed: int, bullet: BulletClient, top_speeds: Sequence[float]) -> None:
        """Build the scene, with every robot at its start.

        Args:
            world: The world.
            seed: The run's seed, which decides the headings at the start and the disturbances.
            bullet: The client to build in. Whatever it held is removed.
            top_speeds: The speed [m/s] at which each robot's commands saturate. An attacker's may be over its v_max.
        """
        self._world = world
        self._seed = seed
        self._bullet = bullet
        self._top_speeds = top_speeds
        self._moves: list[tuple[Array, Sequence[float | None] | None]] = []
        self._sizes = [site.dimension if site.is_airborne else 2 for site in world.robot_sites]  # of a drive's vectors
        self._has_grounded = world.dimension > min(self._sizes)
        self._axes = [find_axis([robot.model])._replace(down=0.0) for robot in world.robots]  # Downwash is no contact.
        self._tallest = max(axis.up for axis in self._axes) if world.dimension == 3 else 0.0
        self._radii = [robot.radius for robot in world.robots]
        stride = OVERSHOOT * max(top_speeds) * world.dt + _CONTACT_MARGIN_M
        self._wall_reach = max(self._radii) + stride

        needs_physics = any(DRIVES[robot.model.drive].needs_physics for robot in world.robots)
        effort = _choose_effort(world, top_speeds)
        walls = _build_scene(world, bullet, effort) if needs_physics else {}
        self._wall_bodies = list(walls)
        self._wall_index = shapely.STRtree(list(walls.values()))

        self.drives = _build_drives(world, seed, bullet, top_speeds)
        self._robot_of = {drive.body: index for index, drive in enumerate(self.drives) if drive.body is not None}
        self._bodiless = {index: drive for index, drive in enumerate(self.drives) if drive.body is None}
        self.forces: dict[int, Point] = {}
        self.disturbances = world.spec.disturbances and world.spec.disturbances.draw(seed)
        scene = Scene(bullet, self.drives, top_speeds, self.forces, world.dt, seed)
        self._disturbances = build_disturbances(self.disturbances, scene)
        people = self.disturbances and self.disturbances.people
        self.crowd = Crowd(world, people, seed, bullet if needs_physics else None) if people else None
        movers = {body: self._describe_mover(index) for body, index in self._robot_of.items()}
        self._stepper = (
            ContactStepper(bullet, movers, self.forces, world.dt, effort.substeps) if needs_physics else None
        )
        self._read_states()

    def __deepcopy__(self, memo: Memo) -> Bodies:
        """Bullet cannot restore a scene exactly. So a copy builds its own, and drives all moves again."""
        if self._stepper is None:
            return copy_attributes(self, memo)
        twin = Bodies(self._world, self._seed, copy.deepcopy(self._bullet, memo), self._top_speeds)
        for velocities, headings in self._moves:
            twin.move(velocities, headings)
        return twin

    @property
    def state(self) -> Array:
        """The states as rows of x [m], y [m], heading [rad], vx [m/s] and vy [m/s], shape (robots, 5).

        Under a ceiling, z [m] and vz [m/s] follow as two more columns.
        """
        rows = [(*at[:2], heading, *velocity[:2], *at[2:], *velocity[2:]) for at, heading, velocity in self.states]
        return make_readonly(rows)

    def move(self, velocities: Array, headings: Sequence[float | None] | None = None) -> set[Contact]:
        """Drive for one control step.

        Args:
            velocities: The commands in the world's frame [m/s], shape (robots, dimension). A ground robot ignores vz.
            headings: The way that each robot would like to face [rad], if that matters.

        Returns:
            The contacts that occurred in the step.
        """
        if self._stepper is not None:  # Only a copy of a physics scene drives them again.
            self._moves.append((velocities.copy(), headings and tuple(headings)))
        if headings is not None:
            for drive, heading in zip(self.drives, headings, strict=True):
                drive.face(heading)
        wanted = velocities.tolist()
        if self._has_grounded:
            wanted = [velocity[:size] for velocity, size in zip(wanted, self._sizes, strict=True)]
        commands = list(map(clip_norm, wanted, self._top_speeds))
        for disturbance in self._disturbances:
            commands = disturbance.apply(commands, self._drive_states)
        for drive, command, state in zip(self.drives, commands, self.states, strict=True):
            drive.command(command, state.heading)
        return self.coast()

    def coast(self) -> set[Contact]:
        """Let one control step pass under the commands in force, and return the contacts that occurred in it."""
        if self.crowd:
            self.crowd.walk(self.states)
        near = find_close_pairs(self.positions, 2 * self._wall_reach + self._tallest)
        contacts = self._step_physics(self._stepper, near) if self._stepper else set()
        self._read_states()
        if self._bodiless:
            contacts.update(self._find_bodiless_contacts(near))
        return contacts

    def _describe_mover(self, index: int) -> Mover:
        robot = self._world.robots[index]
        can_rock = robot.model.chassis is not None or robot.model.flies or bool(self._disturbances)
        return Mover(self.drives[index], self._top_speeds[index], robot.radius, can_rock)

    def _read_states(self) -> None:
        self._drive_states = [drive.read_state() for drive in self.drives]
        self.states = list(map(_add_height, self._drive_states)) if self._has_grounded else self._drive_states
        self.positions = [state.position for state in self.states]

    def _step_physics(self, stepper: ContactStepper, near: list[Contact]) -> set[Contact]:
        """Step the scene, and look for contacts only where one could occur within this control step."""
        pairs: list[BodyPair] = []
        for a, b in near:
            first = self.drives[a].body
            second = self.drives[b].body
            if first is not None and second is not None:
                pairs.append((first, second))
        starts = {body: self._drive_states[index].position for body, index in self._robot_of.items()}
        for body, index in self._robot_of.items():
            start = self.positions[index]
            if self._world.robot_sites[index].solid.find_closest_points(start, self._wall_reach):
                pieces = self._wall_index.query(shapely.Point(start[:2]), "dwithin", self._wall_reach)
                pairs += [(body, self._wall_bodies[piece]) for piece in sorted(pieces)]
            if self.crowd:
                pairs += [(body, self.crowd.bodies[person]) for person in self.crowd.find_near(start, self._wall_reach)]
        contacts = set()
        for body, other in stepper.advance(pairs, starts):
            is_person = self.crowd is not None and other in self.crowd.bodies
            ends = self._robot_of[body], PERSON if is_person else self._robot_of.get(other, WALL)
            contacts.add((min(ends), max(ends)))
        return contacts

    def _find_bodiless_contacts(self, near: list[Contact]) -> list[Contact]:
        """Find the contacts of robots that Bullet does not know. Two footprints that overlap count as one."""
        contacts = [(WALL, index) for index, drive in self._bodiless.items() if drive.is_at_wall]
        for index in self._bodiless:
            if self.crowd and self.crowd.find_near(self.positions[index], self._radii[index]):
                contacts.append((PERSON, index))
        for a, b in near:
            other = find_nearest_level(self.positions[a], self._axes[a], self.positions[b], self._axes[b])
            overlaps = math.dist(self.positions[a], other) < self._radii[a] + self._radii[b]
            if overlaps and (a in self._bodiless or b in self._bodiless):
                contacts.append((a, b))
        return contacts


def _choose_effort(world: World, top_speeds: Sequence[float]) -> SolverEffort:
    """Return the world's solver settings, raised to what the most demanding drive needs."""
    rate, iterations = world.solver
    substeps = rate // world.spec.physics.control_rate
    for robot, top_speed in zip(world.robots, top_speeds, strict=True):
        least = DRIVES[robot.model.drive].compute_least_effort(robot.model, top_speed, world.dt)
        substeps = max(substeps, least.substeps)
        iterations = max(iterations, least.iterations)
    return SolverEffort(substeps, iterations)


def _build_scene(world: World, bullet: BulletClient, effort: SolverEffort) -> dict[int, shapely.Polygon]:
    """Build the floor and the walls, and return the outline of each body that the walls are made of."""
    bullet.rebuild(effort.substeps * world.spec.physics.control_rate, effort.iterations)
    walls = {}
    for prism in _list_walls(world):
        walls.update(bullet.add_walls(*prism))
    return walls


def _list_walls(world: World) -> list[Prism]:
    """Return the obstacles, a fence round the bounds, and the ceiling if there is one."""
    site = world.site
    fence = [Prism(slab) for slab in make_fence(site.bounds, _FENCE_THICKNESS_M)]
    if not isinstance(site, AirSite):
        return [Prism(site.obstacles.shape), *fence]
    ceiling = Prism(shapely.box(*site.bounds).buffer(_FENCE_THICKNESS_M, join_style="mitre"), low=site.ceiling)
    top = site.ceiling + _FENCE_THICKNESS_M
    return [prism._replace(high=min(prism.high, top)) for prism in (*site.obstacles.prisms, *fence, ceiling)]


def _add_height(state: BodyState) -> BodyState:
    """Return a state with three coordinates. A drive that gives only two is on the floor."""
    if len(state.position) == 3:
        return state
    return BodyState(put_on_floor(state.position), state.heading, put_on_floor(state.velocity))


def draw_headings(world: World, seed: int) -> Array:
    """Return a random heading [rad] for each robot at the start of a run."""
    return make_generator(seed, Stream.HEADINGS).uniform(-np.pi, np.pi, len(world.robots))


def _build_drives(world: World, seed: int, bullet: BulletClient, top_speeds: Sequence[float]) -> list[Drive]:
    """Build each robot's drive, at its start. Its heading is random, unless it is parked along its team's plan."""
    headings = draw_headings(world, seed).tolist()
    drives = []
    for index, (robot, heading, top_speed) in enumerate(zip(world.robots, headings, top_speeds, strict=True)):
        site = world.robot_sites[index]
        start = as_point(world.starts[index] if site.is_airborne else world.starts[index, :2])
        if robot.model.drive in _PARKED_DRIVES:
            ((x, y),) = world.team(robot.team).plan.compute_courses(world.times[:1]).tolist()
            heading = math.atan2(y, x)
        # An attacker that exceeds v_max has motors that are faster by the same factor.
        model = replace(robot.model, top_speed=robot.model.top_speed * (top_speed / robot.v_max))
        setup = DriveSetup(bullet, site, model, start, heading, world.dt, robot.v_max)
        drives.append(DRIVES[model.drive](setup))
    return drives
