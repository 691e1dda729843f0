"""The paper's single integrator, with no physics."""

from __future__ import annotations

import math

from coobs_bullet.geometry.points import Point, add_scaled, divide, make_zero, put_on_floor, subtract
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
        self._state = BodyState(setup.position, setup.heading, make_zero(len(setup.position)))

    def command(self, velocity: Point, heading: float) -> None:
        """Move at the velocity [m/s] for a whole control step, at once."""
        start = self._state.position
        end = start
        # No piece is longer than half of the radius, so none can jump a wall.
        pieces = math.ceil(2 * math.hypot(*velocity) * self._dt / self._radius)
        self.is_at_wall = False
        for _ in range(pieces):
            wanted = add_scaled(end, velocity, self._dt / pieces)
            if self._site.is_airborne and wanted[2] < 0:  # It lands, which is no collision.
                wanted = put_on_floor(wanted)
            if self._site.solid.find_closest_points(wanted, self._radius):
                self.is_at_wall = True
                end = self._slide(end, wanted)
            else:
                end = wanted
        velocity = divide(subtract(end, start), self._dt)
        vx, vy = velocity[:2]
        self._state = BodyState(end, math.atan2(vy, vx) if vx or vy else heading, velocity)

    def read_state(self) -> BodyState:
        """Return the pose and velocity after the last command."""
        return self._state

    def _slide(self, start: Point, wanted: Point) -> Point:
        """Return the free point nearest to the wanted one, or the start if there is none or it is a longer move."""
        nearest = self._site.push_out(wanted, self._radius)
        if nearest is None or math.dist(start, nearest) > math.dist(start, wanted):
            return start
        return nearest
