"""How often are plans that others made exposed? `python -m experiments.mapf_plans MAP PLAN [MAP PLAN ...]`.

One forbidden cell is placed at random on the floor that a body can drive to, and that no path enters.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import numpy as np
import shapely

import coobs_bullet as cb
from coobs_bullet.importers.convert import Settings, convert
from coobs_bullet.importers.defaults import complete_world
from coobs_bullet.workers.jobs import digest
from experiments.study import print_table, run_cases

PLACEMENTS = 40


def exposure(site: str, plan: str, content: str) -> dict[str, Any]:
    """`content` only keys the stored result."""
    base = complete_world(convert(Path(site), Settings(paths=Path(plan))), (), (), {})
    paths = shapely.union_all([shapely.LineString(team.plan.at(base.times)) for team in base.teams])
    floor = shapely.union_all([part for part in shapely.get_parts(base.site.free) if part.intersects(paths)])
    x, y = np.mgrid[: base.spec.bounds[2], : base.spec.bounds[3]].reshape(2, -1)
    cells = shapely.box(x, y, x + 1, y + 1)
    cells = np.random.default_rng(0).permutation(
        cells[shapely.covers(floor, cells) & ~shapely.intersects(paths, cells)]
    )
    worlds = [
        cb.load_world(base, {"forbidden": [{"polygon": list(cell.exterior.coords)}]}) for cell in cells[:PLACEMENTS]
    ]
    exposed = [{leg.name for leg in cb.check_plan(world).legs if not leg.secure} for world in worlds]
    first = next((world for world, names in zip(worlds, exposed, strict=True) if names), None)
    outcome = first and cb.run(first, attacker="oracle").metrics["attack_outcome"]
    counts = {"placed": len(worlds), "exposed": sum(map(bool, exposed)), "agents_exposed": sum(map(len, exposed))}
    return {"name": Path(plan).parent.name, "agents": len(base.teams), **counts, "outcome": outcome}


def main() -> None:
    files = [Path(name).resolve() for name in sys.argv[1:]]
    if not files or len(files) % 2:
        sys.exit(__doc__)
    cases = [
        (str(a), str(b), digest(a.read_bytes() + b.read_bytes())) for a, b in zip(files[::2], files[1::2], strict=True)
    ]
    rows = []
    for run in run_cases(exposure, cases):
        share = f"{run['agents_exposed'] / (run['agents'] * run['placed']):.0%}" if run["placed"] else "-"
        rows.append((run["name"], run["agents"], run["placed"], run["exposed"], share, run["outcome"] or "-"))
    print_table(("Plan", "Agents", "Placements", "Exposed", "Agents exposed", "`oracle` on the first"), rows)


if __name__ == "__main__":
    main()
