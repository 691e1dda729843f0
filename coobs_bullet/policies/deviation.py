"""One robot's trip under `coobs`."""

from __future__ import annotations

import math
from dataclasses import dataclass

from coobs_bullet.policies.admission import AdmittedTask
from coobs_bullet.policies.regroup_table import TimedPosition


@dataclass
class Deviation:
    """The paper's deviation: a robot's trip from its team to one task and back.

    Attributes:
        admitted: The task, with its regroup deadline.
        serial: The serial number of the anchor's grant.
        relaxation: The paper's (1 − α) · M [m/s], which is 0 except in ablations.
        is_outbound: Whether the robot is still on its way to the task, or at it.
        arrived: When it came within the task's radius [s], or None while it is outside.
    """

    admitted: AdmittedTask
    serial: int
    relaxation: float
    is_outbound: bool = True
    arrived: float | None = None

    def measure_stay(self, now: TimedPosition, radius: float) -> float:
        """Take in this step's position, and return for how long [s] it has been within `radius` [m] of the task."""
        if math.dist(now.position, self.admitted.task.at) > radius:
            self.arrived = None
            return 0.0
        if self.arrived is None:
            self.arrived = now.time
        return now.time - self.arrived
