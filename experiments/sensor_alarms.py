"""Honest runs under a real sensor: their false alarms and tasks, and whether `coobs check` foresees the alarms."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any

from scipy.stats import chi2

import coobs_bullet as cb
from coobs_bullet.world.sensing_files import load_sensing
from coobs_bullet.world.sensor_model import SECONDS_PER_HOUR
from experiments.study import SECURE_WORLDS, VIOLATIONS, print_table, run_cases

ROBOT_HOURS = 50
PAIRED_SEEDS = 5  # So many seeds of each world are also run with the ideal sensor.
ON_WHEELS_EVERY = {"tags": 2, "utias": 5}  # One seed in so many is on wheels, and the others are `ideal`.
FORECAST_RUNS = 60
SENSOR_WORLDS = {"tags": SECURE_WORLDS, "utias": ["utias"]}


def count_robot_hours(world: cb.World) -> float:
    """Return the robot-hours of one run."""
    return len(world.robots) * world.horizon / SECONDS_PER_HOUR


def run_honestly(name: str, sensor: str, is_ideal: bool, seed: int) -> dict[str, Any]:
    """Run a shipped world with a sensor, or with an ideal one of the same range."""
    sensing = {"range": load_sensing(sensor).range} if is_ideal else sensor
    result = cb.run(name, sensing=sensing, seed=seed, robot="ideal" if seed % ON_WHEELS_EVERY[sensor] else None)
    counts = {key: result.metrics[key] for key in (*VIOLATIONS, "tasks_fulfilled")}
    return counts | {"seed": seed, "causes": [alarm["alarm"] for alarm in result.events_of("alarm")]}


def make_strained_world(sensor: str, strain: str, size: float) -> cb.World:
    """Return a world with no tasks, whose plan leaves a sensor too little time.

    With the strain `region`, a pair stands `size` [m] from a forbidden region. With `passing`, two robots pass each
    other `size` [m] apart at a co-observation.
    """
    sensing = load_sensing(sensor).model_dump(exclude_none=True)
    keys: dict[str, Any] = {"format": 1, "name": strain, "bounds": [-10, -10, 10, 10], "robot": "ideal"}
    keys |= {"sensing": sensing, "physics": {"control_rate": 10}}
    v_max, horizon = (0.5, 20) if sensor == "tags" else (0.1, 100)
    if strain == "region":
        # With a wide budget the referee's margins shrink, so the formation does not move away from the region.
        keys["sensing"] = sensing | {"false_alarms": 1000, "misses": sensing["misses"] | {"burst_share": 0.5}}
        keys["teams"] = [{"name": "pair", "robots": 2, "plan": [[0, 0, size]]}]
        keys["forbidden"] = [{"polygon": [[-9, -3], [9, -3], [9, 0], [-9, 0]]}]
    else:
        way = 0.35 * v_max * horizon
        keys["teams"] = [
            {"name": "east", "robots": 1, "plan": [[0, -way, 0], [horizon, way, 0]]},
            {"name": "west", "robots": 1, "plan": [[0, way, size], [horizon, -way, size]]},
        ]
        keys["coobservations"] = [{"time": horizon / 2, "teams": ["east", "west"]}]
    return cb.load_world(keys | {"v_max": v_max, "horizon": horizon})


def compare_forecast(sensor: str, strain: str, size: float) -> dict[str, Any]:
    """Return the false alarms that the check expects in so many runs, and those that the runs raise."""
    world = make_strained_world(sensor, strain, size)
    risk = cb.check_plan(world, runs=0).sight
    assert risk is not None
    alarms = [alarm for seed in range(FORECAST_RUNS) for alarm in cb.run(world, seed=seed).events_of("alarm")]
    raised = sum(alarm["alarm"] in ("unaccounted", "missed_coobservation") for alarm in alarms)
    return {"expected": risk.plan_rate * FORECAST_RUNS * count_robot_hours(world), "raised": raised}


def main() -> None:
    """Print both tables."""
    show_forecasts()
    for sensor, names in SENSOR_WORLDS.items():
        show_honest_runs(sensor, names)


def show_forecasts() -> None:
    """Print the check's forecast beside the runs, on plans that strain the sensor."""
    cases = [("tags", "region", size) for size in (0.5, 0.7)]
    cases += [("tags", "passing", size) for size in (1.44, 1.48)]
    cases += [("utias", "region", size) for size in (0.6, 0.9)]
    results = run_cases(compare_forecast, cases)
    rows = [(*case, f"{each['expected']:.1f}", each["raised"]) for case, each in zip(cases, results, strict=True)]
    print_table(("Sensor", "Strain", "Distance (m)", "Alarms expected", "Alarms raised"), rows)


def show_honest_runs(sensor: str, names: list[str]) -> None:
    """Print a row for each world, and the rate of false alarms over all."""
    worlds = {name: cb.load_world(name, sensing=sensor) for name in names}
    seeds = math.ceil(ROBOT_HOURS / sum(map(count_robot_hours, worlds.values())))
    ideal = run_cases(run_honestly, [(name, sensor, True, seed) for seed in range(PAIRED_SEEDS) for name in names])
    real = run_cases(run_honestly, [(name, sensor, False, seed) for seed in range(seeds) for name in names])
    rows = []
    for index, (name, world) in enumerate(worlds.items()):
        runs = real[index :: len(names)]
        served = sum(run["tasks_fulfilled"] for run in runs[:PAIRED_SEEDS])
        allowed = sum(run["tasks_fulfilled"] for run in ideal[index :: len(names)])
        totals = [sum(run[key] for run in runs) for key in ("alarms", "collisions", "regroups_missed")]
        rows.append((f"`{name}`", f"{seeds * count_robot_hours(world):.1f}", *totals, f"{served} of {allowed}"))
    print_table(("World", "Robot-hours", "False alarms", "Collisions", "Regroups missed", "Tasks, of ideal"), rows)
    hours = seeds * sum(map(count_robot_hours, worlds.values()))
    alarms = sum(run["alarms"] for run in real)
    bound = chi2.ppf(0.95, 2 * alarms + 2) / 2 / hours
    print(f"{sensor}: {alarms / hours:.2f} false alarms in a robot-hour, with a 95% upper bound of {bound:.2f}.")
    print("Causes:", Counter(cause for run in real for cause in run["causes"]))
    print("Totals:", {key: sum(run[key] for run in real) for key in VIOLATIONS}, flush=True)


if __name__ == "__main__":
    main()
