"""What a run writes down as it goes."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface import Event
from coobs_bullet.record import TRUSTED, Trace
from coobs_bullet.referee.evidence import Sightings
from coobs_bullet.world.world import World

# Only the referee may say these. A declared `regroup` is a claim, which it checks and then logs itself.
RESERVED = frozenset(
    {"alarm", "attack", "collision", "coobservation", "exposed_gap", "trespass"}
    | {"task_appeared", "task_expired", "task_fulfilled"}
)


def checked_declaration(event: Any) -> Event:
    """A plain copy of an event that a policy declared. Raises ValueError if it cannot be logged."""
    if not isinstance(event, dict) or not isinstance(event.get("kind"), str):
        raise ValueError(f"an event is a dict with a text `kind`, not {event!r}")
    if event["kind"] in RESERVED:
        raise ValueError(f"only the referee may log events of kind {event['kind']!r}")
    try:
        plain = json.loads(json.dumps(event, allow_nan=False, default=lambda value: value.tolist()))
    except (AttributeError, TypeError, ValueError):
        raise ValueError(f"an event holds only text, finite numbers, lists and dicts, not {event!r}") from None
    deadline = plain.get("deadline")
    if deadline is not None and not (isinstance(deadline, int | float) and math.isfinite(deadline)):
        raise ValueError(f"a deadline is a time in seconds, not {deadline!r}")
    if plain["kind"] == "alpha" and not _is_drawable(plain):
        raise ValueError(
            "an `alpha` event needs agenda, round, settled, tasks, and rows with two more columns than tasks"
        )
    return plain


def _is_drawable(event: Event) -> bool:
    try:
        rows, tasks = np.array(event["rows"], dtype=float), event["tasks"]
        is_numbered = all(isinstance(event[key], int) for key in ("agenda", "round", "settled"))
        return is_numbered and all(isinstance(task, str) for task in tasks) and rows.shape[1:] == (len(tasks) + 2,)
    except (KeyError, TypeError, ValueError):
        return False


class Log:
    def __init__(self, world: World, compromised: Array) -> None:
        self.events: list[Event] = []
        self.drawings: list[Event] = []
        self._world, self._compromised = world, compromised
        shape = world.steps + 1, len(world.robots)
        self._pose, self._reported = np.zeros((*shape, 3)), np.zeros((*shape, 2))
        self._sightings: list[Array] = []

    def add(self, time: float, events: Iterable[Event]) -> None:
        self.events.extend({"time": time, **event} for event in events)

    def add_step(self, state: Array, reported: Array, sightings: Sightings) -> None:
        step = len(self._sightings)
        self._pose[step], self._reported[step] = state[:, :3], reported
        rows = np.empty((len(sightings.subject), 3), dtype=np.int32)
        rows[:, 0], rows[:, 1], rows[:, 2] = step, np.maximum(sightings.observer, TRUSTED), sightings.subject
        self._sightings.append(rows)

    def trace(self) -> Trace:
        steps = len(self._sightings)
        return Trace(
            time=self._world.times[:steps],
            robots=np.array([robot.name for robot in self._world.robots]),
            position=self._pose[:steps, :, :2],
            reported=self._reported[:steps],
            heading=self._pose[:steps, :, 2],
            sightings=np.concatenate(self._sightings),
            compromised=self._compromised,
            drawings=list(self.drawings),
        )
