"""A detector of your own: a capped CUSUM of how far each robot is seen from its self-report.

coobs roc paper --sensing tags --detector examples/cusum_detector.py:Cusum --out runs/roc
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import coobs_bullet as cb

ALLOWANCE = 2.0  # An error of fewer standard deviations lowers the score.
CAP = 4.0  # A larger one counts as this, so that one misread is no alarm.
FLOOR_M = 0.001  # The least standard deviation, for a sensor that has no error.
SIGHTINGS_PER_DECADE = 1.5  # The threshold grows by so many capped sightings when the budget is ten times smaller.
LOOSEST_BUDGET = 1000  # At this budget, the threshold is one capped sighting.


class Cusum:
    """Finds a robot whose sightings keep disagreeing with its self-report."""

    def __init__(self, briefing: cb.StationBriefing) -> None:
        """Set the threshold by a rule of thumb. `coobs roc` measures the false alarms that it really gives."""
        if briefing.sensor is None:
            raise cb.CoobsError("this detector needs a real sensor, such as --sensing tags.")
        self.names = briefing.robots
        self.sensor = briefing.sensor
        decades = math.log10(LOOSEST_BUDGET / self.sensor.false_alarms)
        self.threshold = (CAP - ALLOWANCE) * (1 + SIGHTINGS_PER_DECADE * decades)
        self.scores: dict[tuple[int, int], float] = {}

    def review(self, evidence: cb.Evidence) -> Iterator[cb.Finding]:
        """Add this step's sightings to the score of each observer and subject."""
        for observer, subject, position in evidence.sightings:
            if observer < 0:  # a camera or a roll call
                continue
            distance = math.dist(evidence.reported[observer], position)
            sigma = math.hypot(self.sensor.compute_position_sigma(distance), self.sensor.pose_error.position, FLOOR_M)
            error = math.dist(evidence.reported[subject], position) / sigma
            score = self.scores.get((observer, subject), 0.0) + min(error, CAP) - ALLOWANCE
            self.scores[observer, subject] = min(max(score, 0.0), 2 * self.threshold)
            if score > self.threshold:
                yield cb.Finding("cusum", self.names[subject], (subject, observer), "is seen away from its self-report")
