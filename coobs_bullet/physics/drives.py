"""How each kind of body turns a wanted velocity into motion."""

from __future__ import annotations

import math

import shapely

from coobs_bullet.geometry.points import Point, add_scaled, clip_norm
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.physics.state import BodyState
from coobs_bullet.robots.models import RobotModel
from coobs_bullet.world.site import Site

_TURN_TIME = 0.08  # seconds in which a heading error is to be closed
_CRAWL = 0.04  # m/s; slower commands turn the body less, or a parked robot would spin at every correction


def _clipped(value: float, centre: float, reach: float) -> float:
    return centre - reach if value < centre - reach else centre + reach if value > centre + reach else value


class DifferentialDrive:
    """It turns the nearer end towards the command, and slows while it is not yet aligned."""

    def __init__(self, bullet: BulletClient, body: int, model: RobotModel, dt: float) -> None:
        self.body, self._bullet, self._model, self._dt = body, bullet, model, dt
        self._torques = bullet.motor_limits(body)
        self._speed = self._turn = 0.0
        self._wheel_speeds = 0.0, 0.0

    def state(self) -> BodyState:
        return self._bullet.state(self.body)

    def command(self, velocity: Point, heading: float) -> None:
        model, wanted = self._model, math.hypot(*velocity)
        error = math.atan2(velocity[1], velocity[0]) - heading
        turn = math.remainder(error, math.pi) / max(_TURN_TIME, 1.5 * self._dt) * min(wanted / _CRAWL, 1.0)
        change = model.acceleration * self._dt
        self._turn = _clipped(_clipped(turn, 0.0, model.turn_rate), self._turn, 3.5 * change / model.track)
        if self._speed:  # a sharper bend would make it skid or roll over
            self._turn = _clipped(self._turn, 0.0, model.cornering / abs(self._speed))
        rim = self._turn * model.track / 2
        # Where the motors have a top speed, turning takes its share first.
        speed = _clipped(wanted * math.cos(error) ** 3, 0.0, max(model.top_speed - abs(rim), 0.0))
        self._speed = _clipped(speed, self._speed, change)
        self.set_wheels((self._speed - rim) / model.wheel_radius, (self._speed + rim) / model.wheel_radius)

    def set_wheels(self, left: float, right: float) -> None:
        """Wheel speeds in rad/s, which the motors reach as fast as their torque allows."""
        self._wheel_speeds = left, right
        self.renew_motors()

    def renew_motors(self) -> None:
        """Send the wheel speeds again. Bullet keeps a torque limit as an impulse, which suits one length of step."""
        self._bullet.drive_joints(self.body, self._wheel_speeds, self._torques)


class HolonomicDrive:
    """A force of bounded norm, held for a control step, that would reach the command by its end."""

    def __init__(self, bullet: BulletClient, body: int, model: RobotModel, dt: float) -> None:
        self.body, self._bullet, self._dt = body, bullet, dt
        self._mass, self._acceleration = bullet.mass(body), model.acceleration
        self._force = 0.0, 0.0

    def state(self) -> BodyState:
        return self._bullet.state(self.body)

    def command(self, velocity: Point, heading: float) -> None:
        vx, vy = self.state().velocity
        needed = (velocity[0] - vx) / self._dt, (velocity[1] - vy) / self._dt
        self._force = add_scaled((0.0, 0.0), clip_norm(needed, self._acceleration), self._mass)

    def push(self) -> None:
        """Bullet forgets a force after each physics step."""
        self._bullet.push(self.body, self._force)


class IdealDrive:
    """ẋ = u. It slides along walls, so that they stay solid, but passes through other robots."""

    def __init__(self, site: Site, model: RobotModel, dt: float, start: Point, heading: float) -> None:
        self.body = None
        self.at_wall = False
        self._site, self._radius, self._dt = site, model.radius, dt
        self._state = BodyState(start, heading, (0.0, 0.0))
        self._room: Roadmap | None = None

    def state(self) -> BodyState:
        return self._state

    def command(self, velocity: Point, heading: float) -> None:
        start = end = self._state.position
        pieces = math.ceil(2 * math.hypot(*velocity) * self._dt / self._radius)  # none long enough to jump a wall
        self.at_wall = False
        for _ in range(pieces):
            wanted = add_scaled(end, velocity, self._dt / pieces)
            if self._site.solid.find_closest_points(wanted, self._radius):
                self.at_wall, wanted = True, self._slid(end, wanted)
            end = wanted
        vx, vy = (end[0] - start[0]) / self._dt, (end[1] - start[1]) / self._dt
        self._state = BodyState(end, math.atan2(vy, vx) if vx or vy else heading, (vx, vy))

    def _slid(self, start: Point, wanted: Point) -> Point:
        if self._room is None:
            self._room = Roadmap(shapely.buffer(self._site.free, -self._radius))
        nearest = self._room.find_nearest_free(wanted)
        return nearest if math.dist(start, nearest) <= math.dist(start, wanted) else start
