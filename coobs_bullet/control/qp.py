"""The one kind of QP that both controllers pose, and its fast solver.

    minimise    ‖u − target‖² + Σ weight · slack²
    subject to  normal · u + slack ≥ bound      for each row; no slack where the weight is infinite
                u in a regular polygon inscribed in ‖u‖ ≤ v_max

The polygon has a vertex along `axis`, so no speed is lost in the direction that matters.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, Point

SIDES = 16
APOTHEM = math.cos(math.pi / SIDES)
_ANGLES = (np.arange(SIDES) + 0.5) * 2 * np.pi / SIDES


class Constraint(NamedTuple):
    normal: Point
    bound: float
    weight: float = math.inf

    def shortfall(self, velocity: Point) -> float:
        return self.bound - self.normal[0] * velocity[0] - self.normal[1] * velocity[1]


class Qp(NamedTuple):
    target: Point
    rows: Sequence[Constraint]
    v_max: float
    axis: Point

    def polygon(self) -> tuple[Array, float]:
        """Outward normals (SIDES, 2), and the distance from the centre to each side."""
        angles = _ANGLES + math.atan2(self.axis[1], self.axis[0])
        return np.array([np.cos(angles), np.sin(angles)]).T, self.v_max * APOTHEM


Solver = Callable[[Qp], Point | None]  # None: infeasible, or the solver failed
