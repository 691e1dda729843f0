"""What a run writes down as it goes."""

from __future__ import annotations

import json
import math
from array import array
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, Point
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.record import TRUSTED, Trace
from coobs_bullet.physics.state import BodyState
from coobs_bullet.referee.evidence import RawSighting
from coobs_bullet.world.world import World

# Only the referee may say these. A declared `regroup` is a claim, which it checks and then logs itself.
RESERVED = frozenset(
    {"alarm", "attack", "collision", "coobservation", "exposed_gap", "trespass"}
    | {"task_appeared", "task_expired", "task_fulfilled"}
)


def parse_declaration(event: Any) -> Event:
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
        self._states, self._reported, self._sightings = array("d"), array("d"), array("i")
        self._steps = 0

    def add(self, time: float, events: Iterable[Event]) -> None:
        for event in events:
            self.events.append({"time": time, **event})

    def add_step(
        self, states: Sequence[BodyState], reported: Sequence[Point], sightings: Sequence[RawSighting]
    ) -> None:
        for state, position in zip(states, reported, strict=True):
            self._states.extend((*state.position, state.heading))
            self._reported.extend(position)
        for observer, subject, _ in sightings:
            self._sightings.extend((self._steps, observer if observer >= 0 else TRUSTED, subject))
        self._steps += 1

    def trace(self) -> Trace:
        poses = np.array(self._states).reshape(self._steps, -1, 3)
        return Trace(
            time=self._world.times[: self._steps],
            robots=np.array([robot.name for robot in self._world.robots]),
            position=poses[..., :2],
            reported=np.array(self._reported).reshape(self._steps, -1, 2),
            heading=poses[..., 2],
            sightings=np.array(self._sightings, dtype=np.int32).reshape(-1, 3),
            compromised=self._compromised,
            drawings=list(self.drawings),
        )
