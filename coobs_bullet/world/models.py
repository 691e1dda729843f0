"""The robot models that a world may name."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class RobotModel:
    """`acceleration` (m/s²) and `turn_rate` (rad/s) are what the drive allows itself, within its motors."""

    name: str
    summary: str
    drive: Literal["differential", "holonomic", "ideal"]
    urdf: str
    radius: float = 0.1
    acceleration: float = math.inf
    turn_rate: float = math.inf
    height: float = 0.1
    top_speed: float = math.inf
    wheel_radius: float = 0.0  # also the height of the base frame
    track: float = 0.0
    rated_speed: float = 0.0

    def at_top_speed(self, v_max: float) -> RobotModel:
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
            "diffdrive.urdf",
            acceleration=3.0,
            turn_rate=8.0,
            wheel_radius=0.035,
            track=0.13,
            rated_speed=0.5,
        ),
        RobotModel(
            "omni",
            "A holonomic body of 1 kg, pushed by at most 3 N",
            "holonomic",
            "omni.urdf",
            acceleration=3.0,
            wheel_radius=0.035,
        ),
        RobotModel(
            "burger",
            "A differential drive with the TurtleBot3 Burger's published figures; at most 0.22 m/s",
            "differential",
            "burger.urdf",
            radius=0.105,
            acceleration=1.0,
            turn_rate=2.84,
            height=0.19,
            top_speed=0.22,
            wheel_radius=0.033,
            track=0.160,
            rated_speed=0.22,
        ),
        RobotModel("ideal", "The paper's single integrator, with no physics", "ideal", "ideal.urdf"),
    )
}
