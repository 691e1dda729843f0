"""`coobs plan`."""

from __future__ import annotations

import shlex
from typing import Annotated

import typer

from coobs_bullet.cli import common
from coobs_bullet.errors import PlanError


def command(
    world: common.WorldName,
    out: common.OutWorld,
    explore: Annotated[bool, typer.Option("--explore", help="Spend spare time on seeing more of the map.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="Another seed may find another plan.")] = 0,
    effort: Annotated[int, typer.Option(min=1, help="Roughly the most convex problems to solve.")] = 1000,
    robot: common.RobotName = None,
    overrides: common.Overrides = None,
    overwrite: common.Overwrite = False,
    as_json: common.AsJson = False,
) -> None:
    """Turn routes, or insecure plans, into secure plans and a schedule. Exits 1 if none is found."""
    from coobs_bullet.cli.saving import picture_for, save_world
    from coobs_bullet.planning.planner import plan_world
    from coobs_bullet.runner.check import check_plan

    picture = picture_for(out, overwrite)
    keys = common.key_values(overrides, "--set")
    try:
        with common.progress_bars() as progress:
            planned = plan_world(world, keys, robot=robot, explore=explore, seed=seed, effort=effort, progress=progress)
    except PlanError as error:
        common.print_json({"secure": False, "reason": str(error)}) if as_json else print(error)
        raise typer.Exit(1) from None
    save_world(planned, out, picture, overwrite)
    with common.progress_bars() as progress:
        check = check_plan(planned, progress=progress)
    margin = min((leg.margin for leg in check.legs if leg.margin is not None), default=None)
    coverage = planned.coverage_grid.coverage(team.plan.at(planned.times) for team in planned.teams) or 0.0
    speed, coobservations = max(t.plan.top_speed / t.slowest for t in planned.teams), len(planned.spec.coobservations)
    if as_json:
        facts: dict[str, object] = {"coobservations": coobservations, "margin": margin, "coverage": coverage}
        facts |= {"warnings": check.warnings, "problems": check.problems}
        common.print_json({"secure": check.secure, **facts, "out": str(out), "picture": str(picture)})
        raise typer.Exit(0 if check.secure else 1)
    rows = [("co-observations", coobservations), ("smallest margin", "-" if margin is None else f"{margin:.2f} m")]
    print(f"{planned.name} has a secure plan." if check.secure else f"{planned.name} has a plan with no exposed leg.")
    common.print_table([*rows, ("top speed", f"{speed:.0%} of v_max"), ("map coverage", f"{coverage:.0%}")])
    for warning in check.warnings:
        print(f"Warning: {warning}")
    for problem in check.problems:
        print(f"Problem: {problem}")
    if not check.secure:
        print(f"Saved {out} and {picture}, but `coobs check` refuses the world until the problem is mended.")
        raise typer.Exit(1)
    print(f"Saved {out} and {picture}. Next: coobs run {shlex.quote(str(out))}")
