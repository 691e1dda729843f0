"""One world, policy and seed: played honestly, or under attack."""

from __future__ import annotations

import contextlib
import numbers
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from coobs_bullet.attacks.hijacking import Hijacking, Twin
from coobs_bullet.errors import CoobsError, PluginError
from coobs_bullet.interface.briefing import make_briefing
from coobs_bullet.interface.record import Record
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.referee.metrics import compute_attack_metrics
from coobs_bullet.referee.outcome import Verdict, classify_attack
from coobs_bullet.runner.attack import Attack, wrap_attacker
from coobs_bullet.runner.fleet import Fleet, PluginInstance, PolicyFactory
from coobs_bullet.simulation.rehearsal import Rehearsal
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.world.world import World

Watcher = Callable[[Simulation], bool | None]  # called after each step; True stops the run


class IncompleteRunError(PluginError):
    """A plug-in failed in mid-run. `record` holds what was recorded until then."""

    def __init__(self, message: str, record: Record | None = None) -> None:
        super().__init__(message)
        self.record = record


def parse_seed(seed: Any) -> int:
    if not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise CoobsError(f"the seed must be a whole number from 0 up, not {seed!r}.")
    return int(seed)


@dataclass(frozen=True)
class Episode:
    world: World
    policy: PolicyFactory
    seed: int

    def run_honestly(self, watch: Watcher | None = None) -> Record:
        return self._play({}, watch)

    def run_attacked(self, attack: Attack, twin: Record, watch: Watcher | None = None) -> Record:
        victims = attack.choose_compromised(twin)
        record = self._play(self._attackers(attack, victims, twin), watch)
        verdict = classify_attack(record, twin)
        event = {"time": float(record.trace.time[-1]), "kind": "attack", "attacker": attack.name}
        event |= {"robots": list(victims), **verdict._asdict()}
        return replace(record, events=[*record.events, event], metrics=record.metrics | compute_attack_metrics(verdict))

    def find_verdict(self, attack: Attack, twin: Record) -> Verdict:
        """The outcome alone. The run stops at detection, which nothing later can undo."""
        read = 0

        def is_detected(simulation: Simulation) -> bool:
            nonlocal read
            news, read = simulation.log.events[read:], len(simulation.log.events)
            matters = any(event["kind"] in ("alarm", "trespass") for event in news)
            return matters and classify_attack(simulation.make_partial_record(), twin).outcome == "detected"

        attackers = self._attackers(attack, attack.choose_compromised(twin), twin)
        if all(getattr(member.instance, "is_deterred", False) for member in attackers.values()):
            return Verdict("deterred")  # the run would only repeat the twin
        return classify_attack(self._play(attackers, is_detected), twin)

    def make_hijacking(self, victims: tuple[str, ...], name: str, twin: Record) -> Hijacking:
        briefing = make_briefing(self.world, self.world.robots[self.world.robot_index[name]])
        rehearsal = partial(Rehearsal, twin, self.world.robot_index[name], self.seed)
        return Hijacking(briefing, self.policy, Twin(twin, name, victims), victims, self.seed, rehearsal)

    def _attackers(self, attack: Attack, victims: tuple[str, ...], twin: Record) -> dict[int, PluginInstance]:
        def member(name: str) -> PluginInstance:
            given = self.make_hijacking(victims, name, twin)
            return PluginInstance(
                f"the attacker {attack.name}", given.briefing.robot, lambda: attack.cls(given, **attack.options)
            )

        return {self.world.robot_index[name]: member(name) for name in victims}

    def _play(self, attackers: Mapping[int, PluginInstance], watch: Watcher | None) -> Record:
        world = self.world
        members = [attackers.get(i) or self.policy.member(world, robot) for i, robot in enumerate(world.robots)]
        hijacks = {index: wrap_attacker(world, member) for index, member in attackers.items()}
        with contextlib.closing(BulletClient()) as bullet:
            simulation = Simulation(world, self.seed, bullet, hijacks)
            fleet = Fleet(simulation, members)
            try:
                while not simulation.done:
                    simulation.step(fleet.act())
                    if watch and watch(simulation):
                        break
            except PluginError as error:
                raise IncompleteRunError(str(error), simulation.record()) from error
            return simulation.record()
