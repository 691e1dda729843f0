"""A physics scene in PyBullet. Bodies are known by Bullet's numbers, and vectors are in the world's frame."""

from __future__ import annotations

import contextlib
import math
import weakref
from collections.abc import Sequence
from functools import cache
from types import ModuleType

import shapely
from shapely.geometry.base import BaseGeometry

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, scale
from coobs_bullet.physics.prisms import list_solid_vertices, split_convex
from coobs_bullet.physics.process import silence_output
from coobs_bullet.physics.state import BodyState, Flight, Gap, Motion
from coobs_bullet.physics.urdf_writer import get_urdf_path
from coobs_bullet.robots.chassis import GRAVITY
from coobs_bullet.robots.models import RobotModel

LEVEL = (0, 0, 0, 1)  # The quaternion of no rotation.
BASE = -1  # The number of a body's base link.

_DEFAULT_RATE_HZ = 240  # PyBullet's own.
_CONTACT_ERP = 0.08  # PyBullet's default share of an overlap that one step undoes.
_SOLVER_BATCH = 16  # Robots are solved in small batches, which stay in the processor's cache.
_FASTEST_JOINT = 1e6  # [rad/s]. PyBullet's default of 100 holds a small wheel to a few m/s.
_SERVO_GAIN = 0.5  # The share of its error that a servo closes in one physics step.
_STATIC_GROUP = 2  # Bullet's own collision group for what does not move.
_FLOOR_GROUP = 64
_PERSON_HEIGHT_M = 1.7

# Places in the tuples that PyBullet returns.
_JOINT_MAX_FORCE = 10
_CONTACT_OTHER_BODY = 2
_CONTACT_POINT = 5
_CONTACT_NORMAL = 7
_CONTACT_DISTANCE = 8
_CONTACT_FORCE = 9


@cache
def _import_pybullet() -> ModuleType:
    with silence_output():
        import pybullet
    return pybullet


@cache
def _intern(vertices: tuple[Point, ...]) -> tuple[Point, ...]:
    """Return one object for all that are equal. PyBullet never releases a mesh's vertices, so a new one would leak."""
    return vertices


def _disconnect(pybullet: ModuleType, client: int) -> None:
    with silence_output(), contextlib.suppress(pybullet.error):  # The user may have closed the window.
        pybullet.disconnect(physicsClientId=client)


def compute_pose(model: RobotModel, position: Point, heading: float) -> tuple[Sequence[float], Sequence[float]]:
    """Return the position in space and the quaternion of a level robot. One with wheels stands on them."""
    x, y, *height = position
    return (x, y, sum(height) + model.wheel_radius), (0, 0, math.sin(heading / 2), math.cos(heading / 2))


