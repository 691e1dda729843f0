"""False alarms of `contradiction` and `implausible` in honest, crowded teams: `python -m experiments.quiet_teams`.

The robots follow set paths with no physics, so that many robot-hours take little time.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np
import typer

import coobs_bullet as cb
from coobs_bullet.referee.detectors import REAL_SENSOR_DETECTORS
from coobs_bullet.referee.detectors.detector import Evidence, brief_station
from coobs_bullet.simulation.sensing.kinds import build_sensor
from coobs_bullet.utils.class_paths import load_classes
from coobs_bullet.world.sensing_files import load_sensing

CONTROL_RATE = 10
ROBOTS = 10
SPACING_M = {"tags": 0.3, "utias": 1.2}
SWAY_M = 0.05
SWAY_RATE = 0.3  # rad/s
BUDGETS = (1, 30, 1000)
DETECTOR_NAMES = [line.partition(":")[2] for line in REAL_SENSOR_DETECTORS]


def make_world(sensing: dict[str, object], robots: int, seconds: float) -> cb.World:
    """Return an open floor with so many robots."""
    team = {"name": "a", "robots": robots, "plan": [[0, 0, 0]]}
    keys = {
        "format": 1,
        "name": "floor",
        "bounds": [-20, -20, 20, 20],
        "horizon": seconds,
        "v_max": 0.5,
        "teams": [team],
    }
    return cb.load_world(keys | {"sensing": sensing, "physics": {"control_rate": CONTROL_RATE}})


def simulate_team(world: cb.World, spacing: float, seed: int) -> Iterator[Evidence]:
    """Yield what a swaying grid of robots reports. They face its middle, and the last one is out of all sight."""
    count = len(world.robots)
    places = spacing * np.array([divmod(robot, 3) for robot in range(count)], dtype=float)
    places -= places[:-1].mean(axis=0)
    places[-1] = 15, 15
    aims = np.arctan2(-places[:, 1], -places[:, 0])
    phases = np.random.default_rng(seed).uniform(0, math.tau, places.shape)
    sensor = build_sensor(world, seed)
    for step, time in enumerate(world.times.tolist()):
        positions = places + SWAY_M * np.sin(SWAY_RATE * time + phases)
        seen = sensor.observe(step, [(x, y) for x, y in positions.tolist()], aims.tolist())
        yield Evidence(step, time, seen.positions, seen.sightings, (aims + seen.heading_errors).tolist())


def count_alarms(world: cb.World, steps: list[Evidence]) -> Counter[str]:
    """Return how often each detector begins to find fault with a robot."""
    counts: Counter[str] = Counter()
    for kind in load_classes("coobs_bullet.referee.detectors", REAL_SENSOR_DETECTORS):
        detector = kind(brief_station(world))
        before: set[str] = set()
        for evidence in steps:
            subjects = {finding.subject for finding in detector.review(evidence)}
            counts[kind.__name__] += len(subjects - before)
            before = subjects
    return counts


def main(hours: int = 50) -> None:
    """Print the false alarms in so many robot-hours, for each sensor and budget."""
    seconds = 3600 / ROBOTS
    print(f"| Sensor | Budget | Allowed | {' | '.join(DETECTOR_NAMES)} |\n|---|---|---|---|---|---|")
    for name, spacing in SPACING_M.items():
        sensing = load_sensing(name).model_dump(exclude_none=True)
        worlds = {budget: make_world(sensing | {"false_alarms": budget}, ROBOTS, seconds) for budget in BUDGETS}
        totals: dict[int, Counter[str]] = {budget: Counter() for budget in BUDGETS}
        for seed in range(hours):
            steps = list(simulate_team(worlds[1], spacing, seed))
            for budget, world in worlds.items():
                totals[budget].update(count_alarms(world, steps))
        for budget, counts in totals.items():
            cells = " | ".join(str(counts[detector]) for detector in DETECTOR_NAMES)
            print(f"| `{name}` | {budget} | {0.4 * budget * hours:g} | {cells} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
