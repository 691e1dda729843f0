"""A scene in PyBullet that is only looked at: by a camera in software, or in a window."""

from __future__ import annotations

import contextlib
from typing import NamedTuple

import numpy as np
from shapely.geometry.base import BaseGeometry

from coobs_bullet.geometry.points import Array, Point, compute_face_normals
from coobs_bullet.physics.client import BASE, LEVEL, BulletClient, compute_pose
from coobs_bullet.physics.prisms import build_visible_faces
from coobs_bullet.physics.process import require_display
from coobs_bullet.robots.models import RobotModel

Colour = tuple[float, float, float]  # Red, green and blue, from 0 to 1.

_MARKER_HEIGHT_M = 0.01
_LINE_WIDTH_PX = 2
_WINDOW_PITCH_DEG = -60
_TRIANGLES_PER_MESH = 5000  # Bullet limits the size of one mesh.
_WHITE = (1, 1, 1, 1)
_LIGHT = {
    "lightDirection": (-0.35, -0.5, 1.0),
    "lightAmbientCoeff": 0.64,
    "lightDiffuseCoeff": 0.46,
    "lightSpecularCoeff": 0.0,
}

# Places in the tuple that PyBullet returns for a visual shape.
_VISUAL_LINK = 1
_VISUAL_COLOUR = 7


class CameraImage(NamedTuple):
    """What a camera sees: colours of shape (h, w, 3), the depth buffer, and the body at each pixel, or −1."""

    colours: Array
    depth: Array
    bodies: Array


class PictureClient(BulletClient):
    """A scene with what is seen but not felt. No physics step is taken in it."""

    def __init__(self, window: bool = False) -> None:
        """Connect to PyBullet, with or without a window.

        Raises:
            CoobsError: There is no display for the window, or PyBullet allows no more clients.
        """
        if window:
            require_display()
        self._has_window = window
        super().__init__()

    def _connect(self) -> int:
        if not self._has_window:
            return super()._connect()
        client = self._p.connect(self._p.GUI)
        if client >= 0:
            self._p.configureDebugVisualizer(self._p.COV_ENABLE_GUI, 0, physicsClientId=client)
            # The window's thread prints in each of its first two frames. Asking for a picture waits for one.
            for _ in range(2):
                self._p.getCameraImage(1, 1, renderer=self._p.ER_BULLET_HARDWARE_OPENGL, physicsClientId=client)
        return client

    def ignore_closed_window(self) -> contextlib.AbstractContextManager[None]:
        """Return a context whose block ends quietly if the user has closed the window."""
        return contextlib.suppress(self._p.error)

    def add_painted_robot(self, model: RobotModel, position: Point, colour: Colour) -> int:
        """Add a robot at a position [m], whose white parts take a colour, and return its body."""
        body = self.add_robot(model, position, heading=0.0, is_visible=True)
        parts = self._p.getVisualShapeData(body, physicsClientId=self._id)
        for index, part in enumerate(part for part in parts if part[_VISUAL_LINK] == BASE):
            if part[_VISUAL_COLOUR] == _WHITE:
                self._p.changeVisualShape(body, BASE, index, rgbaColor=(*colour, 1), physicsClientId=self._id)
        return body

    def set_pose(self, body: int, model: RobotModel, position: Point, heading: float) -> None:
        """Pose a robot for a picture, at a position [m] and a heading [rad]. Simulated robots never move this way."""
        pose = compute_pose(model, position, heading)
        self._p.resetBasePositionAndOrientation(body, *pose, physicsClientId=self._id)

    def add_scenery(
        self, shape: BaseGeometry, height: float, colour: Colour, low: float = 0.0, alpha: float = 1.0
    ) -> None:
        """Add an upright prism from `low` up to a `height` [m], with an opacity, which is seen but not felt."""
        faces = build_visible_faces(shape, height, low)
        for start in range(0, len(faces), _TRIANGLES_PER_MESH):
            batch = faces[start : start + _TRIANGLES_PER_MESH]
            visual = self._p.createVisualShape(
                self._p.GEOM_MESH,
                vertices=batch.reshape(-1, 3).tolist(),
                indices=list(range(3 * len(batch))),
                normals=np.repeat(compute_face_normals(batch), 3, axis=0).tolist(),
                rgbaColor=(*colour, alpha),
                physicsClientId=self._id,
            )
            self._p.createMultiBody(0, baseVisualShapeIndex=visual, physicsClientId=self._id)

    def add_marker(self, position: Point, radius: float, colour: Colour) -> int:
        """Add a flat disc of a radius [m] on the floor, which is seen but not felt, and return its body."""
        disc = self._p.createVisualShape(
            self._p.GEOM_CYLINDER, radius, length=_MARKER_HEIGHT_M, rgbaColor=(*colour, 1), physicsClientId=self._id
        )
        centre = (*position, 0)
        return self._p.createMultiBody(0, baseVisualShapeIndex=disc, basePosition=centre, physicsClientId=self._id)

    def add_ball(self, centre: Point, radius: float, colour: Colour, alpha: float) -> int:
        """Add a ball with a centre in space [m], a radius [m] and an opacity, which is only seen. Return its body."""
        ball = self._p.createVisualShape(
            self._p.GEOM_SPHERE, radius, rgbaColor=(*colour, alpha), physicsClientId=self._id
        )
        return self._p.createMultiBody(0, baseVisualShapeIndex=ball, basePosition=centre, physicsClientId=self._id)

    def add_line(self, start: Point, end: Point, colour: Colour) -> None:
        """Add a line between two points in space [m], which only the window shows."""
        self._p.addUserDebugLine(start, end, colour, _LINE_WIDTH_PX, physicsClientId=self._id)

    def move_marker(self, body: int, centre: Point) -> None:
        """Put a disc or a ball at a point in space [m]."""
        self._p.resetBasePositionAndOrientation(body, centre, LEVEL, physicsClientId=self._id)

    def remove(self, body: int) -> None:
        """Remove a body from the scene."""
        self._p.removeBody(body, physicsClientId=self._id)

    def look_at(self, centre: Point, distance: float, yaw: float = 0, pitch: float = _WINDOW_PITCH_DEG) -> None:
        """Point the window's camera at a place on the floor [m], from a distance [m] and at two angles [°]."""
        self._p.resetDebugVisualizerCamera(distance, yaw, pitch, (*centre, 0), physicsClientId=self._id)

    def render_camera(self, view: Array, projection: Array, width: int, height: int) -> CameraImage:
        """Render the scene in software, from two matrices of shape (4, 4), to an image of this size in pixels."""
        *_, colours, depth, bodies = self._p.getCameraImage(
            width,
            height,
            view.T.ravel().tolist(),
            projection.T.ravel().tolist(),
            renderer=self._p.ER_TINY_RENDERER,
            physicsClientId=self._id,
            **_LIGHT,
        )
        # A build without NumPy returns flat tuples.
        rgba = np.asarray(colours, dtype=np.uint8).reshape(height, width, 4)
        return CameraImage(rgba[..., :3], np.reshape(depth, (height, width)), np.reshape(bodies, (height, width)))
