"""`plan_world`: schedule the sightings, bend the paths, and hand back only what `check_plan` accepts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from coobs_bullet.errors import PlanError, WorldError
from coobs_bullet.planning import advice
from coobs_bullet.planning.bends import Bender
from coobs_bullet.planning.meetings import Matchmaker
from coobs_bullet.planning.problem import Problem
from coobs_bullet.planning.schedule import Schedule, events
from coobs_bullet.world.check import check_plan
from coobs_bullet.world.document import Document
from coobs_bullet.world.garage import use_everywhere
from coobs_bullet.world.loading import WorldLike, spec_of, world_document
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.validation import validated, validated_for_planning
from coobs_bullet.world.world import World

EFFORT = 1000


def plan_world(
    world: WorldLike,
    overrides: Mapping[str, Any] | None = None,
    *,
    robot: str | None = None,
    explore: bool = False,
    seed: int = 0,
    effort: int = EFFORT,
) -> World:
    """A world whose teams have routes, or insecure plans, with secure plans and a schedule in their place.

    `effort` is roughly the most convex problems to solve. Raises `PlanError` if no secure plan is found.
    """
    if not (isinstance(seed, int) and isinstance(effort, int) and seed >= 0 and effort >= 1):
        raise WorldError("the seed must be a whole number from 0 up, and the effort from 1 up.")
    document = world_document(world, overrides)
    if robot is not None:
        use_everywhere(document, robot)
    spec = spec_of(document)
    draft = (validated_for_planning if spec.teams else validated)(spec, document)
    problem = Problem(draft)
    advice.require_time(problem)
    planned, obstacle = _search(problem, explore, seed, effort)
    if planned is None:

        def works_with(horizon: float) -> bool:
            if any(meeting.time > horizon for meeting in spec.coobservations):
                return False
            longer = Problem(World(spec.model_copy(update={"horizon": horizon})))
            return _search(longer, False, seed, effort // 5)[0] is not None

        raise PlanError(obstacle(works_with))
    return planned


Explanation = Callable[[Callable[[float], bool]], str]


def _search(problem: Problem, explore: bool, seed: int, effort: int) -> tuple[World | None, Explanation]:
    matchmaker = Matchmaker(problem, seed)
    schedule = first = matchmaker.first_schedule()
    # A given plan needs new sightings only once the check finds it exposed; a route gets its own from the start.
    problem.unwatched = {t for t, team in enumerate(problem.teams) if problem.has_route[t] and len(team.robots) == 1}
    is_as_given = not any(problem.has_route)
    trouble = ""
    for attempt in range(len(schedule) + 8):
        if attempt or not is_as_given:
            schedule = matchmaker.secured(schedule, until=effort)
        bender = Bender(problem, schedule, seed + attempt)
        is_drivable = problem.is_in_time(schedule) or (is_as_given and not attempt)
        if is_drivable and bender.untangle():
            bender.make_room()
            if explore:
                bender.explore()
            try:
                planned = _validated(_spec(problem, bender.schedule, first))
            except WorldError as error:
                trouble = str(error)
            else:
                names = [team.name for team in problem.teams]
                tight = 0.0 if is_as_given and not attempt else advice.LEAST_MARGIN
                legs = check_plan(planned).legs
                exposed = {
                    names.index(leg.name)
                    for leg in legs
                    if not (leg.secure if leg.watched else (leg.margin or 1e9) > tight and leg.secure)
                }
                if not exposed:
                    return planned, lambda _: ""
                if exposed - problem.unwatched:
                    problem.unwatched |= exposed
                    continue
        elif is_drivable:
            trouble = advice.conflict(problem, *bender.worst_conflict()[1:])
        if matchmaker.effort >= effort or not problem.cost(schedule).is_sound or attempt == len(schedule) + 7:
            break
        schedule = matchmaker.shaken(schedule, thoroughly=attempt % 2 == 1)
    best = World(_spec(problem, schedule if problem.is_in_time(schedule) else first, first))
    return None, lambda works_with: advice.explanation(best, trouble, works_with, any(problem.has_route))


def _spec(problem: Problem, schedule: Schedule, first: Schedule) -> WorldSpec:
    """A given plan that was not touched keeps its rows exactly."""
    data = problem.world.spec.model_dump(mode="json")
    for index, (team, chain) in enumerate(zip(data["teams"], schedule, strict=True)):
        is_kept = all(stop.origin == (stop.time, *stop.point) for stop in chain[1:-1])
        if problem.has_route[index] or not (is_kept or chain == first[index]):
            team |= {"plan": problem.plan(index, chain).rows.round(3).tolist(), "route": None}
    for stops in events(schedule).values():
        if len(stops) > 1 and not (stop := next(iter(stops.values()))).is_given:
            data["coobservations"].append(
                {"time": round(stop.time, 2), "teams": [problem.teams[t].name for t in stops]}
            )
    data["coobservations"].sort(key=lambda meeting: meeting["time"])
    return WorldSpec.model_validate(data)


def _validated(spec: WorldSpec) -> World:
    return validated(spec, Document("in the best plan found"))
