"""`coobs check`."""

from __future__ import annotations

from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from coobs_bullet.cli import common

if TYPE_CHECKING:
    from coobs_bullet.world.legs import Leg


def command(world: common.WorldName, overrides: common.Overrides = None, as_json: common.AsJson = False) -> None:
    """Say whether a world's plan is secure. Exits 0 if it is, 1 if it is not."""
    from coobs_bullet.world.check import check_plan
    from coobs_bullet.world.loading import load_world

    loaded = load_world(world, common.key_values(overrides, "--set"))
    check = check_plan(loaded)
    if as_json:
        legs = [asdict(leg) | {"secure": leg.secure} for leg in check.legs]
        common.print_json({"world": loaded.name, "secure": check.secure, "legs": legs, "warnings": check.warnings})
    else:
        common.print_table([("team", "from (s)", "to (s)", "", "margin (m)", ""), *map(_row, check.legs)], indent="")
        for warning in check.warnings:
            print(f"Warning: {warning}")
        if loaded.site.forbidden.is_empty:
            print(f"{loaded.name} is secure: it has no forbidden region.")
        elif check.secure:
            print(f"{loaded.name} is secure: the shortest trespass is too long for every leg, by its margin.")
        else:
            print(f"{loaded.name} is NOT secure. Add a meeting, a teammate or a camera on each exposed leg.")
    raise typer.Exit(0 if check.secure else 1)


def _row(leg: Leg) -> tuple[str, ...]:
    note = ""
    if not leg.secure and leg.via is not None:
        note = f"EXPOSED: a trespass fits at ({leg.via[0]:.2f}, {leg.via[1]:.2f}), at about {leg.via_time:.1f} s"
    margin = "-" if leg.margin is None else f"{leg.margin:6.2f}"
    return (leg.name, f"{leg.start:6.2f}", f"{leg.end:6.2f}", "watched" if leg.watched else "unseen", margin, note)
