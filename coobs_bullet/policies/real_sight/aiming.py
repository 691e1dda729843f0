"""Where a robot points a sensor that does not see all round."""

from __future__ import annotations

import math

from coobs_bullet.interface.briefing import Briefing
from coobs_bullet.interface.observation import Observation


def choose_aim(briefing: Briefing, obs: Observation, holds_plan: bool) -> float | None:
    """Return a direction [rad]: the planned one for the anchor, and that of the plan point for any other robot."""
    if briefing.sight is None:
        return None
    if holds_plan:
        return float(briefing.sight.wishes[briefing.team.name][round(obs.time / briefing.dt), 0])
    x, y = briefing.team.plan.at(obs.time) - obs.position
    return math.atan2(y, x)
