"""`plan_world`: schedule the sightings, bend the paths, and hand back only what `check_plan` accepts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from coobs_bullet.errors import PlanError, WorldError
from coobs_bullet.files.document import Document
from coobs_bullet.planning import diagnostics as advice
from coobs_bullet.planning.coobservations import CoobservationScheduler
from coobs_bullet.planning.problem import PlanningProblem
from coobs_bullet.planning.refinement import PathRefiner
from coobs_bullet.planning.schedule import Schedule, events
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.world.loading import WorldLike, build_spec, load_document
from coobs_bullet.world.robot_models import override_robot_model
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.validation import validate_for_planning, validate_world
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
    progress: Progress = ignore_progress,
) -> World:
    """A world whose teams have routes, or insecure plans, with secure plans and a schedule in their place.

    `effort` is roughly the most convex problems to solve. Raises `PlanError` if no secure plan is found.
    """
    if not (isinstance(seed, int) and isinstance(effort, int) and seed >= 0 and effort >= 1):
        raise WorldError("the seed must be a whole number from 0 up, and the effort from 1 up.")
    document = load_document(world, overrides)
    if robot is not None:
        override_robot_model(document, robot)
    spec = build_spec(document)
    draft = (validate_for_planning if spec.teams else validate_world)(spec, document)
    problem = PlanningProblem(draft)
    advice.require_time(problem)
    search = _Search(problem, seed, effort, progress("planning, at the longest", effort))
    if planned := search.plan(explore):
        return planned

    advice.require_coobservations(problem, search.schedule)

    def works_with(horizon: float) -> bool:
        if any(coobservation.time > horizon for coobservation in spec.coobservations):
            return False
        other = PlanningProblem(World(spec.model_copy(update={"horizon": horizon})))
        advance = progress(f"trying a horizon of {horizon:g} s", effort // 5)
        return _Search(other, seed, effort // 5, advance).plan(explore=False) is not None

    raise PlanError(advice.explanation(search.best(), search.trouble, works_with, any(problem.has_route)))


class _Search:
    """`trouble` is what stood in the way of the last schedule that was sound."""

    def __init__(self, problem: PlanningProblem, seed: int, effort: int, advance: Callable[[], None]) -> None:
        self._problem, self._seed, self._effort = problem, seed, effort
        self._matchmaker = CoobservationScheduler(problem, seed, advance)
        self.schedule = self._first = self._matchmaker.first_schedule()
        self.trouble = ""

    def plan(self, explore: bool) -> World | None:
        problem, matchmaker = self._problem, self._matchmaker
        # A route gets sightings of its own from the start, and a given plan only once the check finds it exposed.
        problem.unwatched = {
            t for t, team in enumerate(problem.teams) if problem.has_route[t] and len(team.robots) == 1
        }
        if not any(problem.has_route) and (planned := self._driven(explore, self._seed)):
            problem.unwatched = _exposed(planned, 0.0)
            if not problem.unwatched:
                return planned
        for attempt in range(len(problem.teams) + 8):
            self.schedule = matchmaker.secured(self.schedule, until=self._effort)
            if problem.is_in_time(self.schedule) and (planned := self._driven(explore, self._seed + attempt)):
                if not (exposed := _exposed(planned, advice.LEAST_MARGIN)):
                    return planned
                if exposed - problem.unwatched:
                    problem.unwatched |= exposed
                    continue
            if matchmaker.effort >= self._effort or not problem.cost(self.schedule).is_sound:
                break
            self.schedule = matchmaker.shaken(self.schedule, thoroughly=attempt % 2 == 1)
        return None

    def best(self) -> World:
        schedule = self.schedule if self._problem.is_in_time(self.schedule) else self._first
        return World(_spec(self._problem, schedule, self._first))

    def _driven(self, explore: bool, seed: int) -> World | None:
        bender = PathRefiner(self._problem, self.schedule, seed)
        if not bender.untangle():
            self.trouble = advice.conflict(self._problem, *bender.worst_conflict()[1:])
            return None
        bender.make_room()
        if explore:
            bender.explore()
        try:
            return validate_world(_spec(self._problem, bender.schedule, self._first), Document("In the best one"))
        except WorldError as error:
            self.trouble = str(error)
            return None


def _exposed(world: World, least: float) -> set[int]:
    tight = {leg.team for leg in advice.tight_legs(world, least)}
    return {index for index, team in enumerate(world.teams) if team.name in tight}


def _spec(problem: PlanningProblem, schedule: Schedule, first: Schedule) -> WorldSpec:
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
    data["coobservations"].sort(key=lambda coobservation: coobservation["time"])
    return WorldSpec.model_validate(data)
