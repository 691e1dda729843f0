"""The paper's single integrator, with no physics."""

from __future__ import annotations

import math
from functools import cached_property

import shapely

from coobs_bullet.geometry.points import Point, add_scaled
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.physics.drives.drive import Drive, DriveSetup
from coobs_bullet.physics.state import BodyState


class IdealDrive(Drive):
    """A drive with ẋ = u, which is Equation (21) with f = 0 and g = I.

    It slides along walls, so that they stay solid, but it passes through other robots.
    """

    needs_physics = False

    def __init__(self, setup: DriveSetup) -> None:
        """Put the robot at its start."""
        self._site = setup.site
        self._radius = setup.model.radius
        self._dt = setup.dt
        self._state = BodyState(setup.position, setup.heading, (0.0, 0.0))

    def command(self, velocity: Point, heading: float) -> None:
        """Move at the velocity [m/s] for a whole control step, at once."""
        start = self._state.position
        end = start
        # No piece is longer than half of the radius, so none can jump a wall.
        pieces = math.ceil(2 * math.hypot(*velocity) * self._dt / self._radius)
        self.is_at_wall = False
        for _ in range(pieces):
            wanted = add_scaled(end, velocity, self._dt / pieces)
            if self._site.solid.find_closest_points(wanted, self._radius):
                self.is_at_wall = True
                end = self._slide(end, wanted)
            else:
                end = wanted
        vx = (end[0] - start[0]) / self._dt
        vy = (end[1] - start[1]) / self._dt
        self._state = BodyState(end, math.atan2(vy, vx) if vx or vy else heading, (vx, vy))

    def read_state(self) -> BodyState:
        """Return the pose and velocity after the last command."""
        return self._state

    def _slide(self, start: Point, wanted: Point) -> Point:
        """Return the free point nearest to the wanted one, or the start if that would be a longer move."""
        nearest = self._room.find_nearest_free(wanted)
        return nearest if math.dist(start, nearest) <= math.dist(start, wanted) else start

    @cached_property
    def _room(self) -> Roadmap:
        """Where the robot's centre can be."""
        return Roadmap(shapely.buffer(self._site.free, -self._radius))
