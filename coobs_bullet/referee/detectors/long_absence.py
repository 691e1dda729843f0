"""The alarm `contradiction` for a real sensor: a robot that claims to be in plain view, and stays unseen."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import NamedTuple

from scipy.special import gammainccinv

from coobs_bullet.referee.detectors import budget
from coobs_bullet.referee.detectors.detector import Evidence, Finding, StationBriefing
from coobs_bullet.referee.plain_sight import PlainSight
from coobs_bullet.world.site import ABSENCE_GRACE_S
from coobs_bullet.world.visibility import View

_SPELL_MARGIN = 2.0  # Real spells have a heavier tail than the model's, so each may be this many times as surprising.
_MEMORY_S = 10.0  # Out of plain view, a spell's surprise falls to 1/e in this time.
_LEAST_SURPRISE = 0.01  # A spell that has faded to less is forgotten.


class _Spell(NamedTuple):
    """A run of misses of one robot by one observer.

    Attributes:
        surprise: −ln of the chance that an honest robot is missed at all of these looks.
        burst_chance: The chance that the next look is in a burst, given these misses.
        looks: The number of looks.
    """

    surprise: float
    burst_chance: float
    looks: int


class LongAbsenceDetector:
    """Finds a robot that is missed for far longer than the sensor's misses explain.

    The spells of all who have it in plain view are joined by Fisher's method: for an honest robot, the sum of n
    surprises is at most a Gamma(n) variable.
    """

    def __init__(self, briefing: StationBriefing) -> None:
        """Work out the thresholds from the budget of false alarms."""
        sensor = briefing.get_real_sensor()
        self._briefing = briefing
        self._sensor = sensor
        self._sight = PlainSight(sensor, len(briefing.robots), briefing.world)
        self._chance = budget.compute_allowed_chance(sensor, budget.ABSENCE_SHARE, sensor.rate)
        # A sensor that never misses in the model still gets the grace of an ideal one.
        self._most_per_look = self.compute_threshold(1) / max(ABSENCE_GRACE_S * sensor.rate + 1, 2)
        self._spells: dict[View, _Spell] = {}
        self._seen: set[View] = set()  # since the last look
        self._findings: dict[int, Finding] = {}

    def compute_threshold(self, observers: int) -> float:
        """Return the sum of surprises that raises the alarm, when so many observers have a robot in plain view."""
        return _SPELL_MARGIN * float(gammainccinv(observers, self._chance))

    def review(self, evidence: Evidence) -> list[Finding]:
        """Return a finding for each robot that is under alarm."""
        self._seen.update([(observer, subject) for observer, subject, _ in evidence.sightings])
        if self._sensor.looks_at(evidence.step):
            missed = self._sight.find_views(evidence.reported, evidence.aims, self._seen, evidence.silent)
            self._update_spells(missed)
            self._update_findings(missed)
            self._seen = set()
        return [self._findings[robot] for robot in sorted(self._findings)]

    def _update_spells(self, missed: dict[View, float]) -> None:
        sensor = self._sensor
        kept = math.exp(-1 / (sensor.rate * _MEMORY_S))
        spells = {
            view: spell._replace(surprise=kept * spell.surprise)
            for view, spell in self._spells.items()
            if view not in self._seen and spell.surprise > _LEAST_SURPRISE
        }
        stays, begins = sensor.compute_burst_chances()
        detection_chances = sensor.compute_detection_chance(list(missed.values())).tolist()
        for view, detection in zip(missed, detection_chances, strict=True):
            surprise, burst, looks = self._spells.get(view, _Spell(0.0, sensor.misses.burst_share, 0))
            miss = max(1 - (1 - burst) * detection, math.exp(-self._most_per_look))
            was_burst = burst / miss
            spells[view] = _Spell(surprise - math.log(miss), was_burst * stays + (1 - was_burst) * begins, looks + 1)
        self._spells = spells

    def _update_findings(self, missed: dict[View, float]) -> None:
        # An alarm lasts until each observer that raised it has seen the robot, or has long had no view of it.
        self._findings = {
            subject: finding
            for subject, finding in self._findings.items()
            if any(self._spells.get((by, subject), _Spell(0, 0, 0)).surprise > 1 for by in finding.involved[1:])
        }
        by_subject: dict[int, dict[int, _Spell]] = defaultdict(dict)
        for observer, subject in missed:
            by_subject[subject][observer] = self._spells[observer, subject]
        for subject, spells in by_subject.items():
            surprise = sum(spell.surprise for spell in spells.values())
            if subject in self._findings or surprise < -_SPELL_MARGIN * math.log(self._chance):
                continue  # That is the threshold for one observer, which is the lowest.
            sightings = Counter(seen for _, seen in self._seen)[subject]
            if surprise >= self.compute_threshold(len(spells) + sightings):
                self._findings[subject] = self._describe(subject, spells)

    def _describe(self, subject: int, spells: dict[int, _Spell]) -> Finding:
        names = self._briefing.robots
        observer = max(spells, key=lambda observer: spells[observer].surprise)
        witness = "a camera" if observer < 0 else names[observer]
        seconds = spells[observer].looks / self._sensor.rate
        reason = f"claims to be in view of {witness}, but has not been seen for {seconds:.1f} s"
        return Finding("contradiction", names[subject], (subject, *spells), reason)
