"""The robot models that a world may name."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class RobotModel:
    """`acceleration` (m/s²) and `turn_rate` (rad/s) are what the drive allows itself, within its motors."""

    name: str
    summary: str
    drive: Literal["differential", "ideal"]
    urdf: str
    radius: float = 0.1
    acceleration: float = math.inf
    turn_rate: float = math.inf
    wheel_radius: float = 0.0
    track: float = 0.0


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
        ),
        RobotModel("ideal", "The paper's single integrator, with no physics", "ideal", "ideal.urdf"),
    )
}
