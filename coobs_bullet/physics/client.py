"""The one place that speaks to PyBullet. Each `BulletClient` is a client of its own."""

from __future__ import annotations

import contextlib
import ctypes
import math
import os
import subprocess
import sys
import weakref
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import shapely

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array, Point, compute_face_normals
from coobs_bullet.geometry.region import list_rings
from coobs_bullet.physics.state import BodyState
from coobs_bullet.physics.urdf_writer import get_urdf_path
from coobs_bullet.robots.models import RobotModel

Colour = tuple[float, float, float]
WALL_HEIGHT = 0.25
_FENCE = 0.08
_STATIC, _FLOOR = 2, 64  # collision groups; the first is Bullet's own
_SOLID_WALL_SPAN = -1.0, 11.0  # metres; walls are felt from under the floor to above any robot
_FASTEST_JOINT = 1e6  # rad/s; PyBullet's default of 100 holds a small wheel to a few m/s
_CONTACT_ERP = 0.08  # PyBullet's default share of an overlap that one step undoes


class Motion(NamedTuple):
    """A body's position in metres, its velocity in m/s, and its turn rate in rad/s."""

    position: Point
    velocity: Point
    turn_rate: float


class Gap(NamedTuple):
    """Where two bodies are nearest.

    Attributes:
        bodies: The two bodies.
        point: The first body's nearest point.
        direction: From the first body to the second: the part of a unit vector that lies in the floor's plane.
        width: Metres between them, negative where they overlap.
    """

    bodies: tuple[int, int]
    point: Point
    direction: Point
    width: float


@contextlib.contextmanager
def _silenced() -> Iterator[None]:
    """PyBullet prints from C, past sys.stdout, so the descriptors themselves are pointed away."""
    libc = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    for stream in (sys.stdout, sys.stderr):
        if stream is not None:
            stream.flush()
    libc.fflush(None)
    with contextlib.ExitStack() as restore:
        sink = os.open(os.devnull, os.O_WRONLY)
        restore.callback(os.close, sink)
        for descriptor in (1, 2):
            saved = os.dup(descriptor)
            restore.callback(os.close, saved)
            restore.callback(os.dup2, saved, descriptor)
            os.dup2(sink, descriptor)
        restore.callback(libc.fflush, None)
        yield


@cache
def _module() -> Any:
    with _silenced():
        import pybullet
    return pybullet


def require_display() -> None:
    """Try a window in a child process, since PyBullet ends the process in which it cannot open one."""
    advice = "Run without a window and watch video.mp4 instead."
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        raise CoobsError(f"cannot open a window: there is no display (DISPLAY is not set). {advice}")
    probe = "import pybullet as p; print('opened' * (p.connect(p.GUI) >= 0), flush=True); p.disconnect()"
    try:
        answer = subprocess.run([sys.executable, "-c", probe], capture_output=True, timeout=60).stdout
    except subprocess.TimeoutExpired:
        answer = b""
    if b"opened" not in answer:
        raise CoobsError(f"cannot open a window: the display does not answer, or has no OpenGL. {advice}")


def _disconnect(module: Any, client: int) -> None:
    with _silenced(), contextlib.suppress(module.error):  # the user may have closed the window
        module.disconnect(physicsClientId=client)


def _prism(corners: Array) -> list[list[float]]:
    return [[x, y, z] for z in _SOLID_WALL_SPAN for x, y in corners.tolist()]


def _triangles(shape: Any) -> list[Array]:
    return list(list_rings(shapely.constrained_delaunay_triangles(shape)))


def make_fence(bounds: Sequence[float], thickness: float = _FENCE) -> list[Any]:
    """Four slabs just outside the bounds."""
    xmin, ymin, xmax, ymax = bounds
    left, bottom, right, top = xmin - thickness, ymin - thickness, xmax + thickness, ymax + thickness
    sides = ((left, ymin, xmin, ymax), (xmax, ymin, right, ymax), (left, bottom, right, ymin), (left, ymax, right, top))
    return [shapely.box(*side) for side in sides]


