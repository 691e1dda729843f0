"""The sightings that a plan can count on, although bodies stray a little from it."""

from __future__ import annotations

import numpy as np

from coobs_bullet.geometry.points import Array, compute_norms
from coobs_bullet.world.schema import Camera
from coobs_bullet.world.site import SLOT_ERROR, TRACKING_ERROR
from coobs_bullet.world.team import Team
from coobs_bullet.world.world import World


def surely_in_sight(world: World, here: Array, there: Array, error: float) -> Array:
    """Return whether two robots see each other at each of (n, 2) places, if each is off by up to `error` [m]."""
    visible = compute_norms(here - there) <= world.spec.sensing.range - 2 * error + 1e-9
    visible[visible] = world.site.in_sight(here[visible], there[visible], error - 1e-9)
    return visible


def surely_on_camera(world: World, points: Array, camera: Camera) -> Array:
    """Return whether a camera sees a robot at each of (n, 2) places, in spite of its tracking error."""
    visible = compute_norms(points - camera.at) <= camera.range - TRACKING_ERROR + 1e-9
    visible[visible] = world.site.in_sight_from(camera.at, points[visible], TRACKING_ERROR - 1e-9)
    return visible


def find_sure_sightings(world: World, team: Team, slot: int) -> Array:
    """Return, for each control step, whether someone surely sees the robot that holds a slot of a team."""
    slots = world.formation.points[team.name]
    here = slots[:, slot]
    seen = np.zeros(len(here), dtype=bool)
    seen[[0, -1]] = True  # the roll calls
    observers = [(slots[:, other], SLOT_ERROR) for other in range(len(team.robots)) if other != slot]
    observers += [
        (world.formation.points[other.name][:, 0], TRACKING_ERROR) for other in world.teams if other is not team
    ]
    for there, error in observers:
        if seen.all():
            return seen
        unseen = ~seen
        seen[unseen] = surely_in_sight(world, here[unseen], there[unseen], error)
    for camera in world.spec.cameras:
        unseen = ~seen
        seen[unseen] = surely_on_camera(world, here[unseen], camera)
    return seen
