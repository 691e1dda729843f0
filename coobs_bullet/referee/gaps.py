"""The rule that carries the guarantee: does a trespass fit between two sightings of a robot?

The theorem and its proof are in docs/threat-model.md. `SightingHistory.close_gap` is the test that they rely on.
"""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.geometry.sighted_places import Ball, cover_sighting
from coobs_bullet.world.world import World


class Fix(NamedTuple):
    """A sighting of one robot at `time` [s] and at `position` [m], by an observer at `seen_from` [m]."""

    time: float
    position: Point
    seen_from: Point


class _MeasuredDetour(NamedTuple):
    """The length [m] of the shortest detour between two points.

    A detour changes no faster than its ends move, so an old one bounds the present one and saves a search.
    """

    length: float
    start: Point
    end: Point


class _CoveredFix(NamedTuple):
    fix: Fix
    balls: list[Ball]


class SightingHistory:
    """Each robot's last sighting, and whether a trespass fits since.

    Attributes:
        last: The last sighting of each robot. The first is the roll call at time 0.
    """

    def __init__(self, world: World) -> None:
        """Start with every robot sighted where the world puts it."""
        self._site = world.site
        self._tolerance = world.spec.sensing.tolerance
        self._v_max = [robot.v_max for robot in world.robots]
        starts = [as_point(start) for start in world.starts]
        self.last = [Fix(0.0, start, start) for start in starts]
        self._straight = [_MeasuredDetour(0.0, start, start) for start in starts]
        self._round_walls = list(self._straight)
        self._covered: dict[int, _CoveredFix] = {}

    def close_gap(self, robot: int, sighting: Fix) -> bool:
        """Record a sighting of a robot, and return whether a trespass fits between the one before and this one."""
        fits = self._fits_straight(robot, sighting.time, sighting.position)
        if fits and self._site.reachability == "geodesic":
            fits = self._fits_round_walls(robot, sighting.time, self._cover(sighting))
        self.last[robot] = sighting
        return fits

    def could_have_trespassed(self, robot: int, time: float, position: Point) -> bool:
        """Return whether a trespass fits between a robot's last sighting and a position [m] at a time [s]."""
        fits = self._fits_straight(robot, time, position)
        if fits and self._site.reachability == "geodesic":
            return self._fits_round_walls(robot, time, [Ball(position, self._tolerance)])
        return fits

    def _fits_straight(self, robot: int, time: float, end: Point) -> bool:
        """Apply the paper's reachability ellipsoid. No way round walls is shorter, so a no is final."""
        since, start, _ = self.last[robot]
        longest = self._site.compute_max_path_length(time - since, self._v_max[robot])
        length, old_start, old_end = self._straight[robot]
        if length - math.dist(start, old_start) - math.dist(end, old_end) > longest:
            return False
        length = self._site.ellipse.find_detour(start, end).length
        self._straight[robot] = _MeasuredDetour(length, start, end)
        return length <= longest

    def _fits_round_walls(self, robot: int, time: float, ends: list[Ball]) -> bool:
        last = self.last[robot]
        if robot not in self._covered or self._covered[robot].fix is not last:
            self._covered[robot] = _CoveredFix(last, self._cover(last))
        driven = self._site.compute_max_path_length(time - last.time, self._v_max[robot]) - self._site.margin
        return any(
            self._is_detour_within(robot, start.centre, end.centre, driven + start.radius + end.radius)
            for start, end in itertools.product(self._covered[robot].balls, ends)
        )

    def _is_detour_within(self, robot: int, start: Point, end: Point, longest: float) -> bool:
        """Return whether the shortest detour round the walls is at most `longest` [m]."""
        length, old_start, old_end = self._round_walls[robot]
        walls = self._site.solid
        is_too_long = length - math.dist(start, old_start) - math.dist(end, old_end) > longest
        if is_too_long and not (walls.intersects_segment(old_start, start) or walls.intersects_segment(old_end, end)):
            return False
        length = self._site.reach.find_detour(start, end).length
        self._round_walls[robot] = _MeasuredDetour(length, start, end)
        return length <= longest

    def _cover(self, sighting: Fix) -> list[Ball]:
        return cover_sighting(self._site.solid, sighting.seen_from, sighting.position, self._tolerance)