class BulletClient:
    def __init__(self, window: bool = False) -> None:
        if window:
            require_display()
        self._p = _module()
        with _silenced():
            self._id = self._p.connect(self._p.GUI if window else self._p.DIRECT)
            if window and self._id >= 0:
                self._p.configureDebugVisualizer(self._p.COV_ENABLE_GUI, 0, physicsClientId=self._id)
                # The window's thread prints in each of its first two frames. Asking for a picture waits for one.
                for _ in range(2):
                    self._p.getCameraImage(1, 1, renderer=self._p.ER_BULLET_HARDWARE_OPENGL, physicsClientId=self._id)
        if self._id < 0:
            raise CoobsError("PyBullet could not start: it allows one window and 1,024 clients. Close some.")
        self.close = weakref.finalize(self, _disconnect, self._p, self._id)
        self._floor = -1
        self._rate = 240

    def while_open(self) -> contextlib.AbstractContextManager[None]:
        """A block that ends quietly if the user has closed the window."""
        return contextlib.suppress(self._p.error)

    # Physics

    def rebuild(self, rate: int, iterations: int) -> None:
        """An empty floor. Only a rebuilt scene repeats exactly; resetting poses drifts."""
        p, client = self._p, self._id
        self._rate = rate
        p.resetSimulation(physicsClientId=client)
        p.setGravity(0, 0, -9.81, physicsClientId=client)
        p.setPhysicsEngineParameter(
            fixedTimeStep=1 / rate,
            numSolverIterations=iterations,
            contactERP=_CONTACT_ERP,
            deterministicOverlappingPairs=1,
            minimumSolverIslandSize=16,  # robots are solved in small batches, which stay in the cache
            physicsClientId=client,
        )
        self._floor = self._add_static(p.createCollisionShape(p.GEOM_PLANE, physicsClientId=client), 1.0)

    def _add_static(self, collision: int, friction: float) -> int:
        body = self._p.createMultiBody(0, collision, useMaximalCoordinates=True, physicsClientId=self._id)
        self._p.changeDynamics(body, -1, lateralFriction=friction, physicsClientId=self._id)
        return body

    def add_walls(self, shape: Any) -> dict[int, shapely.Polygon]:
        """Add solid walls, and return the outline of each body that they are made of.

        Bullet collides convex shapes, so any other polygon is cut into triangles.
        """
        pieces = {}
        for part in shapely.get_parts(shape):
            convex = part.convex_hull.area - part.area < 1e-12
            for corners in list_rings(part) if convex else _triangles(part):
                vertices = _prism(corners)
                hull = self._p.createCollisionShape(self._p.GEOM_MESH, vertices=vertices, physicsClientId=self._id)
                pieces[self._add_static(hull, 0.0)] = shapely.Polygon(corners)
        return pieces

    def add_robot(self, model: RobotModel, position: Point, heading: float, colour: Colour | None = None) -> int:
        """A robot at rest. Without a colour it has no looks, which loads faster."""
        p, client = self._p, self._id
        looks = p.URDF_IGNORE_VISUAL_SHAPES if colour is None else 0
        body = p.loadURDF(
            str(get_urdf_path(model)),
            *self._pose(model, position, heading),
            flags=p.URDF_USE_INERTIA_FROM_FILE | looks,
            physicsClientId=client,
        )
        p.changeDynamics(
            body, -1, linearDamping=0, angularDamping=0, maxJointVelocity=_FASTEST_JOINT, physicsClientId=client
        )
        if model.drive == "differential" and self._floor >= 0:  # its round wheels are wider than the real ones
            p.setCollisionFilterGroupMask(self._floor, -1, _STATIC | _FLOOR, ~_STATIC, physicsClientId=client)
            for wheel in (0, 1):
                p.setCollisionFilterGroupMask(body, wheel, 0, _FLOOR, physicsClientId=client)
        if colour is not None:
            parts = [part for part in p.getVisualShapeData(body, physicsClientId=client) if part[1] == -1]
            for index, part in enumerate(parts):
                if part[7] == (1, 1, 1, 1):
                    p.changeVisualShape(body, -1, index, rgbaColor=(*colour, 1), physicsClientId=client)
        return body

    @staticmethod
    def _pose(model: RobotModel, position: Point, heading: float) -> tuple[Sequence[float], Sequence[float]]:
        return (*position, model.wheel_radius), (0, 0, math.sin(heading / 2), math.cos(heading / 2))

    def motor_limits(self, body: int) -> list[float]:
        """The URDF's torque limit for each wheel; those are the first two joints."""
        return [self._p.getJointInfo(body, joint, physicsClientId=self._id)[10] for joint in (0, 1)]

    def drive_joints(self, body: int, speeds: Sequence[float], limits: Sequence[float]) -> None:
        self._p.setJointMotorControlArray(
            body,
            range(len(speeds)),
            self._p.VELOCITY_CONTROL,
            targetVelocities=speeds,
            forces=limits,
            physicsClientId=self._id,
        )

    def mass(self, body: int) -> float:
        return self._p.getDynamicsInfo(body, -1, physicsClientId=self._id)[0]

    def push(self, body: int, force: Point) -> None:
        """At the centre of mass, for the next step."""
        centre, _ = self._p.getBasePositionAndOrientation(body, physicsClientId=self._id)
        self._p.applyExternalForce(body, -1, (*force, 0), centre, self._p.WORLD_FRAME, physicsClientId=self._id)

    def step(self) -> None:
        self._p.stepSimulation(physicsClientId=self._id)

    def set_step_time(self, seconds: float, parting_rate: float = math.inf) -> None:
        """Change the length of a step. Motors must be told their speeds again afterwards.

        Args:
            seconds: The new length.
            parting_rate: The largest share of an overlap to undo in a second. It is never more than the scene's own.
        """
        share = min(_CONTACT_ERP * self._rate, parting_rate) * seconds
        self._p.setPhysicsEngineParameter(fixedTimeStep=seconds, contactERP=share, physicsClientId=self._id)

    def read_motion(self, body: int) -> Motion:
        """Return how a body moves in the floor's plane."""
        position, _ = self._p.getBasePositionAndOrientation(body, physicsClientId=self._id)
        linear, angular = self._p.getBaseVelocity(body, physicsClientId=self._id)
        return Motion(position[:2], linear[:2], angular[2])

    def set_velocity(self, body: int, velocity: Point, turn_rate: float) -> None:
        """Give a body the impulse that leaves it with this velocity in m/s and this turn rate in rad/s."""
        linear, angular = self._p.getBaseVelocity(body, physicsClientId=self._id)
        self._p.resetBaseVelocity(body, (*velocity, linear[2]), (*angular[:2], turn_rate), physicsClientId=self._id)

    def find_gaps(self, first: int, second: int, reach: float) -> list[Gap]:
        """Find where two bodies, their wheels aside, are within `reach` metres of each other."""
        points = self._p.getClosestPoints(first, second, reach, -1, -1, physicsClientId=self._id)
        return [Gap((first, second), point[5][:2], (-point[7][0], -point[7][1]), point[8]) for point in points]

    def state(self, body: int) -> BodyState:
        """Return the pose and velocity of a body."""
        (x, y, _), (qx, qy, qz, qw) = self._p.getBasePositionAndOrientation(body, physicsClientId=self._id)
        (vx, vy, _), _ = self._p.getBaseVelocity(body, physicsClientId=self._id)
        return BodyState((x, y), math.atan2(2 * (qw * qz + qx * qy), 1 - 2 * (qy * qy + qz * qz)), (vx, vy))

    def touching(self, body: int) -> set[int]:
        """The bodies, the floor aside, that this one touches or pushes on."""
        contacts = self._p.getContactPoints(bodyA=body, physicsClientId=self._id)
        return {point[2] for point in contacts if point[2] != self._floor and (point[8] <= 0 or point[9] > 0)}

    # Pictures

    def place(self, body: int, model: RobotModel, position: Point, heading: float) -> None:
        """Pose a robot for a picture. Simulated robots are never moved this way."""
        self._p.resetBasePositionAndOrientation(body, *self._pose(model, position, heading), physicsClientId=self._id)

    def add_scenery(self, shape: Any, height: float, colour: Colour) -> None:
        """An upright prism that is seen but not felt."""
        faces = [[(x, y, height) for x, y in corners] for corners in _triangles(shape)]
        for ring in list_rings(shape) if height > 0 else ():
            for (ax, ay), (bx, by) in zip(ring, np.roll(ring, -1, axis=0), strict=True):
                faces += [
                    [(ax, ay, 0), (bx, by, 0), (bx, by, height)],
                    [(ax, ay, 0), (bx, by, height), (ax, ay, height)],
                ]
        p, client = self._p, self._id
        for start in range(0, len(faces), 5000):  # Bullet limits the size of one mesh
            batch = np.array(faces[start : start + 5000], dtype=float)
            visual = p.createVisualShape(
                p.GEOM_MESH,
                vertices=batch.reshape(-1, 3).tolist(),
                indices=list(range(3 * len(batch))),
                normals=np.repeat(compute_face_normals(batch), 3, axis=0).tolist(),
                rgbaColor=(*colour, 1),
                physicsClientId=client,
            )
            p.createMultiBody(0, baseVisualShapeIndex=visual, physicsClientId=client)

    def picture(self, view: Array, projection: Array, width: int, height: int) -> tuple[Array, Array, Array]:
        """Colours (h, w, 3), depth, and the body at each pixel (−1 for none), by the software renderer."""
        *_, colours, depth, bodies = self._p.getCameraImage(
            width,
            height,
            view.T.ravel().tolist(),
            projection.T.ravel().tolist(),
            lightDirection=(-0.35, -0.5, 1.0),
            lightAmbientCoeff=0.64,
            lightDiffuseCoeff=0.46,
            lightSpecularCoeff=0.0,
            renderer=self._p.ER_TINY_RENDERER,
            physicsClientId=self._id,
        )
        # A build without NumPy returns flat tuples.
        rgba = np.asarray(colours, dtype=np.uint8).reshape(height, width, 4)
        return rgba[..., :3], np.reshape(depth, (height, width)), np.reshape(bodies, (height, width))

    def look_at(self, centre: Point, distance: float) -> None:
        self._p.resetDebugVisualizerCamera(distance, 0, -60, (*centre, 0), physicsClientId=self._id)

    def remove(self, body: int) -> None:
        self._p.removeBody(body, physicsClientId=self._id)

    def add_marker(self, position: Point, radius: float, colour: Colour) -> int:
        p, client = self._p, self._id
        disc = p.createVisualShape(p.GEOM_CYLINDER, radius, length=0.01, rgbaColor=(*colour, 1), physicsClientId=client)
        return p.createMultiBody(0, baseVisualShapeIndex=disc, basePosition=(*position, 0), physicsClientId=client)
