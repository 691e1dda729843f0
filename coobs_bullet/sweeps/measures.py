"""The metrics that a sweep can show: their titles, their ranges, and which of them it shows by default."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.sweeps.results import Row


class Measure(NamedTuple):
    """A metric's title with its unit, and the least and the most that it can be."""

    title: str
    least: float = 0.0
    most: float = math.inf


MEASURES = {
    "tasks_total": Measure("Tasks that appeared"),
    "tasks_fulfilled": Measure("Tasks served"),
    "share_served": Measure("Share served (%)", most=100),
    "value_total": Measure("Value that appeared"),
    "value_fulfilled": Measure("Value served"),
    "exposed_gaps": Measure("Exposed gaps"),
    "coobservations_total": Measure("Co-observations"),
    "coobservations_missed": Measure("Co-observations missed"),
    "regroups_total": Measure("Regroups"),
    "regroups_missed": Measure("Regroups missed"),
    "alarms": Measure("Alarms"),
    "collisions": Measure("Collisions"),
    "trespasses": Measure("Trespasses"),
    "trespass_depth": Measure("Trespass depth (m)"),
    "guaranteed_depth": Measure("Guaranteed depth (m)"),
    "attack_attempts": Measure("Attacks attempted", most=1),
    "attacks_detected": Measure("Attacks detected", most=1),
    "attacks_undetected": Measure("Attacks undetected", most=1),
    "attack_latency": Measure("Latency of detection (s)", least=-math.inf),
    "response_time": Measure("Response time (s)"),
    "distance": Measure("Distance (m)"),
    "peak_speed": Measure("Peak speed (m/s)"),
    "tracking_error": Measure("Tracking error (m)"),
    "min_clearance": Measure("Smallest clearance (m)", least=-math.inf),
    "regroup_margin": Measure("Regroup margin (s)", least=-math.inf),
    "coverage": Measure("Map coverage", most=1),
    "rounds_to_commit": Measure("Rounds to commit"),
    "messages": Measure("Messages"),
    "message_bytes": Measure("Message bytes"),
    "relaxed_solves": Measure("Relaxed solves"),
    "failed_solves": Measure("Failed solves"),
}
ATTACK_METRICS = ("attack_attempts", "attacks_detected", "attacks_undetected", "attack_latency")

_KEY_TITLES = {
    "v_max": "Top speed (m/s)",
    "horizon": "Horizon (s)",
    "robot": "Robot model",
    "task_radius": "Task radius (m)",
    "meeting_radius": "Radius of a co-observation (m)",
    "arrivals.rate": "New tasks a second",
    "arrivals.lifetime": "Lifetime of a task (s)",
    "arrivals.duration": "Duration of a task (s)",
    "radio.loss": "Share of messages lost",
    "radio.delay": "Radio delay (s)",
    "radio.range": "Radio range (m)",
    "radio.rounds": "Radio rounds a step",
    "sensing": "Sensor",
    "sensing.range": "Sensing range (m)",
    "sensing.tolerance": "Tolerance (m)",
    "sensing.noise": "Sensing noise (m)",
    "sensing.miss": "Share of looks missed",
    "sensing.rate": "Looks a second",
    "sensing.field_of_view": "Field of view (rad)",
    "sensing.false_alarms": "False alarms allowed in a robot-hour",
}


def parse_metrics(names: Iterable[str]) -> tuple[str, ...]:
    """Return the metrics that some texts name, singly or with commas. Raise `CoobsError` for an unknown one."""
    metrics = [part.strip().lower() for name in names for part in str(name).split(",") if part.strip()]
    for metric in metrics:
        if metric not in MEASURES:
            raise CoobsError(f"unknown metric {metric!r}. {suggest_names(metric, MEASURES)}")
    return tuple(dict.fromkeys(metrics))


def choose_default_metrics(rows: Sequence[Row]) -> tuple[str, ...]:
    """Return the service and the violations, with the value served and the undetected attacks if there can be any."""
    metrics = ["tasks_fulfilled", "share_served"]
    if any(row.get("value_fulfilled") is not None for row in rows):
        metrics.append("value_fulfilled")
    metrics += ["exposed_gaps", "coobservations_missed", "collisions"]
    is_attacked = any(row.get("attack_outcome") for row in rows)
    return *metrics, "attacks_undetected" if is_attacked else "alarms"


def add_share_served(row: Row) -> Row:
    """Return a run's row with the percentage of its tasks that it served. A run that had no task has none."""
    total = row.get("tasks_total")
    return row | {"share_served": 100 * row["tasks_fulfilled"] / total if total else None}


def describe_key(key: str) -> str:
    """Return a varied key in words."""
    match key.lower().split("."):
        case ["teams", number, "robots"] if number.isdecimal():
            return f"Robots in team {int(number) + 1}"
        case ["option" | "attacker_option" as kind, *_]:
            return f"{'Policy' if kind == 'option' else 'Attacker'} option {key.partition('.')[2]}"
    return _KEY_TITLES.get(key.lower(), key.replace(".", " ").replace("_", " ").capitalize())
