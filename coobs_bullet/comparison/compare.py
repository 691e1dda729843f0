"""`compare_detectors`: from a world and some detectors to their curves."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from coobs_bullet.comparison.drifts import draw_drifts
from coobs_bullet.comparison.points import CurvePoint, make_points
from coobs_bullet.comparison.recording import read_recording
from coobs_bullet.comparison.replay import replay_run
from coobs_bullet.errors import CoobsError
from coobs_bullet.files.arguments import parse_count, parse_path
from coobs_bullet.files.atomic import PathLike
from coobs_bullet.files.escaping import write_csv
from coobs_bullet.files.formats import FolderFormat
from coobs_bullet.files.values import describe_value
from coobs_bullet.referee import detectors as built_in
from coobs_bullet.referee.detectors.detector import DetectorBuilder
from coobs_bullet.runner.detectors import DetectorSpecs, load_detectors
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.runner.options import unquote_options
from coobs_bullet.utils.class_paths import load_classes
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.world.loading import WorldLike, load_with_robot, load_world
from coobs_bullet.world.sensing_files import SensingLike
from coobs_bullet.world.sensor_model import SECONDS_PER_HOUR
from coobs_bullet.world.world import World

BASELINE = "built-in"
_BUDGETS = (0.01, 1.0, 10.0, 100.0, 1000.0)  # in a robot-hour
_ERROR_BOUND_SHARES = (0.5, 1.0)  # the default distances of lies
_DISTANCE_DECIMALS = 3
_LONGEST_DEFAULT_S = 20.0
_HORIZON_SHARE = 0.25  # the default duration of lies, in a short run
_LEAST_STEPS = 4  # of a lie

_TABLE_FILE = "roc.csv"
_FIGURE_FILE = "roc.png"
_WORLD_FILE = "world.yaml"
_FOLDER = FolderFormat(marker="roc.json", number=1, contents=(_TABLE_FILE, _FIGURE_FILE, _WORLD_FILE))


def compare_detectors(
    world: WorldLike,
    detectors: DetectorSpecs = (),
    *,
    sensing: SensingLike | None = None,
    robot: str | None = None,
    policy: str | type = "coobs",
    options: Mapping[str, object] | None = None,
    seeds: int = 10,
    lies: int = 50,
    distances: Sequence[float] | None = None,
    duration: float | None = None,
    budgets: Sequence[float] | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = ignore_progress,
) -> list[CurvePoint]:
    """Measure each detector's curve of detection against false alarms, beside that of the built-in statistical ones.

    Honest runs are simulated once. Lies are then put into their reports: one robot's self-report drifts aside and back,
    and its own sightings are forged to agree. Each detector hears the same reports alone, at each budget.

    Args:
        world: Anything that `load_world` takes. Its sensor must be real, unless `sensing` replaces it.
        detectors: Detectors of your own, each a class, `file.py:Class` or `package.module:Class`.
        sensing: A shipped sensor's name, a sensor file's path, or its keys. It replaces the world's whole `sensing`.
        robot: A robot model's name, or a URDF or xacro file, for every robot. By default, the world decides.
        policy: The policy of the honest runs, named as for `run`.
        options: Keyword arguments for the policy's constructor.
        seeds: How many honest runs to make, with seeds from 0.
        lies: How many lies to try at each distance. They are drawn where others see the liar at least 8 times.
        distances: How far the lies go [m]. By default, half of the bound on a sighting's error at the middle of the
            sensor's ranges, and all of it.
        duration: How long each lie lasts [s]. By default, 20 s or a quarter of the horizon, whichever is less.
        budgets: The values of `sensing.false_alarms` to try, in a robot-hour. By default, 0.01, 1, 10, 100 and 1000.
        out: A folder for roc.csv and roc.png. By default, nothing is written.
        overwrite: Whether to replace an earlier comparison in `out`. Other files are never replaced.
        progress: Is called with the name and size of each stage, and returns what to call after each unit of it.

    Returns:
        The rows of roc.csv, as a dict for each detector, budget and distance. docs/how-to/detector.md lists the keys.

    Raises:
        WorldError: The world cannot be read or makes no sense, or a budget is out of range.
        PluginError: A detector or the policy cannot be loaded, raises, or returns something unusable.
        CoobsError: The sensor is ideal, another argument is bad, or `out` cannot be written.
    """
    out = None if out is None else parse_path(out, "out")
    world = load_with_robot(world, robot, sensing=sensing)
    if world.dimension == 3:
        raise CoobsError(
            f"the world {world.name!r} has a ceiling. Detectors are compared with a real sensor, which only a flat "
            "world can have."
        )
    distances = _choose_distances(world, distances)
    steps = _count_steps(world, duration)
    budgets = _parse_positives("a budget", _BUDGETS if budgets is None else budgets)
    worlds = {budget: load_world(world, {"sensing.false_alarms": budget}) for budget in budgets}
    seeds = parse_count(seeds, "seeds")
    lies = parse_count(lies, "lies")
    entrants = _list_entrants(detectors)
    factory = PolicyFactory(policy, unquote_options(options))
    if out is not None:
        _FOLDER.require_vacant(out, overwrite)

    advance = progress("running honestly", seeds)
    recordings = []
    for seed in range(seeds):
        recordings.append(read_recording(Episode(world, factory, seed).run_honestly().trace))
        advance()
    drifts = draw_drifts(recordings, lies, steps, np.random.default_rng(0))
    robot_hours = seeds * len(world.robots) * world.get_time(world.steps) / SECONDS_PER_HOUR

    advance = progress("replaying", len(entrants) * len(worlds) * seeds)
    points = []
    for name, builders in entrants.items():
        for budget, budgeted in worlds.items():
            replays = []
            for run, recording in enumerate(recordings):
                in_run = [drift for drift in drifts if drift.run == run]
                replays.append(replay_run(budgeted, builders, recording, in_run, distances))
                advance()
            points += make_points(name, budget, replays, robot_hours, lies, world.get_time(steps))
    if out is not None:
        _save(out, overwrite, world, points, factory, seeds)
    return points


def _list_entrants(detectors: DetectorSpecs) -> dict[str, Sequence[DetectorBuilder]]:
    """Return what builds the detectors of each curve, by the curve's name."""
    baseline = load_classes(built_in.__name__, built_in.REAL_SENSOR_DETECTORS)
    return {BASELINE: baseline, **{factory.name: [factory] for factory in load_detectors(detectors)}}


