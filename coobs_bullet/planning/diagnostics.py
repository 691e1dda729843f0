"""Why no plan was found, and what would help. A camera or a horizon is suggested only once it has been tried."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from coobs_bullet.errors import PlanError
from coobs_bullet.planning.problem import MARGIN, PACE, PlanningProblem
from coobs_bullet.planning.schedule import Schedule, events, without
from coobs_bullet.security.analysis import find_legs
from coobs_bullet.security.legs import Leg
from coobs_bullet.security.sure_sight import surely_on_camera
from coobs_bullet.world.schema import Camera
from coobs_bullet.world.world import World

LEAST_MARGIN = 0.1  # metres; under this, tracking error could expose a leg that the check accepts
_MOST_CAMERAS = 12


def require_time(problem: PlanningProblem) -> None:
    horizon = problem.world.horizon
    for index, team in enumerate(problem.teams):
        chain = problem.first_chain(index)
        length = problem.length(index, chain)
        if problem.has_route[index] and length > problem.speeds[index] * horizon:
            ends = " to ".join("({:g}, {:g})".format(*stop.point) for stop in (chain[0], chain[-1]))
            cause = f"is {length:.1f} m long, too far for {horizon:g} s at {PACE:.0%} of v_max"
            cure = f"It needs more time: a horizon of at least {math.ceil(length / problem.speeds[index])} s."
            raise PlanError(f"No plan was found. The route of {team.name!r} from {ends} {cause}. {cure}")


def require_coobservations(problem: PlanningProblem, schedule: Schedule) -> None:
    """Raises if the world's own meetings cannot be held, with no others added. It names the likeliest culprit."""
    held = events(schedule)
    given = {event: stops for event, stops in held.items() if next(iter(stops.values())).is_given}
    if not given or problem.is_in_time(bare := without(schedule, held.keys() - given.keys())):
        return
    stops = given[min(given, key=lambda event: problem.cost(without(bare, {event}), with_exposure=False).fault)]
    names, time = " and ".join(repr(problem.teams[team].name) for team in stops), next(iter(stops.values())).time
    raise PlanError(
        f"No plan was found. {names} cannot reach their meeting at {time:g} s and keep to their routes. "
        "Give it another time, allow more time, or drop it."
    )


def conflict(problem: PlanningProblem, first: int, second: int, time: float) -> str:
    names = f"{problem.teams[first].name!r} and {problem.teams[second].name!r}"
    return f"{names} cannot be kept clear of each other at about {time:.1f} s. Move a route, or widen the way."


def _cameras_for(world: World, leg: Leg) -> list[Camera] | None:
    """Each stands on the path, as far on as keeps the stretch before it secure."""
    team, times = world.team(leg.name), world.times[world.get_step(leg.start) : world.get_step(leg.end) + 1]
    path, cameras, seen = team.plan.at(times), [], 0

    def is_secure(step: int) -> bool:
        seconds = times[step] - times[seen]
        return not world.site.trespass_fits(
            tuple(path[seen]), tuple(path[step]), seconds, team.fastest, MARGIN + world.site.noise_allowance
        )

    while not is_secure(len(times) - 1):
        step = next(step for step in range(seen + 1, len(times)) if not is_secure(step)) - 1
        cameras.append(camera := Camera(at=tuple(path[step].round(1).tolist())))
        in_view = surely_on_camera(world, path[step:], camera)
        if not in_view[0] or step == seen or len(cameras) > _MOST_CAMERAS:
            return None
        seen = step + int(np.append(in_view, False).argmin()) - 1
    return cameras


def tight_legs(world: World, least: float) -> list[Leg]:
    """Those that are exposed, or unseen with no more than the `least` margin."""
    return [leg for leg in find_legs(world) if leg.margin is not None and leg.margin <= least * (not leg.watched)]


def explanation(best: World, trouble: str, works_with: Callable[[float], bool], has_routes: bool) -> str:
    legs = tight_legs(best, LEAST_MARGIN)
    lines, helps = ["No secure plan was found."], []
    if legs:
        worst = min(legs, key=lambda leg: leg.margin or 0.0)
        assert worst.via is not None
        state = "passes too near a forbidden region" if worst.watched else "is unseen"
        lines.append(
            f"In the best one, the leg of {worst.name!r} from {worst.start:g} to {worst.end:g} s {state}: a trespass "
            f"at ({worst.via[0]:.2f}, {worst.via[1]:.2f}) leaves a margin of {worst.margin:.2f} m."
            + f" {len(legs) - 1} more are exposed."
            * (len(legs) > 1)
        )
        if worst.slot:
            helps.append(f"fewer robots in {worst.team!r}, or more room for them: the slot of {worst.name} is exposed")
        elif lone := list(dict.fromkeys(repr(leg.name) for leg in legs if not (leg.watched or leg.slot))):
            helps.append(f"a second robot in {', '.join(lone)}: a team of two watches itself")
            each = [_cameras_for(best, leg) for leg in legs if not leg.slot]
            cameras = [camera for some in each for camera in some or ()]
            if all(some is not None for some in each) and 0 < len(cameras) <= _MOST_CAMERAS:
                entries = ", ".join(f"{{at: [{c.at[0]:g}, {c.at[1]:g}], range: {c.range:g}}}" for c in cameras)
                helps.append(f"{'a camera' if len(cameras) == 1 else 'cameras'} on the way: cameras: [{entries}]")
        else:
            helps.append("a path further from that region, or a smaller sensing.tolerance")
    else:
        lines.append(trouble or "The search ran out of effort. Try another --seed, or more --effort.")
    for factor, more in ((1.5, "more"), (0.7, "less")) if has_routes else ():
        horizon = math.ceil(factor * best.horizon)
        if works_with(horizon):
            helps.append(f"{more} time: with a horizon of {horizon} s there is a plan")
            break
    return "\n".join([*lines, *["Any one of these would help:"] * bool(helps), *(f"  - {text}" for text in helps)])
