"""What vouched for each robot at each time, by the referee's own rule of confirmation."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.geometry.points import as_point
from coobs_bullet.referee.confirmations import build_confirmer
from coobs_bullet.referee.gaps import Confirmation, Fix
from coobs_bullet.replay.recording import Recording

SHORTEST_GAP_S = 0.5  # Shorter gaps are left out, since a real sensor has one between every two looks.


class Gap(NamedTuple):
    """The times [s] from and until which the referee measured a robot's reach from one sighting."""

    start: float
    end: float
    fix: Fix


class Gaps:
    """The gaps of one recording. With no world, there are none.

    Attributes:
        by_robot: Each robot's gaps, in the order of time. One that never ended goes on past the last step.
        at_alarms: By an alarm's step and a robot, the confirmation that it had, and any that it got at that step.
    """

    def __init__(self, recording: Recording) -> None:
        """Give every step's sightings to the referee's confirmer."""
        self.by_robot: list[list[Gap]] = [[] for _ in recording.robots]
        self.at_alarms: dict[tuple[int, int], tuple[Confirmation, Confirmation]] = {}
        if recording.world is None:
            return
        confirmer = build_confirmer(recording.world)
        tolerance = recording.world.spec.sensing.tolerance
        alarm_steps = {recording.get_step(alarm["time"]) for alarm in recording.list_events("alarm")}
        starts = [as_point(start) for start in recording.positions[0]]
        last: list[Confirmation] = [(Fix(0.0, start, start, tolerance),) for start in starts]
        confirmed_at = [0.0] * len(last)
        for step, time in enumerate(recording.times.tolist()):
            new = confirmer.confirm(time, recording.reported[step].tolist(), recording.list_raw_sightings(step))
            if step in alarm_steps:
                self.at_alarms |= {(step, robot): (old, new.get(robot, ())) for robot, old in enumerate(last)}
            for robot, confirmation in new.items():
                if time - confirmed_at[robot] > SHORTEST_GAP_S:
                    self.by_robot[robot].append(Gap(confirmed_at[robot], time, last[robot][0]))
                last[robot] = confirmation
                confirmed_at[robot] = time
        end = float(recording.times[-1])
        for robot, start in enumerate(confirmed_at):
            if end - start > SHORTEST_GAP_S:
                self.by_robot[robot].append(Gap(start, end + SHORTEST_GAP_S, last[robot][0]))
