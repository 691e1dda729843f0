"""What a detector is given, and what it returns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, Protocol

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.evidence import RawSighting


class Evidence(NamedTuple):
    """All that reaches the base station in one control step. Any one robot's part of it may be forged.

    Attributes:
        step: The control step.
        time: Its time [s].
        reported: Each robot's self-report [m], in the order of `world.robots`.
        sightings: The reported sightings, as (observer, subject, position [m]). A robot is its index, and a negative
            observer is a camera or a roll call, which are trusted. Sightings of a robot by itself are left out.
    """

    step: int
    time: float
    reported: Sequence[Point]
    sightings: Sequence[RawSighting]


class Finding(NamedTuple):
    """A cause for an alarm.

    Attributes:
        alarm: The kind of alarm.
        subject: The name of the robot, or the names of the teams, that it is about.
        involved: The indices of the robots whose lie could have caused it. Negative ones are ignored.
        reason: What is wrong, in words that follow the subject's name.
        may_last: Whether the cause can last over many steps. If so, the findings with one `alarm` and `subject` are a
            single alarm until there has been none for 0.5 s.
    """

    alarm: str
    subject: str
    involved: tuple[int, ...]
    reason: str
    may_last: bool = True


class Detector(Protocol):
    """One rule of the base station. It is built as `Detector(world)`, anew for each run.

    It may remember earlier steps. `liar` copies it with `copy.deepcopy`, to try lies against it.
    """

    def review(self, evidence: Evidence) -> Iterable[Finding]:
        """Return what is wrong in one step's evidence. It is called at every step, in order."""
