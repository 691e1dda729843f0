"""A plan in outline: each team's stops, in order. Between two stops a team takes a shortest path.

Security depends only on where and when a robot is seen, so the outline settles it, whatever the map's size.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Literal, NamedTuple

from coobs_bullet.geometry.points import Point


class Stop(NamedTuple):
    """An `end` is the start or the finish, where the roll call sees the team. A `visit` is a point of its route, at
    whatever time an even pace gives. A `guide` is a row of a given plan, which it should stay near: its `origin`.
    At a `sighting`, the stops with one `event` see each other, or one stop is seen by a `camera`. A `bend` is only
    a way round something."""

    kind: Literal["end", "visit", "guide", "sighting", "bend"]
    point: Point
    time: float
    event: int | None = None
    camera: int | None = None
    origin: tuple[float, float, float] | None = None
    is_given: bool = False  # a meeting of the world file, whose time stays


Chain = tuple[Stop, ...]
Schedule = tuple[Chain, ...]


def stretches(chain: Chain) -> Iterator[Chain]:
    """The chain, cut at every stop that has a time of its own."""
    timed = [index for index, stop in enumerate(chain) if stop.kind != "visit"]
    return (chain[first : last + 1] for first, last in itertools.pairwise(timed))


def legs(chain: Chain) -> list[tuple[Stop, Stop]]:
    """From each sighting to the next."""
    return list(itertools.pairwise(stop for stop in chain if stop.kind in ("end", "sighting")))


def events(schedule: Schedule) -> dict[int, dict[int, Stop]]:
    """For each event, the stop of each team in it."""
    found: dict[int, dict[int, Stop]] = {}
    for team, chain in enumerate(schedule):
        for stop in chain:
            if stop.event is not None:
                found.setdefault(stop.event, {})[team] = stop
    return found


def with_chains(schedule: Schedule, chains: dict[int, Chain]) -> Schedule:
    return tuple(chains.get(team, chain) for team, chain in enumerate(schedule))


def insertions(chain: Chain, stop: Stop) -> list[Chain]:
    """Every place for a stop that keeps the times in order: before, between or after the visits of its stretch."""
    timed = [index for index, other in enumerate(chain) if other.kind != "visit"]
    last = next((index for index in timed[1:] if chain[index].time > stop.time), timed[-1])
    first = timed[timed.index(last) - 1]
    return [(*chain[:place], stop, *chain[place:]) for place in range(first + 1, last + 1)]


def without(schedule: Schedule, dropped: set[int]) -> Schedule:
    return tuple(tuple(stop for stop in chain if stop.event not in dropped) for chain in schedule)


def linked(schedule: Schedule, teams: set[int]) -> list[int]:
    """These teams, and all that meetings tie to them."""
    groups, teams = [set(stops) for stops in events(schedule).values()], set(teams)
    while more := {team for group in groups if group & teams for team in group} - teams:
        teams |= more
    return sorted(teams)
