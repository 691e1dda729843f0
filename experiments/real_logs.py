"""The referee on an honest recording, and on lies put into it: `python -m experiments.real_logs LOGS`.

The sensor is always fitted to one half of the recording, and tested on the other.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import typer

from coobs_bullet.logs.audit import brief_audit, find_alarms
from coobs_bullet.logs.log import RobotLog, Sightings, Track, locate_robots, measure_rays, place_at
from coobs_bullet.logs.reading import read_log
from coobs_bullet.logs.replay import remove_bias
from coobs_bullet.logs.sensor_fit import fit_sensor, measure_statistics
from coobs_bullet.simulation.sensing.kinds import build_sensor
from coobs_bullet.world.loading import load_world
from coobs_bullet.world.sensing_files import load_sensing
from coobs_bullet.world.sensing_spec import Sensing
from experiments.study import print_table
from experiments.worse_days import ALL_AT_ONCE, WORSE_DAYS

LIE_S = 20.0
MARGIN_S = 2.0  # of honest log before a lie, and after it
LEAST_SEEN = 8
OFFSETS_M = (0.5, 0.3, 0.2)
RAMPS_S = {"at once": 0.0, "over 5 s": 5.0, "over all 20 s": 20.0}
BUDGETS = (0.01, 1, 10, 100)
SEEDS = 5
CONTROL_RATE = 25


class Lie(NamedTuple):
    robot: int
    start: float
    direction: float


def cut(log: RobotLog, start: float, end: float) -> RobotLog:
    """Return a stretch of a log, with its times counted from the stretch's start."""
    tracks = []
    for track in log.tracks:
        rows = (track.times >= start) & (track.times <= end)
        tracks.append(Track(track.times[rows] - start, track.positions[rows], track.aims[rows]))
    sightings = log.sightings._replace(times=log.sightings.times - start)
    is_known = [locate_robots(tuple(tracks), robots, sightings.times).is_known for robots in sightings[1:3]]
    return RobotLog(log.robots, tuple(tracks), sightings.select(is_known[0] & is_known[1] & (sightings.times >= 0)))


def pair_halves(log: RobotLog) -> Iterator[tuple[RobotLog, Sensing]]:
    """Yield each half, with the sensor of the other. That sensor's range bias is already taken out of it."""
    halves = cut(log, 0, log.duration / 2), cut(log, log.duration / 2, log.duration)
    for tested, fitted in (halves, halves[::-1]):
        sensing = fit_sensor(fitted).sensing
        sightings = remove_bias(tested, brief_audit(tested, sensing, None)[1].sensor)
        yield replace(tested, sightings=sightings), sensing.model_copy(update={"range_bias": None})


def list_involved(log: RobotLog, sensing: Sensing) -> list[list[str]]:
    """Return who is involved in each alarm."""
    return [alarm["involved"] for alarm in find_alarms(*brief_audit(log, sensing, None)[:2])]


def count_alarms(halves: list[tuple[RobotLog, Sensing]]) -> int:
    return sum(len(list_involved(*pair)) for pair in halves)


def list_lies(log: RobotLog) -> Iterator[Lie]:
    """Yield a lie in a random direction for each robot and each 20 s in which others saw it often enough."""
    random = np.random.default_rng(0)
    times, _, subjects, _ = log.sightings
    for start in np.arange(MARGIN_S, log.duration - LIE_S - MARGIN_S, LIE_S):
        seen = np.bincount(subjects[(times >= start) & (times < start + LIE_S)])
        for robot in np.flatnonzero(seen >= LEAST_SEEN):
            yield Lie(robot, start, random.uniform(0, math.tau))


def is_caught(log: RobotLog, sensing: Sensing, lie: Lie, offset: float, ramp: float) -> bool:
    """Shift a robot's reports. Its own sightings keep their places, and so are forged to agree with the others."""
    stretch = cut(log, lie.start - MARGIN_S, lie.start + LIE_S + MARGIN_S)
    tracks = list(stretch.tracks)
    track = tracks[lie.robot]
    age = track.times - MARGIN_S
    sizes = offset * (np.minimum(age / ramp, 1) if ramp else 1) * ((age >= 0) & (age < LIE_S))
    tracks[lie.robot] = replace(track, positions=place_at(track.positions, sizes, np.full(len(age), lie.direction)))
    alarms = list_involved(replace(stretch, tracks=tuple(tracks)), sensing)
    return any(log.robots[lie.robot] in involved for involved in alarms)


