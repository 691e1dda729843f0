"""The sightings that a plan can count on, although bodies stray a little from it."""

from __future__ import annotations

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.world.site import SLOT_ERROR, TRACKING_ERROR
from coobs_bullet.world.team import Team
from coobs_bullet.world.world import World


def find_sure_sightings(world: World, team: Team, slot: int) -> Array:
    """Return, for each control step, whether someone surely sees the robot that holds a slot of a team."""
    visibility = world.site.visibility
    points = world.formation.points
    here = points[team.name][:, slot]
    seen = np.zeros(len(here), dtype=bool)
    seen[[0, -1]] = True  # the roll calls
    observers = [(points[team.name][:, other], SLOT_ERROR) for other in range(len(team.robots)) if other != slot]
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
