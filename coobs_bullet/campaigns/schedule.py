"""A campaign's stages, as jobs for the workers: the twins, the lists of attempts, the attempts and the search."""

from __future__ import annotations

import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from coobs_bullet.campaigns.campaign import AnyTrial, Attempt, Campaign, FailedTrial, Findings, HonestTwin, Trial
from coobs_bullet.campaigns.entry_points import StoredTwin, write_attempt
from coobs_bullet.campaigns.falsifier import PROBE, Falsifier
from coobs_bullet.referee.outcome import Verdict
from coobs_bullet.runner.plugins import ATTACKERS, POLICIES, Registry
from coobs_bullet.security.legs import Leg
from coobs_bullet.utils.progress import Progress
from coobs_bullet.workers.bundle import Dependencies, FileBundle
from coobs_bullet.workers.jobs import Job, digest, versions
from coobs_bullet.workers.plugins import PackedPlugin, pack_plugin, read_options, write_options
from coobs_bullet.workers.store import Store

_SEARCH_SEED = 0


@dataclass(frozen=True)
class Scope:
    """What a campaign tries.

    Attributes:
        attackers: Their names.
        attacker_options: For each of them.
        robots: Each is hijacked in turn.
        starts: The most attempts per attacker, robot and seed.
        seeds: How many, from 0.
        falsify: The most attempts by the falsifier.
    """

    attackers: Sequence[str]
    attacker_options: Mapping[str, object]
    robots: Sequence[str]
    starts: int
    seeds: int
    falsify: int


