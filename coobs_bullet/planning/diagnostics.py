"""Why no plan was found, and what would help. A camera or a horizon is suggested only once it has been tried."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from coobs_bullet.errors import PlanError
from coobs_bullet.geometry.points import format_point
from coobs_bullet.planning.bends import Conflict
from coobs_bullet.planning.costs import MARGIN_M, PACE
from coobs_bullet.planning.holds import choose_hold
from coobs_bullet.planning.problem import PlanningProblem
from coobs_bullet.planning.schedule import Schedule, drop_sightings, get_first_stop, group_sightings
from coobs_bullet.security.analysis import find_legs
from coobs_bullet.security.legs import Leg
from coobs_bullet.security.sight_risk import PLAN_SHARE, SightRisk
from coobs_bullet.world.schema import Camera
from coobs_bullet.world.world import World

LEAST_MARGIN_M = 0.1  # Under this, tracking error could expose a leg that the check accepts.
_MOST_CAMERAS = 12  # More are no useful advice.
_HORIZON_FACTORS = {"more": 1.5, "less": 0.7}  # More time lets teams reach each other, and less shortens the legs.


def require_time(problem: PlanningProblem) -> None:
    """Raise `PlanError` if a route is too long to be driven within the horizon."""
    horizon = problem.world.horizon
    for index, team in enumerate(problem.teams):
        chain = problem.build_first_chain(index)
        length = problem.measure_length(index, chain)
        if problem.has_route[index] and length > problem.speeds[index] * horizon:
            ends = " to ".join(format_point(stop.point) for stop in (chain[0], chain[-1]))
            cause = f"is {length:.1f} m long, too far for {horizon:g} s at {PACE:.0%} of v_max"
            fix = f"It needs more time: a horizon of at least {math.ceil(length / problem.speeds[index])} s."
            raise PlanError(f"No plan was found. The route of {team.name!r} from {ends} {cause}. {fix}")


def require_coobservations(problem: PlanningProblem, schedule: Schedule) -> None:
    """Raise `PlanError` if the world's own co-observations cannot be held, and name the likeliest one at fault."""
    sightings = group_sightings(schedule)
    given = {number: stops for number, stops in sightings.items() if get_first_stop(stops).is_given}
    only_given = drop_sightings(schedule, sightings.keys() - given.keys())
    if not given or problem.is_in_time(only_given):
        return

    def measure_fault_without(number: int) -> float:
        return problem.compute_cost(drop_sightings(only_given, {number}), with_exposure=False).fault

    stops = given[min(given, key=measure_fault_without)]
    names = " and ".join(repr(problem.teams[team].name) for team in stops)
    time = get_first_stop(stops).scheduled_time
    raise PlanError(
        f"No plan was found. {names} cannot reach their co-observation at {time:g} s and keep to their routes. "
        f"Give it another time, allow more time, or drop it. {describe_sensor(problem)}".rstrip()
    )


def describe_sensor(problem: PlanningProblem) -> str:
    """Say what a real sensor asks of a co-observation. For an ideal one, or for one team, there is nothing to say."""
    sensor = problem.site.sensor
    hold = choose_hold(problem.site, problem.teams)
    if sensor is None or hold is None or len(problem.teams) < 2:
        return ""
    pairs = [problem.compute_separation(*pair) for pair in itertools.combinations(range(len(problem.teams)), 2)]
    least, greatest = max(pairs, key=lambda pair: pair.greatest - pair.least)
    if least > greatest:
        return (
            f"With this sensor no two teams can see each other surely: they must be at least {least:.2f} m apart, and "
            f"at most {greatest:.2f} m. It needs a longer range, a shorter min_range or a wider field_of_view."
        )
    verb = "stay in view" if sensor.sees_all_round else "stand and face each other"
    note = (
        f"With this sensor, two teams must {verb} for {hold.before + hold.after:.1f} s in each co-observation, "
        f"{least:.2f} to {greatest:.2f} m apart."
    )
    crowded = [each for each in problem.world.spec.coobservations if len(each.teams) > 2]
    if crowded and not sensor.sees_all_round:
        note += (
            f" It may not have all the teams of the co-observation at {crowded[0].time:g} s in view at once. "
            "Split that into co-observations of two teams."
        )
    return note


def describe_conflict(problem: PlanningProblem, conflict: Conflict) -> str:
    """Say which teams cannot be kept apart, and what would help."""
    names = f"{problem.teams[conflict.first].name!r} and {problem.teams[conflict.second].name!r}"
    fix = "Move a route, or widen the way."
    return f"{names} cannot be kept clear of each other at about {conflict.time:.1f} s. {fix}"


def describe_false_alarms(risk: SightRisk) -> str:
    """Say why plans with no exposed leg would raise too many false alarms, and what would help."""
    return (
        f"In the best one, the sensor's misses would raise about {risk.plan_rate:.3g} false alarms in a robot-hour, "
        f"and sensing.false_alarms leaves {PLAN_SHARE * risk.budget:.3g} for them. Most arise because {risk.worst}. "
        "Try another --seed, keep further from the forbidden regions, or raise sensing.depth or sensing.false_alarms."
    )


