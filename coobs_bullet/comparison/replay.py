"""Recorded reports, with and without lies, replayed through one detector at one budget."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from coobs_bullet.comparison.drifts import Drift, forge_reports
from coobs_bullet.comparison.recording import Recording
from coobs_bullet.interface.events import AlarmEvent
from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.detectors.detector import DetectorBuilder, brief_station
from coobs_bullet.referee.outcome import find_new_alarm
from coobs_bullet.world.world import World

_GRACE_S = 1.0  # An alarm still counts if it comes so long after the end of its lie.


class Replay(NamedTuple):
    """The alarms of the honest run, and by the distance of a lie [m], the latency [s] of each that was detected."""

    false_alarms: int
    latencies: dict[float, list[float]]


def replay_run(
    world: World,
    builders: Sequence[DetectorBuilder],
    recording: Recording,
    drifts: Sequence[Drift],
    distances: Sequence[float],
) -> Replay:
    """Replay one run honestly, and each of its lies from where it starts.

    As in an attack, a lie is detected by an alarm that involves the liar and that the honest run lacks.

    Args:
        world: The world, with the budget of false alarms that the detectors are to keep.
        builders: What builds each detector. Together they count as one.
        recording: The honest reports.
        drifts: The lies in this run.
        distances: The distances [m] at which each is tried.
    """
    station = BaseStation(brief_station(world), builders, has_built_ins=False)
    starts = {drift.first for drift in drifts}
    at_start = {}
    honest_alarms: list[AlarmEvent] = []
    for reports in recording.steps:
        if reports.step in starts:
            at_start[reports.step] = station.copy()
        honest_alarms += station.review(*reports)

    def find_latency(drift: Drift, distance: float) -> float | None:
        misled = at_start[drift.first].copy()
        began = world.get_time(drift.first)
        excuses = [alarm for alarm in honest_alarms if alarm["time"] >= began]
        for honest in recording.steps[drift.first : drift.last + world.get_step(_GRACE_S) + 1]:
            alarms = misled.review(*forge_reports(honest, drift, distance, world.site.visibility))
            alarm = find_new_alarm(alarms, excuses, {world.robots[drift.robot].name}, began)
            if alarm is not None:
                return alarm["time"] - began
        return None

    found = {distance: [find_latency(drift, distance) for drift in drifts] for distance in distances}
    latencies = {distance: [each for each in found[distance] if each is not None] for distance in distances}
    return Replay(len(honest_alarms), latencies)
