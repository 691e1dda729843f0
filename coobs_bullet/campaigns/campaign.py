"""Many attacks on one world, sharing honest twins."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from coobs_bullet.interface.record import Record
from coobs_bullet.policies.coobs import Coobs
from coobs_bullet.referee.outcome import Verdict
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import PluginInstance, PolicyFactory
from coobs_bullet.runner.plugins import POLICIES
from coobs_bullet.security.legs import Leg
from coobs_bullet.world.world import World

WITHIN_ASSUMPTIONS = ("oracle", "forced", "liar", "cautious", "bold", "volunteer")
FAILED = "failed"  # in place of an outcome, for an attempt that could not be run to its end


class Attempt(NamedTuple):
    attacker: str
    robots: tuple[str, ...]
    options: Mapping[str, Any]
    seed: int


class Trial(NamedTuple):
    attempt: Attempt
    verdict: Verdict


class FailedTrial(NamedTuple):
    """An attempt that could not be run to its end, and why."""

    attempt: Attempt
    error: str

    @property
    def verdict(self) -> Verdict:
        return Verdict(FAILED)


AnyTrial = Trial | FailedTrial


class HonestTwin(NamedTuple):
    """What a campaign reports of a twin: its metrics, and each robot's legs in order of time."""

    metrics: Mapping[str, Any]
    legs: list[list[Leg]]


class Findings(NamedTuple):
    """A campaign's trials and, by seed, the twins that finished and the errors of those that did not."""

    trials: list[AnyTrial]
    twins: dict[int, HonestTwin]
    twin_errors: dict[int, str]

    @property
    def failures(self) -> list[FailedTrial]:
        return [trial for trial in self.trials if isinstance(trial, FailedTrial)]

    @property
    def is_complete(self) -> bool:
        return not (self.failures or self.twin_errors)


@dataclass(frozen=True)
class Campaign:
    """A world and a policy under attack. Its methods run in this process; `schedule` runs them on workers."""

    world: World
    policy: str
    options: Mapping[str, Any]

    def episode(self, seed: int) -> Episode:
        return Episode(self.world, PolicyFactory(self.policy, self.options), seed)

    def check_policy(self) -> None:
        """Refuses a bad name or option before any work. Only a shipped policy is built, since a user's may crash."""
        maker = PolicyFactory(self.policy, self.options)
        if self.policy in POLICIES.shipped:
            maker.member(self.world, self.world.robots[0])

    def default_attackers(self) -> list[str]:
        """`volunteer` can lie only in the protocol that it knows."""
        speaks_coobs = issubclass(self.episode(0).policy.cls, Coobs)
        return [name for name in WITHIN_ASSUMPTIONS if speaks_coobs or name != "volunteer"]

    def run_twin(self, seed: int) -> Record:
        return self.episode(seed).run_honestly()

    def list_attempts(
        self, twin: Record, seed: int, attacker: str, robot: str, count: int, options: Mapping[str, Any]
    ) -> list[Attempt]:
        """Up to `count`: the attacker's own `variants`, or else starts spread over the first 3/4 of the run."""
        attack = Attack(self.world, attacker, options, robot)
        victims = attack.choose_compromised(twin)
        if hasattr(attack.cls, "variants"):
            given = self.episode(seed).make_hijacking(victims, robot, twin)
            asked = PluginInstance(f"the attacker {attacker}", given.briefing.robot, lambda: attack.cls)
            variants = asked.call("variants", lambda: [dict(v) for v in asked.instance.variants(given, count)][:count])
        elif "start" in inspect.signature(attack.cls).parameters:
            variants = [{"start": round(0.75 * self.world.horizon * n / count, 2)} for n in range(count)]
        else:
            variants = [{}]
        merged = [variant | dict(options) for variant in variants]
        return [Attempt(attacker, victims, each, seed) for n, each in enumerate(merged) if each not in merged[:n]]

    def run_trial(self, attempt: Attempt, twin: Record) -> Trial:
        attack = Attack(twin.world, attempt.attacker, attempt.options, attempt.robots)
        episode = Episode(twin.world, PolicyFactory(self.policy, self.options), attempt.seed)
        return Trial(attempt, episode.find_verdict(attack, twin))
