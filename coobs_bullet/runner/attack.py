"""An attacker, and the robots that it compromises."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from coobs_bullet.attacks.hijacking import MOST_SPEED_FACTOR, Twin
from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.files.arguments import parse_name_list
from coobs_bullet.geometry.points import parse_direction, parse_point
from coobs_bullet.interface.observation import Observation, Report, Sighting
from coobs_bullet.interface.record import Record
from coobs_bullet.runner.options import convert_options
from coobs_bullet.runner.plugin_instance import PluginInstance
from coobs_bullet.runner.plugins import ATTACKERS
from coobs_bullet.simulation.simulation import CompromisedRobot
from coobs_bullet.utils.methods import has_method
from coobs_bullet.world.world import World


class Attack:
    """An attacker class with its options checked. The class may ask for `accomplices` beyond the first robot.

    Attributes:
        cls: The class.
        name: Its name, as `--attacker` takes it.
        options: The options, converted to the types that the constructor declares.
        compromised: The robots that the user has named, if any.
    """

    def __init__(
        self,
        world: World,
        attacker: str | type,
        options: Mapping[str, object] | None = None,
        compromised: str | Sequence[str] = (),
    ) -> None:
        """Load the class. Raise `CoobsError` unless it can attack this world with these options and robots."""
        self.cls = ATTACKERS.load(attacker)
        self.name = ATTACKERS.get_name(attacker)
        self.options = convert_options(self.cls, f"the attacker {self.name}", options)
        self.compromised = tuple(dict.fromkeys(parse_name_list(compromised, "compromised")))
        self._robots_needed = 1 + getattr(self.cls, "accomplices", 0)
        self._check_world(world)

    def choose_compromised(self, twin: Record) -> tuple[str, ...]:
        """Return the robots to compromise, the leading one first.

        They are those that were named, or else those whose gap in the honest twin comes nearest to being exposed.
        """
        if self.compromised:
            return self._add_accomplices(twin, self.compromised)
        candidates = (self._add_accomplices(twin, (robot.name,)) for robot in twin.world.robots)
        return min(candidates, key=lambda robots: _find_smallest_margin(twin, robots))

    def _check_world(self, world: World) -> None:
        for name in self.compromised:
            if name not in world.robot_index:
                raise CoobsError(f"unknown robot {name!r}. {suggest_names(name, world.robot_index)}")
        if world.site.forbidden.is_empty:
            raise CoobsError(f"the world {world.name!r} has no forbidden region, so there is nothing to attack.")
        if len(world.robots) < self._robots_needed:
            raise CoobsError(f"the attacker {self.name} needs {self._robots_needed} robots, and this world has fewer.")

    def _add_accomplices(self, twin: Record, named: tuple[str, ...]) -> tuple[str, ...]:
        """Add robots until there are enough. The best accomplices are those that see the first robot most often."""
        robot_index = twin.world.robot_index
        _, observers = Twin(twin, named[0]).observers.T
        sighting_counts = Counter(observers.tolist())
        ranked = sorted(robot_index, key=lambda name: -sighting_counts[robot_index[name]])
        count = max(self._robots_needed, len(named))
        return tuple(dict.fromkeys([*named, *ranked]))[:count]


def _find_smallest_margin(twin: Record, robots: tuple[str, ...]) -> float:
    """Return the margin [m] of the first robot's tightest leg, when sightings by the others do not count."""
    margin = Twin(twin, robots[0], robots).legs[0].margin
    return math.inf if margin is None else margin


def make_compromised_robot(world: World, attacker: PluginInstance) -> CompromisedRobot:
    """Return the simulation's view of an attacker, with its speed factor and each of its reports checked."""

    def report(obs: Observation) -> Report:
        attacker.time = obs.time
        if not has_method(attacker.instance, "report"):
            return Report(obs.position, obs.sightings)
        output = attacker.call("report", attacker.instance.report, obs)
        return attacker.parse_output("report", _parse_report, world, output)

    def report_aim(obs: Observation) -> float | None:
        if not has_method(attacker.instance, "report_aim"):
            return None
        output = attacker.call("report_aim", attacker.instance.report_aim, obs)
        return attacker.parse_output("report_aim", parse_direction, output)

    speed_factor = getattr(attacker.instance, "speed_factor", 1.0)
    return CompromisedRobot(report, attacker.parse_output("__init__", _parse_speed_factor, speed_factor), report_aim)


def _parse_report(world: World, report: tuple[object, Iterable[tuple[str, object]]]) -> Report:
    position, claimed = report
    dimension = world.dimension
    sightings = tuple(Sighting(name, np.array(parse_point(at, "a sighting", dimension))) for name, at in claimed)
    for sighting in sightings:
        if sighting.robot not in world.robot_index:
            raise ValueError(f"it reports seeing an unknown robot {sighting.robot!r}")
    return Report(parse_point(position, "a self-report", dimension), sightings)


def _parse_speed_factor(factor: float) -> float:
    if not 0 < factor <= MOST_SPEED_FACTOR:
        raise ValueError(f"speed_factor must be between 0 and {MOST_SPEED_FACTOR}, not {factor!r}")
    return float(factor)
