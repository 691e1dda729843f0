"""Worst cases: attackers that know their honest twin's whole run."""

from __future__ import annotations

import itertools
import math
from dataclasses import replace

import numpy as np

from coobs_bullet.attacks.driving import Driver
from coobs_bullet.attacks.hijacking import Hijacking, Options
from coobs_bullet.attacks.masquerade import AttackRoute, Masquerade, Waypoint, choose_depth
from coobs_bullet.attacks.rehearsed_dash import find_unnoticed_dash
from coobs_bullet.attacks.spoofing import CoverName
from coobs_bullet.attacks.unseen_path import UnseenPathSearch
from coobs_bullet.geometry.points import as_point
from coobs_bullet.interface.observation import Observation, Report
from coobs_bullet.security.legs import Leg

_MOST_DELAY_S = 1.0  # `forced` waits no longer than this past its `start` for an unseen way.
_START_UP_S = 0.7
_STARTS_TRIED = 41
_GOLDEN_SECTION = 0.382  # Its multiples, modulo 1, spread evenly however many are taken.
_SAME_STEP_S = 1e-6


class Oracle(Masquerade):
    """Takes its twin's best gap, by the shortest unseen way through a region. With no opening, it stays."""

    speed_factor = 1.0

    def __init__(self, hijacking: Hijacking, start: float | None = None, depth: float | None = None) -> None:
        """Search for a way `depth` [m] into a region. Given a `start` [s], take the first opening from then on."""
        super().__init__(hijacking, choose_depth(hijacking, depth), start, self.speed_factor)
        self.waypoints: list[Waypoint] | None = None
        self._takes_first = start is not None
        self._find_opening()

    @property
    def is_deterred(self) -> bool:
        """Whether it found no opening."""
        return self.waypoints is None

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[Options]:
        """Return one set of options, because it finds its own best time."""
        return [{}]

    def choose_route(self, obs: Observation) -> AttackRoute | None:
        """Return the unseen way, if it found one."""
        return AttackRoute(self.waypoints) if self.waypoints else None

    def _find_opening(self) -> None:
        gaps = [gap for gap in self.hijacking.twin.legs if self._measure_spare_length(gap) > 0]
        if self._takes_first:
            gaps.sort(key=lambda gap: gap.start)
        else:
            gaps.sort(key=self._measure_spare_length, reverse=True)
        for gap in gaps:
            for part in self._split_at_tasks(gap):
                found = UnseenPathSearch(self.hijacking.twin, self.driver, part).search(self.start)
                if found is not None:
                    self.start, self.waypoints = found
                    return
        # A dash in others' view may go unnoticed by a real sensor, or by a partner that is the only witness.
        in_view = [*(gaps if self.briefing.site.sensor is not None else ()), *self.hijacking.twin.paired_legs]
        if in_view:
            rehearsal = self.hijacking.rehearsal()
            for gap in in_view:
                found = find_unnoticed_dash(self.hijacking.twin, self.driver, rehearsal, gap, self.start)
                if found is not None:
                    self.start, self.waypoints = found
                    return

    def _measure_spare_length(self, gap: Leg) -> float:
        """Return how much further [m] than the shortest trespass the body could drive in a gap."""
        if gap.margin is None or gap.watched:
            return -math.inf
        # A margin is of a way to the guarded depth, and a shallower trespass is shorter.
        saved = 2 * max(self.briefing.site.depth - self._depth, 0.0)
        return (self.driver.speed - self.briefing.robot.v_max) * (gap.end - gap.start) - gap.margin + saved

    def _split_at_tasks(self, gap: Leg) -> list[Leg]:
        """Return the parts of a gap between the twin's tasks, and then the whole gap."""
        # A task that the robot only pretends to serve draws other robots, so it is better to go before it or after it.
        served = self.hijacking.twin.record.events_of("task_fulfilled")
        times = [
            event["time"] for event in served if event["robot"] == gap.name and gap.start < event["time"] < gap.end
        ]
        if not times:
            return [gap]
        parts = [replace(gap, start=start, end=end) for start, end in itertools.pairwise([gap.start, *times, gap.end])]
        return [*parts, gap]


