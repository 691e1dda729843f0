"""The alarm `contradiction` for a real sensor: sightings that keep disagreeing with a self-report."""

from __future__ import annotations

import math
from collections import Counter, defaultdict

import numpy as np

from coobs_bullet.geometry.points import Array, compute_norms, cross
from coobs_bullet.referee.detectors import budget
from coobs_bullet.referee.detectors.detector import Evidence, Finding, StationBriefing
from coobs_bullet.referee.evidence import ROLL_CALL
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.visibility import View

_SOFT_EDGE = 0.2  # A sighting counts in full, for or against, once it is this share of the gate from the gate's edge.
_LEAST_MISREADS = 1e-3  # A short calibration may have met no misread, though the sensor makes some.
_RUN_ODDS = 0.1  # Real misreads come in runs: these are the odds that one is followed by another.
_LEAST_THRESHOLD = 1.5  # in sightings, so that one misread is never an alarm
_CEILING = 2.0  # in thresholds, so that an alarm ends soon after its lie
_FADE_PER_S = 0.05  # in sightings
_WRONG_NAME_COVER = 30  # A score drains this many times faster than misreads of other robots could fill it.
_MOST_DRAIN = 0.5  # in sightings, for a look at the whole fleet


class SteadyOffsetDetector:
    """Finds a robot that is seen away from its self-report again and again.

    Each view has a capped CUSUM: a sighting outside the gate adds at most 1, and one inside takes at most 1 away. A
    robot is under alarm from when the scores of its observers add up to the threshold until they are all 0 again.

    Attributes:
        gate: How far a sighting may be from the self-report, in standard deviations.
        threshold: The sum of scores that raises the alarm, in sightings.
    """

    def __init__(self, briefing: StationBriefing) -> None:
        """Work out the gate and the threshold from the budget of false alarms."""
        sensor = briefing.get_real_sensor()
        self._briefing = briefing
        self._sensor = sensor
        # Camera c is the observer −1 − c, which counts back from the end of a list of observers.
        self._cameras = [camera.at for camera in reversed(briefing.cameras)]
        others = max(len(briefing.robots) - 1, 1)
        observers = others + len(self._cameras)
        self.threshold = _compute_threshold(sensor, observers)
        trials = observers * sensor.rate / self.threshold
        self.gate = budget.compute_gate(budget.compute_allowed_chance(sensor, budget.ERROR_SHARE, trials))
        self._drain = min(_WRONG_NAME_COVER * sensor.misreads, _MOST_DRAIN) / others
        self._scores: dict[View, float] = {}
        self._findings: dict[int, Finding] = {}
        self._time = 0.0

    def review(self, evidence: Evidence) -> list[Finding]:
        """Return a finding for each robot that is under alarm."""
        if evidence.sightings:
            evidence = evidence._replace(sightings=list(dict.fromkeys(evidence.sightings)))  # A copy is no evidence.
            offsets, ratios = self._measure(evidence)
            if self._scores or ratios.max() > 1:
                self._update_scores(evidence, ratios)
                self._update_findings(evidence, offsets, ratios)
            self._time = evidence.time
        return [self._findings[robot] for robot in sorted(self._findings)]

    def _measure(self, evidence: Evidence) -> tuple[Array, Array]:
        """Return each sighting's distance from the self-report: in metres, and as a multiple of the gate."""
        sensor = self._sensor
        observers, subjects, places = map(np.array, zip(*evidence.sightings, strict=True))
        points = np.array([*evidence.reported, *self._cameras])
        is_roll_call = observers == ROLL_CALL
        rays = places - points[np.where(is_roll_call, subjects, observers)]
        distances = compute_norms(rays)
        angles = np.arctan2(rays[:, 1], rays[:, 0])
        axes = np.column_stack([np.cos(angles), np.sin(angles)])
        offsets = places - points[subjects]

        # Both the observer and the subject are unsure of where they are.
        shared = sensor.noise**2 + 2 * sensor.pose_error.position**2
        along = sensor.compute_range_sigma(distances) ** 2 + shared
        across = distances**2 * (sensor.compute_bearing_sigma(distances) ** 2 + sensor.pose_error.heading**2) + shared
        floor = sensor.tolerance**2
        ratios = np.sqrt(
            (offsets * axes).sum(axis=1) ** 2 / (self.gate**2 * along + floor)
            + cross(axes, offsets) ** 2 / (self.gate**2 * across + floor)
        )
        return compute_norms(offsets), ratios

    def _update_scores(self, evidence: Evidence, ratios: Array) -> None:
        gains: dict[View, float] = defaultdict(float)
        votes = np.clip((ratios - 1) / _SOFT_EDGE, -1, 1).tolist()
        for (observer, subject, _), vote in zip(evidence.sightings, votes, strict=True):
            # A roll call is never misread, so it needs no second sighting.
            gains[observer, subject] += self.threshold if observer == ROLL_CALL and vote > 0 else vote
        made = Counter(observer for observer, _, _ in evidence.sightings)
        fade = _FADE_PER_S * (evidence.time - self._time)
        scores = {}
        for view in sorted({*self._scores, *(view for view, gain in gains.items() if gain > 0)}):
            drain = self._drain * (made[view[0]] - (view in gains))
            score = max(self._scores.get(view, 0.0) - fade - drain, 0.0) + gains.get(view, 0.0)
            if score > 0:
                scores[view] = min(score, _CEILING * self.threshold)
        self._scores = scores

    def _update_findings(self, evidence: Evidence, offsets: Array, ratios: Array) -> None:
        by_subject: dict[int, dict[int, float]] = defaultdict(dict)
        for (observer, subject), score in self._scores.items():
            by_subject[subject][observer] = score
        self._findings = {robot: finding for robot, finding in self._findings.items() if robot in by_subject}
        for subject, scores in by_subject.items():
            if subject in self._findings or sum(scores.values()) < self.threshold:
                continue
            is_against = np.array([seen == subject for _, seen, _ in evidence.sightings]) & (ratios > 1)
            reason = f"is steadily seen {np.median(offsets[is_against]):.2f} m from where it claims to be"
            name = self._briefing.robots[subject]
            self._findings[subject] = Finding("contradiction", name, (subject, *scores), reason)


def _compute_threshold(sensor: SensorModel, observers: int) -> float:
    """Return the sum of scores that misreads reach no more often than their share of the budget allows.

    A misread gives a score of 1. Each further point comes before the first is gone with the odds of a run, plus those
    of a misread by any observer at the look before or after.
    """
    misreads = max(sensor.misreads, _LEAST_MISREADS)
    chance = budget.compute_allowed_chance(sensor, budget.MISREAD_SHARE, observers * sensor.rate * misreads)
    odds = _RUN_ODDS + 2 * observers * misreads
    return max(1 - math.log(chance) / math.log(1 + 1 / odds), _LEAST_THRESHOLD)
