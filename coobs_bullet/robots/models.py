"""The robot models that a world may name."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Annotated, Literal

import shapely
from pydantic import AfterValidator, Field

from coobs_bullet.files.fields import Coordinate, Name, Polygon, Positive, Probability
from coobs_bullet.files.sections import Section
from coobs_bullet.robots.mesh_codec import decode_mesh

_GRAVITY = 9.81
Limit = Annotated[float, Field(gt=0)]


def _triangles(text: str) -> str:
    try:
        decode_mesh(text)
    except ValueError:
        raise ValueError("this mesh is damaged. Name the robot's URDF again.") from None
    return text


class Visual(Section):
    colour: tuple[Probability, Probability, Probability]
    triangles: Annotated[str, AfterValidator(_triangles)]


class Chassis(Section):
    """A user's differential drive, as read from its URDF. The origin is the middle of the axle, and +x is forward."""

    name: Name
    wheel_radius: Annotated[float, Field(ge=0.005, le=1)]
    track: Annotated[float, Field(ge=0.02, le=3)]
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
        """Of the circle that it sweeps when it turns on the spot."""
        return math.ceil(1000 * max(math.hypot(*corner) for corner in self.footprint)) / 1000

    @property
    def skids(self) -> tuple[float, float]:
        """Where along x they are: just inside the footprint, and on both sides of the centre of mass."""
        axis = shapely.Polygon(self.footprint).convex_hull.intersection(shapely.LineString([(-1e5, 0), (1e5, 0)]))
        back, _, front, _ = axis.bounds if not axis.is_empty else (0, 0, 0, 0)
        ahead, inset = self.centre_of_mass[0], 0.3 * self.wheel_radius
        return max(front - inset, max(ahead, 0) + inset), min(back + inset, min(ahead, 0) - inset)

    @property
    def motor_torque(self) -> float:
        """The URDF's, but no more than the wheels could pass to the floor."""
        return min(self.torque or math.inf, (self.mass + 2 * self.wheel_mass) * _GRAVITY * self.wheel_radius / 2)

    def model(self) -> RobotModel:
        """Its drive keeps well within the motors' torque, the wheels' grip and what would tip it over."""
        (ahead, _, above), (fore, aft) = self.centre_of_mass, self.skids
        on_wheels = 1 - ahead / (fore if ahead > 0 else aft)
        tipping = min(fore - ahead, ahead - aft) / max(above + self.wheel_radius, self.wheel_radius)
        turning_mass = (self.inertia[2] + self.mass * ahead**2) * 4 / self.track**2
        push = min(2 * self.motor_torque / self.wheel_radius, on_wheels * self.mass * _GRAVITY)
        acceleration = min(
            2.0, 0.3 * _GRAVITY * tipping, 0.4 * push / (max(self.mass, turning_mass) + 3 * self.wheel_mass)
        )
        top_speed = (self.wheel_speed or math.inf) * self.wheel_radius
        turn_rate = min(6.0, 1.8 * top_speed / self.track, 0.5 * acceleration / self.track + 1.0)
        sizes = {"radius": self.radius, "height": self.height, "wheel_radius": self.wheel_radius, "track": self.track}
        limits = {"acceleration": acceleration, "turn_rate": turn_rate, "top_speed": top_speed}
        sideways = max(self.track / 2 - abs(self.centre_of_mass[1]), self.track / 20)
        rolling = sideways / max(above + self.wheel_radius, self.wheel_radius)
        limits["cornering"] = 0.3 * _GRAVITY * max(on_wheels, 0.1) * min(rolling, 1.0)
        return RobotModel(
            self.name, "From a URDF", "differential", rated_speed=min(0.4, top_speed), chassis=self, **sizes, **limits
        )


@dataclass(frozen=True)
class RobotModel:
    """A kind of robot.

    `acceleration` (m/s²), `turn_rate` (rad/s) and `cornering` (m/s² sideways) are what the drive allows itself.
    """

    name: str
    summary: str
    drive: Literal["differential", "holonomic", "ideal"]
    radius: float = 0.1
    acceleration: float = math.inf
    turn_rate: float = math.inf
    height: float = 0.1
    top_speed: float = math.inf
    wheel_radius: float = 0.0  # also the height of the base frame
    track: float = 0.0
    rated_speed: float = 0.0
    chassis: Chassis | None = None  # of a user's own robot
    cornering: float = 4.0

    def scale_to_speed(self, v_max: float) -> RobotModel:
        """Under its rated speed a drive is gentler in proportion, or its jolts would exceed v_max."""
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