def _parse_positives(noun: str, values: Iterable[float] | float) -> list[float]:
    """Return distinct numbers in rising order. One that stands alone needs no list."""
    listed = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    if not listed:
        raise CoobsError(f"{noun} is needed, and the list is empty.")
    for value in listed:
        if not (isinstance(value, numbers.Real) and 0 < float(value) < math.inf):
            raise CoobsError(f"{noun} must be a finite number above 0, not {value!r}.")
    return sorted(set(map(float, listed)))


def _choose_distances(world: World, given: Sequence[float] | None) -> list[float]:
    rule = world.site.confirmation
    if rule is None:
        raise CoobsError(
            f"the world {world.name!r} has an ideal sensor, which has no budget of false alarms. Give it a real one, "
            "such as --sensing tags."
        )
    bound = rule.get_radius(rule.good_range)
    usual = [round(share * bound, _DISTANCE_DECIMALS) for share in _ERROR_BOUND_SHARES]
    return _parse_positives("a lie's distance", usual if given is None else given)


def _count_steps(world: World, duration: float | None) -> int:
    """Return the control steps of a lie of this duration [s]."""
    usual = min(_LONGEST_DEFAULT_S, _HORIZON_SHARE * world.horizon)
    (seconds,) = _parse_positives("a lie's duration", [usual if duration is None else duration])
    least = world.get_time(_LEAST_STEPS)
    if not least <= seconds <= world.horizon:
        raise CoobsError(f"a lie must last from {least:g} s to the horizon of {world.horizon:g} s, not {seconds:g} s.")
    return world.get_step(seconds)


def _save(
    out: Path, overwrite: bool, world: World, points: Sequence[CurvePoint], policy: PolicyFactory, seeds: int
) -> None:
    from coobs_bullet.comparison.figure import write_figure  # Matplotlib is slow to load

    with _FOLDER.write_atomically(out, overwrite) as draft:
        write_csv(draft / _TABLE_FILE, list(points[0]), (list(point.values()) for point in points))
        write_figure(draft / _FIGURE_FILE, points, world.name)
        (draft / _WORLD_FILE).write_text(world.to_yaml(), encoding="utf-8")
        options = {key: describe_value(value) for key, value in policy.options.items()}
        _FOLDER.write_marker(draft, {"policy": policy.name, "options": options, "seeds": seeds})
