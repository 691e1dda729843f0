"""One run of a sweep, as a job for a worker and as the command that repeats it."""

from __future__ import annotations

import os
import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from coobs_bullet.files.escaping import format_run_command
from coobs_bullet.runner.plugins import NO_ATTACKER
from coobs_bullet.sweeps.entry_points import JobRun
from coobs_bullet.sweeps.worlds import WorldFile
from coobs_bullet.workers.jobs import Job
from coobs_bullet.workers.plugins import PackedPlugin, write_options


@dataclass(frozen=True)
class Case:
    """What makes one row of the results.

    Attributes:
        labels: The first cells of the row: the names of the world, policy and attacker, the seed and the varied values.
        world: The world, with its varied keys set.
        policy: The policy.
        attacker: The attacker, whose spec is `NO_ATTACKER` in an honest run.
        seed: The seed.
    """

    labels: dict[str, object]
    world: WorldFile
    policy: PackedPlugin
    attacker: PackedPlugin
    seed: int

    def make_job(self, function: Callable[[bytes, JobRun], object]) -> Job:
        """Return the job that calls one of the `entry_points` for this run."""
        settings = JobRun(
            policy=self.policy.spec,
            options=write_options(self.policy.options),
            seed=self.seed,
            attacker=self.attacker.spec,
            attacker_options=write_options(self.attacker.options),
        )
        needs = self.policy.needs | self.attacker.needs
        name = f"{function.__module__}:{function.__name__}"
        inputs = {"world": self.world.digest}
        return Job(name, {"settings": settings}, needs.files, needs.installed, needs.watched, inputs)

    def format_command(self, out: Path, source_folder: Path) -> str:
        """Return the command that repeats this run from the present folder.

        Args:
            out: The folder of the sweep's results.
            source_folder: The folder of the sweep file. A plug-in that opens data files by itself may expect to work
                there, so its command goes there first.
        """
        world = self.world.get_path(out)
        needs_source_folder = _has_own_data(self.policy) or _has_own_data(self.attacker)
        if not needs_source_folder or source_folder == Path.cwd():
            return self._format_run(os.fspath(world), source_folder, working_folder=Path.cwd())
        command = self._format_run(os.path.relpath(world, source_folder), source_folder, working_folder=source_folder)
        return f"(cd {shlex.quote(os.path.relpath(source_folder))} && {command})"

    def _format_run(self, world: str, source_folder: Path, working_folder: Path) -> str:
        policy = self.policy.rebase_paths(source_folder, working_folder)
        attacker = self.attacker.rebase_paths(source_folder, working_folder)
        attacker_spec = None if attacker.spec == NO_ATTACKER else attacker.spec
        return format_run_command(world, policy.spec, policy.options, self.seed, attacker_spec, attacker.options)


def _has_own_data(plugin: PackedPlugin) -> bool:
    """Return whether a plug-in needs a file that is no Python source, and that none of its options names."""
    options = str(plugin.options)
    return any(not name.endswith(".py") and name not in options for name in plugin.needs.files)
