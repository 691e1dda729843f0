"""An attacker, and the robots that it takes over."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.geometry.points import parse_point
from coobs_bullet.interface.observation import Observation, Report, Sighting
from coobs_bullet.interface.record import Record
from coobs_bullet.runner.fleet import PluginInstance
from coobs_bullet.runner.options import convert_options
from coobs_bullet.runner.plugins import ATTACKERS
from coobs_bullet.simulation.simulation import CompromisedRobot
from coobs_bullet.world.world import World


class Attack:
    """An attacker class with its options checked. The class may ask for `accomplices` beyond the first robot."""

    def __init__(
        self,
        world: World,
        attacker: str | type,
        options: Mapping[str, Any] | None = None,
        compromised: str | Sequence[str] = (),
    ) -> None:
        self.cls, self.name = ATTACKERS.load(attacker), ATTACKERS.name_of(attacker)
        self.options = convert_options(self.cls, f"the attacker {self.name}", options)
        self.compromised = tuple(dict.fromkeys([compromised] if isinstance(compromised, str) else compromised))
        self._needed = 1 + getattr(self.cls, "accomplices", 0)
        for name in self.compromised:
            if name not in world.robot_index:
                raise CoobsError(f"unknown robot {name!r}. {suggest_names(name, world.robot_index)}")
        if world.site.forbidden.is_empty:
            raise CoobsError(f"the world {world.name!r} has no forbidden region, so there is nothing to attack.")
        if len(world.robots) < self._needed:
            raise CoobsError(f"the attacker {self.name} needs {self._needed} robots, and this world has fewer.")

    def choose_compromised(self, twin: Record) -> tuple[str, ...]:
        """Those that were named, or else those whose gap comes nearest to being exposed."""

        def margin(robots: tuple[str, ...]) -> float:
            nearest = Twin(twin, robots[0], robots).legs[0].margin
            return math.inf if nearest is None else nearest

        if self.compromised:
            return self._with_accomplices(twin, self.compromised)
        return min((self._with_accomplices(twin, (robot.name,)) for robot in twin.world.robots), key=margin)

    def _with_accomplices(self, twin: Record, named: tuple[str, ...]) -> tuple[str, ...]:
        """The best accomplices are those that watch the first robot most."""
        looks = Counter(Twin(twin, named[0]).observers[:, 1].tolist())
        others = sorted(twin.world.robot_index, key=lambda name: -looks[twin.world.robot_index[name]])
        return tuple(dict.fromkeys([*named, *others]))[: max(self._needed, len(named))]


def wrap_attacker(world: World, member: PluginInstance) -> CompromisedRobot:
    """The simulation's view of an attacker, with every report checked."""

    def check(report: Any) -> Report:
        position, sightings = report
        seen = tuple(Sighting(name, np.array(parse_point(where, "a sighting"))) for name, where in sightings)
        for name, _ in seen:
            if name not in world.robot_index:
                raise ValueError(f"it reports seeing an unknown robot {name!r}")
        return Report(parse_point(position, "a self-report"), seen)

    def report(obs: Observation) -> Report:
        member.time = obs.time
        if not hasattr(member.instance, "report"):
            return Report(obs.position, obs.sightings)
        return member.checked("report", check, member.call("report", member.instance.report, obs))

    def check_factor(factor: Any) -> float:
        if not 0 < factor <= 10:
            raise ValueError(f"speed_factor must be between 0 and 10, not {factor!r}")
        return float(factor)

    return CompromisedRobot(
        report, member.checked("__init__", check_factor, getattr(member.instance, "speed_factor", 1.0))
    )