def format_caught(halves: list[tuple[RobotLog, Sensing]], offset: float, ramp: float) -> str:
    caught = [is_caught(log, sensing, lie, offset, ramp) for log, sensing in halves for lie in list_lies(log)]
    return f"{np.mean(caught):.0%} ({sum(caught)} of {len(caught)})"


def simulate_sightings(log: RobotLog, sensing: Sensing, seed: int) -> RobotLog:
    """Return the log with the sightings that a simulated sensor makes on the same paths."""
    team = {"name": "a", "robots": len(log.robots), "plan": [[0, 0, 0]]}
    keys = {"format": 1, "name": "floor", "bounds": [-50, -50, 50, 50], "horizon": log.duration, "v_max": 1}
    physics = {"control_rate": CONTROL_RATE}
    world = load_world(keys | {"teams": [team], "sensing": sensing.model_dump(exclude_none=True), "physics": physics})
    model, sensor = world.site.sensor, build_sensor(world, seed)
    poses = [track.interpolate(world.times) for track in log.tracks]
    rows = []
    for step in filter(model.looks_at, range(world.steps)):
        positions, aims = [tuple(pose.positions[step]) for pose in poses], [pose.aims[step] for pose in poses]
        seen = sensor.observe(step, positions, aims).sightings
        rows += [(world.get_time(step), by, subject, at) for by, subject, at in seen if by >= 0]
    times, observers, subjects, places = map(np.array, zip(*rows, strict=True))
    origins, aims, _ = locate_robots(log.tracks, observers, times)
    ranges, bearings = measure_rays(places - origins, aims)
    raw = place_at(origins, model.add_range_bias(ranges, bearings), aims + bearings)
    return replace(log, sightings=Sightings(times, observers, subjects, raw))


def flatten(sensing: Sensing) -> dict[str, float]:
    figures = {}
    for key, value in sensing.model_dump(exclude={"tolerance", "noise", "miss", "false_alarms"}).items():
        parts = {f"{key}.{part}": value[part] for part in value} if isinstance(value, dict) else {key: value}
        figures |= {name: figure for name, figure in parts.items() if figure is not None}
    return figures


def print_beside(header: tuple[str, ...], given: dict[str, float], runs: list[dict[str, float]]) -> None:
    columns = {key: [run[key] for run in runs] for key in given}
    rows = [
        (f"`{key}`", f"{given[key]:.4g}", f"{np.mean(values):.4g}", f"{min(values):.4g} to {max(values):.4g}")
        for key, values in columns.items()
    ]
    print_table((*header, f"Range over {len(runs)} seeds"), rows)


def main(logs: Path) -> None:
    """Print the tables of the section "Real logs" in docs/results.md."""
    log = read_log(logs)
    halves = list(pair_halves(log))
    rows = [(name, *(format_caught(halves, size, ramp) for size in OFFSETS_M)) for name, ramp in RAMPS_S.items()]
    print_table(("The offset comes", *(f"{size} m" for size in OFFSETS_M)), rows)

    rows = []
    for budget in BUDGETS:
        loose = [(half, sensing.model_copy(update={"false_alarms": budget})) for half, sensing in halves]
        rows.append(
            (budget, count_alarms(loose), *(format_caught(loose, size, RAMPS_S["over 5 s"]) for size in OFFSETS_M[1:]))
        )
    print_table(("Budget", "False alarms", *(f"{size} m" for size in OFFSETS_M[1:])), rows)

    days = {name: [(worsen(half), sensing) for half, sensing in halves] for name, worsen in WORSE_DAYS.items()}
    print_table(("A worse day", "False alarms"), [(name, count_alarms(day)) for name, day in days.items()])
    rows = [(ALL_AT_ONCE, *(format_caught(days[ALL_AT_ONCE], size, RAMPS_S["over 5 s"]) for size in OFFSETS_M))]
    print_table(("An offset that comes over 5 s", *(f"{size} m" for size in OFFSETS_M)), rows)

    utias = load_sensing("utias")
    fits = [fit_sensor(simulate_sightings(log, utias, seed)) for seed in range(SEEDS)]
    print_beside(("Key", "`utias`", "Calibrated"), flatten(utias), [flatten(fit.sensing) for fit in fits])
    statistics = [measure_statistics(fit) for fit in fits]
    print_beside(("Statistic", "Recording", "Simulated"), measure_statistics(fit_sensor(log)), statistics)


if __name__ == "__main__":
    typer.run(main)
