"""The video's speed, beside one whole `getCameraImage` for each frame."""

from __future__ import annotations

import contextlib
import tempfile
import time
from pathlib import Path

from coobs_bullet.physics.picture_client import PictureClient
from coobs_bullet.rendering.camera import PerspectiveCamera, PixelBox
from coobs_bullet.rendering.frames import HEIGHT, WIDTH
from coobs_bullet.rendering.scene import RobotVisuals, add_walls
from coobs_bullet.runner.result import Result


def whole_frame_seconds(result: Result) -> float:
    """The floor, the walls and the robots, with no overlay, oversampling or encoding."""
    world = result.world
    frame = PixelBox(0, 0, WIDTH, HEIGHT)
    camera = PerspectiveCamera(world.spec.bounds, frame)
    with contextlib.closing(PictureClient()) as bullet:
        add_walls(bullet, world)
        bullet.add_scenery(world.site.free, 0.0, (1, 1, 1))
        RobotVisuals(bullet, world).pose_all(result.trace.position[100], result.trace.heading[100])
        began = time.perf_counter()
        for _ in range(5):
            bullet.render_camera(camera.view, camera.make_projection_matrix(frame), WIDTH, HEIGHT)
        return (time.perf_counter() - began) / 5


def video_seconds(result: Result) -> float:
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        result.render(Path(folder) / "video.mp4")
        return time.perf_counter() - began
