"""`audit`: the base station, run over a log."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.atomic import PathLike
from coobs_bullet.files.formats import FolderFormat
from coobs_bullet.interface.events import AlarmEvent
from coobs_bullet.logs.calibration import Calibration
from coobs_bullet.logs.log import RobotLog
from coobs_bullet.logs.reading import read_log
from coobs_bullet.logs.replay import list_steps, remove_bias, replay_log
from coobs_bullet.logs.world_match import adapt_world, drop_unknown_cameras, match_robots
from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.detectors.detector import StationBriefing, brief_station
from coobs_bullet.referee.plain_sight import ASSUMED_RADIUS_M
from coobs_bullet.utils.progress import Progress, ignore_progress
from coobs_bullet.utils.version import __version__
from coobs_bullet.world.loading import WorldLike, load_world
from coobs_bullet.world.sensing_files import load_sensing
from coobs_bullet.world.sensing_spec import Sensing
from coobs_bullet.world.sensor_model import DEFAULT_FALSE_ALARMS, SECONDS_PER_HOUR, SensorModel
from coobs_bullet.world.world import World

EVENTS_FILE = "events.jsonl"
METRICS_FILE = "metrics.json"
PICTURE_FILE = "timeline.png"
AUDIT_FOLDER = FolderFormat(marker="audit.json", number=1, contents=(EVENTS_FILE, METRICS_FILE, PICTURE_FILE))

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


def audit(
    logs: PathLike,
    sensing: PathLike | Mapping[str, object] | Calibration | None = None,
    *,
    world: WorldLike | None = None,
    out: PathLike | None = None,
    overwrite: bool = False,
    progress: Progress = ignore_progress,
) -> Audit:
    """Run the referee's base station over a fleet's log.

    Args:
        logs: A folder with reports.csv and sightings.csv.
        sensing: A shipped sensor's name, a sensor file, a mapping with its keys, or what `calibrate` returned. By
            default, it is the world's.
        world: A world, as for `run`, which adds walls, forbidden regions, plans and top speeds. Without one, only
            `contradiction` is checked.
        out: A folder for events.jsonl, metrics.json and timeline.png. By default, nothing is written.
        overwrite: Whether to replace an earlier audit in `out`. Other files are never replaced.
        progress: Is called with the name and size of each stage, and returns what to call after each unit of it.

    Returns:
        The alarms, the metrics, and notes on what could not be checked.

    Raises:
        CoobsError: The log, the sensor or the world cannot be read, they do not fit, or `out` cannot be written.
    """
    loaded = None if world is None else load_world(world)
    if sensing is not None:
        spec = load_sensing(sensing.sensing if isinstance(sensing, Calibration) else sensing)
    elif loaded is not None:
        spec = loaded.spec.sensing
    else:
        raise CoobsError("an audit needs --sensing or --world. `coobs calibrate` fits a sensor to an honest log.")
    if out is not None:
        AUDIT_FOLDER.require_vacant(Path(out), overwrite)
    log, briefing, notes = brief_audit(read_log(logs), spec, loaded)
    events = find_alarms(log, briefing, progress)
    result = Audit(events, _compute_metrics(log, events, notes), notes)
    if out is not None:
        from coobs_bullet.logs.audit_plot import write_audit_plot  # Matplotlib is slow to load

        with AUDIT_FOLDER.write_atomically(Path(out), overwrite) as draft:
            _write_data(draft, result, spec, loaded)
            write_audit_plot(log, briefing, events, draft / PICTURE_FILE)
    return result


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


def find_alarms(log: RobotLog, briefing: StationBriefing, progress: Progress = ignore_progress) -> list[AlarmEvent]:
    """Return the alarms that a base station raises on a log whose robots are those of its briefing."""
    rate = round(1 / briefing.dt)
    world = briefing.world
    # A co-observation is due even if every robot is silent.
    last_due = 0.0 if world is None else max((due.time for due in world.spec.coobservations), default=0.0)
    steps = list_steps(log, rate, through=round(min(last_due, log.duration) * rate))
    station = BaseStation(briefing)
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


def _compute_metrics(log: RobotLog, alarms: list[AlarmEvent], notes: list[str]) -> dict[str, Any]:
    robot_hours = log.robot_seconds / SECONDS_PER_HOUR
    involved = Counter(name for alarm in alarms for name in alarm["involved"])
    return {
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


def _write_data(folder: Path, result: Audit, sensing: Sensing, world: World | None) -> None:
    texts = {
        EVENTS_FILE: "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in result.events),
        METRICS_FILE: json.dumps(result.metrics, indent=2, ensure_ascii=False) + "\n",
    }
    for name, text in texts.items():
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
    settings = {"sensing": sensing.model_dump(exclude_none=True), "world": None if world is None else world.name}
    AUDIT_FOLDER.write_marker(folder, settings | {"version": __version__})
