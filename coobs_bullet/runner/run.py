"""`run`: from names and options to a result."""

from __future__ import annotations

import contextlib
import itertools
import platform
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING

from coobs_bullet.errors import CoobsError, CoobsWarning
from coobs_bullet.files.arguments import parse_path
from coobs_bullet.files.atomic import PathLike
from coobs_bullet.interface.record import Metrics, Record, choose_run_format
from coobs_bullet.logs.planar import require_loggable
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.detectors import DetectorSpecs, load_detectors
from coobs_bullet.runner.episode import Episode, IncompleteRunError, StepCallback, parse_seed
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.runner.folder import RUN_FOLDER
from coobs_bullet.runner.options import unquote_options
from coobs_bullet.runner.plugins import NO_ATTACKER
from coobs_bullet.runner.result import Result
from coobs_bullet.servability.explain import explain_unserved_tasks
from coobs_bullet.simulation.simulation import Simulation
from coobs_bullet.utils.progress import Advance, Progress, ignore_progress
from coobs_bullet.utils.version import LIBRARIES, __version__
from coobs_bullet.world.body_fit import find_misfits
from coobs_bullet.world.loading import WorldLike, load_with_robot
from coobs_bullet.world.sensing_files import SensingLike
from coobs_bullet.world.world import World

if TYPE_CHECKING:
    from coobs_bullet.rendering.window import Window


def run(
    world: WorldLike,
    policy: str | type = "coobs",
    seed: int = 0,
    *,
    options: Mapping[str, object] | None = None,
    robot: str | None = None,
    attacker: str | type | None = None,
    attacker_options: Mapping[str, object] | None = None,
    compromised: str | Sequence[str] = (),
    out: PathLike | None = None,
    video: bool = True,
    logs: bool = False,
    overwrite: bool = False,
    gui: bool = False,
    progress: Progress = ignore_progress,
    sensing: SensingLike | None = None,
    detectors: DetectorSpecs = (),
) -> Result:
    """Run a policy in a world, and score it.

    With an attacker, the same episode is first run with every robot honest. The attack is judged against that honest
    twin, and the result is that of the attacked run.

    Args:
        world: A `World`, a shipped world's name, the path of a world file, or a mapping with a world file's keys.
        policy: A policy class, a name from `coobs list`, `file.py:Class` or `package.module:Class`.
        seed: Decides the start headings, the arrivals of tasks, the sensing noise, the radio's losses and the
            disturbances. On one machine, the same seed gives the same trace bit for bit.
        options: Keyword arguments for the policy's constructor. They are converted to the types that it declares.
        robot: A robot model's name, or a URDF or xacro file, for every robot. By default, the world decides.
        attacker: An attacker, named as a policy is. By default, or with "none", every robot is honest.
        attacker_options: Keyword arguments for the attacker's constructor.
        compromised: The name of each robot that the attacker controls, the leading one first. By default, it is the
            robot whose gap between sightings comes nearest to being exposed.
        out: A folder to save the run in. By default, nothing is written.
        video: Whether a saved run includes replay.html and video.mp4.
        logs: Whether a saved run includes reports.csv and sightings.csv, which `audit` reads.
        overwrite: Whether to replace an earlier run in `out`. Other files are never replaced.
        gui: Whether to show the run in PyBullet's window, in real time. It needs a display with OpenGL.
        progress: Is called with the name and size of each stage, and returns what to call after each unit of it.
        sensing: A shipped sensor's name, a sensor file's path, or its keys. It replaces the world's whole `sensing`.
        detectors: Detectors of your own, each a class, `file.py:Class` or `package.module:Class`. They act beside the
            built-in ones, in the honest twin too.

    Returns:
        The run's world, trace, events, metrics and settings.

    Raises:
        WorldError: The world cannot be read, or makes no sense.
        PluginError: A policy, attacker or detector cannot be loaded, raises, or returns something unusable. If that
            happens during the run, what was recorded is saved in `out` and marked as incomplete.
        CoobsError: Another argument is bad, or `out` cannot be written.
    """
    world = load_with_robot(world, robot, sensing=sensing)
    if logs:
        require_loggable(world)
    for misfit in itertools.islice(find_misfits(world), 1):
        warnings.warn(f"{world.name}: {misfit.message}", CoobsWarning, stacklevel=2)
    policy_factory = PolicyFactory(policy, unquote_options(options))
    episode = Episode(world, policy_factory, parse_seed(seed), load_detectors(detectors), keeps_reports=logs)
    attack = _make_attack(world, attacker, unquote_options(attacker_options), compromised)
    if out is not None:
        RUN_FOLDER.require_vacant(parse_path(out, "out"), overwrite)
    try:
        record = _run_episode(episode, attack, gui, progress)
    except IncompleteRunError as error:
        if out is None or error.record is None:
            raise
        error.record.metrics["complete"] = False
        settings = _collect_settings(episode, attack, error.record) | {"error": str(error)}
        Result(**vars(error.record), settings=settings).save(out, video=False, logs=logs, overwrite=overwrite)
        raise IncompleteRunError(f"{error}\nThe incomplete run is in {out}.", error.record) from error
    result = Result(**vars(_add_reasons(record)), settings=_collect_settings(episode, attack, record))
    if out is not None:
        result.save(out, video=video, logs=logs, overwrite=overwrite, progress=progress)
    return result


