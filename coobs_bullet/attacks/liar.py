"""An attacker that searches over its route, its self-reports and its sightings, against the real base station."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from coobs_bullet.attacks.hijacking import Hijacking, Options
from coobs_bullet.attacks.lies import Lie, LieGenerator
from coobs_bullet.attacks.masquerade import Masquerade, choose_depth
from coobs_bullet.attacks.script import Script
from coobs_bullet.attacks.spoofing import TwinCover
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, as_point, make_readonly
from coobs_bullet.interface.observation import Observation, Report, Sighting
from coobs_bullet.world.plan import Plan
from coobs_bullet.world.site import PATH_GAP

_PARENTS = 8  # The best lies, of which half of all tries are mutations.
_LOOK_AHEAD_S = 0.2
_SURE_DEPTH_M = 0.08  # into a region: a body that follows a timed path cuts its corners


class _RatedScript(NamedTuple):
    """A lie, and for how long [s] after the trespass it stays unnoticed."""

    latency: float
    script: Script


class Liar(Masquerade):
    """Rehearses many lies against the real referee, and acts out the one whose alarm comes latest, or never."""

    def __init__(
        self, hijacking: Hijacking, start: float = 0.0, depth: float | None = None, effort: int = 400, search: int = 0
    ) -> None:
        """Search for the best lie.

        Args:
            hijacking: What the attacker is given.
            start: The earliest time to leave [s].
            depth: How far to go into a forbidden region [m].
            effort: The most lies to try.
            search: The seed of the search.
        """
        super().__init__(hijacking, choose_depth(hijacking, depth, _SURE_DEPTH_M), start)
        if effort < 1 or search < 0:
            raise CoobsError("the attacker liar needs an effort from 1 up, and a search from 0 up.")
        self.script = self._search(effort, np.random.default_rng([search, hijacking.seed, hijacking.twin.index]))
        self._world = hijacking.twin.record.world
        self._route = hijacking.twin.path
        if self.script is not None:
            self._route = Plan(np.column_stack([self._world.times, self.script.body]))

    @property
    def is_deterred(self) -> bool:
        """Whether it found no way into a forbidden region before the horizon."""
        return self.script is None

    @classmethod
    def variants(cls, hijacking: Hijacking, count: int) -> list[Options]:
        """Return the options of `count` independent searches."""
        return [{"search": number} for number in range(count)]

    def _search(self, effort: int, random: np.random.Generator) -> Script | None:
        twin = self.hijacking.twin
        if not len(self.driver.entries):
            return None
        generator = LieGenerator(twin, self.driver, self.start, random)
        rehearsal = self.hijacking.rehearsal()
        best: list[_RatedScript] = []
        tried: set[Lie] = set()
        for attempt in range(effort):
            if best and attempt % 2 == 1:
                lie = generator.mutate(best[int(random.integers(len(best)))].script.lie)
            else:
                lie = generator.draw()
            if lie in tried:
                continue
            tried.add(lie)
            script = Script(lie, twin, self.driver)
            if math.isinf(script.entered):
                continue
            alarm = rehearsal.find_first_alarm(lie.departure, script.body, script.forge)
            if alarm is None:
                return script
            best.append(_RatedScript(alarm["time"] - script.entered, script))
            best = sorted(best, key=lambda rated: -rated.latency)[:_PARENTS]
        return best[0].script if best else None

    def choose_route(self, obs: Observation) -> None:
        """Give no route, because the script says where the body goes."""

    def report(self, obs: Observation) -> Report:
        """Return the truth until the departure, and the script's reports from then on."""
        step = self._world.get_step(obs.time)
        if self.script is None or step <= self.script.lie.departure:
            return super().report(obs)
        self._claimed = TwinCover(self.hijacking).spoof(obs, self._honest_velocity)
        seen = [(self._world.robot_index[name], as_point(where)) for name, where in obs.sightings]
        position, claimed = self.script.forge(step, seen)
        offset = self.script.reports[step] - self.script.body[step]
        if math.hypot(*offset) <= self.briefing.site.margin / 2:
            # The script counts on being seen beside its report, wherever the body's tracking error has put it.
            beside = as_point(obs.position + offset)
            if not self.briefing.site.forbidden.contains_point(beside):
                position = beside
        return Report(position, tuple(Sighting(self._world.robots[i].name, make_readonly(at)) for i, at in claimed))

    def report_aim(self, obs: Observation) -> float | None:
        """Return its twin's aim from the departure on, which the forged sightings are made to fit."""
        if self.script is None or self._world.get_step(obs.time) <= self.script.lie.departure:
            return None
        return self.hijacking.twin.report_aim(obs.time)

    def act(self, obs: Observation) -> Point:
        """Return the honest velocity until the departure, and then the one that follows the script."""
        honest = super().act(obs)
        if self.script is None or self._world.get_step(obs.time) < self.script.lie.departure:
            return honest
        ahead = self._route.get_point(obs.time + _LOOK_AHEAD_S)
        if self.briefing.site.solid.find_closest_points(ahead, self.briefing.robot.radius + PATH_GAP / 2):
            # The barriers of a careful driver would keep it from the wall that it means to touch.
            return as_point((np.array(ahead) - obs.position) / _LOOK_AHEAD_S)
        return self.driver.drive_along(obs, self._route)