class BulletClient:
    """A PyBullet scene of its own.

    Attributes:
        close: Disconnects from PyBullet. It may be called twice, and it runs by itself when the client is dropped.
        step_time: The length of a physics step [s].
    """

    def __init__(self) -> None:
        """Connect to PyBullet.

        Raises:
            CoobsError: PyBullet allows no more clients.
        """
        self._p = _import_pybullet()
        with silence_output():
            self._id = self._connect()
        if self._id < 0:
            raise CoobsError("PyBullet could not start: it allows one window and 1,024 clients. Close some.")
        self.close = weakref.finalize(self, _disconnect, self._p, self._id)
        self._floor = -1
        self._rate = _DEFAULT_RATE_HZ
        self.step_time = 1 / self._rate
        self._flyers: set[int] = set()

    def __deepcopy__(self, memo: dict[int, object]) -> BulletClient:
        """A scene cannot be copied, so whoever built it must build it again in this new client."""
        return BulletClient()

    def _connect(self) -> int:
        """Return the number of a new client, which is negative if there is none to be had."""
        return self._p.connect(self._p.DIRECT)

    # Building a scene

    def rebuild(self, rate: int, iterations: int) -> None:
        """Start again from an empty floor, with physics steps at a rate [Hz] and so many solver iterations in each.

        Only a rebuilt scene repeats exactly. One whose poses are reset drifts.
        """
        self._rate = rate
        self.step_time = 1 / rate
        self._flyers = set()
        self._p.resetSimulation(physicsClientId=self._id)
        self._p.setGravity(0, 0, -GRAVITY, physicsClientId=self._id)
        self._p.setPhysicsEngineParameter(
            fixedTimeStep=1 / rate,
            numSolverIterations=iterations,
            contactERP=_CONTACT_ERP,
            enableConeFriction=1,
            deterministicOverlappingPairs=1,
            minimumSolverIslandSize=_SOLVER_BATCH,
            physicsClientId=self._id,
        )
        plane = self._p.createCollisionShape(self._p.GEOM_PLANE, physicsClientId=self._id)
        self._floor = self._add_static(plane, friction=1.0)

    def add_walls(
        self, shape: BaseGeometry, low: float = -math.inf, high: float = math.inf
    ) -> dict[int, shapely.Polygon]:
        """Add solid walls between two heights [m], and return the outline of each convex body that they are made of."""
        pieces = {}
        for corners in split_convex(shape):
            vertices = _intern(tuple(map(tuple, list_solid_vertices(corners, low, high))))
            hull = self._p.createCollisionShape(self._p.GEOM_MESH, vertices=vertices, physicsClientId=self._id)
            pieces[self._add_static(hull, friction=0.0)] = shapely.Polygon(corners)
        return pieces

    def add_robot(self, model: RobotModel, position: Point, heading: float, is_visible: bool = False) -> int:
        """Add a robot at rest, at a position [m] and a heading [rad], and return its body.

        Unless it `is_visible`, it has no visual shapes, and loads faster.
        """
        flags = self._p.URDF_USE_INERTIA_FROM_FILE
        if not is_visible:
            flags |= self._p.URDF_IGNORE_VISUAL_SHAPES
        pose = compute_pose(model, position, heading)
        body = self._p.loadURDF(str(get_urdf_path(model)), *pose, flags=flags, physicsClientId=self._id)
        self._p.changeDynamics(
            body, BASE, linearDamping=0, angularDamping=0, maxJointVelocity=_FASTEST_JOINT, physicsClientId=self._id
        )
        return body

    def add_flyer(self, model: RobotModel, position: Point, heading: float) -> int:
        """Add a robot that flies, whose state is then read with three coordinates, and return its body.

        It collides as a ball, but the real body is flat. So its floor is lower by that radius, and it lands at z = 0.
        """
        body = self.add_robot(model, position, heading)
        if not self._flyers:
            plane = self._p.createCollisionShape(self._p.GEOM_PLANE, physicsClientId=self._id)
            ground = self._add_static(plane, friction=0.0)
            self._p.resetBasePositionAndOrientation(ground, (0, 0, -model.radius), LEVEL, physicsClientId=self._id)
        self._p.setCollisionFilterPair(body, self._floor, BASE, BASE, 0, physicsClientId=self._id)
        self._flyers.add(body)
        return body

    def add_person(self, position: Point, radius: float) -> int:
        """Add an upright cylinder of a radius [m] that no robot can move, and return its body."""
        cylinder = self._p.createCollisionShape(
            self._p.GEOM_CYLINDER, radius=radius, height=2 * _PERSON_HEIGHT_M, physicsClientId=self._id
        )
        body = self._add_static(cylinder, friction=0.0)
        self.move_person(body, position)
        return body

    def add_mass(self, body: int, mass: float) -> None:
        """Add a mass [kg] to the heaviest link of a body, whose inertia grows in proportion."""
        link = max(self._list_links(body), key=lambda each: self.read_mass(body, each))
        own, _, inertia, *_ = self._p.getDynamicsInfo(body, link, physicsClientId=self._id)
        grown = [moment * (own + mass) / own for moment in inertia]
        self._p.changeDynamics(body, link, mass=own + mass, localInertiaDiagonal=grown, physicsClientId=self._id)

    def set_friction(self, body: int, link: int, friction: float) -> None:
        """Set the coefficient of friction between a link and the floor."""
        self._p.changeDynamics(body, link, lateralFriction=friction, physicsClientId=self._id)

    def collide_only_with_floor(self, body: int, links: Sequence[int]) -> None:
        """Let some links of a body pass through everything but the floor."""
        groups = _STATIC_GROUP | _FLOOR_GROUP
        self._p.setCollisionFilterGroupMask(self._floor, BASE, groups, ~_STATIC_GROUP, physicsClientId=self._id)
        for link in links:
            self._p.setCollisionFilterGroupMask(body, link, 0, _FLOOR_GROUP, physicsClientId=self._id)

    def free_sideways(self, body: int, links: Sequence[int]) -> None:
        """Let some wheels slide without friction along their axles, which are their y axes."""
        # Under Bullet's friction cone, the direction without friction would use up the grip of the other.
        self._p.setPhysicsEngineParameter(enableConeFriction=0, physicsClientId=self._id)
        for link in links:
            self._p.changeDynamics(body, link, anisotropicFriction=(1, 0, 1), physicsClientId=self._id)

    def _add_static(self, collision: int, friction: float) -> int:
        body = self._p.createMultiBody(0, collision, useMaximalCoordinates=True, physicsClientId=self._id)
        self._p.changeDynamics(body, BASE, lateralFriction=friction, physicsClientId=self._id)
        return body

    # Moving bodies

    def drive_joints(self, body: int, joints: Sequence[int], speeds: Sequence[float], limits: Sequence[float]) -> None:
        """Set the motors of some joints to speeds [rad/s], within limits on their torque [N·m]."""
        self._p.setJointMotorControlArray(
            body, joints, self._p.VELOCITY_CONTROL, targetVelocities=speeds, forces=limits, physicsClientId=self._id
        )

    def steer_joints(self, body: int, joints: Sequence[int], angles: Sequence[float], limits: Sequence[float]) -> None:
        """Set the servos of some joints to angles [rad], within limits on their torque [N·m]."""
        self._p.setJointMotorControlArray(
            body,
            joints,
            self._p.POSITION_CONTROL,
            targetPositions=angles,
            positionGains=[_SERVO_GAIN] * len(joints),
            forces=limits,
            physicsClientId=self._id,
        )

    def apply_force(self, body: int, force: Point) -> None:
        """Apply a force [N] at a body's centre of mass for one physics step."""
        centre, _ = self._p.getBasePositionAndOrientation(body, physicsClientId=self._id)
        self._p.applyExternalForce(body, BASE, (*force, 0), centre, self._p.WORLD_FRAME, physicsClientId=self._id)

    def apply_wrench(self, body: int, centre: Point, force: Point, torque: Point) -> None:
        """Apply a force [N] at a body's centre of mass [m], and a torque [N·m], for one physics step."""
        self._p.applyExternalForce(body, BASE, force, centre, self._p.WORLD_FRAME, self._id)
        self._p.applyExternalTorque(body, BASE, torque, self._p.WORLD_FRAME, self._id)

    def set_velocity(self, body: int, velocity: Point, turn_rate: float) -> None:
        """Give a body the impulse that leaves it with this velocity [m/s] and this turn rate [rad/s]."""
        (_, _, vz), (roll_rate, pitch_rate, _) = self._p.getBaseVelocity(body, physicsClientId=self._id)
        in_space = velocity if body in self._flyers else (*velocity, vz)
        self._p.resetBaseVelocity(body, in_space, (roll_rate, pitch_rate, turn_rate), physicsClientId=self._id)

    def move_person(self, body: int, position: Point) -> None:
        """Put a person's cylinder at a position [m]."""
        self._p.resetBasePositionAndOrientation(body, (*position, 0), LEVEL, physicsClientId=self._id)

    def step(self) -> None:
        """Take one physics step."""
        self._p.stepSimulation(self._id)

    def set_step_time(self, seconds: float, parting_rate: float = math.inf) -> None:
        """Change the length of a physics step. Motors must be told their speeds again afterwards.

        Args:
            seconds: The new length [s].
            parting_rate: The largest share of an overlap to undo in a second. It is never more than the scene's own.
        """
        self.step_time = seconds
        share = min(_CONTACT_ERP * self._rate, parting_rate) * seconds
        self._p.setPhysicsEngineParameter(fixedTimeStep=seconds, contactERP=share, physicsClientId=self._id)

    # Reading the scene

    def read_torque_limits(self, body: int, joints: Sequence[int]) -> list[float]:
        """Return the URDF's torque limit [N·m] for each of some joints."""
        return [self._p.getJointInfo(body, joint, physicsClientId=self._id)[_JOINT_MAX_FORCE] for joint in joints]

    def read_mass(self, body: int, link: int = BASE) -> float:
        """Return the mass of one link of a body [kg], by default its base."""
        mass, *_ = self._p.getDynamicsInfo(body, link, physicsClientId=self._id)
        return mass

    def read_inertia(self, body: int) -> Point:
        """Return the moments of inertia of a body's base about its own axes [kg·m²]."""
        _, _, inertia, *_ = self._p.getDynamicsInfo(body, BASE, physicsClientId=self._id)
        return inertia

    def read_total_mass(self, body: int) -> float:
        """Return the mass of a whole body [kg]."""
        return sum(self.read_mass(body, link) for link in self._list_links(body))

    def read_friction(self, body: int, link: int) -> float:
        """Return the coefficient of friction between a link and the floor."""
        _, friction, *_ = self._p.getDynamicsInfo(body, link, physicsClientId=self._id)
        return friction

    def _list_links(self, body: int) -> range:
        return range(BASE, self._p.getNumJoints(body, physicsClientId=self._id))

    def read_state(self, body: int) -> BodyState:
        """Return the pose and velocity of a body, in the floor's plane unless it flies."""
        position, (qx, qy, qz, qw) = self._p.getBasePositionAndOrientation(body, self._id)
        velocity, _ = self._p.getBaseVelocity(body, self._id)
        heading = math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz))
        size = 3 if body in self._flyers else 2
        return BodyState(position[:size], heading, velocity[:size])

    def read_motion(self, body: int) -> Motion:
        """Return how a body moves, in the floor's plane unless it flies."""
        position, _ = self._p.getBasePositionAndOrientation(body, self._id)
        velocity, (_, _, turn_rate) = self._p.getBaseVelocity(body, self._id)
        size = 3 if body in self._flyers else 2
        return Motion(position[:size], velocity[:size], turn_rate)

    def read_flight(self, body: int) -> Flight:
        """Return the whole state of a body."""
        position, quaternion = self._p.getBasePositionAndOrientation(body, self._id)
        velocity, spin = self._p.getBaseVelocity(body, self._id)
        matrix = self._p.getMatrixFromQuaternion(quaternion)
        return Flight(position, (matrix[0::3], matrix[1::3], matrix[2::3]), velocity, spin)

    def find_gaps(self, first: int, second: int, reach: float) -> list[Gap]:
        """Find where two bodies, their wheels aside, are within `reach` [m] of each other."""
        return [
            Gap(
                (first, second),
                contact[_CONTACT_POINT],
                scale(contact[_CONTACT_NORMAL], -1),
                contact[_CONTACT_DISTANCE],
            )
            for contact in self._p.getClosestPoints(first, second, reach, BASE, BASE, physicsClientId=self._id)
        ]

    def find_touching(self, body: int) -> set[int]:
        """Find the bodies, the floor aside, that this one touches or pushes on."""
        return {
            contact[_CONTACT_OTHER_BODY]
            for contact in self._p.getContactPoints(bodyA=body, physicsClientId=self._id)
            if contact[_CONTACT_OTHER_BODY] != self._floor
            and (contact[_CONTACT_DISTANCE] <= 0 or contact[_CONTACT_FORCE] > 0)
        }
