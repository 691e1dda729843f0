"""The one home of the question "who is in which team, and when?"."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.utils.readonly import ReadOnly
from coobs_bullet.world.team import Robot, Team


class Transfer(NamedTuple):
    """From `time` [s] on, the robot with the index `robot` is in the team named `team`."""

    time: float
    robot: int
    team: str


class Roster(ReadOnly):
    """Team membership over time. A robot is known by its index in `robots`, and its name never changes.

    Attributes:
        robots: Every robot, team by team. `Robot.team` is the team in which it starts.
    """

    def __init__(self, teams: Sequence[Team], transfers: Sequence[Transfer] = ()) -> None:
        """Start each robot in its team, and move it at each of its `transfers`."""
        self.robots = tuple(robot for team in teams for robot in team.robots)
        self._by_name = {robot.name: robot for robot in self.robots}
        self._latest_first = sorted(transfers, reverse=True)
        self._seal()

    def get_robot(self, name: str) -> Robot:
        """Return the robot with this name."""
        return self._by_name[name]

    def get_team(self, robot: int, time: float) -> str:
        """Return the name of a robot's team at a time [s]."""
        for transfer in self._latest_first:
            if transfer.robot == robot and transfer.time <= time:
                return transfer.team
        return self.robots[robot].team

    def list_members(self, team: str, time: float) -> list[int]:
        """Return the indices of a team's robots at a time [s], in rising order."""
        return [robot for robot in range(len(self.robots)) if self.get_team(robot, time) == team]

    def mark_members(self, team: str, times: Array) -> Array:
        """Return whether each robot is in a team at each of S times [s], shape (S, N)."""
        is_member = np.tile([robot.team == team for robot in self.robots], (len(times), 1))
        for transfer in reversed(self._latest_first):
            is_member[times >= transfer.time, transfer.robot] = transfer.team == team
        return is_member

    def are_teammates(self, first: int, second: int, time: float) -> bool:
        """Return whether two robots are in the same team at a time [s]."""
        return self.get_team(first, time) == self.get_team(second, time)