class Schedule:
    """Runs a campaign on workers. No policy or attacker of the user's is built in this process."""

    def __init__(self, campaign: Campaign, scope: Scope, out: Path, files: Sequence[Path], is_local: bool) -> None:
        """Gathers the plug-ins' files.

        Args:
            campaign: The world and the policy.
            scope: What to try.
            out: The campaign's folder, in which nothing is an input.
            files: More files or folders that the plug-ins read.
            is_local: Whether the workers are on this machine. They then work in the present folder, not among copies.
        """
        self._campaign = campaign
        self._scope = scope
        self._bundle = FileBundle(Path(), out)
        self._home = str(self._bundle.folder) if is_local else None
        self._listed = Dependencies()
        for path in files:
            self._listed |= self._bundle.add(path)
        self._world = self._bundle.add_content(campaign.world.to_yaml().encode())
        self._policy = self._pack(POLICIES, campaign.policy, campaign.options)
        self._attackers = {name: self._pack(ATTACKERS, name, scope.attacker_options) for name in scope.attackers}
        self._twins: dict[int, str] = {}  # digests, by seed

    @property
    def settings_key(self) -> str:
        """A digest of what the user asked for."""
        scope = asdict(self._scope) | {"attacker_options": write_options(self._scope.attacker_options)}
        parts = [self._world, self._campaign.policy, write_options(self._campaign.options), scope]
        return digest(json.dumps(parts, sort_keys=True))

    @property
    def code_key(self) -> str:
        """A digest of the plug-ins' files, and of the testbed's code and libraries."""
        needs = [asdict(plugin.needs) for plugin in (self._policy, *self._attackers.values())]
        return digest(json.dumps([needs, versions()], sort_keys=True))

    def run(self, store: Store, limit: float, progress: Progress) -> Findings:
        """Runs what the store lacks. Whatever fails becomes a failed trial.

        Args:
            store: It runs the jobs, and keeps each as it finishes.
            limit: Seconds of wall time for one job.
            progress: Told of each stage.
        """
        twins, errors = self._run_twins(store, limit, progress)
        attempts, failures = self._list_attempts(store, limit, progress)
        trials = self._run_trials(attempts, store, limit, progress) + failures
        if self._scope.falsify and _SEARCH_SEED in twins:
            trials += self._search(store, limit, progress)
        for seed, error in errors.items():
            trials += [FailedTrial(attempt, f"the honest twin failed: {error}") for attempt in self._list_lost(seed)]
        return Findings(trials, twins, errors)

    def _pack(self, catalogue: Registry, spec: str, options: Mapping[str, object]) -> PackedPlugin:
        packed = pack_plugin(catalogue, spec, options, self._bundle, self._listed)
        return packed if self._home is None else PackedPlugin(spec, options, packed.needs)

    def _make_job(self, function: str, attempt: Attempt | None = None, **arguments: object) -> Job:
        arguments |= {"policy": self._policy.spec, "options": write_options(self._policy.options)}
        inputs = {"world": self._world}
        needs = self._policy.needs
        if attempt is not None:
            is_shipped = attempt.attacker in ATTACKERS.shipped
            attacker = PackedPlugin(attempt.attacker) if is_shipped else self._attackers[attempt.attacker]
            options = {**attempt.options, **attacker.options}
            arguments["attempt"] = write_attempt(attempt._replace(attacker=str(attacker.spec), options=options))
            inputs["twin"] = self._twins[attempt.seed]
            needs |= attacker.needs
        name = f"coobs_bullet.campaigns.entry_points:{function}"
        return Job(name, arguments, needs.files, needs.installed, needs.watched, inputs, self._home)

    def _run_twins(
        self, store: Store, limit: float, progress: Progress
    ) -> tuple[dict[int, HonestTwin], dict[int, str]]:
        """The twins that finished, and the errors of the others, by seed."""
        jobs = [self._make_job("run_twin", seed=seed) for seed in range(self._scope.seeds)]
        outcomes = store.outcomes("running the honest twins", jobs, self._bundle.blobs, limit, progress)
        twins, errors = {}, {}
        for seed, outcome in enumerate(outcomes):
            if outcome.error is not None:
                errors[seed] = outcome.error
                continue
            stored: StoredTwin = outcome.value
            self._twins[seed] = self._bundle.add_content(json.dumps(stored).encode())
            twins[seed] = HonestTwin(stored["metrics"], [[Leg(**leg) for leg in legs] for legs in stored["legs"]])
        return twins, errors

    def _list_cases(self, seed: int) -> list[Attempt]:
        """An attempt with only the user's options, for each attacker and robot."""
        scope = self._scope
        pairs = itertools.product(scope.attackers, scope.robots) if scope.starts else ()
        return [Attempt(attacker, (robot,), scope.attacker_options, seed) for attacker, robot in pairs]

    def _list_lost(self, seed: int) -> list[Attempt]:
        """What could not be tried for want of a seed's twin."""
        is_searched = self._scope.falsify > 0 and seed == _SEARCH_SEED
        probes = [Attempt(PROBE, (robot,), {}, seed) for robot in self._scope.robots] if is_searched else []
        return self._list_cases(seed) + probes

    def _list_attempts(self, store: Store, limit: float, progress: Progress) -> tuple[list[Attempt], list[AnyTrial]]:
        """The attempts, and a failed trial for each case whose attacker could not list any."""
        cases = [case for seed in self._twins for case in self._list_cases(seed)]
        jobs = [self._make_job("list_attempts", case, count=self._scope.starts) for case in cases]
        outcomes = store.outcomes("listing the attempts", jobs, self._bundle.blobs, limit, progress)
        attempts: list[Attempt] = []
        failures: list[AnyTrial] = []
        for case, outcome in zip(cases, outcomes, strict=True):
            if outcome.error is not None:
                failures.append(FailedTrial(case, f"its attempts could not be listed: {outcome.error}"))
                continue
            for listed in outcome.value:
                options = {**read_options(listed["options"]), **case.options}
                attempts.append(case._replace(robots=tuple(listed["robots"]), options=options))
        return attempts, failures

    def _run_trials(
        self, attempts: Sequence[Attempt], store: Store, limit: float, progress: Progress
    ) -> list[AnyTrial]:
        jobs = [self._make_job("run_trial", attempt) for attempt in attempts]
        outcomes = store.outcomes("attacking", jobs, self._bundle.blobs, limit, progress)
        return [
            Trial(attempt, Verdict(**outcome.value)) if outcome.error is None else FailedTrial(attempt, outcome.error)
            for attempt, outcome in zip(attempts, outcomes, strict=True)
        ]

    def _search(self, store: Store, limit: float, progress: Progress) -> list[AnyTrial]:
        """The search is seeded, so a resumed one asks for the same attempts and finds them in the store."""
        advance = progress("searching for an undetected trespass", self._scope.falsify)

        def run_generation(attempts: list[Attempt]) -> list[AnyTrial]:
            return self._run_trials(attempts, store, limit, lambda stage, total: advance)

        falsifier = Falsifier(self._campaign.world, self._scope.robots, _SEARCH_SEED)
        return falsifier.search(self._scope.falsify, run_generation)
