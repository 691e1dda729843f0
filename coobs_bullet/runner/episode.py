"""One world, policy and seed: run honestly, or under attack."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from coobs_bullet.attacks.hijacking import Hijacking, Twin
from coobs_bullet.errors import PluginError
from coobs_bullet.files.arguments import parse_count
from coobs_bullet.interface.briefing import make_briefing
from coobs_bullet.interface.record import Record
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.referee.metrics import compute_attack_metrics
from coobs_bullet.referee.outcome import Verdict, classify_attack
from coobs_bullet.runner.attack import Attack, make_compromised_robot
from coobs_bullet.runner.detectors import DetectorFactory
from coobs_bullet.runner.event_reader import EventReader
from coobs_bullet.runner.fleet import Fleet, PolicyFactory
from coobs_bullet.runner.plugin_instance import PluginInstance
from coobs_bullet.simulation.rehearsal import Rehearsal
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.world.world import World

StepCallback = Callable[[Simulation], bool | None]
"""Is called after each control step. If it returns True, the run stops."""


class IncompleteRunError(PluginError):
    """A plug-in failed in the middle of a run.

    Attributes:
        record: What was recorded until then.
    """

    def __init__(self, message: str, record: Record | None = None) -> None:
        """Keep the record with the message."""
        super().__init__(message)
        self.record = record


def parse_seed(seed: object) -> int:
    """Return a seed as an `int`. Raise `CoobsError` unless it is a whole number from 0 up."""
    return parse_count(seed, "the seed", least=0)


@dataclass(frozen=True)
class Episode:
    """A world, a policy, a seed and the user's detectors. They decide the honest twin of every attack on them."""

    world: World
    policy: PolicyFactory
    seed: int
    detectors: tuple[DetectorFactory, ...] = ()
    keeps_reports: bool = False

    def run_honestly(self, after_step: StepCallback | None = None) -> Record:
        """Run with no robot compromised."""
        return self._simulate({}, after_step)

    def run_attacked(self, attack: Attack, twin: Record, after_step: StepCallback | None = None) -> Record:
        """Run an attack to the horizon. Its outcome, judged against the honest twin, is the last event."""
        compromised = attack.choose_compromised(twin)
        record = self._simulate(self._make_attackers(attack, compromised, twin), after_step)
        verdict = classify_attack(record, twin)
        event = {
            "time": float(record.trace.time[-1]),
            "kind": "attack",
            "attacker": attack.name,
            "robots": list(compromised),
            **verdict._asdict(),
        }
        return replace(record, events=[*record.events, event], metrics=record.metrics | compute_attack_metrics(verdict))

    def find_verdict(self, attack: Attack, twin: Record) -> Verdict:
        """Return only an attack's outcome. The run stops at detection, which nothing later can undo."""
        reader = EventReader()

        def is_detected(simulation: Simulation) -> bool:
            may_have_changed = any(event["kind"] in ("alarm", "trespass") for event in reader.read_new(simulation))
            return may_have_changed and classify_attack(simulation.make_partial_record(), twin).outcome == "detected"

        attackers = self._make_attackers(attack, attack.choose_compromised(twin), twin)
        if all(getattr(attacker.instance, "is_deterred", False) for attacker in attackers.values()):
            return Verdict("deterred")  # the run would only repeat the twin
        return classify_attack(self._simulate(attackers, is_detected), twin)

    def make_hijacking(self, compromised: tuple[str, ...], name: str, twin: Record) -> Hijacking:
        """Return what the attacker on the robot `name` is given. That robot is one of the `compromised`."""
        index = self.world.robot_index[name]
        briefing = make_briefing(self.world, self.world.robots[index])
        rehearsal = partial(Rehearsal, twin, index, self.seed, self.detectors)
        return Hijacking(briefing, self.policy, Twin(twin, name, compromised), compromised, self.seed, rehearsal)

    def _make_attackers(self, attack: Attack, compromised: tuple[str, ...], twin: Record) -> dict[int, PluginInstance]:
        """Build an attacker for each compromised robot, by the robot's index."""
        attackers = {}
        for name in compromised:
            hijacking = self.make_hijacking(compromised, name, twin)
            build = partial(attack.cls, hijacking, **attack.options)
            index = self.world.robot_index[name]
            attackers[index] = PluginInstance(f"the attacker {attack.name}", hijacking.briefing.robot, build)
        return attackers

    def _simulate(self, attackers: Mapping[int, PluginInstance], after_step: StepCallback | None) -> Record:
        world = self.world
        plugins = [
            attackers[index] if index in attackers else self.policy.make_instance(world, robot)
            for index, robot in enumerate(world.robots)
        ]
        compromised = {index: make_compromised_robot(world, attacker) for index, attacker in attackers.items()}
        with contextlib.closing(BulletClient()) as bullet:
            simulation = Simulation(world, self.seed, bullet, compromised, self.keeps_reports, detectors=self.detectors)
            fleet = Fleet(simulation, plugins)
            try:
                while not simulation.done:
                    simulation.step(fleet.act())
                    if after_step is not None and after_step(simulation):
                        break
            except PluginError as error:
                raise IncompleteRunError(str(error), simulation.record()) from error
            return simulation.record()
