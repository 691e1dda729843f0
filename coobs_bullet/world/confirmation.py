"""When the sightings of a real sensor vouch for a robot, and for how large a region.

One sighting may be a misread, so it takes several. The theorem that rests on this rule is in docs/threat-model.md.
"""

from __future__ import annotations

import math

import numpy as np

from coobs_bullet.utils.readonly import ReadOnly
from coobs_bullet.world.sensor_model import SECONDS_PER_HOUR, SensorModel

RADIUS_IN_SIGMAS = 5.5
_TAIL_RISK = math.exp(-(RADIUS_IN_SIGMAS**2) / 2)  # By Rayleigh's distribution, an error is larger so seldom.
_MOST_SIGHTINGS = 30
_WINDOW_FACTOR = 2  # The window has this many times the looks that a confirmation takes on average.
_LEAST_DETECTION_CHANCE = 0.05
_BIN_M = 0.02  # Radii are tabulated at this spacing of ranges.

_LATE_SHARE = 0.3  # of the budget of false alarms, which is for confirmations that come late
_WAITS_PER_GAP = 10  # A robot is taken to end a gap once in so many waits for a confirmation.
_MOST_LOOKS = 10_000


class ConfirmationRule(ReadOnly):
    """A confirmation is `count` sightings of one robot by one observer, within `window`, that agree with its report.

    Attributes:
        count: The sightings that a confirmation takes. It is 1 for a sensor that never misreads.
        window: The longest time from the first of them to the last [s].
        risk: A bound on the chance that one look completes a confirmation none of whose sightings is right.
        good_range: The middle of the sensor's ranges [m], for which plans are made.
        wait: The time [s] within which a robot at that range is all but sure to be confirmed.
    """

    def __init__(self, sensor: SensorModel, tolerance: float) -> None:
        """Derive the rule from the sensor's faults. No sighting is trusted to within less than `tolerance` [m]."""
        self._sensor = sensor
        self._tolerance = tolerance
        self._radii: dict[int, float] = {}
        self.good_range = (sensor.min_range + sensor.range) / 2
        chance = max(float(sensor.compute_detection_chance(self.good_range)), _LEAST_DETECTION_CHANCE)
        for count in range(1, _MOST_SIGHTINGS + 1):
            looks = math.ceil(_WINDOW_FACTOR * count / chance)
            all_misread = math.comb(looks - 1, count - 1) * sensor.misreads**count
            if all_misread <= _TAIL_RISK:
                break
        self.count = count
        self.window = (looks - 0.5) / sensor.rate  # Half a look is left, because looks fall on control steps.
        self.risk = min(all_misread + _TAIL_RISK, 1.0)
        self.wait = _compute_wait(sensor, count, chance)
        self._seal()

    def get_radius(self, distance: float) -> float:
        """Return the radius [m] of the region for which a sighting at a measured range [m] vouches."""
        number = int(distance / _BIN_M)
        if number not in self._radii:
            self._radii[number] = max(self.compute_error_bound((number + 0.5) * _BIN_M), self._tolerance)
        return self._radii[number]

    def get_gate(self, distance: float) -> float:
        """Return how far [m] from a robot's self-report a sighting at a range [m] may be, and still agree with it."""
        return math.hypot(self.get_radius(distance), RADIUS_IN_SIGMAS * self._sensor.pose_error.position)

    def compute_error_bound(self, distance: float) -> float:
        """Return 5.5 standard deviations [m] of a sighting, at the worst true range that a measured one allows."""
        sensor = self._sensor
        widest = max(sensor.compute_position_sigma([sensor.min_range, sensor.range, distance]))
        doubt = RADIUS_IN_SIGMAS * widest + _BIN_M
        ranges = np.linspace(max(distance - doubt, 0.0), distance + doubt, num=9)
        return RADIUS_IN_SIGMAS * float(sensor.compute_position_sigma(ranges).max())


def _compute_wait(sensor: SensorModel, count: int, chance: float) -> float:
    """Return the time [s] after which so few confirmations are still due that the budget of false alarms allows it.

    `chance` is that of a sighting at a look outside a burst. The calculation follows the distribution of the number of
    sightings so far, in and out of a burst.
    """
    stays, begins = sensor.compute_burst_chances()
    in_burst = np.zeros(count)
    in_clear = np.zeros(count)
    in_burst[0] = sensor.misses.burst_share
    in_clear[0] = 1 - sensor.misses.burst_share
    for looks in range(1, _MOST_LOOKS + 1):
        in_clear = (1 - chance) * in_clear + chance * np.append(0.0, in_clear[:-1])
        wait = looks / sensor.rate
        gaps_per_hour = SECONDS_PER_HOUR / (_WAITS_PER_GAP * wait)
        if (in_burst.sum() + in_clear.sum()) * gaps_per_hour <= _LATE_SHARE * sensor.false_alarms:
            break
        in_burst, in_clear = stays * in_burst + begins * in_clear, (1 - stays) * in_burst + (1 - begins) * in_clear
    return wait
