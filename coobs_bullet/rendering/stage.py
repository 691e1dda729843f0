"""The 3-D scene. The still part is rendered once, and then only a small tile round each robot."""

from __future__ import annotations

import contextlib
import math

import numpy as np
import shapely
from PIL import Image

from coobs_bullet.bullet import WALL_HEIGHT, Bullet, fence
from coobs_bullet.geometry.points import Array, pair
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.camera import Camera
from coobs_bullet.world.world import World

OVERSAMPLING = 2
Box = tuple[int, int, int, int]  # x, y, width and height in pixels


def add_walls(bullet: Bullet, world: World) -> None:
    floor = shapely.box(*world.spec.bounds)
    bullet.add_scenery(world.site.obstacles.shape.intersection(floor), WALL_HEIGHT, palette.WALL)
    bullet.add_scenery(shapely.union_all(fence(world.spec.bounds)), 0.4 * WALL_HEIGHT, palette.WALL)


class Cast:
    """A world's robots in their team colours, to be posed."""

    def __init__(self, bullet: Bullet, world: World) -> None:
        self._bullet, self._robots = bullet, world.robots
        colours = palette.team_colours(world)
        self._bodies = [bullet.add_robot(robot.model, (0, 0), 0, colours[robot.team]) for robot in world.robots]

    def pose(self, positions: Array, headings: Array) -> None:
        for body, robot, position, heading in zip(self._bodies, self._robots, positions, headings, strict=True):
            self._bullet.place(body, robot.model, pair(position), float(heading))


def shoot(bullet: Bullet, camera: Camera, box: Box) -> tuple[Array, Array, Array]:
    """Oversampled colours and depth in a box of the picture, and where something was hit."""
    x, y, width, height = box
    # The renderer samples each pixel at its lower left corner, not at its centre.
    projection = camera.projection(x + 0.5 / OVERSAMPLING, y - 0.5 / OVERSAMPLING, width, height)
    colours, depth, bodies = bullet.picture(camera.view, projection, OVERSAMPLING * width, OVERSAMPLING * height)
    return colours, depth, bodies >= 0


def sprite(colours: Array, shown: Array) -> Array:
    """An oversampled picture as RGBA at its final size."""
    rgba = np.dstack([colours, shown * np.uint8(255)])
    return np.asarray(Image.fromarray(rgba).reduce(OVERSAMPLING))


class Stage:
    """`walls` is an RGBA layer of the whole picture."""

    def __init__(self, world: World, camera: Camera, width: int, height: int) -> None:
        self._camera, self._size = camera, (width, height)
        sizes = (math.hypot(robot.radius, robot.model.height - 0.05) for robot in world.robots)
        self._reach = [math.ceil(1.2 * size * camera.pixels_per_metre) + 2 for size in sizes]
        with contextlib.closing(Bullet()) as scenery:
            add_walls(scenery, world)
            colours, depth, hit = shoot(scenery, camera, (0, 0, width, height))
        self.walls, self._wall_depth = sprite(colours, hit), np.where(hit, depth, np.inf).astype(np.float32)
        self.bullet = Bullet()
        self.cast = Cast(self.bullet, world)

    def close(self) -> None:
        self.bullet.close()

    def robots(self, positions: Array, headings: Array) -> list[tuple[Array, int, int]]:
        """RGBA tiles with their places. No two show the same pixel, and walls hide what is behind them."""
        self.cast.pose(positions, headings)
        tiles: list[tuple[Array, int, int]] = []
        centres = self._camera.project(positions, 0.05).round().astype(int).tolist()
        for (x, y), reach in zip(centres, self._reach, strict=True):
            left, top = max(x - reach, 0), max(y - reach, 0)
            right, bottom = min(x + reach, self._size[0]), min(y + reach, self._size[1])
            if left >= right or top >= bottom:
                continue
            colours, depth, hit = shoot(self.bullet, self._camera, (left, top, right - left, bottom - top))
            rows, columns = (slice(OVERSAMPLING * a, OVERSAMPLING * b) for a, b in ((top, bottom), (left, right)))
            tile = sprite(colours, hit & (depth <= self._wall_depth[rows, columns])).copy()
            for other, other_x, other_y in tiles:
                down, across = other_y - top, other_x - left
                tile[max(down, 0) : max(down + len(other), 0), max(across, 0) : max(across + other.shape[1], 0), 3] = 0
            tiles.append((tile, left, top))
        return tiles
