"""Attackers that go regardless."""

from __future__ import annotations

import numpy as np

from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.attacks.masquerade import SHALLOW, AttackRoute, Masquerade, Waypoint
from coobs_bullet.attacks.spoofing import CoverName
from coobs_bullet.geometry.points import Point, as_point
from coobs_bullet.interface.observation import Observation

_PACE = 0.85  # of its top speed, when it reckons the time to return


class Bold(Masquerade):
    """Drives into the nearest forbidden region and back, while reporting what its honest twin did."""

    def __init__(self, hijacking: Hijacking, start: float | None = None, depth: float = 0.2) -> None:
        super().__init__(hijacking, depth, start)
        if start is None:
            self.start = self._quickest_start()

    def departure(self, obs: Observation) -> AttackRoute | None:
        return self.through_nearest(as_point(obs.position), as_point(obs.position), "twin")

    def _quickest_start(self) -> float:
        """Of the starts that leave time to return, the one nearest to a region; with none, at once."""
        horizon, pace, path = self.briefing.horizon, _PACE * self.driver.speed, self.hijacking.twin.path
        trips = []
        for start in np.linspace(0, horizon, 21).tolist():
            if found := self.driver.best_entry(path.get_point(start), path.get_point(start)):
                out, back = found[0] / 2, self.driver.roadmap.route(found[1], path.get_point(horizon)).length
                trips += [(out, start)] * (start + 1.0 + (out + back) / pace <= horizon)
        return min(trips)[1] if trips else 0.0


class Scripted(Masquerade):
    """Drives a given route, and enters a region where that is nearest to `into`; the falsifier's probe."""

    def __init__(
        self,
        hijacking: Hijacking,
        start: float = 0.0,
        into: Point | None = None,
        before: tuple[Point, ...] = (),
        after: tuple[Point, ...] = (),
        cover: CoverName = "twin",
    ) -> None:
        super().__init__(hijacking, SHALLOW, start)
        self._into, self._before, self._after, self._cover_name = into, before, after, cover

    def departure(self, obs: Observation) -> AttackRoute | None:
        aim = self._into or as_point(obs.position)
        entries, free = self.driver.entries, self.driver.roadmap.find_nearest_free
        if not len(entries):
            return None
        entry = Waypoint(as_point(entries[np.hypot(*(entries - aim).T).argmin()]), entry=True)
        before, after = ([Waypoint(free(point)) for point in points] for points in (self._before, self._after))
        return AttackRoute([*before, entry, *after], self._cover_name)
