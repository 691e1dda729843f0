"""What the paper's method loses to each fault of a real sensor, one at a time, on experiments/patrol.yaml."""

from __future__ import annotations

from typing import Any

import coobs_bullet as cb
from coobs_bullet.sweeps.estimates import estimate, paired
from coobs_bullet.world.sensing_files import load_sensing
from coobs_bullet.world.sensor_model import SECONDS_PER_HOUR
from experiments.study import ROOT, print_table, run_cases

SEEDS = 16
WORLD = ROOT / "experiments" / "patrol.yaml"


def list_sensors() -> dict[str, dict[str, Any]]:
    """Return sensors of one range: the ideal one, one for each fault, and `tags`, which has most of them."""
    tags = load_sensing("tags").model_dump(exclude_none=True)
    utias = load_sensing("utias").model_dump(exclude_none=True)
    ideal = {"range": tags["range"]}
    faults = {
        "no fault, but the statistical referee": {"false_alarms": 1},
        "4.15 looks a second": {"rate": utias["rate"]},
        "a least range of 0.5 m": {"min_range": 0.5},
        "misses of `tags`": {"misses": tags["misses"]},
        "misses of `utias`": {"misses": utias["misses"]},
        "errors of `tags`": {key: tags[key] for key in ("range_error", "bearing_error")},
        "errors of `utias`": {key: utias[key] for key in ("range_error", "bearing_error")},
        "0.16% misreads": {"misreads": tags["misreads"]},
        "occlusion": {"occlusion": True},
        "pose error of 2 cm and 0.02 rad": {"pose_error": {"position": 0.02, "heading": 0.02}},
        "±33°, panning at 3 rad/s": {"field_of_view": utias["field_of_view"], "pan_rate": 3},
        "±33°, fixed to the body": {"field_of_view": utias["field_of_view"]},
    }
    return {"ideal": ideal} | {name: ideal | keys for name, keys in faults.items()} | {"`tags`": tags}


def run_honestly(sensor: str, seed: int) -> dict[str, Any]:
    """Return the metrics of one run."""
    return cb.run(WORLD, sensing=list_sensors()[sensor], seed=seed).metrics | {"seed": seed}


def main() -> None:
    """Print a row for each sensor. Tasks are compared with the ideal sensor's, seed by seed."""
    sensors = list_sensors()
    runs = run_cases(run_honestly, [(sensor, seed) for sensor in sensors for seed in range(SEEDS)])
    groups = {sensor: runs[index * SEEDS : (index + 1) * SEEDS] for index, sensor in enumerate(sensors)}
    rows = []
    for sensor, group in groups.items():
        world = cb.load_world(WORLD, sensing=sensors[sensor])
        tasks = estimate(group, "tasks_fulfilled")
        change = paired(group, groups["ideal"], "tasks_fulfilled", ["seed"])
        assert tasks is not None and change is not None
        hours = SEEDS * len(world.robots) * world.horizon / SECONDS_PER_HOUR
        totals = [sum(run[key] for run in group) for key in ("alarms", "coobservations_missed", "collisions")]
        verdict = "accepts" if cb.check_plan(world, runs=0).secure else "refuses"
        facts = f"{world.site.wait:.2f}", f"{world.site.depth:.2f}", verdict
        rows.append((sensor, *facts, f"{tasks.mean:.2f}", change.text("+"), *totals))
    columns = "Sensor", "Wait (s)", "Depth (m)", "The check", "Tasks", "Change", "Alarms", "Missed", "Collisions"
    print_table(columns, rows)
    print(f"Each row has {hours:.1f} robot-hours.")


if __name__ == "__main__":
    main()
