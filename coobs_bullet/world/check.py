"""Is the plan secure? It follows the plans and the sightings that they imply."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, norms
from coobs_bullet.world.legs import Leg, legs_of
from coobs_bullet.world.schema import Camera
from coobs_bullet.world.site import PATH_GAP, TRACKING_ERROR
from coobs_bullet.world.team import Team
from coobs_bullet.world.world import World

BRISK = 0.8  # of v_max: a faster plan leaves no speed to catch up


@dataclass(frozen=True)
class PlanCheck:
    legs: tuple[Leg, ...]
    warnings: tuple[str, ...]

    @property
    def secure(self) -> bool:
        return all(leg.secure for leg in self.legs)


def check_plan(world: World) -> PlanCheck:
    """Judge the plan as bodies will drive it: a sighting counts only if it survives their tracking error."""
    points = {team.name: team.plan.at(world.times) for team in world.teams}
    seen = {team.name: _seen(world, team, points) for team in world.teams}
    legs = [leg for t in world.teams for leg in legs_of(world, t.name, t.fastest, points[t.name], seen[t.name])]
    return PlanCheck(tuple(legs), tuple(_warnings(world, points, legs)))


def _surely_visible(world: World, here: Array, there: Array, sight: float) -> Array:
    visible = norms(here - there) <= sight + 1e-9
    there = np.broadcast_to(there, here.shape)
    visible[visible] = world.site.in_sight(here[visible], there[visible], TRACKING_ERROR - 1e-9)
    return visible


def surely_on_camera(world: World, points: Array, camera: Camera) -> Array:
    visible = norms(points - camera.at) <= camera.range - TRACKING_ERROR + 1e-9
    visible[visible] = world.site.in_sight_from(camera.at, points[visible], TRACKING_ERROR - 1e-9)
    return visible


def _watches_itself(world: World, team: Team) -> Array:
    """At each step, whether the plan point and the nearest slot see each other."""
    seen = np.zeros(len(world.times), dtype=bool)
    here, *slots = world.formation.points[team.name].swapaxes(0, 1)
    for there in slots:
        near = ~seen & (norms(here - there) <= world.spec.sensing.range)
        seen[near] = world.site.in_sight(here[near], there[near])
    return seen


def _seen(world: World, team: Team, points: dict[str, Array]) -> Array:
    here, seen = points[team.name], _watches_itself(world, team)
    for name, there in points.items():
        if name != team.name and not seen.all():
            seen |= _surely_visible(world, here, there, world.spec.sensing.range - 2 * TRACKING_ERROR)
    for camera in world.spec.cameras:
        seen |= surely_on_camera(world, here, camera)
    seen[[0, -1]] = True  # the roll calls
    return seen


def _warnings(world: World, points: dict[str, Array], legs: list[Leg]) -> Iterator[str]:
    spec, site = world.spec, world.site
    for index, zone in enumerate(spec.forbidden):
        if not shapely.Polygon(zone.polygon).intersects(shapely.box(*spec.bounds)):
            yield f"the forbidden region {zone.name or index} is outside the bounds. Are its corners in metres?"
    for team in world.teams:
        if team.plan.top_speed > BRISK * team.slowest + 1e-9:
            yield (
                f"{team.name} plans {team.plan.top_speed:.3g} m/s, over {BRISK:.0%} of v_max: "
                "a robot that falls behind has no speed left to catch up."
            )
        speed, model = team.plan.top_speed, min((robot.model for robot in team.robots), key=lambda m: m.acceleration)
        if (lag := speed**2 / (2 * model.acceleration) + speed * math.pi / 4 / model.turn_rate) > TRACKING_ERROR:
            yield (
                f"{team.name} may fall {lag:.2f} m behind at a start or a corner: {model.name} speeds up at only "
                f"{model.acceleration:.2g} m/s². Plan more slowly."
            )
        for region, noun, least in (
            (site.solid, "a wall", team.radius + PATH_GAP),
            (site.forbidden, "a forbidden region", site.keep_out(team.radius)),
        ):
            distance = region.distance(points[team.name])
            if distance.min() < least - 1e-9:
                yield (
                    f"{team.name} passes {distance.min():.2f} m from {noun} at {world.times[distance.argmin()]:g} s; "
                    f"robots keep {least:g} m away, so they may leave the plan there."
                )
    for first, second in itertools.combinations(world.teams, 2):
        apart = norms(points[first.name] - points[second.name])
        if apart.min() < first.radius + second.radius + PATH_GAP:
            yield (
                f"{first.name} and {second.name} come within {apart.min():.2f} m at "
                f"{world.times[apart.argmin()]:g} s, so they must swerve."
            )
    for meeting in spec.coobservations:
        for one, other in itertools.combinations(meeting.teams, 2):
            here, there = (world.team(name).plan.at([meeting.time]) for name in (one, other))
            if not _surely_visible(world, here, there, spec.sensing.range - 2 * TRACKING_ERROR)[0]:
                yield (
                    f"the meeting of {one} and {other} at {meeting.time:g} s would not survive "
                    f"{TRACKING_ERROR:g} m of tracking error, so it is not counted as a sighting."
                )
    for leg in legs:
        if leg.margin is not None and not leg.watched and 0 < leg.margin < 2 * TRACKING_ERROR:
            yield f"{leg.name} has only {leg.margin:.2f} m to spare from {leg.start:g} to {leg.end:g} s."
    if len(world.robots) > 1 and spec.sensing.range < (least := 4 * max(team.radius for team in world.teams)):
        yield f"sensing.range is under {least:g} m, so robots see each other too late to keep apart, or to regroup."
    if spec.sensing.miss and spec.coobservations:
        chance = 1 - (1 - spec.sensing.miss) ** 2
        yield f"with sensing.miss, two robots that are on time still miss their meeting {chance:.0%} of the time."
    if spec.sensing.noise * 6 > spec.sensing.tolerance:
        yield "sensing.tolerance is under six times sensing.noise, so honest robots will raise false alarms."
