"""What an imported map lacks to be a world: regions and teams from options, timed plans and a horizon."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from coobs_bullet.errors import WorldError
from coobs_bullet.files.document import Document
from coobs_bullet.importers.convert import Imported
from coobs_bullet.world.loading import build_spec
from coobs_bullet.world.validation import validate_for_planning
from coobs_bullet.world.world import World

_LEISURE = 0.4  # of v_max: routes at this pace leave time for meetings and tasks
_HORIZON = 60.0


def _points(text: str, flag: str, example: str) -> list[list[float]]:
    try:
        points = [[float(x), float(y)] for x, y in (point.split(",") for point in re.sub(r" ?, ?", ",", text).split())]
    except ValueError:
        points = []
    if not points:
        raise WorldError(f"{flag}: expected points with spaces between, and decimals with a point, as in {example}.")
    return points


def _region(text: str) -> dict[str, Any]:
    points = _points(text, f"--forbid {text}", '"1,1 2.5,3"')
    if len(points) == 2:
        (left, bottom), (right, top) = points
        points = [[left, bottom], [right, bottom], [right, top], [left, top]]
    return {"polygon": points}


def _team(text: str) -> dict[str, Any]:
    example = '"blue:3:1,1 8,2.5"'
    if text.count(":") < 2:
        raise WorldError(f"--team {text}: expected NAME:ROBOTS:ROUTE, as in {example}.")
    name, robots, route = text.rsplit(":", 2)
    return {"name": name, "robots": robots, "route": _points(route, f"--team {text}", example)}


def completed(imported: Imported, forbid: Sequence[str], teams: Sequence[str], overrides: Mapping[str, str]) -> World:
    """Checked as far as it can be: its teams may have routes, or be missing."""
    keys = imported.keys
    keys["forbidden"] = [*keys.get("forbidden", ()), *map(_region, forbid)]
    keys["teams"] += map(_team, teams)
    document = Document(f"the world made from {imported.sources[0]}", keys)
    for key, value in overrides.items():
        document.override(key, value)
    has_horizon = keys["horizon"] is not None
    keys["horizon"] = keys["horizon"] if has_horizon else _HORIZON
    world = validate_for_planning(build_spec(document), document)
    needed = (
        [imported.time_paths(min(team.slowest for team in world.teams)) + 1] if imported.paths and world.teams else []
    )
    for team, given in zip(world.teams, world.spec.teams, strict=True):
        if given.route and not has_horizon:
            length = sum(world.site.roadmap(team.radius).route(a, b).length for a, b in itertools.pairwise(given.route))
            needed.append(max(length / (_LEISURE * team.slowest), 20.0))
    if not needed:
        return world
    if not has_horizon:
        keys["horizon"] = math.ceil(max(needed))
    return validate_for_planning(build_spec(document), document)
