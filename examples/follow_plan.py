"""The smallest policy.

Try it: coobs run paper --policy examples/follow_plan.py:FollowPlan
"""

from typing import Any

import coobs_bullet as cb


class FollowPlan:
    """Each robot drives along its own slot, and ignores the tasks."""

    def __init__(self, briefing: cb.Briefing, look_ahead: float = 0.3) -> None:
        self.path = briefing.formation.slots[briefing.team.name][briefing.robot.rank]
        self.look_ahead = look_ahead

    def act(self, obs: cb.Observation) -> Any:
        return (self.path.at(obs.time + self.look_ahead) - obs.position) / self.look_ahead
