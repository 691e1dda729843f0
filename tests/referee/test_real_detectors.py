"""The statistical detectors, on reports that are written by hand."""

import math

import numpy as np
import pytest
from helpers import make_world, sensor_keys

from coobs_bullet.referee.base_station import BaseStation
from coobs_bullet.referee.detectors.detector import StationBriefing, brief_station
from coobs_bullet.referee.detectors.implausible_track import ImplausibleTrackDetector
from coobs_bullet.world.sensing_files import load_sensing
from coobs_bullet.world.sensor_model import SensorModel

PLACES = [(0.0, 0.0), (2.0, 0.0)]


def watch(offsets, aim=0.0, **changes):
    """Return the alarms when, four times a second, a sees b so far beyond its self-report. None is a miss."""
    sensor = SensorModel(load_sensing(sensor_keys("utias", rate=4, **changes)), 4)
    station = BaseStation(StationBriefing(("a", "b"), 0.25, sensor, None))
    looks = [[] if offset is None else [(0, 1, (2 + offset, 0.0))] for offset in offsets]
    return [alarm for step, seen in enumerate(looks) for alarm in station.review(step, PLACES, seen, (aim, 0.0))]


def test_misreads_are_no_alarm_and_a_steady_offset_is_one():
    assert watch([0, 3, 0, 0, 3, 3, 0, 0, 0, 3, 0] * 5) == []
    (alarm,) = watch([0] * 8 + [0.3, None] * 20)
    assert (alarm["alarm"], alarm["subject"], alarm["involved"]) == ("contradiction", "b", ["a", "b"])
    assert 2 < alarm["time"] < 4
    assert len(watch(([0.3] * 20 + [0] * 20) * 2)) == 2


def test_a_run_of_misses_is_no_alarm_and_a_long_absence_from_plain_view_is_one():
    assert watch([0] + [None] * 4 * 35) == []
    (alarm,) = watch([None] * 4 * 120)
    assert "has not been seen" in alarm["reason"]
    assert watch([None] * 4 * 120, aim=math.pi) == []


def test_a_larger_budget_finds_a_smaller_offset():
    assert [len(watch([0.2] * 40, false_alarms=budget)) for budget in (0.01, 100)] == [0, 1]


@pytest.mark.parametrize(("speed", "alarms"), [(0.5, 0), (0.6, 1)])
def test_pose_errors_do_not_add_up_to_speeding(speed, alarms):
    briefing = brief_station(make_world(sensing="tags"))
    station = BaseStation(briefing, [ImplausibleTrackDetector], has_built_ins=False)
    errors = np.random.default_rng(0).normal(0, 0.005, (100, 2))
    reports = [(1 + speed * step * briefing.dt + x, 4 + y) for step, (x, y) in enumerate(errors)]
    assert sum(len(station.review(step, [place], [])) for step, place in enumerate(reports)) == alarms
