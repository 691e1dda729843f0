"""`plan_world`: schedule the sightings, bend the paths, and hand back only what `check_plan` accepts."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral

from coobs_bullet.errors import PlanError, WorldError
from coobs_bullet.files.document import Document
from coobs_bullet.planning import diagnostics
from coobs_bullet.planning.bends import TeamPaths
from coobs_bullet.planning.coobservations import CoobservationScheduler
from coobs_bullet.planning.problem import PlanningProblem
from coobs_bullet.planning.refinement import PathRefiner
from coobs_bullet.planning.schedule import Origin, Schedule, get_first_stop, group_sightings, list_holds
from coobs_bullet.security.sight_risk import estimate_sight_risk
from coobs_bullet.security.warnings import find_conflicts
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.world.loading import WorldLike, build_spec, load_document
from coobs_bullet.world.robot_models import override_robot_model
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.sensing_files import SensingLike
from coobs_bullet.world.validation import validate_for_planning, validate_world
from coobs_bullet.world.world import World

EFFORT = 1000  # Convex problems.
_ADVICE_EFFORT_DIVISOR = 5  # A search that only tests some advice gets a fifth of the effort.
_SPARE_ATTEMPTS = 8  # Beyond one for each team that may turn out to need sightings.
_ROW_DECIMALS = 3  # Millimetres and milliseconds.
_TIME_DECIMALS = 2  # Of a co-observation.


def plan_world(
    world: WorldLike,
    overrides: Mapping[str, object] | None = None,
    *,
    robot: str | None = None,
    explore: bool = False,
    seed: int = 0,
    effort: int = EFFORT,
    progress: Progress = ignore_progress,
    sensing: SensingLike | None = None,
) -> World:
    """Find secure plans and a co-observation schedule for a world whose teams have routes, or insecure plans.

    The paper takes such plans as given. They are secure if no reachability ellipsoid between two sightings of a robot
    intersects a forbidden region. The search is local, so it may miss a plan that exists.

    Args:
        world: Anything that `load_world` takes, in which a team may have a `route` in place of its `plan`.
        overrides: Values for keys of the world, such as {"horizon": 60}.
        robot: The robot model to plan for, in place of the world's own.
        explore: Whether to spend spare time on seeing more of the map.
        seed: The seed of the random search. The same one gives the same plans.
        effort: Roughly the most convex problems to solve.
        progress: Shows how far the search has got.
        sensing: A shipped sensor's name, a sensor file's path, or its keys. It replaces the world's whole `sensing`.

    Returns:
        A world that `check_plan` accepts. Given plans that are all secure stay as they are.

    Raises:
        WorldError: The world, the seed or the effort is wrong.
        PlanError: No secure plan was found. The message says where it failed, and what would help.
    """
    if not (isinstance(seed, Integral) and isinstance(effort, Integral) and seed >= 0 and effort >= 1):
        raise WorldError("the seed must be a whole number from 0 up, and the effort from 1 up.")
    document = load_document(world, overrides, sensing)
    if robot is not None:
        override_robot_model(document, robot)
    spec = build_spec(document)
    validate = validate_for_planning if spec.teams else validate_world  # Only the second refuses a lack of teams.
    problem = PlanningProblem(validate(spec, document))
    diagnostics.require_time(problem)

    search = _Search(problem, int(seed), int(effort), progress("searching for a plan", int(effort)))
    planned = search.find_plans(explore)
    if planned is not None:
        return planned

    diagnostics.require_coobservations(problem, search.schedule)
    has_plan_with = None
    if any(problem.has_route):
        has_plan_with = partial(_has_plan, spec, seed, effort // _ADVICE_EFFORT_DIVISOR, progress)
    best = search.build_best_world()
    raise PlanError(
        diagnostics.explain_failure(best, search.hindrance, diagnostics.describe_sensor(problem), has_plan_with)
    )


def _has_plan(spec: WorldSpec, seed: int, effort: int, progress: Progress, horizon: float) -> bool:
    """Test whether a search succeeds with another horizon [s]."""
    if any(coobservation.time > horizon for coobservation in spec.coobservations):
        return False
    problem = PlanningProblem(World(spec.model_copy(update={"horizon": horizon})))
    advance = progress(f"trying a horizon of {horizon:g} s", effort)
    return _Search(problem, seed, effort, advance).find_plans(explore=False) is not None


class _Search:
    """One search, which alternates between scheduling sightings and bending paths.

    Attributes:
        schedule: The latest schedule, without bends.
        hindrance: What stood in the way of the last schedule that was sound, or nothing.
    """

    def __init__(self, problem: PlanningProblem, seed: int, effort: int, advance: Callable[[], None]) -> None:
        self._problem = problem
        self._seed = seed
        self._effort = effort
        self._scheduler = CoobservationScheduler(problem, seed, advance)
        self._first_schedule = self._scheduler.build_first_schedule()
        self.schedule = self._first_schedule
        self.hindrance = ""

    def find_plans(self, explore: bool) -> World | None:
        """Return the world with secure plans, or None if the search fails."""
        problem = self._problem
        # A lone robot's route gets sightings from the start, and a given plan only once the check finds it exposed.
        problem.unwatched = {
            index for index, team in enumerate(problem.teams) if problem.has_route[index] and len(team.robots) == 1
        }
        if any(problem.has_route):
            return self._search(explore)
        # A real sensor's holds would change the given plans, so those are first judged as they are.
        is_real = problem.site.sensor is not None
        given = problem.world if is_real else self._refine(explore, self._seed)
        if given is None:
            return self._search(explore)
        problem.unwatched = _find_exposed_teams(given, least_margin=0.0)
        if problem.unwatched or not self._is_within_budget(given):
            return self._search(explore)
        if is_real and (explore or any(find_conflicts(given))):
            return self._search(explore) or given
        return given

    def _search(self, explore: bool) -> World | None:
        """Add sightings and bends until the check accepts the plans, and return None if the effort runs out."""
        problem = self._problem
        for attempt in range(len(problem.teams) + _SPARE_ATTEMPTS):
            self.schedule = self._scheduler.secure(self.schedule, until=self._effort)
            planned = self._refine(explore, self._seed + attempt) if problem.is_in_time(self.schedule) else None
            if planned is not None:
                exposed = _find_exposed_teams(planned, diagnostics.LEAST_MARGIN_M)
                if not exposed and self._is_within_budget(planned):
                    return planned
                if self._ask_for_more(exposed):
                    continue
            if self._scheduler.effort >= self._effort or not problem.compute_cost(self.schedule).is_sound:
                break
            self.schedule = self._scheduler.undo_sightings(self.schedule, undo_all=attempt % 2 == 1)
        return None

    def build_best_world(self) -> World:
        """Build the world of the latest schedule if that can be driven, and otherwise of the first."""
        is_in_time = self._problem.is_in_time(self.schedule)
        return World(self._write_spec(self.schedule if is_in_time else self._first_schedule))

    def _is_within_budget(self, planned: World) -> bool:
        """Test whether a real sensor's misses would raise few enough false alarms. If not, note the hindrance."""
        risk = estimate_sight_risk(planned)
        if risk is None or not any(risk.list_problems()):
            return True
        self.hindrance = diagnostics.describe_false_alarms(risk)
        return False

    def _ask_for_more(self, exposed: set[int]) -> bool:
        """Make the problem stricter where the check has found plans wanting, and return whether that changes it."""
        problem = self._problem
        if exposed - problem.unwatched:
            problem.unwatched |= exposed
            return True
        if problem.site.sensor is None or not problem.compute_cost(self.schedule).is_sound:
            return False
        # The outline knows nothing of slots, of robots that hide one another, or of runs of misses.
        for team in exposed or range(len(problem.teams)):
            problem.widen_margin(team, problem.site.wait_allowance / 2)
        return not problem.compute_cost(self.schedule).is_sound

    def _refine(self, explore: bool, seed: int) -> World | None:
        """Bend the schedule's paths, and return the world with those plans. If that fails, note the hindrance."""
        teams = TeamPaths(self._problem, self.schedule)
        refiner = PathRefiner(self._problem, teams, seed)
        if not refiner.separate_teams():
            self.hindrance = diagnostics.describe_conflict(self._problem, teams.find_worst_conflict())
            return None
        refiner.make_room()
        if explore:
            refiner.explore()
        try:
            return validate_world(self._write_spec(teams.schedule), Document("In the best one"))
        except WorldError as error:
            self.hindrance = str(error)
            return None

    def _write_spec(self, schedule: Schedule) -> WorldSpec:
        """Write a schedule into the world's keys. A given plan that was not touched keeps its rows exactly."""
        problem = self._problem
        keys = problem.world.spec.model_dump(mode="json")
        for team, chain in enumerate(schedule):
            is_unmoved = all(stop.origin == Origin(stop.time, stop.point) for stop in chain[1:-1])
            is_untouched = not list_holds(chain) and (is_unmoved or chain == self._first_schedule[team])
            if problem.has_route[team] or not is_untouched:
                rows = problem.get_plan(team, chain).rows.round(_ROW_DECIMALS).tolist()
                keys["teams"][team] |= {"plan": rows, "route": None}
        for stops in group_sightings(schedule).values():
            stop = get_first_stop(stops)
            if len(stops) > 1 and not stop.is_given:
                names = [problem.teams[team].name for team in stops]
                keys["coobservations"].append({"time": round(stop.scheduled_time, _TIME_DECIMALS), "teams": names})
        keys["coobservations"].sort(key=lambda coobservation: coobservation["time"])
        return WorldSpec.model_validate(keys)


def _find_exposed_teams(world: World, least_margin: float) -> set[int]:
    names = {leg.team for leg in diagnostics.find_tight_legs(world, least_margin)}
    return {index for index, team in enumerate(world.teams) if team.name in names}