def measure_run(
    world: World,
    policy: str,
    seed: int,
    options: Mapping[str, object],
    attacker: str,
    attacker_options: Mapping[str, object],
) -> Metrics:
    """Return the metrics that `run` would give, without the time that it takes to explain the unserved tasks."""
    episode = Episode(world, PolicyFactory(policy, unquote_options(options)), parse_seed(seed))
    attack = _make_attack(world, attacker, unquote_options(attacker_options), compromised=())
    return _run_episode(episode, attack, gui=False, progress=ignore_progress).metrics


def _add_reasons(record: Record) -> Record:
    """Add an event for each unserved task. An attack's outcome stays the last event."""
    others = [event for event in record.events if event["kind"] != "attack"]
    return replace(record, events=[*others, *explain_unserved_tasks(record), *record.events_of("attack")])


def _make_attack(
    world: World, attacker: str | type | None, options: Mapping[str, object], compromised: str | Sequence[str]
) -> Attack | None:
    if attacker is not None and attacker != NO_ATTACKER:
        return Attack(world, attacker, options, compromised)
    if compromised or options:
        raise CoobsError("a compromised robot or attacker option needs an attacker. Add one, such as --attacker bold.")
    return None


def _run_episode(episode: Episode, attack: Attack | None, gui: bool, progress: Progress) -> Record:
    with contextlib.ExitStack() as stack:
        window = None
        if gui:
            from coobs_bullet.rendering.window import Window

            window = stack.enter_context(contextlib.closing(Window(episode.world)))
        if attack is None:
            return episode.run_honestly(_make_step_callback("running", progress, window))
        twin = episode.run_honestly(_make_step_callback("running the honest twin", progress, window=None))
        progress("preparing the attack", 0)
        attacked = replace(episode, keeps_reports=True)  # A forged sighting may be all that explains an alarm.
        return attacked.run_attacked(attack, twin, _make_step_callback("running the attack", progress, window))


def _make_step_callback(stage: str, progress: Progress, window: Window | None) -> StepCallback:
    """Return a callback that reports each step, and shows it in the window if there is one."""
    advance: Advance | None = None

    def report_step(simulation: Simulation) -> None:
        nonlocal advance
        if advance is None:  # not sooner, or an attacker's search would spoil the estimate of the time left
            advance = progress(stage, simulation.world.steps)
        advance()
        if window is not None:
            window.show(simulation.bodies.state, simulation.tasks.open, simulation.bodies.crowd)

    return report_step


@cache
def _look_up_version(library: str) -> str:
    return version(library)


def _collect_settings(episode: Episode, attack: Attack | None, record: Record) -> dict[str, object]:
    """Return the content of run.json."""
    libraries = {name: _look_up_version(name) for name in LIBRARIES}
    detectors = {"detectors": [detector.name for detector in episode.detectors]} if episode.detectors else {}
    return {
        "format": choose_run_format(episode.world.dimension),
        "policy": episode.policy.name,
        "options": episode.policy.options,
        "seed": episode.seed,
        "attacker": attack.name if attack else None,
        "attacker_options": attack.options if attack else {},
        "compromised": _list_compromised(record),
        **detectors,
        "versions": {"coobs-bullet": __version__, "python": platform.python_version(), **libraries},
    }


def _list_compromised(record: Record) -> list[str]:
    attacks = record.events_of("attack")
    if attacks:  # only the event says which robot leads, but an incomplete run lacks it
        return list(attacks[0]["robots"])
    return record.trace.robots[record.trace.compromised].tolist()
