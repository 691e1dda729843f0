"""The recording of an audited log, which has self-reports and sightings but no true state."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coobs_bullet.interface.events import Event
from coobs_bullet.logs.evidence_file import StoredEvidence
from coobs_bullet.logs.replay import list_steps, replay_log
from coobs_bullet.replay.recording import Recording
from coobs_bullet.world.sensing_spec import Sensing
from coobs_bullet.world.sensor_model import SensorModel


def record_audit(
    title: str, evidence: StoredEvidence, sensing: Sensing, alarms: Sequence[Event], notes: Sequence[str]
) -> Recording:
    """Return the steps that the base station reviewed. Robots are shown where they say that they are."""
    log, rate, world = evidence
    alarm_steps = np.array([round(alarm["time"] * rate) for alarm in alarms], dtype=int)
    steps = np.union1d(list_steps(log, rate), alarm_steps)
    poses = [track.interpolate(steps / rate) for track in log.tracks]
    reported, aims, is_known = (np.stack(part, axis=1) for part in zip(*poses, strict=True))
    sightings = [
        (row, observer, subject, *place)
        for row, step in enumerate(replay_log(log, log.sightings, steps, rate))
        for observer, subject, place in step.sightings
    ]
    return Recording(
        title=title,
        subtitle="audited log · robots are drawn at their self-reports",
        notes=notes,
        world=world,
        sensor=SensorModel(sensing, rate) if world is None else world.site.sensor,
        robots=log.robots,
        times=steps / rate,
        reported=reported,
        headings=aims,
        sightings=np.array(sightings, dtype=float).reshape(-1, 5),
        events=alarms,
        silent=~is_known,
    )
