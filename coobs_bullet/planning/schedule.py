"""A plan in outline: each team's stops, in order. Between two stops a team takes a shortest path.

Security depends only on where and when a robot is seen, so the outline settles it, whatever the map's size. A
*sighting* here is a co-observation between teams, or one team's pass by a camera. Teams are known by their index.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from coobs_bullet.geometry.points import Point


class Origin(NamedTuple):
    """The time [s] and the place [m] that a stop has in a given plan."""

    time: float
    point: Point


class Stop(NamedTuple):
    """A point that a team's plan passes through.

    Attributes:
        kind: An "end" is the start or the finish, where the team is taken to be seen. A "visit" is a point of its
            route. A "guide" is a row of a given plan. At a "sighting" it is seen. A "bend" is a way round something.
        point: Where it is [m].
        time: When the team is there [s]. A visit has no time of its own, and gets whatever an even pace gives.
        sighting: The number of the sighting. The stops that share one see each other.
        camera: The index of the camera that sees the team, if the sighting is by a camera.
        origin: For a team with a given plan, what the stop should stay near.
        is_given: Whether it is a co-observation of the world file, whose time must stay.
    """

    kind: Literal["end", "visit", "guide", "sighting", "bend"]
    point: Point
    time: float
    sighting: int | None = None
    camera: int | None = None
    origin: Origin | None = None
    is_given: bool = False


Chain = tuple[Stop, ...]  # The stops of one team.
Schedule = tuple[Chain, ...]  # A chain for each team.


def split_stretches(chain: Chain) -> Iterator[Chain]:
    """Cut a chain at every stop that has a time of its own. Each stretch includes both of its ends."""
    return (chain[first : last + 1] for first, last in itertools.pairwise(_find_timed(chain)))


def list_legs(chain: Chain) -> list[tuple[Stop, Stop]]:
    """List each stop at which a team is seen together with the next one."""
    return list(itertools.pairwise(stop for stop in chain if stop.kind in ("end", "sighting")))


def group_sightings(schedule: Schedule) -> dict[int, dict[int, Stop]]:
    """Return, by the number of each sighting, the stop of each team in it."""
    sightings: dict[int, dict[int, Stop]] = {}
    for team, chain in enumerate(schedule):
        for stop in chain:
            if stop.sighting is not None:
                sightings.setdefault(stop.sighting, {})[team] = stop
    return sightings


def get_first_stop(stops: Mapping[int, Stop]) -> Stop:
    """Return one stop of a sighting. All of them have the same time, camera and `is_given`."""
    return next(iter(stops.values()))


def replace_chains(schedule: Schedule, chains: Mapping[int, Chain]) -> Schedule:
    """Return a schedule with new chains for some teams."""
    return tuple(chains.get(team, chain) for team, chain in enumerate(schedule))


def list_insertions(chain: Chain, stop: Stop) -> list[Chain]:
    """List the chains that add a stop and keep the times in order: before, between or after its stretch's visits."""
    timed = _find_timed(chain)
    last = next((index for index in timed[1:] if chain[index].time > stop.time), timed[-1])
    first = timed[timed.index(last) - 1]
    return [(*chain[:place], stop, *chain[place:]) for place in range(first + 1, last + 1)]


def drop_sightings(schedule: Schedule, sightings: set[int]) -> Schedule:
    """Return a schedule without the sightings of these numbers."""
    return tuple(tuple(stop for stop in chain if stop.sighting not in sightings) for chain in schedule)


def find_linked_teams(schedule: Schedule, teams: set[int]) -> list[int]:
    """Find these teams and all that co-observations tie to them, directly or through others."""
    groups = [set(stops) for stops in group_sightings(schedule).values()]
    linked = set(teams)
    while more := {team for group in groups if group & linked for team in group} - linked:
        linked |= more
    return sorted(linked)


def _find_timed(chain: Chain) -> list[int]:
    return [index for index, stop in enumerate(chain) if stop.kind != "visit"]
