"""One colour per meaning. Red is kept for what is forbidden or wrong, so no team has it unless named so."""

from __future__ import annotations

import itertools

from coobs_bullet.world.world import World

Colour = tuple[float, float, float]


def _rgb(code: str) -> Colour:
    red, green, blue = bytes.fromhex(code)
    return red / 255, green / 255, blue / 255


INK, MUTED, FAINT, WHITE = _rgb("1d2433"), _rgb("667085"), _rgb("d5dae3"), _rgb("ffffff")
BACKDROP, FLOOR, WALL = _rgb("e3e7ee"), _rgb("fbfaf6"), _rgb("98a2b3")
DANGER, GOOD, TASK = _rgb("d92d20"), _rgb("12805c"), _rgb("f2a100")

_TEAMS = {
    "blue": "2172e0",
    "green": "22a352",
    "purple": "9249d6",
    "orange": "f07818",
    "teal": "0fa3b1",
    "pink": "e255a1",
    "brown": "96603d",
    "olive": "8a9a1b",
}
_ONLY_BY_NAME = {"red": "c9364f", "yellow": "e0c010", "black": "30343c", "grey": "7c8494", "gray": "7c8494"}


def team_colours(world: World) -> dict[str, Colour]:
    """A team named after a colour has that colour."""
    named, names = _TEAMS | _ONLY_BY_NAME, [team.name.lower() for team in world.teams]
    spare = itertools.cycle([code for name, code in _TEAMS.items() if name not in names] or _TEAMS.values())
    return {team.name: _rgb(named.get(team.name.lower()) or next(spare)) for team in world.teams}
