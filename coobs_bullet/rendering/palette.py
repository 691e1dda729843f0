"""One colour per meaning. Red is kept for what is forbidden or wrong, so no team has it unless named so."""

from __future__ import annotations

import itertools

from coobs_bullet.world.world import World

Colour = tuple[float, float, float]
"""Red, green and blue, each from 0 to 1."""


def _parse_colour(code: str) -> Colour:
    red, green, blue = bytes.fromhex(code)
    return red / 255, green / 255, blue / 255


INK = _parse_colour("1d2433")
MUTED = _parse_colour("667085")
FAINT = _parse_colour("d5dae3")
WHITE = _parse_colour("ffffff")
BACKDROP = _parse_colour("e3e7ee")
FLOOR = _parse_colour("fbfaf6")
WALL = _parse_colour("98a2b3")
DANGER = _parse_colour("d92d20")
GOOD = _parse_colour("12805c")
SLIPPERY = _parse_colour("d3ecf7")
PERSON = _parse_colour("6b5b73")
TASK = _parse_colour("f2a100")

TEAM_CODES = {
    "blue": "2172e0",
    "green": "22a352",
    "purple": "9249d6",
    "orange": "f07818",
    "teal": "0fa3b1",
    "pink": "e255a1",
    "brown": "96603d",
    "olive": "8a9a1b",
}
_CODES_ONLY_BY_NAME = {"red": "c9364f", "yellow": "e0c010", "black": "30343c", "grey": "7c8494", "gray": "7c8494"}


def assign_team_colours(world: World) -> dict[str, Colour]:
    """Return each team's colour by its name. A team that is named after a colour has that colour."""
    codes = TEAM_CODES | _CODES_ONLY_BY_NAME
    team_names = {team.name.lower() for team in world.teams}
    unclaimed = [code for name, code in TEAM_CODES.items() if name not in team_names]
    spare_codes = itertools.cycle(unclaimed or TEAM_CODES.values())
    return {team.name: _parse_colour(codes.get(team.name.lower()) or next(spare_codes)) for team in world.teams}
