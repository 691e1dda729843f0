"""Attackers that go whether or not they will be caught."""

from __future__ import annotations

import numpy as np

from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.attacks.masquerade import AttackRoute, Masquerade, Waypoint, choose_depth
from coobs_bullet.attacks.spoofing import CoverName
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, as_point, put_on_floor
from coobs_bullet.interface.observation import Observation

_BOLD_DEPTH_M = 0.2
_PACE = 0.85  # of its top speed, when it reckons the time to return
_TURN_TIME_S = 1.0
_STARTS_TRIED = 21


class Bold(Masquerade):
    """Drives into the nearest forbidden region and back, while reporting what its honest twin did."""

    def __init__(self, hijacking: Hijacking, start: float | None = None, depth: float | None = None) -> None:
        """Leave at `start` [s], or by default when a region is nearest, and go `depth` [m] in."""
        super().__init__(hijacking, choose_depth(hijacking, depth, _BOLD_DEPTH_M), start)
        if start is None:
            self.start = self._find_quickest_start()

    def choose_route(self, obs: Observation) -> AttackRoute | None:
        """Return the shortest way into a region and back."""
        here = as_point(obs.position)
        return self.find_shortest_route(here, here, "twin")

    def _find_quickest_start(self) -> float:
        """Return the start [s] that is nearest to a region, of those that leave time to return. With none, it is 0."""
        horizon = self.briefing.horizon
        pace = _PACE * self.driver.speed
        path = self.hijacking.twin.path
        way_out_by_start = {}
        for start in np.linspace(0, horizon, _STARTS_TRIED).tolist():
            trespass = self.driver.find_shortest_trespass(path.get_point(start), path.get_point(start))
            if trespass is None:
                continue
            out = trespass.length / 2
            back = self.driver.roadmap.route(trespass.entry, path.get_point(horizon)).length
            if start + _TURN_TIME_S + (out + back) / pace <= horizon:
                way_out_by_start[start] = out
        return min(way_out_by_start, key=lambda start: way_out_by_start[start], default=0.0)


class Scripted(Masquerade):
    """Drives a given route, and enters a region where that is nearest to `into`. The falsifier varies its options."""

    def __init__(
        self,
        hijacking: Hijacking,
        start: float = 0.0,
        into: Point | None = None,
        before: tuple[Point, ...] = (),
        after: tuple[Point, ...] = (),
        cover: CoverName = "twin",
    ) -> None:
        """Leave at `start` [s], and pass the places `before` and `after` [m] on either side of the entry."""
        super().__init__(hijacking, choose_depth(hijacking, None), start)
        self._into = None if into is None else self._complete(into)
        self._before = tuple(map(self._complete, before))
        self._after = tuple(map(self._complete, after))
        self._cover_name = cover

    def _complete(self, place: Point) -> Point:
        """Return a place with as many coordinates as the world has. One that has no z is on the floor."""
        dimension = self.briefing.site.dimension
        if not 2 <= len(place) <= dimension:
            form = "[x, y]" if dimension == 2 else "[x, y] or [x, y, z]"
            raise CoobsError(f"each place of the attacker scripted must be {form} in this world, not {list(place)}.")
        return place if len(place) == dimension else put_on_floor(place)

    def choose_route(self, obs: Observation) -> AttackRoute | None:
        """Return the given route, with each place moved to the nearest that the body fits in."""
        if not len(self.driver.entries):
            return None
        entry = Waypoint(self.driver.find_nearest_entry(self._into or as_point(obs.position)), is_entry=True)
        before = [Waypoint(self.driver.roadmap.find_nearest_free(point)) for point in self._before]
        after = [Waypoint(self.driver.roadmap.find_nearest_free(point)) for point in self._after]
        return AttackRoute([*before, entry, *after], self._cover_name)
