"""What a detector is given, and what it returns."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.evidence import RawSighting
from coobs_bullet.world.roster import Roster
from coobs_bullet.world.schema import Camera
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.world import World


@dataclass(frozen=True)
class StationBriefing:
    """What the base station knows before a run, or before it audits a log.

    Attributes:
        robots: The robots' names. A robot's index is its place here.
        dt: The time between two reviews [s].
        sensor: The model of the robots' sensor, or None if it is ideal.
        world: The world, or None in the audit of a log without one.
    """

    robots: tuple[str, ...]
    dt: float
    sensor: SensorModel | None
    world: World | None

    @property
    def cameras(self) -> Sequence[Camera]:
        """The world's fixed, trusted observers."""
        return () if self.world is None else self.world.site.cameras

    def get_real_sensor(self) -> SensorModel:
        """Return the model of the sensor. Raise `ValueError` if it is ideal."""
        if self.sensor is None:
            raise ValueError("this detector needs a real sensor")
        return self.sensor


def brief_station(world: World) -> StationBriefing:
    """Return what the base station knows of a world."""
    return StationBriefing(tuple(world.robot_index), world.dt, world.site.sensor, world)


class Evidence(NamedTuple):
    """All that reaches the base station in one control step. Any one robot's part of it may be forged.

    Attributes:
        step: The control step.
        time: Its time [s].
        reported: Each robot's self-report [m], by its index.
        sightings: The reported sightings, as (observer, subject, position [m]). A robot is its index, and a negative
            observer is a camera or a roll call, which are trusted. Sightings of a robot by itself are left out.
        aims: The reported direction of each robot's sensor, anticlockwise from +x [rad]. It may be empty if the
            sensor sees all round.
        silent: The robots that are not reporting, which happens only in the audit of a log. Their self-reports are
            guesses, and sightings by them and of them are left out.
        roster: Who is in which team, with the transfers so far. With None, the teams are the world's own.
    """

    step: int
    time: float
    reported: Sequence[Point]
    sightings: Sequence[RawSighting]
    aims: Sequence[float] = ()
    silent: Collection[int] = ()
    roster: Roster | None = None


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
    """One rule of the base station. It is built as `Detector(briefing)` with a `StationBriefing`, anew for each run.

    It may remember earlier steps. `liar` copies it with `copy.deepcopy`, to try lies against it.
    """

    def review(self, evidence: Evidence) -> Iterable[Finding]:
        """Return what is wrong in one step's evidence. It is called at every step, in order."""


DetectorBuilder = Callable[[StationBriefing], Detector]
