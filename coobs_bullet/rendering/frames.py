"""Whole frames: floor, walls, robots, overlay and panel, in that order."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from PIL import Image

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.record import Record
from coobs_bullet.rendering import floor, palette, panel, symbols
from coobs_bullet.rendering.camera import Camera
from coobs_bullet.rendering.canvas import Canvas, shortened
from coobs_bullet.rendering.overlay import Overlay
from coobs_bullet.rendering.playback import Story
from coobs_bullet.rendering.scene import Stage
from coobs_bullet.world.world import World

WIDTH, HEIGHT = 1280, 720
_SCENE = WIDTH - panel.WIDTH, HEIGHT - 34
_KEY = np.s_[_SCENE[1] :, : _SCENE[0]]
_BANNER = 3.0  # seconds

_OUTCOMES = {
    "detected": ("Attack detected", palette.GOOD),
    "undetected": ("Attack undetected: it trespassed, and raised no alarm that an honest run lacks", palette.DANGER),
    "aborted": ("Attack aborted: it left, but did not trespass", palette.INK),
    "deterred": ("Attacker deterred: it found no opening", palette.GOOD),
}


def _open_floor(world: World) -> Sequence[float]:
    """The bounds, less any wide solid rim, such as the unknown space round a ROS map."""
    return world.site.free.envelope.buffer(0.5, join_style="mitre").intersection(shapely.box(*world.spec.bounds)).bounds


class FrameRenderer:
    """Holds what all frames of one world share. `show` a record, then ask for frames; `close` it after."""

    def __init__(self, world: World, view: Sequence[float] | None = None) -> None:
        extent = float(np.ptp(np.reshape(world.spec.bounds, (2, 2)), axis=0).max())
        self.camera = Camera(view or _open_floor(world), (18, 34, _SCENE[0] - 36, _SCENE[1] - 44), extent)
        self.stage = Stage(world, self.camera, *_SCENE)
        self._canvas = canvas = Canvas(WIDTH, HEIGHT)
        floor.paint_map(canvas, self.camera, world)
        canvas.paste(self.stage.walls, 0, 0)
        canvas.text(12, 16, f"grid: {floor.grid_spacing(world):g} m", 12, palette.MUTED)
        canvas.box(0, _SCENE[1], WIDTH, HEIGHT, palette.BACKDROP)
        self._backdrop = canvas.pixels.copy()
        rows, columns = np.nonzero(self.stage.walls[..., 3] > 127)
        self._wall_pixels = rows * WIDTH + columns
        self._wall_colours = self._backdrop.view(np.uint32).ravel()[self._wall_pixels]

    def close(self) -> None:
        self.stage.close()

    def show(self, record: Record, subtitle: str = "") -> None:
        canvas, self._story = self._canvas, Story(record)
        self._panel = panel.Panel(canvas, self._story, subtitle)
        canvas.pixels[:] = self._backdrop
        symbols.key(canvas, HEIGHT - 18, _SCENE[0], with_ghost=bool(record.trace.compromised.any()))
        self._key = canvas.pixels[_KEY].copy()
        self._floor: tuple[object, Array] | None = None

    def frame(self, time: float, whole_run: bool = False) -> Array:
        """(720, 1280, 3) pixels. With `whole_run`, all that has happened by then is shown at once."""
        return np.array(Image.fromarray(self.draw(time, whole_run)).convert("RGB"))

    def draw(self, time: float, whole_run: bool = False) -> Array:
        """The same as RGBA, in a buffer that the next call draws over."""
        canvas, story = self._canvas, self._story
        self._paint_floor(time, whole_run)
        floor.paint_moment(canvas, self.camera, story, time, whole_run)
        canvas.pixels.view(np.uint32).ravel()[self._wall_pixels] = self._wall_colours
        for tile in self.stage.robots(*story.poses(time)[:2]):
            canvas.paste(*tile)
        Overlay(canvas, self.camera, story, time, _SCENE, whole_run).draw()
        self._banner(time, whole_run)
        canvas.pixels[_KEY] = self._key
        self._panel.draw(time, whole_run)
        return canvas.pixels

    def _paint_floor(self, time: float, whole_run: bool) -> None:
        """The ellipses are large, and change only when a robot leaves or returns."""
        pixels, trips = self._canvas.pixels, self._story.trips_shown(time, whole_run)
        shown = whole_run, [trip[:2] for trip in trips]
        if self._floor and self._floor[0] == shown:
            pixels[:] = self._floor[1]
            return
        pixels[:] = self._backdrop
        for trip in trips:
            floor.paint_reach(self._canvas, self.camera, self._story, trip, strength=0.04 if whole_run else 0.07)
        self._floor = shown, pixels.copy()

    def _banner(self, time: float, whole_run: bool) -> None:
        story = self._story
        alarms, attacks = story.recent(time, _BANNER, "alarm"), story.record.events_of("attack")
        if attacks and time >= story.end - (0 if alarms else 0.5 * _BANNER) - 1e-6:
            text, colour = _OUTCOMES[attacks[0]["outcome"]]
            if (latency := attacks[0]["latency"]) is not None:
                text += f" {abs(latency):.1f} s {'before' if latency < 0 else 'after'} the trespass"
        elif alarms and not whole_run:
            text, colour = f"ALARM: {alarms[-1]['subject']} {alarms[-1]['reason']}", palette.DANGER
        else:
            return
        self._canvas.tag(_SCENE[0] / 2, 20, shortened(text, _SCENE[0] - 170, 16, True), colour, 16, solid=True)
