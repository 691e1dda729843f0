"""A world as a file that people can read: a line for each region, meeting and task."""

from __future__ import annotations

from typing import Any

import yaml

from coobs_bullet.world.schema import WorldSpec

_LAST = ("teams", "coobservations", "tasks", "arrivals", "cameras", "forbidden", "obstacles", "models")
_NO_TEAMS = """\
# This world has no teams yet. Replace the next line with some, and then run `coobs plan`:
#   teams:
#     - {name: blue, robots: 2, route: [[x, y], [x, y]]}
teams: []
"""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True

    def represent_float(self, data: float) -> yaml.ScalarNode:
        return self.represent_int(int(data)) if data.is_integer() else super().represent_float(data)


_Dumper.add_representer(float, _Dumper.represent_float)


def _line(value: Any) -> str:
    return yaml.dump(
        [value], Dumper=_Dumper, default_flow_style=True, sort_keys=False, allow_unicode=True, width=10**9
    )[1:-2]


def format_world(spec: WorldSpec, defaults: bool) -> str:
    """With `defaults`, every one is written out, so that a later default cannot change the world."""
    data = spec.model_dump(mode="json", exclude_none=True, exclude_defaults=not defaults)
    for team, given in zip(data.setdefault("teams", []), spec.teams, strict=True):
        if not any(robot.model_dump(exclude_defaults=True) for robot in given.robots):
            team["robots"] = len(given.robots)
    parts = []
    for key in (*(key for key in data if key not in _LAST), *(key for key in _LAST if key in data)):
        if key == "teams" and not data[key]:
            parts.append(_NO_TEAMS)
        elif key in _LAST and isinstance(data[key], list) and data[key]:
            parts += [f"{key}:\n", *(f"  - {_line(entry)}\n" for entry in data[key])]
        else:
            parts.append(f"{key}: {_line(data[key])}\n")
    return "".join(parts)
