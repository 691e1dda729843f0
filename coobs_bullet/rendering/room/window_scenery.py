"""What PyBullet's window shows of a world with a ceiling, besides its robots."""

from __future__ import annotations

import itertools

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, Point, as_point, put_on_floor
from coobs_bullet.physics.picture_client import PictureClient
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.palette import Colour
from coobs_bullet.world.spatial_sites import AirSite
from coobs_bullet.world.world import World

_CAMERA_DISTANCE = 0.75  # times the size of the site
_CAMERA_YAW_DEG = 14
_CAMERA_PITCH_DEG = -37
_FLOOR_HEIGHT_M = 0.001
_PATCH_HEIGHT_M = 0.003
_OBSTACLE_ALPHA = 0.55
_FORBIDDEN_ALPHA = 0.3
_HALO_RADIUS_M = 0.13  # A quadrotor alone is too small to find.
_HALO_ALPHA = 0.4
_TASK_ALPHA = 0.7
_MOST_PLAN_LINES = 100  # of one team. The window takes a frame to add each.


class RoomScenery:
    """The floor, see-through regions and plans, and for each drone a ball round it and a shadow below it."""

    def __init__(self, bullet: PictureClient, world: World) -> None:
        """Add them to a window, and point its camera."""
        site = world.site
        assert isinstance(site, AirSite)
        self._bullet = bullet
        xmin, ymin, xmax, ymax = site.bounds
        distance = _CAMERA_DISTANCE * max(xmax - xmin, ymax - ymin)
        bullet.look_at(((xmin + xmax) / 2, (ymin + ymax) / 2), distance, _CAMERA_YAW_DEG, _CAMERA_PITCH_DEG)
        floor = shapely.box(*site.bounds)
        bullet.add_scenery(floor, _FLOOR_HEIGHT_M, palette.FLOOR)
        bullet.add_scenery(site.patches, _PATCH_HEIGHT_M, palette.SLIPPERY)
        for volume, colour, alpha in (
            (site.obstacles, palette.WALL, _OBSTACLE_ALPHA),
            (site.forbidden, palette.DANGER, _FORBIDDEN_ALPHA),
        ):
            for footprint, low, high in volume.prisms:
                bullet.add_scenery(footprint.intersection(floor), min(high, site.ceiling), colour, max(low, 0), alpha)
        colours = palette.assign_team_colours(world)
        for team in world.teams:
            rows = team.plan.rows
            kept = np.unique(np.linspace(0, len(rows) - 1, _MOST_PLAN_LINES + 1).round().astype(int))
            for start, end in itertools.pairwise(rows[kept, 1:]):
                bullet.add_line(as_point(start), as_point(end), colours[team.name])
        self._followers: dict[int, tuple[int, int]] = {}
        for index, robot in enumerate(world.robots):
            if world.robot_sites[index].is_airborne:
                radius = max(robot.radius, _HALO_RADIUS_M)
                halo = bullet.add_ball((0, 0, 0), radius, colours[robot.team], _HALO_ALPHA)
                self._followers[index] = halo, bullet.add_marker((0, 0), radius, palette.MUTED)

    def follow_drones(self, positions: Array) -> None:
        """Move the balls and the shadows to the robots' positions [m], shape (N, 3)."""
        for index, (halo, shadow) in self._followers.items():
            position = as_point(positions[index])
            self._bullet.move_marker(halo, position)
            self._bullet.move_marker(shadow, put_on_floor(position))

    def add_marker(self, place: Point, radius: float, colour: Colour) -> int:
        """Add a ball of a radius [m] round a task's place [m], and return its body."""
        return self._bullet.add_ball(place, radius, colour, _TASK_ALPHA)
