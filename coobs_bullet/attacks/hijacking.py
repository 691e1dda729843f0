"""What an attacker is given."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, frozen
from coobs_bullet.interface import Briefing, Report, Sighting
from coobs_bullet.record import Record


class Twin:
    """The honest twin of one robot: its part in the same run with no attacker."""

    def __init__(self, record: Record, robot: str) -> None:
        self.record, self.index = record, record.world.robot_index[robot]
        self.path = frozen(record.trace.position[:, self.index])

    @cached_property
    def _seen_by_me(self) -> Array:
        sightings = self.record.trace.sightings
        return sightings[sightings[:, 1] == self.index]

    def report(self, step: int) -> Report:
        trace, rows = self.record.trace, self._seen_by_me
        seen = rows[slice(*np.searchsorted(rows[:, 0], [step, step + 1])), 2]
        return Report(self.path[step], tuple(Sighting(str(trace.robots[i]), trace.position[step, i]) for i in seen))


@dataclass(frozen=True)
class Hijacking:
    """`policy(briefing)` builds the robot's honest policy. `twin` is foreknowledge, for worst cases."""

    briefing: Briefing
    policy: Callable[[Briefing], Any]
    twin: Twin
    compromised: tuple[str, ...]
    seed: int
