"""A campaign's stages on the workers: the twins, the lists of attempts, the attempts and the search."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from coobs_bullet.campaigns import entry_points
from coobs_bullet.campaigns.falsifier import SEARCH_ATTACKER, Falsifier
from coobs_bullet.campaigns.jobs import JobFactory
from coobs_bullet.campaigns.trials import Attempt, FailedTrial, Findings, FinishedTrial, HonestTwin, Trial
from coobs_bullet.referee.outcome import Verdict
from coobs_bullet.security.legs import Leg
from coobs_bullet.utils.progress import Progress
from coobs_bullet.workers.jobs import Job, JobResult
from coobs_bullet.workers.plugins import read_options
from coobs_bullet.workers.store import Store

_SEARCH_SEED = 0


class CampaignRunner:
    """The stages of one campaign, each of which is a batch of jobs."""

    def __init__(self, factory: JobFactory, store: Store, limit: float, progress: Progress) -> None:
        """Prepare to run a campaign.

        Args:
            factory: It makes the campaign's jobs.
            store: It runs the jobs, and keeps each as it finishes.
            limit: The wall time that one job may take [s].
            progress: Is told of each stage.
        """
        self._factory = factory
        self._scope = factory.scope
        self._store = store
        self._limit = limit
        self._progress = progress

    def run(self) -> Findings:
        """Run what the store lacks. Whatever fails becomes a failed trial."""
        twins, twin_errors = self._run_twins()
        attempts, unlisted = self._list_attempts(seeds=list(twins))
        trials = self._run_trials(attempts, self._progress)
        trials += unlisted
        if self._scope.falsify > 0 and _SEARCH_SEED in twins:
            trials += self._search()
        for seed, error in twin_errors.items():
            trials += [FailedTrial(each, f"the honest twin failed: {error}") for each in self._list_untried(seed)]
        return Findings(trials, twins, twin_errors)

    def _run_jobs(self, stage: str, jobs: Sequence[Job], progress: Progress) -> list[JobResult]:
        return self._store.outcomes(stage, jobs, self._factory.bundle.blobs, self._limit, progress)

    def _run_twins(self) -> tuple[dict[int, HonestTwin], dict[int, str]]:
        """Return the twins that finished, and the errors of the others, by seed."""
        jobs = [self._factory.make_job(entry_points.run_twin, seed=seed) for seed in range(self._scope.seeds)]
        twins = {}
        errors = {}
        for seed, result in enumerate(self._run_jobs("running the honest twins", jobs, self._progress)):
            if result.error is not None:
                errors[seed] = result.error
                continue
            self._factory.add_twin(seed, result.value)
            legs = [[Leg(**leg) for leg in robot_legs] for robot_legs in result.value["legs"]]
            twins[seed] = HonestTwin(result.value["metrics"], legs)
        return twins, errors

    def _list_base_attempts(self, seed: int) -> list[Attempt]:
        """Return an attempt with only the user's options, for each attacker and robot."""
        scope = self._scope
        if scope.starts == 0:
            return []
        pairs = itertools.product(scope.attackers, scope.robots)
        return [Attempt(attacker, (robot,), scope.attacker_options, seed) for attacker, robot in pairs]

    def _list_untried(self, seed: int) -> list[Attempt]:
        """Return what could not be tried because a seed's twin failed."""
        attempts = self._list_base_attempts(seed)
        if self._scope.falsify > 0 and seed == _SEARCH_SEED:
            attempts += [Attempt(SEARCH_ATTACKER, (robot,), {}, seed) for robot in self._scope.robots]
        return attempts

    def _list_attempts(self, seeds: Sequence[int]) -> tuple[list[Attempt], list[FailedTrial]]:
        """Return the variants of each base attempt, and a failed trial for each whose attacker could not list any."""
        bases = [base for seed in seeds for base in self._list_base_attempts(seed)]
        jobs = [self._factory.make_job(entry_points.list_attempts, base, count=self._scope.starts) for base in bases]
        attempts = []
        unlisted = []
        for base, result in zip(bases, self._run_jobs("listing the attempts", jobs, self._progress), strict=True):
            if result.error is not None:
                unlisted.append(FailedTrial(base, f"its attempts could not be listed: {result.error}"))
                continue
            for variant in result.value:
                options = {**read_options(variant["options"]), **base.options}
                attempts.append(base._replace(robots=tuple(variant["robots"]), options=options))
        return attempts, unlisted

    def _run_trials(self, attempts: Sequence[Attempt], progress: Progress) -> list[Trial]:
        jobs = [self._factory.make_job(entry_points.run_trial, attempt) for attempt in attempts]
        trials: list[Trial] = []
        for attempt, result in zip(attempts, self._run_jobs("attacking", jobs, progress), strict=True):
            if result.error is None:
                trials.append(FinishedTrial(attempt, Verdict(**result.value)))
            else:
                trials.append(FailedTrial(attempt, result.error))
        return trials

    def _search(self) -> list[Trial]:
        """Run the falsifier. It is seeded, so a resumed search asks for the same attempts and finds them stored."""
        advance = self._progress("searching for an undetected trespass", self._scope.falsify)

        def run_generation(attempts: list[Attempt]) -> list[Trial]:
            return self._run_trials(attempts, lambda stage, total: advance)  # all generations are one stage

        falsifier = Falsifier(self._factory.campaign.world, self._scope.robots, _SEARCH_SEED)
        return falsifier.search(self._scope.falsify, run_generation)
