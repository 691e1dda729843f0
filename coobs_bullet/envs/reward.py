"""The team's reward: a weighted count of the referee's events."""

from __future__ import annotations

import math
from collections.abc import Mapping
from numbers import Real

from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.interface.events import Event
from coobs_bullet.referee.metrics import count_events

WEIGHTS = {
    "tasks_fulfilled": 1.0,
    "coobservations_missed": -1.0,
    "exposed_gaps": -1.0,
    "trespasses": -1.0,
    "collisions": -0.2,
    "alarms": 0.0,
}


class Reward:
    def __init__(self, weights: Mapping[str, float] | None = None) -> None:
        for name, weight in (weights or {}).items():
            if name not in WEIGHTS:
                raise CoobsError(f"unknown reward weight {name!r}. {suggest_names(name, WEIGHTS)}")
            if not (isinstance(weight, Real) and math.isfinite(weight)):
                raise CoobsError(f"the reward weight {name} must be a finite number, not {weight!r}.")
        self._weights = WEIGHTS | dict(weights or {})

    def __call__(self, events: list[Event]) -> float:
        if not events:
            return 0.0
        counts = count_events(events)
        return float(sum(weight * counts[name] for name, weight in self._weights.items()))
