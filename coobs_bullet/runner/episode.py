"""One run, with its honest twin if there is an attacker."""

from __future__ import annotations

import contextlib
import numbers
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from coobs_bullet.attacks.hijacking import Hijacking, Twin
from coobs_bullet.bullet import Bullet
from coobs_bullet.errors import CoobsError, PluginError, choices
from coobs_bullet.interface import Observation, Report, Sighting, briefing_for
from coobs_bullet.record import Record
from coobs_bullet.referee.metrics import attack_metrics
from coobs_bullet.referee.outcome import judge
from coobs_bullet.runner.fleet import Fleet, Member, PolicyMaker, checked_point
from coobs_bullet.runner.plugins import ATTACKERS, checked_options
from coobs_bullet.simulation.core import Hijack, Simulation
from coobs_bullet.world.world import World

Watcher = Callable[[Simulation], None]


class IncompleteRunError(PluginError):
    """A plug-in failed in mid-run. `record` holds what was recorded until then."""

    def __init__(self, message: str, record: Record | None = None) -> None:
        super().__init__(message)
        self.record = record


def checked_seed(seed: Any) -> int:
    if not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise CoobsError(f"the seed must be a whole number from 0 up, not {seed!r}.")
    return int(seed)


class Attack:
    """An attacker class with its options checked, and the robots that it takes over."""

    def __init__(
        self,
        world: World,
        attacker: str | type,
        options: Mapping[str, Any] | None = None,
        compromised: str | Sequence[str] = (),
    ) -> None:
        self.cls, self.name = ATTACKERS.load(attacker), ATTACKERS.name_of(attacker)
        self.options = checked_options(self.cls, f"the attacker {self.name}", options)
        self.compromised = tuple(dict.fromkeys([compromised] if isinstance(compromised, str) else compromised))
        for name in self.compromised:
            if name not in world.robot_index:
                raise CoobsError(f"unknown robot {name!r}. {choices(name, world.robot_index)}")
        if world.site.forbidden.is_empty:
            raise CoobsError(f"the world {world.name!r} has no forbidden region, so there is nothing to attack.")

    def victims(self, twin: Record) -> tuple[str, ...]:
        """Those that were named, or else the robot that comes nearest to a forbidden region."""
        nearness = twin.world.site.forbidden.distance(twin.trace.position).min(axis=0)
        return self.compromised or (twin.world.robots[int(np.argmin(nearness))].name,)


@dataclass(frozen=True)
class Episode:
    world: World
    policy: PolicyMaker
    seed: int

    def honest(self, watch: Watcher | None = None) -> Record:
        return self._play({}, watch)

    def attacked(self, attack: Attack, twin: Record, watch: Watcher | None = None) -> Record:
        victims = attack.victims(twin)
        attackers = {self.world.robot_index[name]: self._attacker(attack, name, victims, twin) for name in victims}
        record = self._play(attackers, watch)
        verdict = judge(record, twin)
        event = {"time": float(record.trace.time[-1]), "kind": "attack", "attacker": attack.name}
        event |= {"robots": list(victims), **verdict._asdict()}
        return replace(record, events=[*record.events, event], metrics=record.metrics | attack_metrics(verdict))

    def _attacker(self, attack: Attack, name: str, victims: tuple[str, ...], twin: Record) -> Member:
        robot = self.world.robots[self.world.robot_index[name]]
        hijacking = Hijacking(briefing_for(self.world, robot), self.policy, Twin(twin, name), victims, self.seed)
        return Member(f"the attacker {attack.name}", robot, lambda: attack.cls(hijacking, **attack.options))

    def _play(self, attackers: Mapping[int, Member], watch: Watcher | None) -> Record:
        world = self.world
        members = [attackers.get(i) or self.policy.member(world, robot) for i, robot in enumerate(world.robots)]
        hijacks = {index: _hijack(world, member) for index, member in attackers.items()}
        with contextlib.closing(Bullet()) as bullet:
            simulation = Simulation(world, self.seed, bullet, hijacks)
            fleet = Fleet(simulation, members)
            with _keeping_the_record(simulation):
                while not simulation.done:
                    simulation.step(fleet.act())
                    if watch:
                        watch(simulation)
            return simulation.record()


@contextlib.contextmanager
def _keeping_the_record(simulation: Simulation) -> Iterator[None]:
    try:
        yield
    except PluginError as error:
        raise IncompleteRunError(str(error), simulation.record()) from error


def _hijack(world: World, member: Member) -> Hijack:
    def check(report: Any) -> Report:
        position, sightings = report
        seen = tuple(Sighting(name, np.array(checked_point(where, "a sighting"))) for name, where in sightings)
        for name, _ in seen:
            if name not in world.robot_index:
                raise ValueError(f"it reports seeing an unknown robot {name!r}")
        return Report(checked_point(position, "a self-report"), seen)

    def report(obs: Observation) -> Report:
        member.time = obs.time
        if not hasattr(member.instance, "report"):
            return Report(obs.position, obs.sightings)
        return member.checked("report", check, member.call("report", member.instance.report, obs))

    return Hijack(report, getattr(member.instance, "speed_factor", 1.0))