def find_tight_legs(world: World, least_margin: float) -> list[Leg]:
    """Find the legs that are exposed, and the unseen ones that have no more than the least margin [m]."""
    tight = []
    for leg in find_legs(world):
        needed = 0.0 if leg.watched else least_margin
        if leg.margin is not None and leg.margin <= needed:
            tight.append(leg)
    return tight


def explain_failure(
    best: World, hindrance: str, sensor_note: str, has_plan_with: Callable[[float], bool] | None
) -> str:
    """Write the message of a search that has failed.

    Args:
        best: The world with the best plans that were found.
        hindrance: What stood in the way of the last sound schedule, or nothing.
        sensor_note: What `describe_sensor` says.
        has_plan_with: Tells whether there is a plan with another horizon [s]. It is None if no team has a route.
    """
    lines = ["No secure plan was found."]
    fixes = []
    legs = find_tight_legs(best, LEAST_MARGIN_M)
    if legs:
        worst = min(legs, key=lambda leg: leg.margin or 0.0)
        lines.append(_describe_exposure(worst, len(legs) - 1))
        fixes += _suggest_fixes(best, legs, worst)
    else:
        lines.append(hindrance or "The search ran out of effort. Try another --seed, or more --effort.")
    if sensor_note:
        lines.append(sensor_note)
    if has_plan_with is not None:
        for word, factor in _HORIZON_FACTORS.items():
            horizon = math.ceil(factor * best.horizon)
            if has_plan_with(horizon):
                fixes.append(f"{word} time: with a horizon of {horizon} s there is a plan")
                break
    if fixes:
        lines.append("Any one of these would help:")
        lines += [f"  - {fix}" for fix in fixes]
    return "\n".join(lines)


def _describe_exposure(worst: Leg, others: int) -> str:
    assert worst.via is not None
    place = ", ".join(f"{coordinate:.2f}" for coordinate in worst.via)
    state = "passes too near a forbidden region" if worst.watched else "is unseen"
    text = (
        f"In the best one, the leg of {worst.name!r} from {worst.start:g} to {worst.end:g} s {state}: a trespass "
        f"at ({place}) leaves a margin of {worst.margin:.2f} m."
    )
    return f"{text} {others} more {'is' if others == 1 else 'are'} exposed." if others else text


def _suggest_fixes(world: World, legs: Sequence[Leg], worst: Leg) -> list[str]:
    if worst.slot:
        return [f"fewer robots in {worst.team!r}, or more room for them: the slot of {worst.name} is exposed"]
    plan_legs = [leg for leg in legs if not leg.slot]
    lone_teams = dict.fromkeys(repr(leg.name) for leg in plan_legs if not leg.watched)
    if not lone_teams:
        return ["a path further from that region, or a smaller sensing.tolerance"]
    return [
        f"a second robot in {', '.join(lone_teams)}: a team of two watches itself",
        *_suggest_cameras(world, plan_legs),
    ]


def _suggest_cameras(world: World, legs: Sequence[Leg]) -> list[str]:
    """Return the advice to add cameras that secure all the legs, in a list that is empty if a few will not do."""
    cameras = []
    for leg in legs:
        placed = _place_cameras(world, leg)
        if placed is None:
            return []
        cameras += placed
    if not cameras or len(cameras) > _MOST_CAMERAS:
        return []
    if world.site.sensor is not None:  # A real sensor needs time in view, for which the places do not allow.
        watched = World(world.spec.model_copy(update={"cameras": (*world.spec.cameras, *cameras)}))
        if {leg.name for leg in legs} & {leg.name for leg in find_tight_legs(watched, LEAST_MARGIN_M)}:
            return []
    entries = ", ".join(f"{{at: [{format_point(camera.at)[1:-1]}], range: {camera.range:g}}}" for camera in cameras)
    return [f"{'a camera' if len(cameras) == 1 else 'cameras'} on the way: cameras: [{entries}]"]


def _place_cameras(world: World, leg: Leg) -> list[Camera] | None:
    """Place cameras on a leg's path, each as far on as keeps the way before it secure. Return None if that fails."""
    team = world.team(leg.name)
    times = world.times[world.get_step(leg.start) : world.get_step(leg.end) + 1]
    path = team.plan.at(times)
    site = world.get_slot_site(team, 0)
    spare = MARGIN_M + site.plan_allowance

    def is_secure(first: int, last: int) -> bool:
        seconds = times[last] - times[first]
        return not site.trespass_fits(tuple(path[first]), tuple(path[last]), seconds, team.fastest, spare)

    cameras = []
    last_seen = 0
    while not is_secure(last_seen, len(times) - 1):
        step = next(step for step in range(last_seen + 1, len(times)) if not is_secure(last_seen, step)) - 1
        camera = Camera(at=tuple(path[step].round(1).tolist()))
        cameras.append(camera)
        in_view = world.site.visibility.camera_sees(camera, path[step:], team.tracking_error)
        if not in_view[0] or step == last_seen or len(cameras) > _MOST_CAMERAS:
            return None
        steps_in_view = int(np.append(in_view, False).argmin())
        last_seen = step + steps_in_view - 1
    return cameras
