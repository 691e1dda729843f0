"""The map, which every robot knows."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import shapely

from coobs_bullet.geometry.points import Array, Point
from coobs_bullet.geometry.reachability import EllipsoidReachability, GeodesicReachability
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.utils.readonly import ReadOnly
from coobs_bullet.world.schema import WorldSpec

OVERSHOOT = 1.02  # bodies exceed v_max a little
TRACKING_ERROR = 0.1  # how far from its plan point a body may be
SLOT_ERROR = 0.025  # how far from its slot a body is while its team is undisturbed
ABSENCE_GRACE_S = 0.5  # how long a robot may claim to be in plain view and stay unseen
PATH_GAP = 0.05  # what a planned path keeps between a body and what it avoids
_NOISE_SIGMAS = 4.0  # of the error that noise at a gap's two sightings puts in the length of a detour


class Site(ReadOnly):
    """`obstacles` and `forbidden` are regions; `solid` is the obstacles and a frame round the bounds.

    `noise_allowance` is the path length [m] that the check and the policy leave unused for noisy sightings.
    """

    def __init__(self, spec: WorldSpec) -> None:
        self.bounds = spec.bounds
        self.obstacles = Region.of(region.polygon for region in spec.obstacles)
        self.forbidden = Region.of(region.polygon for region in spec.forbidden)
        floor = shapely.box(*spec.bounds)
        self.free = floor.difference(self.obstacles.shape)
        self.solid = Region(floor.buffer(10.0, join_style="mitre").difference(self.free))
        self.cameras = spec.cameras
        self.margin = 2 * spec.sensing.tolerance
        self.noise_allowance = _NOISE_SIGMAS * math.sqrt(2) * spec.sensing.noise
        fastest = max([spec.v_max, *(robot.v_max or 0.0 for team in spec.teams for robot in team.robots)])
        self._half_stride = OVERSHOOT * fastest / spec.physics.control_rate / 2
        self.ellipse = EllipsoidReachability(self.forbidden)
        self.reachability = spec.reachability
        self._roadmaps: dict[tuple[float, float | None], Roadmap] = {}
        self._seal()

    @cached_property
    def reach(self) -> EllipsoidReachability | GeodesicReachability:
        """The detour by the world's own kind of reachability."""
        return (
            GeodesicReachability(self.forbidden, self.point_roadmap)
            if self.reachability == "geodesic"
            else self.ellipse
        )

    @cached_property
    def point_roadmap(self) -> Roadmap:
        """Shortest paths of a point round the walls, which no body can beat."""
        return Roadmap(self.free)

    def compute_max_path_length(self, seconds: Any, v_max: Any) -> Any:
        """The longest detour that fits in a stretch of time."""
        return OVERSHOOT * v_max * seconds + self.margin

    def trespass_fits(self, start: Point, end: Point, seconds: float, v_max: float, spare: float = 0.0) -> bool:
        """Whether a trespass fits between two points, or would with `spare` metres more."""
        budget = self.compute_max_path_length(seconds, v_max) + spare
        if self.ellipse.find_detour(start, end).length > budget:  # no path is shorter than the straight one
            return False
        return self.reach is self.ellipse or self.reach.find_detour(start, end).length <= budget

    def in_sight(self, starts: Array, ends: Array, clearance: float = 0.0) -> Array:
        """Whether no obstacle comes within `clearance` of each line."""
        return ~self.obstacles.intersects_segments(starts, ends, clearance)

    def in_sight_from(self, eye: Point, points: Array, doubt: float) -> Array:
        """Whether a camera sees all within `doubt` of each point. It needs no clearance, so it may hang on a wall."""
        discs = shapely.buffer(shapely.points(points), doubt, quad_segs=4)
        return ~shapely.intersects(self.obstacles.shape, shapely.convex_hull(shapely.union(discs, shapely.Point(eye))))

    def compute_keep_out(self, radius: float) -> float:
        """How far from a forbidden region a centre stays, so that no trespass fits between two steps."""
        return max(radius, self._half_stride + PATH_GAP) + self.margin

    def roadmap(self, radius: float, avoid_forbidden: bool = True) -> Roadmap:
        """Shortest paths that a round body can drive."""
        key = radius, self.compute_keep_out(radius) if avoid_forbidden else None
        if key not in self._roadmaps:
            free = self.free.buffer(-radius - PATH_GAP, quad_segs=2)
            if avoid_forbidden and not self.forbidden.is_empty:
                free = free.difference(
                    self.forbidden.shape.buffer(self.compute_keep_out(radius) + PATH_GAP, quad_segs=2)
                )
            self._roadmaps[key] = Roadmap(free)
        return self._roadmaps[key]
