"""`run`: from names and options to a result."""

from __future__ import annotations

import contextlib
import platform
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import PathLike, require_vacant_folder
from coobs_bullet.interface.record import RUN_FORMAT, Record
from coobs_bullet.runner import folder
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.episode import Episode, IncompleteRunError, Watcher, parse_seed
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.runner.options import unquote_options
from coobs_bullet.runner.result import Result
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.utils.version import LIBRARIES, __version__
from coobs_bullet.world.loading import WorldLike, load_world, replace_robots

if TYPE_CHECKING:
    from coobs_bullet.rendering.window import Window


def run(
    world: WorldLike,
    policy: str | type = "coobs",
    seed: int = 0,
    *,
    options: Mapping[str, Any] | None = None,
    robot: str | None = None,
    attacker: str | type | None = None,
    attacker_options: Mapping[str, Any] | None = None,
    compromised: str | Sequence[str] = (),
    out: PathLike | None = None,
    video: bool = True,
    overwrite: bool = False,
    gui: bool = False,
    progress: Progress = ignore_progress,
) -> Result:
    """Run a policy in a world, and score it. It writes only if given `out`.

    With an attacker, the honest twin is run first. Raises `CoobsError` on bad input.
    """
    world = replace_robots(load_world(world), robot)
    options, attacker_options = unquote_options(options), unquote_options(attacker_options)
    episode = Episode(world, PolicyFactory(policy, options), parse_seed(seed))
    attack = None if attacker in (None, "none") else Attack(world, attacker or "", attacker_options, compromised)
    if attack is None and (compromised or attacker_options):
        raise CoobsError("a compromised robot or attacker option needs an attacker. Add one, such as --attacker bold.")
    if out is not None:
        require_vacant_folder(Path(out), folder.FILES, folder.MARKER, overwrite)
    try:
        record = _played(episode, attack, gui, progress)
    except IncompleteRunError as error:
        if out is None or error.record is None:
            raise
        error.record.metrics["complete"] = False
        settings = _settings(episode, attack, error.record) | {"error": str(error)}
        Result(**vars(error.record), settings=settings).save(out, video=False, overwrite=overwrite)
        raise IncompleteRunError(f"{error}\nThe incomplete run is in {out}.", error.record) from error
    result = Result(**vars(record), settings=_settings(episode, attack, record))
    if out is not None:
        result.save(out, video=video, overwrite=overwrite, progress=progress)
    return result


def _played(episode: Episode, attack: Attack | None, gui: bool, progress: Progress) -> Record:
    def watcher(stage: str, window: Window | None) -> Watcher:
        advance = None

        def watch(simulation: Simulation) -> None:
            nonlocal advance
            # The stage starts with the first step, so that an attacker's search does not spoil the time estimate.
            advance = advance or progress(stage, episode.world.steps)
            advance()
            if window:
                window.show(simulation.bodies.state, simulation.tasks.open)

        return watch

    with contextlib.ExitStack() as stack:
        window = None
        if gui:
            from coobs_bullet.rendering.window import Window

            window = stack.enter_context(contextlib.closing(Window(episode.world)))
        if attack is None:
            return episode.run_honestly(watcher("running", window))
        twin = episode.run_honestly(watcher("running the honest twin", None))
        progress("preparing the attack", 0)
        return episode.run_attacked(attack, twin, watcher("running the attack", window))


def _settings(episode: Episode, attack: Attack | None, record: Record) -> dict[str, Any]:
    attacks = record.events_of("attack")  # its order says which robot leads
    victims = attacks[0]["robots"] if attacks else record.trace.robots[record.trace.compromised].tolist()
    libraries = {name: version(name) for name in LIBRARIES}
    return {
        "format": RUN_FORMAT,
        "policy": episode.policy.name,
        "options": episode.policy.options,
        "seed": episode.seed,
        "attacker": attack and attack.name,
        "attacker_options": attack.options if attack else {},
        "compromised": list(victims),
        "versions": {"coobs-bullet": __version__, "python": platform.python_version(), **libraries},
    }
