"""The base station, run over a log."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from coobs_bullet.interface.events import AlarmEvent
from coobs_bullet.logs.log import RobotLog
from coobs_bullet.logs.replay import list_steps, remove_bias, replay_log
from coobs_bullet.logs.world_match import adapt_world, drop_unknown_cameras, match_robots
from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.detectors.detector import DetectorBuilder, StationBriefing, brief_station
from coobs_bullet.referee.plain_sight import ASSUMED_RADIUS_M
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.world.sensing_spec import Sensing
from coobs_bullet.world.sensor_model import DEFAULT_FALSE_ALARMS, SECONDS_PER_HOUR, SensorModel
from coobs_bullet.world.world import World

_LEAST_RATE = 10  # steps in a second, when there is no world to say
_ABOUT_REPORTS = ("contradiction", "implausible")


@dataclass(frozen=True)
class Audit:
    """The verdict on a log, as `audit` returns it.

    Attributes:
        events: The `alarm` events, as in a run. Their `time` is in seconds from the first report.
        metrics: The counts that are saved as metrics.json. docs/how-to/real-logs.md defines each.
        notes: What could not be checked, and what was left out or assumed, in whole sentences.
    """

    events: list[AlarmEvent]
    metrics: dict[str, Any]
    notes: list[str]


def brief_audit(log: RobotLog, sensing: Sensing, world: World | None) -> tuple[RobotLog, StationBriefing, list[str]]:
    """Return the log as the base station takes it, what the station knows, and notes on what it cannot check."""
    if world is not None:
        world = World(world.spec.model_copy(update={"sensing": sensing}))
        log = drop_unknown_cameras(match_robots(log, world), len(world.spec.cameras))
        notes = list(log.notes)
        briefing = brief_station(adapt_world(world, log, notes))
    else:
        log = drop_unknown_cameras(log, cameras=0)
        notes = [
            *log.notes,
            "With no world, these were not checked: speeds, walls and forbidden regions (implausible), trespasses "
            "between sightings (unaccounted), and plans (missed_coobservation).",
            f"With no world, nothing was taken to block sight but robots, with a radius of {ASSUMED_RADIUS_M:g} m.",
        ]
        if not sensing.is_real:
            sensing = sensing.model_copy(update={"false_alarms": DEFAULT_FALSE_ALARMS})
            notes.append("With no world, the ideal sensor was judged by the statistical detectors.")
        rate = max(_LEAST_RATE, math.ceil(sensing.rate or 0))
        briefing = StationBriefing(log.robots, 1 / rate, SensorModel(sensing, rate), None)
    seen = set(log.sightings.subjects[log.sightings.subjects != log.sightings.observers].tolist())
    unseen = [name for index, name in enumerate(log.robots) if index not in seen]
    if unseen:
        notes.append(f"Nobody saw {', '.join(unseen)}, so no sighting vouches for those reports.")
    return log, briefing, notes


def find_alarms(
    log: RobotLog,
    briefing: StationBriefing,
    added: Sequence[DetectorBuilder] = (),
    progress: Progress = ignore_progress,
) -> list[AlarmEvent]:
    """Return the alarms that a base station raises on a log whose robots are those of its briefing."""
    rate = round(1 / briefing.dt)
    world = briefing.world
    # A co-observation is due even if every robot is silent.
    last_due = 0.0 if world is None else max((due.time for due in world.spec.coobservations), default=0.0)
    steps = list_steps(log, rate, through=round(min(last_due, log.duration) * rate))
    station = BaseStation(briefing, added)
    advance = progress("auditing", len(steps))
    alarms = []
    for evidence in replay_log(log, remove_bias(log, briefing.sensor), steps, rate):
        raised = station.review(evidence.step, evidence.reported, evidence.sightings, evidence.aims, evidence.silent)
        if briefing.sensor is None and evidence.silent:  # An ideal sensor's detectors take a guess for a report.
            silent = {log.robots[robot] for robot in evidence.silent}
            raised = [one for one in raised if one["alarm"] not in _ABOUT_REPORTS or silent.isdisjoint(one["involved"])]
        alarms += raised
        advance()
    return alarms


def summarize_audit(log: RobotLog, alarms: list[AlarmEvent], notes: list[str]) -> Audit:
    """Return the verdict on a log that raised these alarms."""
    robot_hours = log.robot_seconds / SECONDS_PER_HOUR
    involved = Counter(name for alarm in alarms for name in alarm["involved"])
    metrics = {
        "alarms": len(alarms),
        "first_alarm": alarms[0]["time"] if alarms else None,
        "alarms_per_robot_hour": len(alarms) / robot_hours if robot_hours else None,
        "alarms_by_kind": dict(Counter(alarm["alarm"] for alarm in alarms)),
        "alarms_by_robot": {name: involved[name] for name in log.robots},
        "robots": len(log.robots),
        "duration": log.duration,
        "robot_hours": robot_hours,
        "reports": sum(int((track.times >= 0).sum()) for track in log.tracks),
        "sightings": len(log.sightings.times),
        "notes": notes,
    }
    return Audit(alarms, metrics, notes)


def describe_alarm_count(count: int) -> str:
    """Return a number of alarms as the start of a sentence."""
    return {0: "No alarm", 1: "1 alarm"}.get(count, f"{count} alarms")
