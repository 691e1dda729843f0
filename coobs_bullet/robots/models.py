"""The robot models that a world may name."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Annotated, NamedTuple

import shapely
from pydantic import AfterValidator, Field

from coobs_bullet.files.fields import Coordinate, Name, Polygon, Positive, Probability
from coobs_bullet.files.sections import Section
from coobs_bullet.robots.mesh_codec import decode_mesh

GRAVITY = 9.81  # [m/s²]
SKID_RADIUS_SHARE = 0.3  # Of the wheel radius.
SMALLEST_WHEEL_RADIUS_M = 0.005
LARGEST_WHEEL_RADIUS_M = 1
NARROWEST_TRACK_M = 0.02
WIDEST_TRACK_M = 3

_MILLIMETRES_PER_M = 1000
_FAR_M = 1e5  # Beyond any footprint.

# What the drive of a user's robot allows itself. The shares keep it well within what the body could do.
_MOST_ACCELERATION = 2.0  # [m/s²]
_TIPPING_SHARE = 0.3  # Of the acceleration that would tip it over.
_PUSH_SHARE = 0.4  # Of the force that its motors and its grip allow.
_WHEEL_MASSES = 3  # Each of two wheels resists with its mass, and half as much again for its spin.
_MOST_TURN_RATE = 6.0  # [rad/s]
_SPIN_SPEED_FACTOR = 1.8  # Times top speed / track. At 2, the wheels would be at their top speed in a spin.
_BASE_TURN_RATE = 1.0  # [rad/s]
_TURN_RUN_UP_S = 0.5  # Times acceleration / track is added to that, so that a weak drive can stop its turn in time.
_LEAST_SIDE_DIVISOR = 20  # The centre of mass counts as at least 1/20 of the track inside the wheels.
_LEAST_WHEEL_LOAD = 0.1  # The share of the weight that counts as on the wheels in a bend, at least.
_RATED_SPEED = 0.4  # [m/s]
RESTING_SHARE = 0.2  # Of v_max. Under a slower command, a body that is asked to face some way turns on the spot.

Limit = Annotated[float, Field(gt=0)]


def _require_mesh(text: str) -> str:
    try:
        decode_mesh(text)
    except ValueError:
        raise ValueError("this mesh is damaged. Name the robot's URDF again.") from None
    return text


class Visual(Section):
    """The parts of a robot that have one colour, as an encoded mesh. White parts take the colour of the team."""

    colour: tuple[Probability, Probability, Probability]
    triangles: Annotated[str, AfterValidator(_require_mesh)]


class Skids(NamedTuple):
    """Where along x the two skids are [m]."""

    fore: float
    aft: float


class Chassis(Section):
    """A user's differential drive, as read from its URDF. The origin is the middle of the axle, and +x is forward.

    Attributes:
        name: What the world calls it.
        wheel_radius: The radius of its wheels [m].
        track: The distance between them [m].
        footprint: The corners of its outline from above [m].
        height: That of its top, above the floor [m].
        mass: Its mass without the wheels [kg].
        centre_of_mass: Its x, y and z [m].
        inertia: The moments about x, y and z, through the centre of mass [kg·m²].
        wheel_mass: The mass of one wheel [kg].
        torque: The limit of one wheel's motor [N·m], if it has one.
        wheel_speed: The top speed of a wheel [rad/s], if it has one.
        looks: Its visual shapes.
    """

    name: Name
    wheel_radius: Annotated[float, Field(ge=SMALLEST_WHEEL_RADIUS_M, le=LARGEST_WHEEL_RADIUS_M)]
    track: Annotated[float, Field(ge=NARROWEST_TRACK_M, le=WIDEST_TRACK_M)]
    footprint: Polygon
    height: Annotated[float, Field(gt=0, le=10)]
    mass: Positive
    centre_of_mass: tuple[Coordinate, Coordinate, Coordinate]
    inertia: tuple[Positive, Positive, Positive]
    wheel_mass: Positive
    torque: Limit | None = None
    wheel_speed: Limit | None = None
    looks: tuple[Visual, ...] = ()

    @property
    def radius(self) -> float:
        """The radius of the circle that it sweeps when it turns on the spot [m], rounded up to a millimetre."""
        farthest = max(math.hypot(*corner) for corner in self.footprint)
        return math.ceil(_MILLIMETRES_PER_M * farthest) / _MILLIMETRES_PER_M

    @property
    def skids(self) -> Skids:
        """Where its skids go: just inside the footprint, and on both sides of the axle and the centre of mass."""
        x_axis = shapely.LineString([(-_FAR_M, 0), (_FAR_M, 0)])
        length = shapely.Polygon(self.footprint).convex_hull.intersection(x_axis)
        back, _, front, _ = (0, 0, 0, 0) if length.is_empty else length.bounds
        ahead, _, _ = self.centre_of_mass
        inset = SKID_RADIUS_SHARE * self.wheel_radius
        return Skids(fore=max(front - inset, max(ahead, 0) + inset), aft=min(back + inset, min(ahead, 0) - inset))

    @property
    def motor_torque(self) -> float:
        """The torque limit of one wheel [N·m]: the URDF's, but no more than the wheel could pass to the floor."""
        return min(self.torque or math.inf, (self.mass + 2 * self.wheel_mass) * GRAVITY * self.wheel_radius / 2)

    def build_model(self) -> RobotModel:
        """Build its model, whose drive keeps well within the motors' torque, the wheels' grip and what would tip it."""
        acceleration = self._limit_acceleration()
        top_speed = (self.wheel_speed or math.inf) * self.wheel_radius
        turn_rate = min(
            _MOST_TURN_RATE,
            _SPIN_SPEED_FACTOR * top_speed / self.track,
            _TURN_RUN_UP_S * acceleration / self.track + _BASE_TURN_RATE,
        )
        return RobotModel(
            name=self.name,
            summary="From a URDF",
            drive="differential",
            radius=self.radius,
            acceleration=acceleration,
            turn_rate=turn_rate,
            height=self.height,
            top_speed=top_speed,
            wheel_radius=self.wheel_radius,
            track=self.track,
            rated_speed=min(_RATED_SPEED, top_speed),
            chassis=self,
            cornering=self._limit_cornering(),
        )

    @property
    def _wheel_load(self) -> float:
        """The share of the weight that is on the wheels. One skid bears the rest."""
        ahead, _, _ = self.centre_of_mass
        return 1 - ahead / (self.skids.fore if ahead > 0 else self.skids.aft)

    @property
    def _mass_height(self) -> float:
        """The height of the centre of mass above the floor [m], taken to be no lower than the axle."""
        _, _, above = self.centre_of_mass
        return max(above + self.wheel_radius, self.wheel_radius)

    def _limit_acceleration(self) -> float:
        """Return the acceleration [m/s²] that neither tips it over a skid nor asks too much of its wheels."""
        ahead, _, _ = self.centre_of_mass
        _, _, yaw_inertia = self.inertia
        fore, aft = self.skids
        tipping = min(fore - ahead, ahead - aft) / self._mass_height
        turning_mass = (yaw_inertia + self.mass * ahead**2) * 4 / self.track**2  # As felt at half of the track.
        moved_mass = max(self.mass, turning_mass) + _WHEEL_MASSES * self.wheel_mass
        push = min(2 * self.motor_torque / self.wheel_radius, self._wheel_load * self.mass * GRAVITY)
        return min(_MOST_ACCELERATION, _TIPPING_SHARE * GRAVITY * tipping, _PUSH_SHARE * push / moved_mass)

    def _limit_cornering(self) -> float:
        """Return the sideways acceleration [m/s²] at which it neither skids nor rolls over."""
        _, aside, _ = self.centre_of_mass
        inside_wheel = max(self.track / 2 - abs(aside), self.track / _LEAST_SIDE_DIVISOR)
        rolling = inside_wheel / self._mass_height
        return _TIPPING_SHARE * GRAVITY * max(self._wheel_load, _LEAST_WHEEL_LOAD) * min(rolling, 1.0)


