"""A world as a file that people can read, with a line for each region, co-observation and task."""

from __future__ import annotations

import yaml

from coobs_bullet.world.schema import WorldSpec

# These come after the short keys, in this order.
_LONG_KEYS = ("teams", "coobservations", "tasks", "arrivals", "cameras", "forbidden", "obstacles", "models")
_UNLIMITED_WIDTH = 10**9
_NO_TEAMS = """\
# This world has no teams yet. Replace the next line with some, and then run `coobs plan`:
#   teams:
#     - {name: blue, robots: 2, route: [[x, y], [x, y]]}
teams: []
"""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True

    def represent_float(self, data: float) -> yaml.ScalarNode:
        if data.is_integer():
            return self.represent_int(int(data))
        return super().represent_float(data)


_Dumper.add_representer(float, _Dumper.represent_float)


def format_world(spec: WorldSpec, defaults: bool) -> str:
    """Return a world's file. With `defaults`, each is written out, so that a later default cannot change the world."""
    data = spec.model_dump(mode="json", exclude_none=True, exclude_defaults=not defaults)
    for team, given in zip(data.setdefault("teams", []), spec.teams, strict=True):
        are_alike = not any(robot.model_dump(exclude_defaults=True) for robot in given.robots)
        if are_alike:
            team["robots"] = len(given.robots)
    keys = [key for key in data if key not in _LONG_KEYS] + [key for key in _LONG_KEYS if key in data]
    return "".join(_format_key(key, data[key]) for key in keys)


def _format_key(key: str, value: object) -> str:
    if key == "teams" and not value:
        return _NO_TEAMS
    if key in _LONG_KEYS and isinstance(value, list) and value:
        return f"{key}:\n" + "".join(f"  - {_format_inline(entry)}\n" for entry in value)
    return f"{key}: {_format_inline(value)}\n"


def _format_inline(value: object) -> str:
    # Inside a list, a scalar is quoted as it must be within a line, and gets no end-of-document marker.
    text = yaml.dump(
        [value], Dumper=_Dumper, default_flow_style=True, sort_keys=False, allow_unicode=True, width=_UNLIMITED_WIDTH
    )
    return text.removeprefix("[").removesuffix("]\n")
