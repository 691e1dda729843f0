"""The 3-D scene. The still part is rendered once, and then only a small tile round each robot."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Container
from typing import NamedTuple

import numpy as np
import shapely
from PIL import Image

from coobs_bullet.geometry.points import Array, Point, as_point
from coobs_bullet.physics.picture_client import PictureClient
from coobs_bullet.physics.prisms import make_fence
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.camera import PerspectiveCamera, PixelBox
from coobs_bullet.world.team import Robot
from coobs_bullet.world.world import World

ALPHA_CHANNEL = 3
_OVERSAMPLING = 2  # samples to a pixel, along each axis
WALL_HEIGHT = 0.25  # [m], as the walls of a flat world are drawn
_FENCE_THICKNESS_M = 0.08
_FENCE_HEIGHT_M = 0.4 * WALL_HEIGHT
_TILE_CENTRE_HEIGHT_M = 0.05  # a robot's tile is centred on the point this far above the floor
_TILE_SCALE = 1.2  # times the size of its robot
_TILE_MARGIN_PX = 2
_UNNOTICED_SHIFT_PX = 0.3
_OUT_OF_SIGHT = (-1e6, -1e6)  # where robots wait between renders [m]


class Rendering(NamedTuple):
    """An oversampled box of the picture: RGB colours, depths, and whether each sample hit a body."""

    colours: Array
    depths: Array
    is_hit: Array

    def make_rgba(self) -> Array:
        """Return the colours, opaque where a body was hit and clear elsewhere."""
        return np.dstack([self.colours, np.where(self.is_hit, np.uint8(255), np.uint8(0))])


class Tile(NamedTuple):
    """An RGBA picture of one robot, and the pixel of its top left corner."""

    rgba: Array
    x: int
    y: int


class _Sprite(NamedTuple):
    """One robot alone, oversampled.

    Attributes:
        position: Where it was rendered [m].
        heading: Its heading then [rad].
        offset: From the robot's pixel to the sprite's top left corner [px].
        rgba: The samples.
        depths: Their depths, less that of the robot's centre.
    """

    position: Point
    heading: float
    offset: Array
    rgba: Array
    depths: Array


def add_walls(bullet: PictureClient, world: World) -> None:
    """Add a world's obstacles and a low fence round its bounds, only to be seen."""
    floor = shapely.box(*world.spec.bounds)
    bullet.add_scenery(world.site.obstacles.shape.intersection(floor), WALL_HEIGHT, palette.WALL)
    fence = shapely.union_all(make_fence(world.spec.bounds, _FENCE_THICKNESS_M))
    bullet.add_scenery(fence, _FENCE_HEIGHT_M, palette.WALL)


def render_box(bullet: PictureClient, camera: PerspectiveCamera, box: PixelBox) -> Rendering:
    """Render one box of the picture, oversampled."""
    # The renderer takes each sample at its lower left corner, not at its centre.
    half_sample = 0.5 / _OVERSAMPLING
    projection = camera.make_projection_matrix(box._replace(x=box.x + half_sample, y=box.y - half_sample))
    width = _OVERSAMPLING * box.width
    height = _OVERSAMPLING * box.height
    colours, depths, bodies = bullet.render_camera(camera.view, projection, width, height)
    return Rendering(colours, depths, is_hit=bodies >= 0)


def downsample(rgba: Array) -> Array:
    """Return an oversampled RGBA picture at its final size."""
    return np.asarray(Image.fromarray(rgba).reduce(_OVERSAMPLING))


class RobotVisuals:
    """A world's robots in their team colours, to be posed and not simulated."""

    def __init__(self, bullet: PictureClient, world: World) -> None:
        """Add the robots, out of sight."""
        self._bullet = bullet
        self._robots = world.robots
        colours = palette.assign_team_colours(world)
        self._bodies = [
            bullet.add_painted_robot(robot.model, _OUT_OF_SIGHT, colours[robot.team]) for robot in world.robots
        ]

    def pose_all(self, positions: Array, headings: Array) -> None:
        """Put the robots at positions [m], shape (N, dimension), with headings [rad], shape (N,)."""
        for index, (position, heading) in enumerate(zip(positions, headings, strict=True)):
            self.pose(index, as_point(position), float(heading))

    def pose(self, index: int, position: Point, heading: float) -> None:
        """Put one robot at a position [m] with a heading [rad]."""
        self._bullet.set_pose(self._bodies[index], self._robots[index].model, position, heading)