@dataclass(frozen=True)
class RobotModel:
    """A kind of robot.

    Attributes:
        name: What a world calls it. A shipped model with a body has a URDF of this name.
        summary: One line that describes it.
        drive: How it moves: a key of `physics.drives.kinds.DRIVES`, such as "differential", "holonomic" or "ideal".
        radius: That of the circle that holds its footprint [m].
        acceleration: The most that its drive allows itself [m/s²].
        turn_rate: The fastest that its drive turns [rad/s].
        height: That of its top, above the floor [m].
        top_speed: The limit of its motors [m/s].
        wheel_radius: The radius of its wheels, which is also the height of its base frame [m].
        track: The distance between its wheels [m].
        rated_speed: The speed limit under which its drive must be gentler [m/s].
        chassis: For a user's own robot, what was read from its URDF.
        cornering: The most sideways acceleration that its drive allows itself [m/s²].
    """

    name: str
    summary: str
    drive: str
    radius: float = 0.1
    acceleration: float = math.inf
    turn_rate: float = math.inf
    height: float = 0.1
    top_speed: float = math.inf
    wheel_radius: float = 0.0
    track: float = 0.0
    rated_speed: float = 0.0
    chassis: Chassis | None = None
    cornering: float = 4.0

    def scale_to_speed(self, v_max: float) -> RobotModel:
        """Fit the model to a speed limit.

        Args:
            v_max: The speed limit [m/s].

        Returns:
            The same model, or under its rated speed one that is gentler in proportion, lest its jolts exceed v_max.
        """
        if v_max >= self.rated_speed:
            return self
        share = v_max / self.rated_speed
        return replace(self, acceleration=share * self.acceleration, turn_rate=share * self.turn_rate)


MODELS = {
    model.name: model
    for model in (
        RobotModel(
            "diffdrive",
            "Two torque-limited wheels and two casters, 1 kg; it drives forwards or backwards",
            "differential",
            acceleration=3.0,
            turn_rate=8.0,
            wheel_radius=0.035,
            track=0.13,
            rated_speed=0.5,
        ),
        RobotModel(
            "omni", "A holonomic body of 1 kg, pushed by at most 3 N", "holonomic", acceleration=3.0, wheel_radius=0.035
        ),
        RobotModel(
            "burger",
            "A differential drive with the TurtleBot3 Burger's published figures; at most 0.22 m/s",
            "differential",
            radius=0.105,
            acceleration=1.0,
            turn_rate=2.84,
            height=0.19,
            top_speed=0.22,
            wheel_radius=0.033,
            track=0.160,
            rated_speed=0.22,
        ),
        RobotModel("ideal", "The paper's single integrator, with no physics", "ideal"),
    )
}
