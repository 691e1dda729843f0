"""The 3-D scene. The still part is rendered once, and then only a small tile round each robot."""

from __future__ import annotations

import contextlib
import math
from typing import Any, NamedTuple

import numpy as np
import shapely
from PIL import Image

from coobs_bullet.geometry.points import Array, Point, as_point
from coobs_bullet.physics.client import WALL_HEIGHT, BulletClient, make_fence
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.camera import Camera
from coobs_bullet.world.world import World

OVERSAMPLING = 2
_WAIST = 0.05  # metres above the floor
_UNSEEN = 0.3  # pixels
_WINGS = -1e6, -1e6  # where robots wait out of sight
Box = tuple[Any, Any, int, int]  # x, y, width and height in pixels


def add_walls(bullet: BulletClient, world: World) -> None:
    floor = shapely.box(*world.spec.bounds)
    bullet.add_scenery(world.site.obstacles.shape.intersection(floor), WALL_HEIGHT, palette.WALL)
    bullet.add_scenery(shapely.union_all(make_fence(world.spec.bounds)), 0.4 * WALL_HEIGHT, palette.WALL)


class Cast:
    """A world's robots in their team colours, to be posed."""

    def __init__(self, bullet: BulletClient, world: World) -> None:
        self._bullet, self._robots = bullet, world.robots
        colours = palette.team_colours(world)
        self._bodies = [bullet.add_robot(robot.model, _WINGS, 0, colours[robot.team]) for robot in world.robots]

    def pose(self, positions: Array, headings: Array) -> None:
        for index, (position, heading) in enumerate(zip(positions, headings, strict=True)):
            self.pose_one(index, as_point(position), float(heading))

    def pose_one(self, index: int, position: Point, heading: float) -> None:
        self._bullet.place(self._bodies[index], self._robots[index].model, position, heading)


def shoot(bullet: BulletClient, camera: Camera, box: Box) -> tuple[Array, Array, Array]:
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


class Portrait(NamedTuple):
    """One robot alone, oversampled, with the pose and the pixel at which it was taken."""

    position: Point
    heading: float
    offset: Array  # from the robot's pixel to the tile's corner
    rgba: Array
    depth: Array  # relative to that of the robot's centre


class Stage:
    """`walls` is an RGBA layer of the whole picture."""

    def __init__(self, world: World, camera: Camera, width: int, height: int) -> None:
        self._camera, self._size = camera, (width, height)
        sizes = (math.hypot(robot.radius, max(robot.model.height - _WAIST, _WAIST)) for robot in world.robots)
        self._reach = [math.ceil(1.2 * size * camera.pixels_per_metre) + 2 for size in sizes]
        with contextlib.closing(BulletClient()) as scenery:
            add_walls(scenery, world)
            colours, depth, hit = shoot(scenery, camera, (0, 0, width, height))
        self.walls, self._wall_depth = sprite(colours, hit), np.where(hit, depth, np.inf).astype(np.float32)
        self.bullet = BulletClient()
        self.cast = Cast(self.bullet, world)
        self._portraits: dict[int, Portrait] = {}

    def close(self) -> None:
        self.bullet.close()

    def robots(self, positions: Array, headings: Array) -> list[tuple[Array, int, int]]:
        """RGBA tiles with their places, the furthest first. Walls hide what is behind them."""
        pixels, depths = self._camera.project(positions, _WAIST), self._camera.depth(positions, _WAIST)
        tiles = []
        for index in np.argsort(-depths).tolist():
            (x, y), reach = pixels[index].tolist(), self._reach[index]
            if -reach < x < self._size[0] + reach and -reach < y < self._size[1] + reach:
                portrait = self._portrait(
                    index, as_point(positions[index]), float(headings[index]), pixels[index], depths[index]
                )
                tiles.append(self._tile(portrait, pixels[index], float(depths[index])))
        return tiles

    def _portrait(self, index: int, position: Point, heading: float, pixel: Array, depth: float) -> Portrait:
        """It is taken again once the robot has turned, against the camera, enough to move its rim visibly."""
        reach = self._reach[index]
        if known := self._portraits.get(index):
            turned = abs(math.remainder(heading - known.heading, math.tau))
            if reach * (turned + math.dist(position, known.position) / self._camera.distance) < _UNSEEN:
                return known
        corner = pixel.round() - reach
        self.cast.pose_one(index, position, heading)
        colours, depths, hit = shoot(self.bullet, self._camera, (corner[0], corner[1], 2 * reach, 2 * reach))
        self.cast.pose_one(index, _WINGS, 0.0)
        rgba = np.dstack([colours, hit * np.uint8(255)])
        self._portraits[index] = Portrait(position, heading, corner - pixel, rgba, depths - depth)
        return self._portraits[index]

    def _tile(self, portrait: Portrait, pixel: Array, depth: float) -> tuple[Array, int, int]:
        left, top = (round(OVERSAMPLING * corner) for corner in (pixel + portrait.offset).tolist())
        (x, right), (y, down), size = divmod(left, OVERSAMPLING), divmod(top, OVERSAMPLING), len(portrait.rgba)
        tile = np.zeros((size + OVERSAMPLING, size + OVERSAMPLING, 4), dtype=np.uint8)
        tile[down : down + size, right : right + size] = portrait.rgba
        walls = self._wall_depth[max(top, 0) : max(top + size, 0), max(left, 0) : max(left + size, 0)]
        inside = np.s_[max(-top, 0) : max(-top, 0) + len(walls), max(-left, 0) : max(-left, 0) + walls.shape[1]]
        tile[down:, right:, 3][inside][portrait.depth[inside] + depth > walls] = 0
        return np.asarray(Image.fromarray(tile).reduce(OVERSAMPLING)), x, y
