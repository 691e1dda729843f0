"""The sightings that a plan can count on, although bodies stray a little from it."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import binary_opening

from coobs_bullet.geometry.points import Array
from coobs_bullet.world.planned_sight import PlannedSight, Slot
from coobs_bullet.world.schema import Camera
from coobs_bullet.world.site import SLOT_ERROR, TRACKING_ERROR
from coobs_bullet.world.team import Team
from coobs_bullet.world.world import World


def find_sure_sightings(world: World, team: Team, slot: int) -> Array:
    """Return, for each control step, whether someone surely sees the robot that holds a slot of a team."""
    return _find_sightings(world, team, slot, [other for other in range(len(team.robots)) if other != slot])


def find_outside_sightings(world: World, team: Team) -> Array:
    """Do the same for a team's anchor, if it had no teammate."""
    return _find_sightings(world, team, 0, [])


def _find_sightings(world: World, team: Team, slot: int, teammates: list[int]) -> Array:
    if world.sight is not None:
        return _find_lasting_views(world, world.sight, Slot(team.name, slot), teammates)
    visibility = world.site.visibility
    points = world.formation.points
    here = points[team.name][:, slot]
    seen = np.zeros(len(here), dtype=bool)
    seen[[0, -1]] = True  # the roll calls
    observers = [(points[team.name][:, other], SLOT_ERROR) for other in teammates]
    observers += [(points[other.name][:, 0], TRACKING_ERROR) for other in world.teams if other is not team]
    for there, error in observers:
        if seen.all():
            return seen
        unseen = ~seen
        seen[unseen] = visibility.robot_sees(here[unseen], there[unseen], error)
    for camera in visibility.cameras:
        unseen = ~seen
        seen[unseen] = visibility.camera_sees(camera, here[unseen], TRACKING_ERROR)
    return seen


def _find_lasting_views(world: World, sight: PlannedSight, subject: Slot, teammates: list[int]) -> Array:
    """Do the same for a real sensor, with which a view counts only if it lasts for the site's `wait`."""
    observers: list[tuple[Slot | Camera, float]] = [(Slot(subject.team, rank), SLOT_ERROR) for rank in teammates]
    observers += [(Slot(team.name, 0), TRACKING_ERROR) for team in world.teams if team.name != subject.team]
    observers += [(camera, TRACKING_ERROR) for camera in world.site.cameras]
    one_wait = np.ones(max(world.get_step(world.site.wait), 1), dtype=bool)
    seen = np.zeros(world.steps + 1, dtype=bool)
    seen[[0, -1]] = True  # the roll calls
    for observer, error in observers:
        if not seen.all():
            seen |= binary_opening(sight.find_view(observer, subject, error), one_wait)
    return seen
