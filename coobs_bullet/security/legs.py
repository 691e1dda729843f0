"""A path cut at its sightings, and how near each piece comes to letting a trespass through."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point
from coobs_bullet.world.world import World


@dataclass(frozen=True)
class Leg:
    """A stretch of a team's plan or a robot's path, either watched throughout or between two sightings.

    `margin` is the metres by which the shortest trespass is too long: negative where one fits, None with
    nothing to trespass on. That trespass touches a forbidden region at `via`, at about `via_time`.
    In a plan's check, the leg is of `slot` in `team`. Slot 0, the plan, has the team's `name`; any other its robot's.
    """

    name: str
    start: float
    end: float
    watched: bool
    margin: float | None = None
    via: Point | None = None
    via_time: float | None = None
    team: str | None = None
    slot: int = 0

    @property
    def secure(self) -> bool:
        return self.margin is None or self.margin > 0


def cut_into_legs(
    world: World, name: str, v_max: float, points: Array, seen: Array, spare: float = 0.0
) -> Iterator[Leg]:
    """`points` and `seen` have an entry for each control step. `spare` metres are taken off each margin."""
    clearance, times = world.site.forbidden.distance(points), world.times.tolist()

    def leg(span: tuple[int, int], gap: tuple[int, int], watched: bool) -> Leg:
        first, last, seconds = as_point(points[gap[0]]), as_point(points[gap[1]]), times[gap[1]] - times[gap[0]]
        length, via = world.site.reach.find_detour(first, last)
        if math.isinf(length):
            return Leg(name, times[span[0]], times[span[1]], watched)
        share = math.dist(first, via) / max(math.dist(first, via) + math.dist(via, last), 1e-9)
        margin = length - world.site.compute_max_path_length(seconds, v_max) - spare
        return Leg(name, times[span[0]], times[span[1]], watched, margin, via, times[gap[0]] + share * seconds)

    gaps = itertools.pairwise(np.flatnonzero(seen).tolist())
    for watched, run in itertools.groupby(gaps, key=lambda gap: gap[1] - gap[0] == 1):
        stretch = list(run)
        if watched:
            tightest = min(stretch, key=lambda gap: clearance[gap[0]] + clearance[gap[1]])
            yield leg((stretch[0][0], stretch[-1][1]), tightest, watched)
        else:
            yield from (leg(gap, gap, watched) for gap in stretch)
