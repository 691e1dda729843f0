"""The log of three robots that circle and face one another, made without the package's own code."""

import math
from pathlib import Path

import numpy as np

START = 1_700_000_000.0
NAMES = ("robot1", "robot2", "robot3")
SENSOR = {"range": 6, "field_of_view": 2, "rate": 4, "range_error": {"near": 0.02}, "bearing_error": {"near": 0.01}}


def get_pose(robot, time):
    angle = 0.05 * time + robot * math.tau / 3
    radius = 1.5 + 0.5 * math.sin(0.1 * time + robot)
    return radius * math.cos(angle), radius * math.sin(angle), math.remainder(angle + math.pi, math.tau)


def make_rows(seconds=12, lie=None, periods=(0.125, 0.25, 0.5)):
    """Return both files' rows, with headers. During `lie`, robot2 claims to be 0.5 m east, and forges its sightings."""

    def get_claim(robot, time):
        x, y, heading = get_pose(robot, time)
        return x + 0.5 * bool(robot == 1 and lie and lie[0] <= time <= lie[1]), y, heading

    random = np.random.default_rng(0)
    reports = [["time", "robot", "x", "y", "heading"]]
    for robot, period in enumerate(periods):
        times = np.arange(0, seconds + period / 2, period).tolist()
        reports += [[START + time, NAMES[robot], *get_claim(robot, time)] for time in times]
    sightings = [["time", "observer", "subject", "range", "bearing"]]
    for time in np.arange(0.125, seconds, 0.25).tolist():
        for observer, subject in ((0, 1), (0, 2), (1, 0), (1, 2), (2, 0), (2, 1)):
            (x, y, heading), (to_x, to_y, _) = get_claim(observer, time), get_pose(subject, time)
            distance = math.hypot(to_x - x, to_y - y) + random.normal(0, 0.02)
            bearing = math.remainder(math.atan2(to_y - y, to_x - x) - heading, math.tau) + random.normal(0, 0.01)
            sightings.append([START + time, NAMES[observer], NAMES[subject], distance, bearing])
    return reports, sightings


def format_rows(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def save_log(folder, reports, sightings, encode=lambda rows: format_rows(rows).encode()):
    Path(folder).mkdir(exist_ok=True)
    Path(folder, "reports.csv").write_bytes(encode(reports))
    Path(folder, "sightings.csv").write_bytes(encode(sightings))
    return folder
