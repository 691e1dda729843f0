"""The base station's alarms. Each is one file with a `Detector`, and one line in `DETECTORS`."""

from __future__ import annotations

from coobs_bullet.referee.detectors.detector import Detector
from coobs_bullet.utils.class_paths import load_classes
from coobs_bullet.world.world import World

DETECTORS = [
    "missed_coobservation:MissedCoobservationDetector",
    "contradiction:ContradictionDetector",
    "implausible:ImplausibleReportDetector",
    "unaccounted:UnaccountedRobotDetector",
]  # fmt: skip


def build_detectors(world: World) -> list[Detector]:
    """Return a new detector of each kind, for one run. Alarms of one step are logged in this order."""
    return [detector(world) for detector in load_classes(__name__, DETECTORS)]
