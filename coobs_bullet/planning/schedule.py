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
            route. A "guide" is a row of a given plan. At a "sighting" it is seen. With a real sensor, it stays in view
            from there to a "release", which is the next stop. A "bend" is a way round something.
        point: Where it is [m].
        time: When the team is there [s]. A visit has no time of its own, and gets whatever an even pace gives.
        sighting: The number of the sighting. The stops that share one see each other.
        camera: The index of the camera that sees the team, if the sighting is by a camera.
        origin: For a team with a given plan, what the stop should stay near.
        is_given: Whether it is a co-observation of the world file, whose time must stay.
        lead: How long before the sighting's scheduled time this stop is [s]. It is 0 with an ideal sensor.
    """

    kind: Literal["end", "visit", "guide", "sighting", "release", "bend"]
    point: Point
    time: float
    sighting: int | None = None
    camera: int | None = None
    origin: Origin | None = None
    is_given: bool = False
    lead: float = 0.0

    @property
    def scheduled_time(self) -> float:
        """The time [s] that the stop's sighting has in the world file."""
        return self.time + self.lead


Chain = tuple[Stop, ...]  # The stops of one team.
Schedule = tuple[Chain, ...]  # A chain for each team.


def split_stretches(chain: Chain) -> Iterator[Chain]:
    """Cut a chain at every stop that has a time of its own. Each stretch includes both of its ends."""
    return (chain[first : last + 1] for first, last in itertools.pairwise(_find_timed(chain)))


def list_legs(chain: Chain) -> list[tuple[Stop, Stop]]:
    """List each stop at which a team is seen together with the next one, unless it stays in view between them."""
    seen = (stop for stop in chain if stop.kind in ("end", "sighting", "release"))
    return [(first, last) for first, last in itertools.pairwise(seen) if last.kind != "release"]


def list_holds(chain: Chain) -> list[tuple[Stop, Stop]]:
    """List each sighting that is held together with its release."""
    return [(first, last) for first, last in itertools.pairwise(chain) if last.kind == "release"]


def group_sightings(
    schedule: Schedule, kind: Literal["sighting", "release"] = "sighting"
) -> dict[int, dict[int, Stop]]:
    """Return, by the number of each sighting, the stop of this kind of each team in it."""
    sightings: dict[int, dict[int, Stop]] = {}
    for team, chain in enumerate(schedule):
        for stop in chain:
            if stop.sighting is not None and stop.kind == kind:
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


def list_hold_insertions(chain: Chain, sighting: Stop, release: Stop) -> list[Chain]:
    """List the chains that add a hold, but never within another. It pushes the guides that it covers to its ends."""
    time = sighting.scheduled_time
    earlier: list[Stop] = []
    later: list[Stop] = []
    for stop in chain[1:-1]:
        if stop.kind == "guide" and sighting.time < stop.time < release.time:
            if sighting.is_given:  # That hold is never undone, so it takes the guide's place for good.
                continue
            end = sighting if stop.time <= time else release
            stop = stop._replace(time=end.time, point=end.point)
        is_earlier = stop.kind != "visit" and stop.scheduled_time <= time
        later.append(stop)
        if is_earlier or (stop.kind == "release" and len(later) == 1):
            earlier += later
            later = []
    visits = len(list(itertools.takewhile(lambda stop: stop.kind == "visit", later)))
    return [
        (chain[0], *earlier, *later[:count], sighting, release, *later[count:], chain[-1])
        for count in range(visits + 1)
    ]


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
