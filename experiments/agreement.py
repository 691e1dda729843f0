"""Do the audit and the attack agree? Exposed gaps come from insecure plans, and from `coobs` without its deadline."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np
import shapely

from coobs_bullet.campaigns.campaign import Attempt, Campaign
from coobs_bullet.errors import WorldError
from coobs_bullet.geometry.points import as_point, compute_norms
from coobs_bullet.interface.record import Record
from experiments.generated import generated_world
from experiments.study import SECURE_WORLDS, print_table, run_cases, world_of

SPARE = 1.0  # seconds


def has_easy_route(twin: Record, gap: dict[str, Any]) -> bool:
    """Return whether some shortest path at v_max through a region is unseen, and back SPARE early.

    It is found by brute force, with none of the oracle's code. Once it meets the robot's path, it follows that.
    """
    world, index = twin.world, twin.world.robot_index[gap["robot"]]
    robot, path = world.robots[index], twin.trace.position[:, index]
    roadmap, stride = world.site.roadmap(robot.radius, avoid_forbidden=False), robot.v_max * world.dt
    inside = world.site.forbidden.shape.buffer(-0.04).intersection(roadmap.free)
    first, last = world.get_step(gap["since"]), world.get_step(gap["time"])
    for entry in map(as_point, shapely.get_coordinates(shapely.segmentize(inside, 0.25))):
        back = roadmap.route(entry, as_point(path[last])).length
        for leaves in range(first + 1, last, 10):
            out = roadmap.route(as_point(path[leaves]), entry)
            if out.length + back > stride * (last - leaves - SPARE / world.dt):
                break
            homes = ((step, roadmap.route(entry, as_point(path[step]))) for step in range(last, leaves, -5))
            joins, home = [(step, way) for step, way in homes if out.length + way.length <= stride * (step - leaves)][
                -1
            ]
            line = shapely.LineString([path[leaves], *out.points, *home.points])
            body = shapely.get_coordinates(shapely.line_interpolate_point(line, stride * np.arange(joins - leaves)))
            eyes = np.delete(twin.trace.position[leaves:joins], index, axis=1)
            when, who = np.nonzero(compute_norms(eyes - body[:, None]) <= world.spec.sensing.range)
            if not world.site.visibility.is_clear(eyes[when, who], body[when]).any():
                return True
    return False


def audit_and_attack(name: str | int, flaw: str) -> list[dict[str, Any]]:
    try:
        world = generated_world(name, secure=False) if flaw == "plan" and isinstance(name, int) else world_of(name)
    except WorldError:  # this family has no insecure plan
        return []
    campaign = Campaign(world, "coobs", {"regroup_deadline": flaw != "deadline"})
    twin, rows = campaign.run_twin(0), []
    for robot in world.robot_index:
        gaps = [gap for gap in twin.events_of("exposed_gap") if gap["robot"] == robot]
        for gap in gaps or [None]:
            verdict = campaign.run_trial(
                Attempt("oracle", (robot,), {"start": gap["since"]} if gap else {}, 0), twin
            ).verdict
            kind = "none" if gap is None else "easy" if has_easy_route(twin, gap) else "hard"
            is_later = gap is not None and (verdict.left or 0) >= gap["time"]
            outcome = "deterred" if is_later else verdict.outcome
            rows.append({"world": name, "flaw": flaw, "robot": robot, "gap": gap, "kind": kind, "outcome": outcome})
    return rows


def main() -> None:
    cases = [(name, "deadline") for name in (*SECURE_WORLDS, *range(27))]
    cases += [(name, "plan") for name in ("insecure", *range(27))]
    rows = [row for each in run_cases(audit_and_attack, cases) for row in each]
    counts, outcomes = (
        Counter((row["kind"], row["outcome"]) for row in rows),
        ("undetected", "detected", "aborted", "deterred"),
    )
    kinds = {
        "easy": "Exposed, with an unseen route and 1 s to spare",
        "hard": "Other exposed gaps",
        "none": "Robots with no exposed gap",
    }
    print_table(
        ("Audit", *map(str.capitalize, outcomes)),
        [(text, *(counts[kind, o] for o in outcomes)) for kind, text in kinds.items()],
    )
    for row in rows:
        if row["kind"] != "hard" and (row["outcome"] == "undetected") != (row["kind"] == "easy"):
            print("Disagreement:", row)


if __name__ == "__main__":
    main()
