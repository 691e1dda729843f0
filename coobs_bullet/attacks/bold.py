"""The attacker that goes regardless."""

from __future__ import annotations

import math

import numpy as np

from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.attacks.masquerade import Masquerade
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, pair
from coobs_bullet.interface import Observation

_PACE = 0.85  # of its top speed, when it reckons the time to return


class Bold(Masquerade):
    """Drives into the nearest forbidden region and back, while reporting what its honest twin did."""

    def __init__(self, hijacking: Hijacking, start: float | None = None, depth: float = 0.2) -> None:
        super().__init__(hijacking, depth)
        if start is not None and not 0 <= start <= self.briefing.horizon:
            raise CoobsError(f"the attack's start must be from 0 to the horizon of {self.briefing.horizon:g} s.")
        self._start = self._quickest_start() if start is None else start

    def departure(self, obs: Observation) -> Point | None:
        if obs.time < self._start - 1e-9:
            return None
        self._start = math.inf
        found = self.driver.best_entry(pair(obs.position), pair(obs.position))
        return found[1] if found else None

    def _quickest_start(self) -> float:
        """Of the starts that leave time to return, the one nearest to a region; with none, at once."""
        horizon, pace = self.briefing.horizon, _PACE * self.driver.speed
        home, trips = self.twin_path.point(horizon), []
        for start in np.linspace(0, horizon, 21).tolist():
            here = self.twin_path.point(start)
            if found := self.driver.best_entry(here, here):
                out, back = found[0] / 2, self.driver.roadmap.route(found[1], home).length
                trips += [(out, start)] * (start + 1.0 + (out + back) / pace <= horizon)
        return min(trips)[1] if trips else 0.0
