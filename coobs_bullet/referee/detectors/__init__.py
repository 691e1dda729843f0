"""The base station's alarms. Each is one file with a `Detector`, and one line in a list here."""

from __future__ import annotations

from coobs_bullet.referee.detectors.detector import Detector, StationBriefing
from coobs_bullet.utils.class_paths import load_classes

# For an ideal sensor. Each is built as `Detector(world)`.
DETECTORS = [
    "missed_coobservation:MissedCoobservationDetector",
    "contradiction:ContradictionDetector",
    "implausible:ImplausibleReportDetector",
    "unaccounted:UnaccountedRobotDetector",
]  # fmt: skip

# For a real sensor, if there is a world. Each is built as `Detector(world)`.
REAL_WORLD_DETECTORS = [
    "missed_coobservation:MissedCoobservationDetector",
    "unaccounted:UnaccountedRobotDetector",
]  # fmt: skip

# For a real sensor, with or without a world. Each is built as `Detector(briefing)`.
REAL_SENSOR_DETECTORS: list[str] = [
    "steady_offset:SteadyOffsetDetector",
    "long_absence:LongAbsenceDetector",
    "implausible_track:ImplausibleTrackDetector",
]  # fmt: skip


def build_detectors(briefing: StationBriefing) -> list[Detector]:
    """Return a new detector of each kind that applies. Alarms of one step are logged in this order."""
    world = briefing.world
    if briefing.sensor is None:
        return [detector(world) for detector in load_classes(__name__, DETECTORS)]
    detectors = [detector(briefing) for detector in load_classes(__name__, REAL_SENSOR_DETECTORS)]
    if world is not None:
        detectors += [detector(world) for detector in load_classes(__name__, REAL_WORLD_DETECTORS)]
    return detectors
