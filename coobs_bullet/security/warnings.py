"""What may keep bodies from driving a plan as it is written."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence

import shapely

from coobs_bullet.geometry.points import compute_norms
from coobs_bullet.security.legs import Leg
from coobs_bullet.security.sure_sight import surely_in_sight
from coobs_bullet.world.site import PATH_GAP, TRACKING_ERROR
from coobs_bullet.world.team import Team
from coobs_bullet.world.world import World

BRISK = 0.8  # of v_max: a faster plan leaves no speed to catch up


def find_warnings(world: World, legs: Sequence[Leg]) -> Iterator[str]:
    """Yield a sentence for each way in which bodies may fail to drive the plan as it is written."""
    spec, site = world.spec, world.site
    points = {team.name: team.plan.at(world.times) for team in world.teams}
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
            (site.forbidden, "a forbidden region", site.compute_keep_out(team.radius)),
        ):
            distance = region.distance(points[team.name])
            if distance.min() < least - 1e-9:
                yield (
                    f"{team.name} passes {distance.min():.2f} m from {noun} at {world.times[distance.argmin()]:g} s; "
                    f"robots keep {least:g} m away, so they may leave the plan there."
                )
        yield from _warn_of_slots(world, team)
    for conflict in find_conflicts(world):
        yield f"{conflict}, so they must swerve."
    for coobservation in spec.coobservations:
        for one, other in itertools.combinations(coobservation.teams, 2):
            here, there = (world.team(name).plan.at([coobservation.time]) for name in (one, other))
            if not surely_in_sight(world, here, there, TRACKING_ERROR)[0]:
                yield (
                    f"the meeting of {one} and {other} at {coobservation.time:g} s would not survive "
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
        yield "sensing.tolerance is under six times sensing.noise, so honest robots may raise false alarms."


def find_conflicts(world: World) -> Iterator[str]:
    """Yield a clause for each two teams whose plan points come too near for two bodies."""
    points = {team.name: team.plan.at(world.times) for team in world.teams}
    for first, second in itertools.combinations(world.teams, 2):
        apart = compute_norms(points[first.name] - points[second.name])
        if apart.min() < first.radius + second.radius + PATH_GAP:
            yield f"{first.name} and {second.name} come within {apart.min():.2f} m at {world.times[apart.argmin()]:g} s"


def _warn_of_slots(world: World, team: Team) -> Iterator[str]:
    """Name the first slot that no body could hold. The formation lays one only where it finds no better."""
    slots = world.formation.points[team.name]
    for rank, robot in enumerate(team.robots[1:], start=1):
        path = slots[:, rank]
        to_teammate = compute_norms(slots[:, :rank] - path[:, None]).min(axis=1)
        for distance, least, noun in (
            (world.site.solid.distance(path), team.radius, "a wall"),
            (
                world.site.forbidden.distance(path),
                world.site.compute_keep_out(team.radius) - PATH_GAP,
                "a forbidden region",
            ),
            (to_teammate, 2 * team.radius + PATH_GAP, "a teammate"),
        ):
            if distance.min() < least:
                yield (
                    f"the slot of {robot.name} passes {distance.min():.2f} m from {noun} at "
                    f"{world.times[distance.argmin()]:g} s. There is too little room for {len(team.robots)} robots."
                )
                return
