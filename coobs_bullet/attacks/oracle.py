"""Worst cases: attackers that know their honest twin's whole run."""

from __future__ import annotations

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from coobs_bullet.attacks.driving import Driver
from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.attacks.masquerade import SHALLOW, AttackRoute, Masquerade, Waypoint
from coobs_bullet.attacks.spoofing import CoverName
from coobs_bullet.attacks.unseen_path import UnseenPathSearch
from coobs_bullet.geometry.points import as_point
from coobs_bullet.interface.observation import Observation, Report
from coobs_bullet.security.legs import Leg


class Oracle(Masquerade):
    """Takes its twin's best gap, by the shortest unseen way through a region; with no opening, it stays."""

    speed_factor = 1.0

    def __init__(self, hijacking: Hijacking, start: float | None = None, depth: float = SHALLOW) -> None:
        super().__init__(hijacking, depth, start, self.speed_factor)
        self.waypoints: list[Waypoint] | None = None
        self._takes_first = start is not None
        self._look_for_opening()

    def _look_for_opening(self) -> None:
        def spare(gap: Leg) -> float:
            extra = (self.driver.speed - self.briefing.robot.v_max) * (gap.end - gap.start)
            return -np.inf if gap.margin is None or gap.watched else extra - gap.margin

        for gap in sorted(self.hijacking.twin.legs, key=lambda gap: gap.start if self._takes_first else -spare(gap)):
            for part in self._parts_of(gap) if spare(gap) > 0 else ():
                if found := UnseenPathSearch(self.hijacking.twin, self.driver, part).search(self.start):
                    self.start, self.waypoints = found
                    return

    def _parts_of(self, gap: Leg) -> list[Leg]:
        """A task that the ghost only pretends to serve draws other robots, so first try before it or after it."""
        served = self.hijacking.twin.record.events_of("task_fulfilled")
        times = [e["time"] for e in served if e["robot"] == gap.name and gap.start < e["time"] < gap.end]
        cuts = itertools.pairwise([gap.start, *times, gap.end] if times else [])
        return [*(replace(gap, start=start, end=end) for start, end in cuts), gap]

    @property
    def is_deterred(self) -> bool:
        return self.waypoints is None

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[dict[str, Any]]:
        """It finds its own best time."""
        return [{}]

    def departure(self, obs: Observation) -> AttackRoute | None:
        return AttackRoute(self.waypoints) if self.waypoints else None


class Forced(Oracle):
    """The oracle made to go anyway, where its twin's gaps come nearest to being exposed."""

    is_deterred = False

    def __init__(
        self, hijacking: Hijacking, start: float | None = None, depth: float = SHALLOW, cover: CoverName = "twin"
    ) -> None:
        super().__init__(hijacking, start, depth)
        self._cover_name = cover
        if self.waypoints is None or cover != "twin" or self.start > (np.inf if start is None else start + 1):
            self.waypoints, self.start = None, _start_of(hijacking.twin.legs[0]) if start is None else start

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[dict[str, Any]]:
        """The tightest gap, a one-way trip that arrives at the horizon, then the other gaps; under two covers."""
        tightest, *others = (_start_of(leg) for leg in hijacking.twin.legs)
        driver, path, horizon = Driver(hijacking.briefing, SHALLOW), hijacking.twin.path, hijacking.briefing.horizon
        one_way = 0.0
        for time in np.linspace(horizon, 0, 41).tolist():
            found = driver.best_entry(path.get_point(time), path.get_point(time))
            if found and time + 0.7 + found[0] / 2 / driver.speed <= horizon:
                one_way = time
                break
        fillers = (np.arange(count) * 0.382 % 1 * one_way).tolist()
        starts = dict.fromkeys(round(start, 2) for start in (tightest, one_way, *others, *fillers) if start <= one_way)
        pairs = itertools.product(starts, ("twin", "near"))
        return [{"start": start, "cover": cover} for start, cover in itertools.islice(pairs, count)]

    def departure(self, obs: Observation) -> AttackRoute | None:
        if self.waypoints:
            return AttackRoute(self.waypoints)
        twin, here = self.hijacking.twin, as_point(obs.position)
        gap = next((leg for leg in twin.legs if leg.start <= obs.time + 1e-6 < leg.end and not leg.watched), None)
        return self.through_nearest(here, twin.path.get_point(gap.end) if gap else here, self._cover_name)


def _start_of(leg: Leg) -> float:
    return (leg.via_time or leg.start) if leg.watched else leg.start


class Speeder(Oracle):
    """Outside the assumptions: the oracle in a body that is faster than v_max by `factor`."""

    def __init__(
        self, hijacking: Hijacking, start: float | None = None, depth: float = SHALLOW, factor: float = 2.0
    ) -> None:
        self.speed_factor = factor
        super().__init__(hijacking, start, depth)


class Colluder(Oracle):
    """Outside the assumptions: two robots that vouch for each other, while the first is the oracle."""

    accomplices = 1

    def _look_for_opening(self) -> None:
        if self.briefing.robot.name == self.hijacking.compromised[0]:
            super()._look_for_opening()

    def report(self, obs: Observation) -> Report:
        """It sees its partners exactly when and where its twin did."""
        position, sightings = super().report(obs)
        partners, (_, as_twin) = self.hijacking.compromised, self.hijacking.twin.report(obs.time)
        honest = (sighting for sighting in sightings if sighting.robot not in partners)
        return Report(position, (*honest, *(sighting for sighting in as_twin if sighting.robot in partners)))
