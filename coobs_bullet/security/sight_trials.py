"""Trials of a real sensor's misses along one robot's slot, to count the false alarms that they would raise.

Many runs are drawn at once. They have the sensor's bursts and misses and the base station's rule of confirmation, but
no physics, no tasks and no errors of position.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, as_point, compute_norms
from coobs_bullet.world.planned_sight import Slot
from coobs_bullet.world.schema import Camera, Coobservation
from coobs_bullet.world.world import World

_NEVER = -(10**9)  # the look of a sighting that has not been made


class TrialResults(NamedTuple):
    """What the trials of one slot give.

    Attributes:
        gap_alarms: The mean number of `unaccounted` alarms that begin at each look.
        kept: For each co-observation and each other team in it, whether that team confirms the slot in each trial.
    """

    gap_alarms: Array
    kept: dict[tuple[Coobservation, str], Array]


class SightTrials:
    """The looks at one slot.

    Attributes:
        steps: The control step of each look.
        observers: The slots and cameras that ever have it in view.
    """

    def __init__(self, world: World, subject: Slot, steps: Sequence[int]) -> None:
        """Work out each observer's chance of a sighting at each look, and how long a gap may last from there."""
        site = world.site
        assert world.sight is not None and site.sensor is not None and site.confirmation is not None
        self._world = world
        self._sensor = site.sensor
        self._rule = site.confirmation
        self._subject = subject
        self.steps = np.array(steps)
        self.observers: list[Slot | Camera] = []
        path = world.sight.locate(subject)[self.steps]
        chances = []
        nearest = np.full(len(steps), np.inf)
        slots: list[Slot | Camera] = [Slot(robot.team, robot.rank) for robot in world.robots]
        for observer in [*slots, *site.cameras]:
            in_view = world.sight.find_view(observer, subject)[self.steps] & (observer != subject)
            if in_view.any():
                distances = compute_norms(path - world.sight.locate(observer)[self.steps])
                self.observers.append(observer)
                chances.append(in_view * self._sensor.compute_detection_chance(distances))
                nearest = np.where(in_view, np.minimum(nearest, distances), nearest)
        self._chances = np.reshape(chances, (-1, len(steps))).T
        radii = [self._rule.get_radius(distance) for distance in np.where(np.isinf(nearest), 0.0, nearest).tolist()]
        self._latest = self._find_latest_looks(path, radii)

    def run(self, trials: int, random: np.random.Generator) -> TrialResults:
        """Draw so many runs."""
        sensor = self._sensor
        shape = trials, len(self.observers)
        stays, begins = sensor.compute_burst_chances()
        in_burst = random.random(shape) < sensor.misses.burst_share
        recent = np.full((self._rule.count, *shape), _NEVER)  # the looks of the latest sightings, the oldest first
        since = np.zeros(trials, dtype=int)
        was_exposed = np.zeros(trials, dtype=bool)
        gap_alarms = np.zeros(len(self.steps))
        windows = self._list_windows()
        kept = {key: np.zeros(trials, dtype=bool) for key in windows}
        for look, step in enumerate(self.steps.tolist()):
            is_exposed = look > self._latest[since]
            gap_alarms[look] = np.mean(is_exposed & ~was_exposed)
            was_exposed = is_exposed
            in_burst = random.random(shape) < np.where(in_burst, stays, begins)
            is_seen = ~in_burst & (random.random(shape) < self._chances[look])
            recent[:-1] = np.where(is_seen, recent[1:], recent[:-1])
            recent[-1] = np.where(is_seen, look, recent[-1])
            confirms = is_seen & (look - recent[0] <= self._rule.window * sensor.rate)
            began = np.where(confirms, recent[0], _NEVER)
            since = np.maximum(since, began.max(axis=1, initial=_NEVER))
            for key, (first, last, members) in windows.items():
                if first <= step <= last:
                    kept[key] |= (began[:, members] >= np.searchsorted(self.steps, first)).any(axis=1)
        return TrialResults(gap_alarms, kept)

    def _list_windows(self) -> dict[tuple[Coobservation, str], tuple[int, int, list[int]]]:
        """Return the first and last step in which each other team must confirm this slot, and its observers."""
        windows: dict[tuple[Coobservation, str], tuple[int, int, list[int]]] = {}
        if self._subject.rank > 0:
            return windows
        teams = [observer.team if isinstance(observer, Slot) else None for observer in self.observers]
        for coobservation in self._world.spec.coobservations:
            if self._subject.team in coobservation.teams:
                for other in set(coobservation.teams) - {self._subject.team}:
                    members = [index for index, team in enumerate(teams) if team == other]
                    windows[coobservation, other] = (*self._world.get_window(coobservation), members)
        return windows

    def _find_latest_looks(self, path: Array, radii: Sequence[float]) -> Array:
        """Return, for a confirmation that begins at each look, the last look before a trespass would fit."""
        site = self._world.site
        v_max = self._world.team(self._subject.team).robots[self._subject.rank].v_max
        times = self._world.times[self.steps].tolist()
        points = [as_point(point) for point in path]

        def fits(first: int, last: int) -> bool:
            spare = radii[first] + radii[last] - site.margin
            return site.trespass_fits(points[first], points[last], times[last] - times[first], v_max, spare)

        latest = []
        last = 0
        for first in range(len(points)):
            last = max(last, first)
            while last + 1 < len(points) and not fits(first, last + 1):
                last += 1
            latest.append(last)
        return np.array(latest)
