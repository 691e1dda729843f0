"""Many attacks on one world, which share an honest twin for each seed."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from coobs_bullet.attacks.hijacking import Hijacking
from coobs_bullet.campaigns.trials import Attempt, FinishedTrial
from coobs_bullet.interface.record import Record
from coobs_bullet.policies.coobs import Coobs
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.detectors import load_detectors
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.runner.plugin_instance import PluginInstance
from coobs_bullet.runner.plugins import POLICIES
from coobs_bullet.utils.methods import has_method
from coobs_bullet.world.world import World

# These attackers keep to the paper's assumptions: one compromised robot, which is no faster than v_max.
WITHIN_ASSUMPTIONS = ("oracle", "forced", "liar", "cautious", "bold", "volunteer")
_START_SPAN = 0.75  # the share of the run over which start times are spread
_START_DECIMALS = 2


@dataclass(frozen=True)
class Campaign:
    """A world and a policy under attack. Its methods run in this process, and `stages` runs them on workers.

    Attributes:
        world: The world.
        policy: The honest robots' policy, named as for `coobs run`.
        options: That policy's options.
        detectors: The user's detectors, each named as for `coobs run`.
    """

    world: World
    policy: str
    options: Mapping[str, object]
    detectors: Sequence[str] = ()

    def check_policy(self) -> None:
        """Refuse a bad name or option before any work. Only a shipped policy is built, since a user's may crash."""
        factory = self._load_policy()
        load_detectors(self.detectors)
        if self.policy in POLICIES.shipped:
            factory.make_instance(self.world, self.world.robots[0])

    def list_default_attackers(self) -> list[str]:
        """Return the attackers that keep to the assumptions, and that can attack this policy."""
        if issubclass(self._load_policy().cls, Coobs):
            return list(WITHIN_ASSUMPTIONS)
        return [name for name in WITHIN_ASSUMPTIONS if name != "volunteer"]  # it lies in the protocol of `coobs`

    def run_twin(self, seed: int) -> Record:
        """Run the honest twin of a seed."""
        return self._make_episode(self.world, seed).run_honestly()

    def list_attempts(
        self, twin: Record, seed: int, attacker: str, robot: str, count: int, options: Mapping[str, object]
    ) -> list[Attempt]:
        """Return distinct attempts by one attacker on one robot.

        They are the attacker's own `variants` if it has that method. Otherwise, if it has the option `start`, their
        starts are spread over the first three quarters of the run. Otherwise there is one attempt.

        Args:
            twin: The honest twin of the seed.
            seed: The seed.
            attacker: The attacker's name.
            robot: The leading compromised robot.
            count: The most attempts to return.
            options: The user's options for the attacker, which win over those of each variant.
        """
        attack = Attack(self.world, attacker, options, robot)
        compromised = attack.choose_compromised(twin)
        variants: list[dict[str, object]]
        if has_method(attack.cls, "variants"):
            hijacking = self._make_episode(self.world, seed).make_hijacking(compromised, robot, twin)
            variants = _ask_for_variants(attack, hijacking, count)
        elif "start" in inspect.signature(attack.cls).parameters:
            span = _START_SPAN * self.world.horizon
            variants = [{"start": round(span * number / count, _START_DECIMALS)} for number in range(count)]
        else:
            variants = [{}]
        attempts: list[Attempt] = []
        for variant in variants:
            attempt = Attempt(attacker, compromised, {**variant, **options}, seed)
            if attempt not in attempts:
                attempts.append(attempt)
        return attempts

    def run_trial(self, attempt: Attempt, twin: Record) -> FinishedTrial:
        """Run an attempt until its outcome is certain. `twin` is the honest twin of its seed."""
        attack = Attack(twin.world, attempt.attacker, attempt.options, attempt.robots)
        episode = self._make_episode(twin.world, attempt.seed)
        return FinishedTrial(attempt, episode.find_verdict(attack, twin))

    def _make_episode(self, world: World, seed: int) -> Episode:
        return Episode(world, self._load_policy(), seed, load_detectors(self.detectors))

    def _load_policy(self) -> PolicyFactory:
        return PolicyFactory(self.policy, self.options)


def _ask_for_variants(attack: Attack, hijacking: Hijacking, count: int) -> list[dict[str, object]]:
    """Call the class method `variants`, with its failures reported as those of any other method are."""
    plugin = PluginInstance(f"the attacker {attack.name}", hijacking.briefing.robot, lambda: attack.cls)

    def list_variants() -> list[dict[str, object]]:
        return [dict(variant) for variant in plugin.instance.variants(hijacking, count)]

    return plugin.call("variants", list_variants)[:count]
