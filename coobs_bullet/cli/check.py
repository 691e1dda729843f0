"""`coobs check`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from coobs_bullet.cli import common

if TYPE_CHECKING:
    from coobs_bullet.security.analysis import PlanCheck
    from coobs_bullet.security.legs import Leg
    from coobs_bullet.world.world import World


def command(
    world: common.WorldName,
    overrides: common.Overrides = None,
    runs: Annotated[int, typer.Option(min=0, help="Honest runs with which to try a plan that has warnings.")] = 3,
    as_json: common.AsJson = False,
) -> None:
    """Say whether a world's plan is secure. Exits 0 if it is, 1 if it is not."""
    from coobs_bullet.runner.check import check_plan
    from coobs_bullet.world.loading import load_world

    loaded = load_world(world, common.key_values(overrides, "--set"))
    with common.progress_bars() as progress:
        check = check_plan(loaded, runs=runs, progress=progress)
    if as_json:
        legs = [asdict(leg) | {"secure": leg.secure} for leg in check.legs]
        remarks = {"warnings": check.warnings, "problems": check.problems}
        common.print_json({"world": loaded.name, "secure": check.secure, "legs": legs, **remarks})
    else:
        common.print_table([("team", "from (s)", "to (s)", "", "margin (m)", ""), *map(_row, check.legs)], indent="")
        for warning in check.warnings:
            print(f"Warning: {warning}")
        for problem in check.problems:
            print(f"Problem: {problem}")
        print(_state_verdict(loaded, check))
    raise typer.Exit(0 if check.secure else 1)


def _state_verdict(world: World, check: PlanCheck) -> str:
    exposed = [leg for leg in check.legs if not leg.secure]
    if any(leg.slot == 0 for leg in exposed):
        return f"{world.name} is NOT secure. Add a meeting, a teammate or a camera on each exposed leg."
    if exposed:
        return (
            f"{world.name} is NOT secure: the slot of {exposed[0].name} is exposed. "
            f"Give {exposed[0].team} more room or fewer robots, or add a camera."
        )
    if check.problems:
        return f"{world.name} is NOT secure: honest runs would not be clean, and an attack can hide among false alarms."
    if world.site.forbidden.is_empty:
        return f"{world.name} is secure: it has no forbidden region."
    return f"{world.name} is secure: the shortest trespass is too long for every leg, by its margin."


def _row(leg: Leg) -> tuple[str, ...]:
    note = ""
    if not leg.secure and leg.via is not None:
        note = f"EXPOSED: a trespass fits at ({leg.via[0]:.2f}, {leg.via[1]:.2f}), at about {leg.via_time:.1f} s"
    margin = "-" if leg.margin is None else f"{leg.margin:6.2f}"
    name = f"slot of {leg.name}" if leg.slot else leg.name
    return (name, f"{leg.start:6.2f}", f"{leg.end:6.2f}", "watched" if leg.watched else "unseen", margin, note)
