"""The points of the curves, with their uncertainty."""

from __future__ import annotations

import statistics
from collections.abc import Sequence
from typing import TypedDict

from scipy.stats import binomtest, chi2

from coobs_bullet.comparison.replay import Replay

_UPPER_QUANTILE = 0.975  # of a 95% interval
_DECIMALS = 4


class CurvePoint(TypedDict):
    """One detector at one budget, against lies of one distance. It is a row of roc.csv."""

    detector: str
    budget: float
    distance: float
    duration: float
    robot_hours: float
    false_alarms: int
    false_alarm_rate: float
    false_alarm_rate_high: float
    lies: int
    detected: int
    detection: float
    detection_low: float
    detection_high: float
    median_latency: float | None


def make_points(
    detector: str, budget: float, replays: Sequence[Replay], robot_hours: float, lies: int, duration: float
) -> list[CurvePoint]:
    """Sum up the replays of all runs, in which there were so many lies of this duration [s] at each distance."""
    false_alarms = sum(replay.false_alarms for replay in replays)
    most_expected = float(chi2.ppf(_UPPER_QUANTILE, 2 * false_alarms + 2)) / 2  # Garwood's bound on a Poisson mean.
    points = []
    for distance in replays[0].latencies:
        latencies = [latency for replay in replays for latency in replay.latencies[distance]]
        interval = binomtest(len(latencies), lies).proportion_ci()
        point = CurvePoint(
            detector=detector,
            budget=budget,
            distance=distance,
            duration=duration,
            robot_hours=round(robot_hours, _DECIMALS),
            false_alarms=false_alarms,
            false_alarm_rate=round(false_alarms / robot_hours, _DECIMALS),
            false_alarm_rate_high=round(most_expected / robot_hours, _DECIMALS),
            lies=lies,
            detected=len(latencies),
            detection=round(len(latencies) / lies, _DECIMALS),
            detection_low=round(float(interval.low), _DECIMALS),
            detection_high=round(float(interval.high), _DECIMALS),
            median_latency=round(statistics.median(latencies), _DECIMALS) if latencies else None,
        )
        points.append(point)
    return points
