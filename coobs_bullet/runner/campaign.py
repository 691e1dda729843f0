"""Many attacks on one world, sharing honest twins."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from joblib import Parallel, delayed

from coobs_bullet.policies.coobs import Coobs
from coobs_bullet.progress import Progress
from coobs_bullet.record import Record
from coobs_bullet.referee.outcome import Verdict
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import Member, PolicyMaker
from coobs_bullet.world.world import World

WITHIN_ASSUMPTIONS = ("oracle", "forced", "cautious", "bold", "volunteer")


class Attempt(NamedTuple):
    attacker: str
    robots: tuple[str, ...]
    options: dict[str, Any]
    seed: int


class Trial(NamedTuple):
    attempt: Attempt
    verdict: Verdict


@dataclass(frozen=True)
class Campaign:
    """It holds names, not classes, so that other processes can load the same plug-ins."""

    world: World
    policy: str
    options: Mapping[str, Any]

    def episode(self, seed: int) -> Episode:
        return Episode(self.world, PolicyMaker(self.policy, self.options), seed)

    def default_attackers(self) -> list[str]:
        """`volunteer` can lie only in the protocol that it knows."""
        speaks_coobs = issubclass(self.episode(0).policy.cls, Coobs)
        return [name for name in WITHIN_ASSUMPTIONS if speaks_coobs or name != "volunteer"]

    def twin(self, seed: int) -> Record:
        return self.episode(seed).honest()

    def attempts(
        self, twin: Record, seed: int, attacker: str, robot: str, count: int, options: Mapping[str, Any]
    ) -> list[Attempt]:
        """Up to `count`: the attacker's own `variants`, or else starts spread over the first 3/4 of the run."""
        attack = Attack(self.world, attacker, options, robot)
        victims = attack.victims(twin)
        if hasattr(attack.cls, "variants"):
            given = self.episode(seed).hijacking(victims, robot, twin)
            asked = Member(f"the attacker {attacker}", given.briefing.robot, lambda: attack.cls)
            variants = asked.call("variants", lambda: [dict(v) for v in asked.instance.variants(given, count)][:count])
        elif "start" in inspect.signature(attack.cls).parameters:
            variants = [{"start": round(0.75 * self.world.horizon * n / count, 2)} for n in range(count)]
        else:
            variants = [{}]
        merged = [variant | dict(options) for variant in variants]
        return [Attempt(attacker, victims, each, seed) for n, each in enumerate(merged) if each not in merged[:n]]

    def trial(self, attempt: Attempt, twin: Record) -> Trial:
        attack = Attack(twin.world, attempt.attacker, attempt.options, attempt.robots)
        episode = Episode(twin.world, PolicyMaker(self.policy, self.options), attempt.seed)
        return Trial(attempt, episode.verdict(attack, twin))

    def twins(self, seeds: Sequence[int], jobs: int, progress: Progress) -> dict[int, Record]:
        advance = progress("running the honest twins", len(seeds))
        return dict(zip(seeds, _in_parallel(self.twin, [(seed,) for seed in seeds], jobs, advance), strict=True))

    def trials(
        self, attempts: Sequence[Attempt], twins: Mapping[int, Record], jobs: int, advance: Callable[[], None]
    ) -> list[Trial]:
        return list(_in_parallel(self.trial, [(attempt, twins[attempt.seed]) for attempt in attempts], jobs, advance))


def _in_parallel(function: Any, cases: Iterable[Any], jobs: int, advance: Callable[[], None]) -> Iterator[Any]:
    for result in Parallel(n_jobs=jobs, return_as="generator")(delayed(function)(*case) for case in cases):
        advance()
        yield result
