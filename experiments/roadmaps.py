"""How the cost of the first shortest path grows with a map's corners. `python -m experiments.roadmaps`."""

from __future__ import annotations

import math
import time

import numpy as np
import shapely

from coobs_bullet.geometry.points import Point
from coobs_bullet.geometry.roadmap import Roadmap
from experiments.study import print_table

KINDS = ("specks", "denser specks", "racks", "rooms")
_CLEARANCE = 0.15  # metres, as for a shipped robot


def make_map(kind: str, count: int, seed: int = 0) -> shapely.Geometry:
    """Return the free space of a made-up site with about `count` obstacles. Its lower left corner is at the origin.

    `specks` is a scan that grows in area, and `denser specks` one of a fixed 60 × 60 m. `racks` stand in rows.
    `rooms` has specks between long walls, which make a path wind through the whole site.
    """
    random = np.random.default_rng(seed)
    side = 60.0 if kind == "denser specks" else 2 * math.sqrt(count)
    if kind == "racks":
        rows = round(math.sqrt(count))
        x, y = np.indices((rows, round(count / rows))).reshape(2, -1) * np.array([[4.0], [2.0]]) + 1.5
        return shapely.box(0, 0, x.max() + 4.5, y.max() + 2.3) - shapely.union_all(shapely.box(x, y, x + 3, y + 0.8))
    x, y = random.uniform(1, side - 1, (2, count)).round(2)
    width, height = 0.05 * random.integers(1, 5, (2, count))
    solids = list(shapely.box(x, y, x + width, y + height))
    if kind == "rooms":
        for number, left in enumerate(np.arange(4, side - 2, 4)):
            bottom = 2 if number % 2 else 0
            solids.append(shapely.box(left, bottom, left + 0.1, bottom + side - 2))
    return shapely.box(0, 0, side, side) - shapely.union_all(solids)


def time_routes(free: shapely.Geometry, start: Point, goal: Point) -> tuple[int, float, float]:
    """Return the corners, and the CPU seconds of a new roadmap with its first route and of a route a step later."""
    began = time.process_time()
    roadmap = Roadmap(free)
    roadmap.route(start, goal)
    first = time.process_time()
    roadmap.route((start[0] + 0.02, start[1] + 0.01), goal)
    return len(roadmap.corners), first - began, time.process_time() - first


def time_case(kind: str, count: int, is_reachable: bool) -> tuple[int, float, float]:
    """Time a route between opposite corners of a site, as the best of three. A wall may cut the goal off."""
    free = make_map(kind, count)
    _, _, right, top = free.bounds
    if not is_reachable:
        free -= shapely.LineString([(right - 1.5, top), (right, top - 1.5)]).buffer(0.05)
    free = free.buffer(-_CLEARANCE, quad_segs=2)
    return min(time_routes(free, (0.4, 0.4), (right - 0.4, top - 0.4)) for _ in range(3))


def main() -> None:
    """Print the table."""
    rows = []
    for kind, is_reachable in [*((kind, True) for kind in KINDS), ("specks", False)]:
        corners, firsts, laters = zip(*(time_case(kind, count, is_reachable) for count in (20, 200, 2000)), strict=True)
        rows.append(
            (
                kind if is_reachable else f"{kind}, no way through",
                ", ".join(map(str, corners)),
                ", ".join(f"{seconds:.3f}" for seconds in firsts),
                f"{firsts[1] / firsts[0]:.1f}, {firsts[2] / firsts[1]:.1f}",
                f"{1000 * laters[2]:.1f}",
            )
        )
    print_table(("Map", "Corners", "First route (s)", "Growth at each tenfold", "Next route on the largest (ms)"), rows)


if __name__ == "__main__":
    main()