class Forced(Oracle):
    """The oracle made to go anyway, where its twin's gaps come nearest to being exposed."""

    is_deterred = False

    def __init__(
        self, hijacking: Hijacking, start: float | None = None, depth: float | None = None, cover: CoverName = "twin"
    ) -> None:
        """Take the oracle's way if it has one that suits `start` [s] and `cover`, and else the shortest."""
        super().__init__(hijacking, start, depth)
        self._cover_name = cover
        is_too_late = start is not None and self.start > start + _MOST_DELAY_S
        if self.waypoints is None or cover != "twin" or is_too_late:
            self.waypoints = None
            self.start = _choose_start(hijacking.twin.legs[0]) if start is None else start

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[Options]:
        """Return the tightest gap, a one-way trip that ends at the horizon, and the other gaps, under two covers."""
        tightest, *others = (_choose_start(leg) for leg in hijacking.twin.legs)
        paired = (leg.start for leg in hijacking.twin.paired_legs)
        latest = _find_latest_start(hijacking)
        spread = (np.arange(count) * _GOLDEN_SECTION % 1 * latest).tolist()
        starts = dict.fromkeys(
            round(start, 2) for start in (tightest, *paired, latest, *others, *spread) if start <= latest
        )
        pairs = itertools.product(starts, ("twin", "near"))
        return [{"start": start, "cover": cover} for start, cover in itertools.islice(pairs, count)]

    def choose_route(self, obs: Observation) -> AttackRoute | None:
        """Return the unseen way, or else the shortest way through a region to the end of the present gap."""
        if self.waypoints:
            return AttackRoute(self.waypoints)
        twin = self.hijacking.twin
        here = as_point(obs.position)
        for leg in twin.legs:
            if not leg.watched and leg.start <= obs.time + _SAME_STEP_S < leg.end:
                return self.find_shortest_route(here, twin.path.get_point(leg.end), self._cover_name)
        return self.find_shortest_route(here, here, self._cover_name)


def _choose_start(leg: Leg) -> float:
    """Return the time [s] at which to leave in a leg: at once if it is unseen, and else when a region is nearest."""
    if leg.watched and leg.via_time:
        return leg.via_time
    return leg.start


def _find_latest_start(hijacking: Hijacking) -> float:
    """Return about the last time [s] at which the robot can leave its twin's path and still reach a region."""
    driver = Driver(hijacking.briefing, choose_depth(hijacking, None))
    horizon = hijacking.briefing.horizon
    for time in np.linspace(horizon, 0, _STARTS_TRIED).tolist():
        here = hijacking.twin.path.get_point(time)
        trespass = driver.find_shortest_trespass(here, here)
        if trespass and time + _START_UP_S + trespass.length / 2 / driver.speed <= horizon:
            return time
    return 0.0


class Speeder(Oracle):
    """Outside the assumptions: the oracle in a body that is faster than v_max by `factor`."""

    def __init__(
        self, hijacking: Hijacking, start: float | None = None, depth: float | None = None, factor: float = 2.0
    ) -> None:
        """Search as the oracle does, at `factor` times v_max."""
        self.speed_factor = factor
        super().__init__(hijacking, start, depth)


class Colluder(Oracle):
    """Outside the assumptions: two robots that vouch for each other, while the first is the oracle."""

    accomplices = 1

    def report(self, obs: Observation) -> Report:
        """Report seeing the other compromised robots exactly when and where the twin did."""
        position, sightings = super().report(obs)
        partners = self.hijacking.compromised
        of_others = [sighting for sighting in sightings if sighting.robot not in partners]
        as_twin = self.hijacking.twin.report(obs.time).sightings
        return Report(position, (*of_others, *(sighting for sighting in as_twin if sighting.robot in partners)))

    def _find_opening(self) -> None:
        if self.briefing.robot.name == self.hijacking.compromised[0]:
            super()._find_opening()
