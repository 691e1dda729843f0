"""The keys of a world file that an importer fills in. Lengths are metres."""

from __future__ import annotations

from typing import TypedDict


class RegionKeys(TypedDict):
    """An obstacle or a forbidden region."""

    polygon: list[list[float]]


class TeamKeys(TypedDict, total=False):
    """A team, which has a route or a plan. Its count of robots is text if it comes from the command line."""

    name: str
    robots: int | str
    route: list[list[float]]
    plan: list[list[float]]


class WorldKeys(TypedDict, total=False):
    """A world. Its horizon is None until the user gives one, or one is worked out."""

    format: int
    name: str
    bounds: list[float]
    horizon: float | None
    v_max: float
    sensing: dict[str, float]
    obstacles: list[RegionKeys]
    forbidden: list[RegionKeys]
    teams: list[TeamKeys]
