"""The `Stage` of a world with a ceiling: a room that is open towards the camera."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point
from coobs_bullet.rendering import floor, palette, site_marks, symbols
from coobs_bullet.rendering.camera import PerspectiveCamera, PixelBox
from coobs_bullet.rendering.canvas import Canvas, Stroke
from coobs_bullet.rendering.overlay import DOT_RADIUS_PX, MARK_HEIGHT_M, MAX_MARKED, Overlay
from coobs_bullet.rendering.palette import Colour
from coobs_bullet.rendering.playback import Playback, Poses, Trip
from coobs_bullet.rendering.robot_marks import draw_dot
from coobs_bullet.rendering.room import marks, regions, walls
from coobs_bullet.rendering.room.ellipsoids import Ellipsoid, draw_ellipsoid
from coobs_bullet.rendering.scene import SceneRenderer
from coobs_bullet.world.spatial_sites import AirSite
from coobs_bullet.world.world import World

_RULER_WIDTH_PX = 30
_LEAST_TOP_SHARE = 0.6  # of the floor's longer side
_HEADROOM = 1.25  # times the height of the highest thing
_DRONE_RADIUS_M = 0.18  # as it is drawn, within these limits
_DRONE_RADII_PX = 7, 13
_SHADOW_SHARE = 0.75  # of a drone's radius
_PLACE_SHADOW_PX = 4
_HIDDEN_ALPHA = 0.55
_ON_TOP_M = 0.01  # What is no deeper in an obstacle stands on it.
_REACHABLE_ALPHA = 0.045
_WHOLE_RUN_REACHABLE_ALPHA = 0.02
_HEIGHT_LABEL_SIZE = 11


class RoomStage:
    """The `Stage` of a world with a ceiling. Whatever is off the floor has a line down to its shadow."""

    def __init__(
        self, canvas: Canvas, world: World, area: Sequence[float], box: PixelBox, size: tuple[int, int]
    ) -> None:
        """Fit an area of the floor [m], and the air above it, into a box of a scene of this size [px]."""
        assert isinstance(world.site, AirSite)
        xmin, ymin, xmax, ymax = world.spec.bounds
        self._canvas = canvas
        self._world = world
        self._site = world.site
        self._top = _choose_top(world, world.site)
        box = box._replace(x=box.x + _RULER_WIDTH_PX, width=box.width - _RULER_WIDTH_PX)
        self.camera = PerspectiveCamera(area, box, max(xmax - xmin, ymax - ymin), self._top)
        self._flyers = [index for index, site in enumerate(world.robot_sites) if site.is_airborne]
        self._grounded = set(range(len(world.robots))) - set(self._flyers)
        scale = self.camera.pixels_per_metre
        self.least_radius = float(np.clip(_DRONE_RADIUS_M * scale, *_DRONE_RADII_PX)) / scale if self._flyers else 0.0
        self._scene = SceneRenderer(world, self.camera, *size) if self._grounded else None

    def draw_backdrop(self, write_scale: Callable[[str], object]) -> None:
        """Draw the room, the regions, the cameras and the plans."""
        canvas, camera, world = self._canvas, self.camera, self._world
        floor.draw_ground(canvas, camera, world, self._site.forbidden.cut(0.0, 0.0))
        walls.draw_far_walls(canvas, camera, world.spec.bounds, self._top)
        regions.draw_regions(canvas, camera, self._site, self._top)
        for eye in world.spec.cameras:
            self._draw_drop(eye.at, palette.MUTED, marks.PLACE_DROP_STROKE, _PLACE_SHADOW_PX)
            marks.draw_camera(canvas, camera.project(eye.at))
        floor.draw_plans(canvas, camera, world)
        shown = f", shown up to {self._top:g} m" if self._top < self._site.ceiling else ""
        write_scale(f"grid: {floor.choose_grid_spacing(world):g} m, ceiling: {self._site.ceiling:g} m{shown}")

    def list_legend_entries(self) -> symbols.LegendEntries:
        """Return the marks that show height."""
        return marks.list_legend_entries(self._canvas, bool(self._flyers), bool(self._world.spec.cameras))

    def draw_trip(self, playback: Playback, trip: Trip, whole_run: bool) -> None:
        """Draw the ellipsoid of a robot that is away, or its ellipse if it stays on the floor."""
        if trip.robot in self._grounded:
            floor.draw_trip(self._canvas, self.camera, playback, trip, whole_run)
        elif trip.deadline is not None and trip.regroup_at is not None:
            colour = playback.robot_colours[trip.robot]
            left_at, length = floor.measure_trip(playback, trip.robot, trip.left, trip.deadline)
            ellipsoid = Ellipsoid(left_at, trip.regroup_at, length, self._site.bounds, self._top)
            alpha = _WHOLE_RUN_REACHABLE_ALPHA if whole_run else _REACHABLE_ALPHA
            draw_ellipsoid(self._canvas, self.camera, ellipsoid, colour, alpha, has_rings=not whole_run)
            floor.draw_regroup_ring(self._canvas, self.camera, trip.regroup_at, colour)

    def draw_robots(self, playback: Playback, time: float, whole_run: bool) -> None:
        """Draw the drop lines, the trails, what the cameras see, the ground robots and then the drones."""
        poses = playback.interpolate_poses(time)
        for task in playback.list_tasks(time):
            self._draw_drop(as_point(task.at), palette.TASK, marks.PLACE_DROP_STROKE, _PLACE_SHADOW_PX)
        for index in self._flyers:
            colour = playback.robot_colours[index]
            shadow_radius = _SHADOW_SHARE * self._measure_drone(index)
            self._draw_drop(as_point(poses.positions[index]), colour, marks.DROP_STROKE, shadow_radius)
            if math.dist(poses.positions[index], poses.reported[index]) > self._world.spec.sensing.tolerance:
                self._draw_drop(as_point(poses.reported[index]), colour, marks.PLACE_DROP_STROKE, _PLACE_SHADOW_PX)
        floor.draw_trails(self._canvas, self.camera, playback, time, whole_run)
        if not whole_run:
            self._draw_camera_sight(poses.positions)
        self._draw_ground_robots(playback, poses)
        self._draw_drones(playback, poses)

    def reserve_marks(self, overlay: Overlay) -> None:
        """Keep labels off the drones' shadows. In the picture of a whole run, the regions' heights get first place."""
        for index in self._flyers:
            pixel = self.camera.project(self._find_shadow(as_point(overlay.poses.positions[index])))
            radius = _SHADOW_SHARE * self._measure_drone(index)
            overlay.labels.reserve(pixel, radius, radius / 2)
        if overlay.whole_run:
            regions.label_regions(overlay, self._top)

    def label_site(self, overlay: Overlay) -> None:
        """Label the regions with their heights, the teams, and the shadows of a few drones with theirs."""
        if not overlay.whole_run:
            regions.label_regions(overlay, self._top)
        site_marks.label_teams(overlay)
        if len(self._flyers) <= MAX_MARKED:
            self._label_heights(overlay)

    def close(self) -> None:
        """Release PyBullet."""
        if self._scene is not None:
            self._scene.close()

    def _label_heights(self, overlay: Overlay) -> None:
        """Label each drone's shadow with its height, unless that could be read as another robot's."""
        places = {index: as_point(overlay.poses.positions[index]) for index in self._flyers}
        shadows = {index: self.camera.project(self._find_shadow(place)) for index, place in places.items()}
        for index, (_, _, height) in places.items():
            rivals = [pixel for other, pixel in (*shadows.items(), *enumerate(overlay.robot_pixels)) if other != index]
            text = f"{max(height, 0):.1f} m"
            colour = overlay.playback.robot_colours[index]
            overlay.labels.place_with_pointer(shadows[index], text, colour, _HEIGHT_LABEL_SIZE, rivals)

    def _find_shadow(self, place: Point) -> Point:
        """Return the point straight below a place [m] on the floor, or on the top of an obstacle that stands on it."""
        x, y, z = place
        tops = [
            high
            for region, low, high in self._site.obstacles.layers
            if low <= 0 and high <= z + _ON_TOP_M and region.contains_point((x, y))
        ]
        return x, y, max(tops, default=0.0)

    def _draw_drop(self, place: Point, colour: Colour, stroke: Stroke, shadow_radius: float) -> None:
        ends = self.camera.project([place, self._find_shadow(place)])
        marks.draw_drop(self._canvas, ends, colour, stroke, shadow_radius)

    def _draw_camera_sight(self, positions: Array) -> None:
        """Join each fixed camera to the robots that it sees."""
        for eye in self._site.cameras:
            for position in positions[self._site.visibility.camera_sees(eye, positions)]:
                line = self.camera.project([eye.at, position], MARK_HEIGHT_M)
                self._canvas.draw_line(line, palette.MUTED, symbols.SIGHT_LINE_STROKE)

    def _draw_ground_robots(self, playback: Playback, poses: Poses) -> None:
        """Draw each as it is, or as a dot if it would be smaller than one."""
        if self._scene is None:
            return
        scale = self.camera.pixels_per_metre
        small = {index for index in self._grounded if self._world.robots[index].radius * scale <= DOT_RADIUS_PX}
        for tile in self._scene.render_robots(poses.positions, poses.headings, only=self._grounded - small):
            self._canvas.paste(tile.rgba, tile.x, tile.y)
        for index in sorted(small):
            pixel = self.camera.project(poses.positions[index], MARK_HEIGHT_M)
            draw_dot(self._canvas, pixel, playback.robot_colours[index])

    def _draw_drones(self, playback: Playback, poses: Poses) -> None:
        """Draw the furthest first. One that an obstacle would hide is pale."""
        depths = self.camera.compute_depth(poses.positions, 0.0)
        for index in sorted(self._flyers, key=lambda each: -depths[each]):
            position = poses.positions[index]
            alpha = _HIDDEN_ALPHA if self._is_hidden(position) else 1.0
            pixel = self.camera.project(position, MARK_HEIGHT_M)
            colour = playback.robot_colours[index]
            marks.draw_drone(self._canvas, pixel, self._measure_drone(index), poses.headings[index], colour, alpha)

    def _is_hidden(self, position: Array) -> bool:
        """Return whether an obstacle, as far up as it is drawn, is between a place [m] and the camera."""
        if position[2] >= self._top:
            return False
        ray = self.camera.eye - position
        leaves_at = position + ray * (self._top - position[2]) / ray[2]
        return self._site.obstacles.intersects_segment(as_point(position), as_point(leaves_at))

    def _measure_drone(self, index: int) -> float:
        """Return the radius [px] with which a drone is drawn."""
        return max(self._world.robots[index].radius, self.least_radius) * self.camera.pixels_per_metre


def _choose_top(world: World, site: AirSite) -> float:
    """Return the height [m] up to which the room is shown. It is the ceiling, unless that is far above everything."""
    spec = world.spec
    xmin, ymin, xmax, ymax = spec.bounds
    places = [
        *(task.at for task in spec.tasks),
        *(camera.at for camera in spec.cameras),
        *(row for team in world.teams for row in team.plan.rows),
    ]
    faces = [z for _, *span in (*site.obstacles.prisms, *site.forbidden.prisms) for z in span if math.isfinite(z)]
    arrivals = spec.arrivals.z if spec.arrivals and spec.arrivals.z else ()
    highest = max([*(place[-1] for place in places), *faces, *arrivals])
    return min(site.ceiling, math.ceil(max(_HEADROOM * highest, _LEAST_TOP_SHARE * max(xmax - xmin, ymax - ymin))))
