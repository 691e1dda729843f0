"""A run's flat metrics, counted from its events and its trace."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.interface.record import RUN_FORMAT, Trace
from coobs_bullet.referee.motion import measure_min_clearance, measure_tracking_error
from coobs_bullet.referee.outcome import Verdict
from coobs_bullet.world.world import World


def count_events(events: Iterable[dict[str, Any]]) -> dict[str, int]:
    """The metrics that are counts of events."""
    kinds: Counter[str] = Counter()
    for event in (event for event in events if not event.get("declared")):
        kinds[event["kind"]] += 1
        kinds[f"{event['kind']} missed"] += event.get("met") is False
    return {
        "tasks_total": kinds["task_appeared"],
        "tasks_fulfilled": kinds["task_fulfilled"],
        "coobservations_total": kinds["coobservation"],
        "coobservations_missed": kinds["coobservation missed"],
        "regroups_total": kinds["regroup"],
        "regroups_missed": kinds["regroup missed"],
        "exposed_gaps": kinds["exposed_gap"],
        "alarms": kinds["alarm"],
        "collisions": kinds["collision"],
        "trespasses": kinds["trespass"],
    }


def compute_metrics(
    world: World, events: list[dict[str, Any]], trace: Trace, tallies: dict[str, Any]
) -> dict[str, Any]:
    """`tallies` are what the simulation counted as it went."""
    rounds = [e["rounds"] for e in events if e["kind"] == "commitment" and isinstance(e.get("rounds"), int | float)]
    waits = [event["time"] - event["appeared"] for event in events if event["kind"] == "task_fulfilled"]
    margins = [event["margin"] for event in events if event["kind"] == "regroup" and event["margin"] is not None]
    return {
        "format": RUN_FORMAT,
        "complete": True,
        **count_events(events),
        **tallies,
        "distance": float(compute_norms(np.diff(trace.position, axis=0)).sum()),
        "response_time": round(float(np.mean(waits)), 6) if waits else None,
        "regroup_margin": round(min(margins), 6) if margins else None,
        "tracking_error": measure_tracking_error(world, trace),
        "min_clearance": measure_min_clearance(world, trace),
        "coverage": world.coverage_grid.coverage(trace.position.swapaxes(0, 1)),
        "rounds_to_commit": round(float(np.mean(rounds)), 6) if rounds else None,
        **compute_attack_metrics(None),
    }


def compute_attack_metrics(verdict: Verdict | None) -> dict[str, Any]:
    outcome = verdict.outcome if verdict else None
    return {
        "attack_attempts": int(outcome not in (None, "deterred")),
        "attacks_detected": int(outcome == "detected"),
        "attacks_undetected": int(outcome == "undetected"),
        "attack_outcome": outcome,
        "attack_latency": verdict.latency if verdict else None,
    }
