"""Seeded worlds over the range that users set: thin walls, bays, wide tolerances, noise, cameras and mixed speeds.

Nothing here asks whether a world is secure. The studies run `check_plan` on each, and count what it refuses.
"""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from shapely import affinity

from coobs_bullet.errors import WorldError
from coobs_bullet.world.loading import load_world
from coobs_bullet.world.plan import Plan
from coobs_bullet.world.world import World
from experiments.generated import FAMILIES, HORIZON, SIZE, Draft

WALL_THICKNESSES = (0.02, 0.02, 0.05, 0.1, 0.2)
TOLERANCES = (0.05, 0.05, 0.1, 0.15, 0.3, 0.45, 0.6)
NOISE_SHARES = (0, 0, 0.05, 0.1, 0.16)  # of the tolerance
_MIDDLE = np.array([SIZE / 2, SIZE / 2])
_MOST_DRAFTS = 300


def _add_turned(draft: Draft, rows: list[list[float]], walls: shapely.Geometry) -> np.ndarray:
    """Add a team and its walls, given about the origin, at a random angle. Returns the rotation."""
    angle = float(draft.random.choice([0.0, draft.between(0, 2 * np.pi)]))
    rotation = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])
    draft.teams.append((draft.size, Plan([[time, *(_MIDDLE + rotation @ point)] for time, *point in rows])))
    turned = affinity.rotate(walls, angle, origin=(0, 0), use_radians=True)
    draft.obstacles += list(shapely.get_parts(affinity.translate(turned, *_MIDDLE)))
    return rotation


def _wall_in(draft: Draft, centre_line: list[tuple[float, float]], half_width: float) -> shapely.Geometry:
    """Return the walls round a lane that is open only at its first point, which lies on x = 0."""
    thickness = float(draft.random.choice(WALL_THICKNESSES))
    lane = shapely.LineString([(-1, 0), *centre_line]).buffer(half_width, cap_style="square", join_style="mitre")
    return lane.buffer(thickness, join_style="mitre").difference(lane).difference(shapely.box(-9, -9, 0, 9))


def bay(draft: Draft) -> None:
    """A team parks in a bay, which may be too short or too narrow to hold all of it."""
    depth = draft.between(0.4, 2.5)
    arrival = (2.5 + depth) / draft.between(0.22, 0.33)
    walls = _wall_in(draft, [(0, 0), (depth, 0)], draft.between(0.24, 0.7))
    _add_turned(draft, [[0, -2.5, draft.between(-0.3, 0.3)], [arrival, depth, 0]], walls)
    draft.scatter_tasks(4)


def dead_end(draft: Draft) -> None:
    """A team turns a corner in a lane, and ends at its closed end."""
    ahead, aside = draft.between(0.9, 2.0), draft.between(0.6, 1.8)
    speed = draft.between(0.26, 0.33)
    walls = _wall_in(draft, [(0, 0), (ahead, 0), (ahead, aside)], draft.between(0.26, 0.6))
    rows = [[0, -2, 0], [(2 + ahead) / speed, ahead, 0], [(2 + ahead + aside) / speed, ahead, aside]]
    _add_turned(draft, rows, walls)
    draft.scatter_tasks(4)


def partition(draft: Draft) -> None:
    """Teams work along a thin wall, with the forbidden region on one side of it or the other."""
    gap = draft.between(0.17, 0.9)
    wall = shapely.box(-3.4, 0, draft.between(1.5, 3.4), float(draft.random.choice(WALL_THICKNESSES)))
    rotation = _add_turned(draft, [[0, -2.5, -gap - 0.3], [6, -1.5, -gap], [HORIZON, 2, -gap]], wall)
    side = float(draft.random.choice([1, 1, -1]))
    draft.zone_centre = _MIDDLE + rotation @ (draft.between(-2.5, 2), side * draft.between(1.3, 3.2))
    draft.add_visitor()
    draft.scatter_tasks(4)


VARIED_FAMILIES = (bay, dead_end, partition, bay, dead_end, partition, *FAMILIES)


def _vary_settings(keys: dict[str, Any], draft: Draft) -> None:
    random = draft.random
    tolerance = float(random.choice(TOLERANCES))
    noise = round(tolerance * float(random.choice(NOISE_SHARES)), 5)
    keys["sensing"] = {"range": float(random.choice([0.8, 1, 1, 1.5, 2])), "tolerance": tolerance, "noise": noise}
    keys["reachability"] = str(random.choice(["ellipse", "geodesic"]))
    corner = np.array(keys["bounds"][:2])
    keys["cameras"] = [
        {"at": (corner + random.uniform(1, SIZE - 1, 2)).round(3), "range": round(draft.between(0.8, 2.5), 2)}
        for _ in range(random.choice([0, 0, 1, 2, 4]))
    ]
    for team in keys["teams"]:
        if random.random() < 0.4:
            team["robots"] = [{"v_max": float(random.choice([0.45, 0.5, 0.6, 0.8]))} for _ in range(team["robots"])]


def make_varied_world(number: int, robot: str = "diffdrive") -> World:
    """Return the first valid draft for a number. Its first team has 2 to 10 robots, and a visitor 1 to 3."""
    family = VARIED_FAMILIES[number % len(VARIED_FAMILIES)]
    random = np.random.default_rng([1, number])
    refusal = None
    for _ in range(_MOST_DRAFTS):
        draft = Draft(random, size=int(random.integers(2, 11)))
        family(draft)
        try:
            keys = draft.finish(f"{family.__name__}-{number}")
            _vary_settings(keys, draft)
            return load_world(keys | {"robot": robot})
        except WorldError as error:
            refusal = error
    raise WorldError(f"no draft of world {number} is valid. The last refusal was: {refusal}")
