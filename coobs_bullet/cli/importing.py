"""`coobs import`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import Annotated, Any

import typer

from coobs_bullet.cli import common
from coobs_bullet.errors import CoobsError, suggest_names


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A MovingAI, ROS or libMultiRobotPlanning map.")],
    out: common.OutWorld,
    cell: Annotated[float | None, typer.Option(metavar="M", help="A grid cell's size in metres. Default 1.")] = None,
    paths: Annotated[Path | None, typer.Option(metavar="F", help="A MAPF solver's plan for this map.")] = None,
    scen: Annotated[Path | None, typer.Option(metavar="F", help="A MovingAI scenario, for routes.")] = None,
    keepout: Annotated[Path | None, typer.Option(metavar="F", help="A Nav2 keep-out mask's YAML.")] = None,
    agents: Annotated[int | None, typer.Option(min=1, help="Take the first N. Default all; 4 of a scenario.")] = None,
    order: Annotated[str | None, typer.Option(metavar="xy|yx", help="Of the coordinates in --paths.")] = None,
    unknown: Annotated[
        str | None, typer.Option(metavar="solid|free", help="A ROS map's unknown space, grey 205 included.")
    ] = None,
    forbid: Annotated[
        list[str] | None, typer.Option(metavar="POINTS", help='Add a region: two corners, "1,1 2,3", or a polygon.')
    ] = None,
    team: Annotated[
        list[str] | None, typer.Option(metavar="NAME:ROBOTS:ROUTE", help='Add a team, as in "blue:3:1,1 8,2".')
    ] = None,
    overrides: common.Overrides = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
) -> None:
    """Make a world file, and a picture of it, from another tool's map and plans."""
    from coobs_bullet.cli.saving import picture_for, save_world
    from coobs_bullet.importers.convert import Settings, convert
    from coobs_bullet.importers.defaults import completed

    settings = Settings(
        cell, scen, paths, _one_of(order, "xy", "yx"), agents, keepout, _one_of(unknown, "solid", "free")
    )
    imported = convert(file, settings)
    picture = picture_for(out, overwrite, imported.sources)
    world = completed(imported, forbid or (), team or (), common.key_values(overrides, "--set"))
    save_world(world, out, picture, overwrite)
    spec = world.spec
    counts = {key: len(getattr(spec, key)) for key in ("obstacles", "forbidden", "teams")}
    if as_json:
        common.print_json({"kind": imported.kind, **counts, "out": str(out), "picture": str(picture)})
        return
    print(
        f"Read {imported.kind}. "
        + "Obstacles: {obstacles}, forbidden regions: {forbidden}, teams: {teams}.".format(**counts)
    )
    print(f"Saved {out} and {picture}.")
    if not spec.forbidden:
        print('Nothing is forbidden yet: add regions in the file, or with --forbid "X,Y X,Y".')
    if not spec.teams:
        print('It has no teams yet: add some in the file, or with --team "blue:2:X,Y X,Y". Then run `coobs plan`.')
    elif any(team.route for team in spec.teams):
        print(f"Next: coobs plan {shlex.quote(str(out))} --out planned.yaml")
    else:
        print(f"Next: coobs check {shlex.quote(str(out))}")


def _one_of(value: str | None, *valid: str) -> Any:
    if value is not None and value not in valid:
        raise CoobsError(f"unknown value {value!r}. {suggest_names(value, valid)}")
    return value
