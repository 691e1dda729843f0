"""A log in memory. Times are in seconds from the first report, and places are in the world's frame."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, compute_norms

REPORTS_FILE = "reports.csv"
SIGHTINGS_FILE = "sightings.csv"
ROLL_CALL_NAME = "(roll call)"
CAMERA_NAME = "(camera {})"  # numbered from 1, in the world's order

_LEAST_PAUSE_S = 1.0
_PAUSE_INTERVALS = 4  # A robot has paused if it goes this many of its usual intervals without a report.
_LONGEST_INTERVAL_S = 60.0
_EDGE_S = 0.05  # A report holds this long into a pause.


def wrap_angles(angles: Array) -> Array:
    """Return angles [rad] from −π to π."""
    return (angles + math.pi) % math.tau - math.pi


def place_at(origins: Array, ranges: Array, angles: Array) -> Array:
    """Return the points at these ranges [m] and angles [rad] from (n, 2) origins."""
    return origins + ranges[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def measure_rays(rays: Array, aims: Array) -> tuple[Array, Array]:
    """Return the ranges [m] of (n, 2) rays, and their bearings [rad] from sensors that point along `aims`."""
    return compute_norms(rays), wrap_angles(np.arctan2(rays[:, 1], rays[:, 0]) - aims)


class Poses(NamedTuple):
    """Positions [m] of shape (n, 2), the sensors' directions [rad], and whether the robot was reporting at each."""

    positions: Array
    aims: Array
    is_known: Array


@dataclass(frozen=True)
class Track:
    """One robot's self-reports.

    Attributes:
        times: Their times [s], which rise, shape (n,).
        positions: Their positions [m], shape (n, 2).
        aims: The direction of the sensor [rad], which is the heading unless the log gives an aim, shape (n,).
    """

    times: Array
    positions: Array
    aims: Array

    @cached_property
    def longest_interval(self) -> float:
        """The longest time [s] between two reports that is not a pause."""
        usual = float(np.median(np.diff(self.times))) if len(self.times) > 1 else 0.0
        return min(max(_LEAST_PAUSE_S, _PAUSE_INTERVALS * usual), _LONGEST_INTERVAL_S)

    @cached_property
    def spans(self) -> Array:
        """The start and the end [s] of each stretch without a pause, shape (k, 2)."""
        pauses = np.flatnonzero(np.diff(self.times) > self.longest_interval)
        return np.column_stack([self.times[np.r_[0, pauses + 1]], self.times[np.r_[pauses, -1]]])

    def interpolate(self, times: Array) -> Poses:
        """Return the poses at these times [s]. The sensor turns the shorter way between two reports."""
        before = np.clip(np.searchsorted(self.times, times, side="right") - 1, 0, None)
        after = np.minimum(before + 1, len(self.times) - 1)
        since, until = times - self.times[before], self.times[after] - times
        interval = self.times[after] - self.times[before]
        share = np.divide(since, interval, out=np.zeros(len(times)), where=interval > 0).clip(0, 1)
        positions = self.positions[before] + share[:, None] * (self.positions[after] - self.positions[before])
        aims = self.aims[before] + share * wrap_angles(self.aims[after] - self.aims[before])
        is_between = (since >= 0) & (until >= 0) & (interval <= self.longest_interval)
        return Poses(positions, aims, is_between | (np.minimum(np.abs(since), np.abs(until)) <= _EDGE_S))


class Sightings(NamedTuple):
    """Sightings in the order of time, as the sensors read them: the range's bias is still in.

    Attributes:
        times: Their times [s].
        observers: The index of each observer. Camera c is −1 − c, and a roll call is `ROLL_CALL`.
        subjects: The index of each robot that is seen.
        places: Where it is seen [m], shape (n, 2).
    """

    times: Array
    observers: Array
    subjects: Array
    places: Array

    def select(self, rows: Array) -> Sightings:
        """Return some of the sightings, by a mask or by indices."""
        return Sightings(*(column[rows] for column in self))


@dataclass(frozen=True)
class RobotLog:
    """What a fleet reported.

    Attributes:
        robots: The robots' names.
        tracks: Each one's self-reports.
        sightings: The sightings for which both robots were reporting.
        pans: Whether a sensor's aim ever differs from its robot's heading.
        notes: What was left out or assumed in reading the files, in whole sentences.
    """

    robots: tuple[str, ...]
    tracks: tuple[Track, ...]
    sightings: Sightings
    pans: bool = False
    notes: tuple[str, ...] = ()

    @property
    def duration(self) -> float:
        """The time of the last report [s]."""
        return max(float(track.times[-1]) for track in self.tracks)

    @property
    def robot_seconds(self) -> float:
        """The time for which robots were reporting, added up [s]."""
        return sum(float(np.diff(track.spans).sum()) for track in self.tracks)


def locate_robots(tracks: tuple[Track, ...], robots: Array, times: Array) -> Poses:
    """Return the pose of each of these robots at its one of these times [s]. That of a trusted observer is NaN."""
    poses = Poses(np.full((len(times), 2), math.nan), np.full(len(times), math.nan), robots < 0)
    for robot, track in enumerate(tracks):
        rows = np.flatnonzero(robots == robot)
        poses.positions[rows], poses.aims[rows], poses.is_known[rows] = track.interpolate(times[rows])
    return poses
