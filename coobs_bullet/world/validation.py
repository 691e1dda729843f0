"""What makes a world wrong although each of its keys is well formed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np
import shapely

from coobs_bullet.errors import suggest_names
from coobs_bullet.files.document import Document, KeyPath, get_entries
from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.geometry.region import Region
from coobs_bullet.robots.models import MODELS
from coobs_bullet.world.schema import WorldSpec
from coobs_bullet.world.site import PATH_GAP
from coobs_bullet.world.world import World

Issue = tuple[KeyPath, str]

MAX_ROBOTS = 1000
MAX_ROBOT_STEPS = 20_000_000
MAX_TASKS = 10_000
MAX_VERTICES = 100_000


def validate_world(spec: WorldSpec, document: Document) -> World:
    """The world, or an error for the first problem."""
    if not spec.teams:
        advice = "Add some, as in `teams: [{name: blue, robots: 2, route: [[1, 1], [5, 2]]}]`, and run `coobs plan`."
        raise document.error(("teams",), f"this key is required, with at least one team. {advice}")
    world = validate_for_planning(spec, document)
    for index, team in enumerate(spec.teams):
        if team.route:
            raise document.error(("teams", index, "route"), "a route is not yet a plan. Make one with `coobs plan`.")
    return world


def validate_for_planning(spec: WorldSpec, document: Document) -> World:
    """Teams may have routes, or be missing. Each check relies on those before it."""
    for path, message in itertools.chain(_settings(spec), _names(spec), _times(spec)):
        raise document.error(path, message)
    world = World(spec)
    is_planned = bool(spec.teams) and all(team.plan for team in spec.teams)
    last = (_coobservations(world), _starts(world)) if is_planned else ()
    for path, message in itertools.chain(_cameras(world), _routes(world), _plans(world), *last):
        raise document.error(path, message)
    return world


def check_sizes(document: Document) -> None:
    """Counted on the plain data, before any time is spent on it."""
    data = document.data
    regions = get_entries(data, "obstacles") + get_entries(data, "forbidden")
    for key, count, most, noun in (
        ("obstacles", sum(len(get_entries(region, "polygon")) for region in regions), MAX_VERTICES, "vertices"),
        ("teams", len(get_entries(data, "teams")), MAX_ROBOTS, "teams"),
        ("tasks", len(get_entries(data, "tasks")), MAX_TASKS, "tasks"),
        ("cameras", len(get_entries(data, "cameras")), MAX_ROBOTS, "cameras"),
    ):
        if count > most:
            raise document.error((key,), f"{count:,} {noun} are more than the limit of {most:,}.")


def _settings(spec: WorldSpec) -> Iterator[Issue]:
    xmin, ymin, xmax, ymax = spec.bounds
    if xmin >= xmax or ymin >= ymax:
        yield ("bounds",), "they enclose nothing. The order is [xmin, ymin, xmax, ymax]."
    if (spec.physics.rate or 0) % spec.physics.control_rate:
        yield ("physics",), f"rate must be a multiple of control_rate ({spec.physics.control_rate})."
    robots = sum(len(team.robots) for team in spec.teams)
    if robots > MAX_ROBOTS:
        yield ("teams",), f"{robots} robots are more than the limit of {MAX_ROBOTS}."
    if robots * spec.horizon * spec.physics.control_rate > MAX_ROBOT_STEPS:
        yield ("horizon",), f"robots × control steps is over the limit of {MAX_ROBOT_STEPS:,}. Shorten it."
    if len(spec.tasks) + (spec.arrivals.rate * spec.horizon if spec.arrivals else 0) > MAX_TASKS:
        yield ("arrivals" if spec.arrivals else "tasks",), f"more than the limit of {MAX_TASKS:,} tasks."
    largest = max((len(team.robots) for team in spec.teams), default=64)
    if not isinstance(spec.radio.graph, str) and any(max(edge) > largest for edge in spec.radio.graph):
        yield ("radio", "graph"), f"no team has more than {largest} robots. Number them from 1 to {largest}."


def _repeats(key: str, names: Iterable[str | None]) -> Iterator[Issue]:
    used = set()
    for index, name in enumerate(names):
        if name is not None and name in used:
            yield (key, index, "name"), f"the name {name!r} is used twice. Rename one."
        used.add(name)


def _names(spec: WorldSpec) -> Iterator[Issue]:
    teams = [team.name for team in spec.teams]
    yield from _repeats("teams", teams)
    yield from _repeats("models", (model.name for model in spec.models))
    for index, model in enumerate(spec.models):
        if model.name in MODELS:
            yield ("models", index, "name"), "a shipped model has this name. Choose another."
    yield from _repeats("tasks", (task.name for task in spec.tasks))
    for index, coobservation in enumerate(spec.coobservations):
        for place, name in enumerate(coobservation.teams):
            path = "coobservations", index, "teams", place
            if name not in teams:
                yield path, f"unknown team {name!r}. {suggest_names(name, teams)}"
            if name in coobservation.teams[:place]:
                yield path, f"team {name!r} is listed twice. A team cannot meet itself."


def _times(spec: WorldSpec) -> Iterator[Issue]:
    for index, team in enumerate(spec.teams):
        if bool(team.plan) == bool(team.route):
            yield ("teams", index), "a team needs a `plan`, or else a `route` for `coobs plan`. Give one of the two."
        for row, (before, after) in enumerate(itertools.pairwise(team.plan or ()), start=1):
            if after[0] <= before[0]:
                message = f"time {after[0]:g} does not come after {before[0]:g}. Rows are [t, x, y], t rising."
                yield ("teams", index, "plan", row), message
    for index, coobservation in enumerate(spec.coobservations):
        if coobservation.time > spec.horizon:
            message = f"{coobservation.time:g} s is past the horizon of {spec.horizon:g} s. Move one of them."
            yield ("coobservations", index, "time"), message
    for index, task in enumerate(spec.tasks):
        if task.expires is not None and task.expires <= task.appears:
            message = f"it expires before it appears at {task.appears:g} s. Both count from the start of the run."
            yield ("tasks", index, "expires"), message


def _cameras(world: World) -> Iterator[Issue]:
    for index, camera in enumerate(world.spec.cameras):
        if world.site.obstacles.contains(camera.at):
            yield (
                ("cameras", index, "at"),
                "it is inside an obstacle, and sees nothing. Move it just clear of the wall.",
            )


def _routes(world: World) -> Iterator[Issue]:
    site = world.site
    for index, (team, given) in enumerate(zip(world.teams, world.spec.teams, strict=True)):
        for place, point in enumerate(given.route or ()):
            path, where = ("teams", index, "route", place), f"({point[0]:g}, {point[1]:g})"
            for region, noun, least in (
                (site.solid, "a wall or the bounds", team.radius + PATH_GAP),
                (site.forbidden, "a forbidden region", site.compute_keep_out(team.radius) + PATH_GAP),
            ):
                if region.distance(point) < least - 1e-9 or (
                    region is site.solid and not site.free.intersects(shapely.Point(point))
                ):
                    yield path, f"{where} is in or too near {noun}. Keep it {least:g} m away."
            if place and math.isinf(site.roadmap(team.radius).route((given.route or ())[place - 1], point).length):
                yield (
                    path,
                    f"no way that is wide enough leads to {where} from the point before. Move it, or open a way.",
                )


def _plans(world: World) -> Iterator[Issue]:
    xmin, ymin, xmax, ymax = world.spec.bounds
    for index, team in enumerate(world.teams):
        rows, radius = team.plan.rows, team.radius - 1e-9
        points = rows[:, 1:]
        starts = np.vstack([points[:1], points[:-1]])
        hits_wall = world.site.obstacles.intersects_segments(starts, points, radius)
        trespasses = world.site.forbidden.intersects_segments(starts, points, 1e-9)
        for row, (time, x, y) in enumerate(rows):
            path = "teams", index, "plan", row
            leg = f"team {team.name!r}, on its way to ({x:g}, {y:g}) at {time:g} s,"
            if not row:
                leg = f"team {team.name!r}, at its start ({x:g}, {y:g}),"
            if not (xmin + radius <= x <= xmax - radius and ymin + radius <= y <= ymax - radius):
                yield path, f"{leg} leaves the bounds. Keep {team.radius:g} m inside them."
            if row and (speed := team.plan.speeds[row - 1]) > team.slowest * (1 + 1e-9):
                needed = math.dist(starts[row], points[row]) / team.slowest
                fix = f"Give the leg at least {math.ceil(needed * 100) / 100:g} s."
                yield path, f"{leg} needs {speed:.3g} m/s, faster than v_max = {team.slowest:g}. {fix}"
            for key, struck, verb in (("obstacles", hits_wall, "hits"), ("forbidden", trespasses, "enters")):
                if struck[row]:
                    name = _region_struck(world.spec, key, starts[row], points[row], radius)
                    yield path, f"{leg} {verb} {name}. Add rows that lead round it, {team.radius:g} m clear."


def _region_struck(spec: WorldSpec, key: str, start: np.ndarray, end: np.ndarray, radius: float) -> str:
    noun = "obstacle" if key == "obstacles" else "forbidden region"
    return next(
        f"the {noun} {region.name!r}" if region.name else f"{key}[{index}]"
        for index, region in enumerate(getattr(spec, key))
        if Region.of([region.polygon]).intersects_segments(start, end, radius)
    )


def _coobservations(world: World) -> Iterator[Issue]:
    sight = world.spec.sensing.range
    for index, coobservation in enumerate(world.spec.coobservations):
        for first, second in itertools.combinations(coobservation.teams, 2):
            here, there = (world.team(name).plan.at(coobservation.time) for name in (first, second))
            who = f"{first!r} and {second!r} are out of sight at {coobservation.time:g} s"
            if (apart := math.dist(here, there)) > sight:
                cause = f"{apart:.3g} m apart, and sensing.range is {sight:g} m. Bring their plans closer."
                yield ("coobservations", index), f"{who}: {cause}"
            if not world.site.in_sight(here, there):
                yield ("coobservations", index), f"{who}: an obstacle is between them. Move the meeting."


def _starts(world: World) -> Iterator[Issue]:
    starts, radii = world.starts, np.array([robot.radius for robot in world.robots])
    overlaps = np.tril(compute_norms(starts[:, None] - starts) < radii[:, None] + radii - 1e-9, k=-1)
    cramped = (world.site.solid.distance(starts) < radii - 1e-9) | world.site.forbidden.contains(starts)
    for index in np.flatnonzero(cramped | overlaps.any(axis=1)):
        robot = world.robots[index]
        cause = "has no room to start" if cramped[index] else "would start on top of "
        cause += "" if cramped[index] else world.robots[overlaps[index].argmax()].name
        team = world.teams.index(world.team(robot.team))
        yield ("teams", team, "plan", 0), f"{robot.name} {cause}. Start the team in a more open place."
