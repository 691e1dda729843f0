"""What all the marks over the scene of one frame share. The `*_marks` modules draw them."""

from __future__ import annotations

import math

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.events import Event
from coobs_bullet.rendering.camera import PerspectiveCamera
from coobs_bullet.rendering.canvas import Canvas
from coobs_bullet.rendering.labels import LabelPlacer
from coobs_bullet.rendering.playback import Playback

MARK_HEIGHT_M = 0.06  # above the floor, of the marks on robots
DOT_RADIUS_PX = 5.0  # robots with a smaller radius are drawn as dots
MAX_MARKED = 12  # with more things of one kind than this, only the active or the first ones are marked
COOBSERVATION_LIT_S = 1.5


class Overlay:
    """The layer of marks and labels of one frame.

    Attributes:
        canvas: What is drawn on.
        camera: The camera of the scene.
        playback: The run.
        world: Its world.
        labels: The labels so far.
        time: The moment that is shown [s].
        whole_run: Whether all that has happened by then is shown at once.
        poses: The robots' poses at that moment.
        robot_pixels: Where each robot is in the picture, shape (N, 2).
        least_radius: The radius to which a small robot is enlarged [m].
        robot_radius: The radius of the largest robot in the picture [px], and at least that of a dot.
    """

    def __init__(
        self,
        canvas: Canvas,
        camera: PerspectiveCamera,
        playback: Playback,
        labels: LabelPlacer,
        time: float,
        whole_run: bool,
        least_radius: float = 0.0,
    ) -> None:
        """Find where the robots are at a time [s]. None is drawn with less than the `least_radius` [m]."""
        self.canvas = canvas
        self.camera = camera
        self.playback = playback
        self.world = playback.world
        self.labels = labels
        self.time = time
        self.whole_run = whole_run
        self.poses = playback.interpolate_poses(time)
        self.robot_pixels = camera.project(self.poses.positions, MARK_HEIGHT_M)
        self.least_radius = least_radius
        largest_radius = max(least_radius, *(robot.radius for robot in self.world.robots))
        self.robot_radius = max(DOT_RADIUS_PX, largest_radius * camera.pixels_per_metre)

    def list_shown_events(self, kind: str, seconds: float) -> list[Event]:
        """Return the events of one kind in the last `seconds`, or all so far in the picture of a whole run."""
        return self.playback.list_recent_events(self.time, math.inf if self.whole_run else seconds, kind)

    def locate_robot(self, name: str, event: Event, as_reported: bool = False) -> Array:
        """Return the pixel of an event's robot: at present, or at the event's time in the picture of a whole run."""
        poses = self.playback.interpolate_poses(event["time"]) if self.whole_run else self.poses
        positions = poses.reported if as_reported else poses.positions
        return self.camera.project(positions[self.world.robot_index[name]], MARK_HEIGHT_M)
