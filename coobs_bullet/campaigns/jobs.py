"""A campaign's settings, and the jobs that it makes of them for the workers."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from coobs_bullet.campaigns.campaign import Campaign
from coobs_bullet.campaigns.entry_points import StoredTwin, write_attempt
from coobs_bullet.campaigns.trials import Attempt
from coobs_bullet.runner.plugins import ATTACKERS, DETECTORS, POLICIES, Registry
from coobs_bullet.workers.bundle import Dependencies, FileBundle
from coobs_bullet.workers.jobs import Job, collect_versions, digest
from coobs_bullet.workers.plugins import PackedPlugin, pack_plugin, write_options


@dataclass(frozen=True)
class Scope:
    """What a campaign tries.

    Attributes:
        attackers: The attackers' names.
        attacker_options: The options for each of them.
        robots: The robots, each of which is compromised in turn.
        starts: The most attempts for each attacker, robot and seed.
        seeds: How many seeds, from 0.
        falsify: The most attempts by the falsifier.
    """

    attackers: Sequence[str]
    attacker_options: Mapping[str, object]
    robots: Sequence[str]
    starts: int
    seeds: int
    falsify: int


class JobFactory:
    """A maker of one campaign's jobs. No plug-in of the user's is built in this process.

    Attributes:
        campaign: The world and the policy.
        scope: What to try.
        bundle: The contents that the jobs need.
    """

    def __init__(self, campaign: Campaign, scope: Scope, out: Path, files: Sequence[Path], is_local: bool) -> None:
        """Gather the plug-ins' files.

        Args:
            campaign: The world and the policy.
            scope: What to try.
            out: The campaign's folder, in which nothing is an input.
            files: More files or folders that the plug-ins read.
            is_local: Whether the workers are on this machine. They then work in the present folder, not among copies.
        """
        self.campaign = campaign
        self.scope = scope
        self.bundle = FileBundle(Path(), out)
        self._home = str(self.bundle.folder) if is_local else None
        self._listed_files = Dependencies()
        for path in files:
            self._listed_files |= self.bundle.add_path(path)
        self._world_digest = self.bundle.add_content(campaign.world.to_yaml().encode())
        self._policy = self._pack(POLICIES, campaign.policy, campaign.options)
        self._attackers = {name: self._pack(ATTACKERS, name, scope.attacker_options) for name in scope.attackers}
        self._detectors = [self._pack(DETECTORS, name, {}) for name in campaign.detectors]
        self._twin_digests: dict[int, str] = {}

    @property
    def settings_key(self) -> str:
        """A digest of what the user asked for."""
        scope = asdict(self.scope) | {"attacker_options": write_options(self.scope.attacker_options)}
        parts = [self._world_digest, self.campaign.policy, write_options(self.campaign.options), scope]
        parts += self.campaign.detectors
        return digest(json.dumps(parts, sort_keys=True))

    @property
    def code_key(self) -> str:
        """A digest of the plug-ins' files, and of the testbed's code and libraries."""
        needs = [asdict(plugin.needs) for plugin in (self._policy, *self._attackers.values(), *self._detectors)]
        return digest(json.dumps([needs, collect_versions()], sort_keys=True))

    def add_twin(self, seed: int, twin: StoredTwin) -> None:
        """Keep the honest twin of a seed, which the jobs of that seed's attempts need."""
        self._twin_digests[seed] = self.bundle.add_content(json.dumps(twin).encode())

    def make_job(self, function: Callable[..., object], attempt: Attempt | None = None, **arguments: object) -> Job:
        """Return the job that calls one of the `entry_points` with the world, the policy, and any attempt and twin."""
        arguments["policy"] = self._policy.spec
        arguments["options"] = write_options(self._policy.options)
        inputs = {"world": self._world_digest}
        needs = self._policy.needs
        if self._detectors:
            arguments["detectors"] = [detector.spec for detector in self._detectors]
        for detector in self._detectors:
            needs |= detector.needs
        if attempt is not None:
            is_shipped = attempt.attacker in ATTACKERS.shipped
            attacker = PackedPlugin(attempt.attacker) if is_shipped else self._attackers[attempt.attacker]
            options = {**attempt.options, **attacker.options}
            arguments["attempt"] = write_attempt(attempt._replace(attacker=attacker.spec, options=options))
            inputs["twin"] = self._twin_digests[attempt.seed]
            needs |= attacker.needs
        name = f"{function.__module__}:{function.__name__}"
        return Job(name, arguments, needs.files, needs.installed, needs.watched, inputs, self._home)

    def _pack(self, registry: Registry, spec: str, options: Mapping[str, object]) -> PackedPlugin:
        packed = pack_plugin(registry, spec, options, self.bundle, self._listed_files)
        if self._home is None:
            return packed
        return PackedPlugin(spec, options, packed.needs)  # among the original files, paths stay as the user gave them
