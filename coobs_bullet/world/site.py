"""The map, which every robot knows, and the margins that are kept on it."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from typing import TypeVar

import shapely
from shapely.geometry.base import BaseGeometry

from coobs_bullet.geometry.depth import keep_deep_parts
from coobs_bullet.geometry.points import Array, Point
from coobs_bullet.geometry.reachability import EllipsoidReachability, GeodesicReachability, Reachability
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.geometry.sighted_places import Ball, cover_sighting
from coobs_bullet.robots.models import RobotModel
from coobs_bullet.utils.readonly import ReadOnly
from coobs_bullet.world.confirmation import ConfirmationRule
from coobs_bullet.world.region_spec import PrismSpec
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.sensing_spec import Sensing
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.visibility import Visibility

OVERSHOOT = 1.02  # The most by which a body exceeds its v_max, as a factor.
ABSENCE_GRACE_S = 0.5  # How long a robot may claim to be in plain view and stay unseen.
PATH_GAP = 0.05  # What a planned path keeps between a body and what it avoids [m].
_NOISE_SIGMAS = 4.0  # Of the error that noise at a gap's two sightings puts in the length of a detour.
_POSE_SIGMAS = 3.0
_CENTIMETRES_PER_M = 100
_FRAME_WIDTH_M = 10.0
_QUARTER_CIRCLE_SIDES = 2  # Each side of a rounded corner is a node of a roadmap, so there are few.

Duration = TypeVar("Duration", float, Array)


class Site(ReadOnly):
    """A world's map. Positions are in metres, in the world's frame.

    This class is the map of a flat world. Those of a world with a ceiling are in `spatial_sites`.

    Attributes:
        dimension: The number of coordinates of a position, 2 or 3.
        ceiling: The height of the ceiling [m], or None in a flat world.
        is_airborne: Whether this is the map of a body that can change its height.
        bounds: xmin, ymin, xmax and ymax [m].
        obstacles: What blocks motion and sight. Its `shape` is a Shapely geometry.
        forbidden: The forbidden regions, which block neither. Its `shape` is a Shapely geometry.
        free: The floor within the bounds and outside the obstacles, as a Shapely geometry.
        obstructions: The obstacles as they block this map's body. A ground robot passes under those that are high.
        solid: The obstructions, the ceiling if there is one, and a frame round the bounds.
        patches: The parts of the floor that have a friction of their own, as a Shapely geometry.
        cameras: The fixed, trusted observers.
        sensor: The model of the robots' sensor, or None if it is ideal.
        confirmation: When that sensor's sightings vouch for a robot, or None if it is ideal.
        wait: For how long a robot must be in view to be sure of being vouched for [s]. It is 0 for an ideal sensor.
        depth: The least depth of trespass that the guarantee covers [m]. It is 0 for an ideal sensor.
        guarded: The forbidden places that are at least so deep. Detours lead through these.
        visibility: Who can see whom.
        reachability: `ellipse` or `geodesic`, as the world says.
        ellipse: Detours by straight lines, whatever the world says.
        margin: What the errors of two sightings can add to the length of a trespass that fits [m].
        noise_allowance: The path length to leave unused in a gap, for noisy sightings [m].
        wait_allowance: The path length that the fastest robot covers in one `wait` [m].
        plan_allowance: What the check and the planner leave unused: the noise's, and a wait at each end of a gap [m].
        pose_allowance: How far a robot may be from where it believes it is [m].
    """

    is_airborne = False

    def __init__(self, spec: WorldSpec) -> None:
        """Build the map of a world."""
        floor = shapely.box(*spec.bounds)
        self.bounds = spec.bounds
        self.dimension = spec.dimension
        self.ceiling = spec.ceiling
        self._lay_regions(spec)
        patches = spec.disturbances.patches if spec.disturbances else ()
        self.patches = shapely.union_all([patch.shape for patch in patches]).intersection(floor)
        self.cameras = spec.cameras
        self.sensor = SensorModel(spec.sensing, spec.physics.control_rate) if spec.sensing.is_real else None
        self.visibility = Visibility(self.obstacles, spec.sensing.range, spec.cameras, self.sensor)
        self.reachability = spec.reachability
        fastest = max([spec.v_max, *(robot.v_max or 0.0 for team in spec.teams for robot in team.robots)])
        self._set_margins(spec.sensing, fastest)
        self.guarded = self.forbidden
        if self.depth and not self.forbidden.is_empty:
            self.guarded = Region(keep_deep_parts(self.forbidden.shape, self.free, self.depth))
        self.ellipse = self._build_ellipse()
        self._half_stride = OVERSHOOT * fastest / spec.physics.control_rate / 2
        self._roadmaps: dict[tuple[float, float | None], Roadmap] = {}
        self._rooms: dict[float, Roadmap] = {}
        self._seal()

    def _lay_regions(self, spec: WorldSpec) -> None:
        self.obstacles = self.make_region(spec.obstacles)
        self.obstructions = self.obstacles
        self.forbidden = self.make_region(spec.forbidden)
        self.free = shapely.box(*spec.bounds).difference(self.obstacles.shape)
        self.solid = Region(self._make_frame(self.free))

    def make_region(self, entries: Iterable[PrismSpec], is_solid: bool = False) -> Region:
        """Return the places from which some entries of a world file bar this map's body: its centre, or all of it."""
        return Region(shapely.union_all([entry.shape for entry in entries]))

    def _make_frame(self, free: BaseGeometry) -> BaseGeometry:
        """Return all that is within the bounds or near them, and is not `free`."""
        return shapely.box(*self.bounds).buffer(_FRAME_WIDTH_M, join_style="mitre").difference(free)

    def _build_ellipse(self) -> Reachability:
        return EllipsoidReachability(self.guarded)

    def _build_geodesic(self) -> Reachability:
        return GeodesicReachability(self.guarded, self.point_roadmap)

    def for_bodies(self, models: Iterable[RobotModel]) -> Site:
        """Return the map as it is for some bodies. In a flat world, that is this map."""
        return self

    def _set_margins(self, sensing: Sensing, fastest: float) -> None:
        """Work out what the sensor's errors and misses cost, for robots of this top speed [m/s]."""
        self.confirmation = None
        self.wait = 0.0
        self.depth = 0.0
        self.pose_allowance = 0.0
        radius = sensing.tolerance
        sigma = sensing.noise
        if self.sensor is not None:
            rule = ConfirmationRule(self.sensor, sensing.tolerance)
            self.confirmation = rule
            self.wait = rule.wait
            self.depth = (
                _round_up(rule.compute_error_bound(rule.good_range)) if sensing.depth is None else sensing.depth
            )
            self.pose_allowance = _POSE_SIGMAS * self.sensor.pose_error.position
            radius = rule.get_radius(rule.good_range)
            sigma = float(self.sensor.compute_position_sigma(rule.good_range))
        self.margin = 2 * radius
        self.noise_allowance = _NOISE_SIGMAS * math.sqrt(2) * sigma
        self.wait_allowance = OVERSHOOT * fastest * self.wait
        self.plan_allowance = self.noise_allowance + 2 * self.wait_allowance
        # A robot that stands in view must not be able to get in and out again in one wait.
        beyond_tolerance = radius - sensing.tolerance + self.wait_allowance / 2 - self.depth
        self._keep_out_margin = 2 * sensing.tolerance + max(beyond_tolerance, 0.0)

    @cached_property
    def reach(self) -> Reachability:
        """Detours by the world's own kind of reachability."""
        return self._build_geodesic() if self.reachability == "geodesic" else self.ellipse

    @cached_property
    def point_roadmap(self) -> Roadmap:
        """Shortest paths of a point round the walls, which no body can beat."""
        return Roadmap(self.free)

    def cover_sighting(self, observer: Point | None, where: Point, error: float) -> list[Ball]:
        """Cover the places at which a body may be if it is seen at `where`, to within an `error` [m]."""
        return cover_sighting(self.solid, observer, where, error)

    def can_hold_task(self, place: Point) -> bool:
        """Return whether a task at a place [m] could ever be served: it is in no wall and no forbidden region."""
        return not (self.solid.contains_point(place) or self.forbidden.contains_point(place))

    def find_room(self, radius: float) -> Roadmap:
        """Return where the centre of a body of this radius [m] can be, if it keeps no gap at all."""
        if radius not in self._rooms:
            self._rooms[radius] = self._build_room(radius)
        return self._rooms[radius]

    def _build_room(self, radius: float) -> Roadmap:
        return Roadmap(shapely.buffer(self.free, -radius))

    def build_allowed_space(self, gap: float) -> Roadmap:
        """Return the places that are in no wall, and at least a `gap` [m] outside the forbidden regions."""
        return Roadmap(self.free.difference(self.forbidden.shape.buffer(gap, join_style="mitre")))

    def push_out(self, point: Point, radius: float) -> Point | None:
        """Return the place nearest to a point [m] at which a round body of this radius [m] overlaps no wall.

        It is None if the body fills the site from wall to wall, and so has no room to move in.
        """
        room = self.find_room(radius)
        return None if room.free.is_empty else room.find_nearest_free(point)

    def compute_max_path_length(self, seconds: Duration, v_max: float) -> Duration:
        """Return the longest detour [m] that fits between two sightings of a robot with this v_max [m/s]."""
        return OVERSHOOT * v_max * seconds + self.margin

    def trespass_fits(self, start: Point, end: Point, seconds: float, v_max: float, spare: float = 0.0) -> bool:
        """Return whether a robot could enter a forbidden region between two sightings.

        This tests whether the paper's reachability ellipsoid meets the guarded set F:

            min over x in F of d(start, x) + d(x, end) ≤ 1.02 · v_max · seconds + margin + spare

        Args:
            start: The position at the first sighting [m].
            end: The position at the second sighting [m].
            seconds: The time between the two [s].
            v_max: The robot's top speed [m/s].
            spare: More path length to allow [m].
        """
        longest = self.compute_max_path_length(seconds, v_max) + spare
        if self.ellipse.find_detour(start, end).length > longest:  # No path is shorter than the straight one.
            return False
        return self.reach is self.ellipse or self.reach.find_detour(start, end).length <= longest

    def compute_keep_out(self, radius: float) -> float:
        """Return how far [m] a robot's centre stays from a forbidden region, so that it raises no alarm in view."""
        return max(radius, self._half_stride + PATH_GAP) + self._keep_out_margin + self.pose_allowance

    def roadmap(self, radius: float, avoid_forbidden: bool = True) -> Roadmap:
        """Return the shortest paths that a round body can drive.

        Args:
            radius: The body's radius [m]. Paths keep 0.05 m more from walls.
            avoid_forbidden: Whether paths also keep away from forbidden regions.

        Returns:
            A roadmap, whose `route(start, end)` gives a path's `length` and `points`.
        """
        keep_out = self.compute_keep_out(radius) if avoid_forbidden else None
        if (radius, keep_out) not in self._roadmaps:
            self._roadmaps[radius, keep_out] = self._build_roadmap(radius, keep_out)
        return self._roadmaps[radius, keep_out]

    def _build_roadmap(self, radius: float, keep_out: float | None) -> Roadmap:
        free = self.free.buffer(-radius - PATH_GAP, quad_segs=_QUARTER_CIRCLE_SIDES)
        if keep_out is not None and not self.forbidden.is_empty:
            free = free.difference(self.forbidden.shape.buffer(keep_out + PATH_GAP, quad_segs=_QUARTER_CIRCLE_SIDES))
        return Roadmap(free)


def _round_up(length: float) -> float:
    """Return a length [m], rounded up to whole centimetres."""
    return math.ceil(length * _CENTIMETRES_PER_M) / _CENTIMETRES_PER_M