class SceneRenderer:
    """A renderer of one world's walls and robots.

    Attributes:
        walls: The walls as an RGBA layer of the whole picture.
        bullet: The client that holds the robots, and nothing else.
        robots: The robots in that client.
    """

    def __init__(self, world: World, camera: PerspectiveCamera, width: int, height: int) -> None:
        """Render the walls, for a picture of this size [px]. Those under a ceiling hide nothing, and are left out."""
        self._camera = camera
        self._width = width
        self._height = height
        self._half_sizes = [_measure_half_tile(robot, camera) for robot in world.robots]
        with contextlib.closing(PictureClient()) as scenery:
            if world.dimension == 2:
                add_walls(scenery, world)
            walls = render_box(scenery, camera, PixelBox(0, 0, width, height))
        self.walls = downsample(walls.make_rgba())
        self._wall_depths = np.where(walls.is_hit, walls.depths, np.inf).astype(np.float32)
        self.bullet = PictureClient()
        self.robots = RobotVisuals(self.bullet, world)
        self._sprites: dict[int, _Sprite] = {}

    def close(self) -> None:
        """Release PyBullet."""
        self.bullet.close()

    def render_robots(self, positions: Array, headings: Array, only: Container[int] | None = None) -> list[Tile]:
        """Return a tile for each robot in the picture, the furthest first, less what walls hide of it.

        Args:
            positions: The robots' positions [m], shape (N, dimension).
            headings: Their headings [rad], shape (N,).
            only: The indices of the robots to render. By default, all are.
        """
        pixels = self._camera.project(positions, _TILE_CENTRE_HEIGHT_M)
        depths = self._camera.compute_depth(positions, _TILE_CENTRE_HEIGHT_M)
        tiles = []
        for index in np.argsort(-depths).tolist():
            if (only is not None and index not in only) or not self._is_in_picture(index, pixels[index]):
                continue
            position = as_point(positions[index])
            heading = float(headings[index])
            if not self._has_fitting_sprite(index, position, heading):
                self._sprites[index] = self._render_sprite(index, position, heading, pixels[index], depths[index])
            tiles.append(self._make_tile(self._sprites[index], pixels[index], float(depths[index])))
        return tiles

    def _is_in_picture(self, index: int, pixel: Array) -> bool:
        x, y = pixel.tolist()
        margin = self._half_sizes[index]
        return -margin < x < self._width + margin and -margin < y < self._height + margin

    def _has_fitting_sprite(self, index: int, position: Point, heading: float) -> bool:
        """Return whether a robot has turned too little against the camera, since its last sprite, for that to show."""
        sprite = self._sprites.get(index)
        if sprite is None:
            return False
        own_turn = abs(math.remainder(heading - sprite.heading, math.tau))
        view_turn = math.dist(position, sprite.position) / self._camera.distance
        return self._half_sizes[index] * (own_turn + view_turn) < _UNNOTICED_SHIFT_PX

    def _render_sprite(self, index: int, position: Point, heading: float, pixel: Array, depth: float) -> _Sprite:
        half_size = self._half_sizes[index]
        corner = pixel.round() - half_size
        left, top = corner
        self.robots.pose(index, position, heading)
        rendering = render_box(self.bullet, self._camera, PixelBox(left, top, 2 * half_size, 2 * half_size))
        self.robots.pose(index, _OUT_OF_SIGHT, 0.0)
        return _Sprite(position, heading, corner - pixel, rendering.make_rgba(), rendering.depths - depth)

    def _make_tile(self, sprite: _Sprite, pixel: Array, depth: float) -> Tile:
        """Move a sprite to a robot's pixel, to the nearest sample, and bring it to its final size."""
        left, top = (round(_OVERSAMPLING * coordinate) for coordinate in (pixel + sprite.offset).tolist())
        x, shift_right = divmod(left, _OVERSAMPLING)
        y, shift_down = divmod(top, _OVERSAMPLING)
        size = len(sprite.rgba)
        samples = np.zeros((size + _OVERSAMPLING, size + _OVERSAMPLING, 4), dtype=np.uint8)
        shifted = samples[shift_down : shift_down + size, shift_right : shift_right + size]
        shifted[:] = sprite.rgba
        self._clear_behind_walls(shifted, sprite.depths + depth, left, top)
        return Tile(downsample(samples), x, y)

    def _clear_behind_walls(self, rgba: Array, depths: Array, left: int, top: int) -> None:
        """Make clear those samples of a square that lie behind a wall. Its corner is at the sample (left, top)."""
        size = len(rgba)
        walls = self._wall_depths[max(top, 0) : max(top + size, 0), max(left, 0) : max(left + size, 0)]
        row_count, column_count = walls.shape
        first_row = max(-top, 0)
        first_column = max(-left, 0)
        in_picture = np.s_[first_row : first_row + row_count, first_column : first_column + column_count]
        alpha = rgba[..., ALPHA_CHANNEL][in_picture]
        alpha[depths[in_picture] > walls] = 0


def _measure_half_tile(robot: Robot, camera: PerspectiveCamera) -> int:
    """Return half the side of a square that holds a robot's picture [px]."""
    vertical_reach = max(robot.model.height - _TILE_CENTRE_HEIGHT_M, _TILE_CENTRE_HEIGHT_M)
    reach = math.hypot(robot.radius, vertical_reach)
    return math.ceil(_TILE_SCALE * reach * camera.pixels_per_metre) + _TILE_MARGIN_PX
