"""The map, which every robot knows, and the margins that are kept on it."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TypeVar

import shapely

from coobs_bullet.geometry.points import Array, Point
from coobs_bullet.geometry.reachability import EllipsoidReachability, GeodesicReachability
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.utils.readonly import ReadOnly
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.visibility import Visibility

OVERSHOOT = 1.02  # The most by which a body exceeds its v_max, as a factor.
TRACKING_ERROR = 0.1  # How far from its plan point a body may be [m].
SLOT_ERROR = 0.025  # How far from its slot a body is while its team is undisturbed [m].
ABSENCE_GRACE_S = 0.5  # How long a robot may claim to be in plain view and stay unseen.
PATH_GAP = 0.05  # What a planned path keeps between a body and what it avoids [m].
_NOISE_SIGMAS = 4.0  # Of the error that noise at a gap's two sightings puts in the length of a detour.
_FRAME_WIDTH_M = 10.0
_QUARTER_CIRCLE_SIDES = 2  # Each side of a rounded corner is a node of a roadmap, so there are few.

Duration = TypeVar("Duration", float, Array)


class Site(ReadOnly):
    """A world's map. Positions are in metres, in the world's frame.

    Attributes:
        bounds: xmin, ymin, xmax and ymax [m].
        obstacles: What blocks motion and sight. Its `shape` is a Shapely geometry.
        forbidden: The forbidden regions, which block neither. Its `shape` is a Shapely geometry.
        free: The floor within the bounds and outside the obstacles, as a Shapely geometry.
        solid: The obstacles, and a frame round the bounds.
        cameras: The fixed, trusted observers.
        sensor: The model of the robots' sensor, or None if it is ideal.
        visibility: Who can see whom.
        reachability: `ellipse` or `geodesic`, as the world says.
        ellipse: Detours by straight lines, whatever the world says.
        margin: What the errors of two sightings can add to the length of a trespass that fits [m].
        noise_allowance: The path length that the check and the policy leave unused for noisy sightings [m].
    """

    def __init__(self, spec: WorldSpec) -> None:
        """Build the map of a world."""
        floor = shapely.box(*spec.bounds)
        self.bounds = spec.bounds
        self.obstacles = Region.from_polygons(region.polygon for region in spec.obstacles)
        self.forbidden = Region.from_polygons(region.polygon for region in spec.forbidden)
        self.free = floor.difference(self.obstacles.shape)
        self.solid = Region(floor.buffer(_FRAME_WIDTH_M, join_style="mitre").difference(self.free))
        self.cameras = spec.cameras
        self.sensor = SensorModel(spec.sensing, spec.physics.control_rate) if spec.sensing.is_real else None
        self.visibility = Visibility(self.obstacles, spec.sensing.range, spec.cameras, self.sensor)
        self.reachability = spec.reachability
        self.ellipse = EllipsoidReachability(self.forbidden)
        self.margin = 2 * spec.sensing.tolerance
        self.noise_allowance = _NOISE_SIGMAS * math.sqrt(2) * spec.sensing.noise
        fastest = max([spec.v_max, *(robot.v_max or 0.0 for team in spec.teams for robot in team.robots)])
        self._half_stride = OVERSHOOT * fastest / spec.physics.control_rate / 2
        self._roadmaps: dict[tuple[float, float | None], Roadmap] = {}
        self._seal()

    @cached_property
    def reach(self) -> EllipsoidReachability | GeodesicReachability:
        """Detours by the world's own kind of reachability."""
        if self.reachability == "geodesic":
            return GeodesicReachability(self.forbidden, self.point_roadmap)
        return self.ellipse

    @cached_property
    def point_roadmap(self) -> Roadmap:
        """Shortest paths of a point round the walls, which no body can beat."""
        return Roadmap(self.free)

    def compute_max_path_length(self, seconds: Duration, v_max: float) -> Duration:
        """Return the longest detour [m] that fits between two sightings of a robot with this v_max [m/s]."""
        return OVERSHOOT * v_max * seconds + self.margin

    def trespass_fits(self, start: Point, end: Point, seconds: float, v_max: float, spare: float = 0.0) -> bool:
        """Return whether a robot could enter a forbidden region between two sightings.

        This tests whether the paper's reachability ellipsoid meets the forbidden set F:

            min over x in F of d(start, x) + d(x, end) ≤ 1.02 · v_max · seconds + 2 · tolerance + spare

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
        """Return how far [m] a robot's centre stays from a forbidden region, so that no trespass fits in one step."""
        return max(radius, self._half_stride + PATH_GAP) + self.margin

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
            free = self.free.buffer(-radius - PATH_GAP, quad_segs=_QUARTER_CIRCLE_SIDES)
            if keep_out is not None and not self.forbidden.is_empty:
                avoided = self.forbidden.shape.buffer(keep_out + PATH_GAP, quad_segs=_QUARTER_CIRCLE_SIDES)
                free = free.difference(avoided)
            self._roadmaps[radius, keep_out] = Roadmap(free)
        return self._roadmaps[radius, keep_out]
