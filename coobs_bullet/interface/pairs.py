"""The stretches in which two robots travelled together, as their policy declared them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

from coobs_bullet.interface.events import Event


class Pair(NamedTuple):
    """A leader and its escort, by their names, from `start` to `end` [s]. The end is infinite if they never parted."""

    leader: str
    escort: str
    start: float
    end: float


def list_pairs(events: Iterable[Event]) -> list[Pair]:
    """Return the pairs of a run in the order in which they began, from `escort_began` and `escort_ended`."""
    pairs: list[Pair] = []
    under_way: dict[str, int] = {}  # the place in that list, by the escort's name
    for event in events:
        if event["kind"] == "escort_began" and isinstance(event.get("leader"), str):
            under_way[event["robot"]] = len(pairs)
            pairs.append(Pair(event["leader"], event["robot"], event["time"], math.inf))
        elif event["kind"] == "escort_ended" and event["robot"] in under_way:
            place = under_way.pop(event["robot"])
            pairs[place] = pairs[place]._replace(end=event["time"])
    return pairs
