"""The looks at which one robot had another in its field. A log holds those that saw it, and the rest are inferred."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Array, compute_norms
from coobs_bullet.geometry.region import Region
from coobs_bullet.logs.error_fit import Readings
from coobs_bullet.logs.log import RobotLog, Track
from coobs_bullet.referee.plain_sight import ASSUMED_RADIUS_M
from coobs_bullet.world.sensor_model import SensorModel
from coobs_bullet.world.visibility import Visibility
from coobs_bullet.world.world import World

_SAME_LOOK_S = 0.005
_SHORT_INTERVALS = 0.1  # This quantile of the times between a view's sightings is surely of consecutive looks,
_NEXT_LOOK = 1.6  # and so is any time up to this many times as long.
_MOST_VIEWS = 100  # A larger fleet's views are sampled, since their number grows with its square.


class Looks(NamedTuple):
    """Looks at a robot that is in range, in the field of view and behind no wall, sorted by view and then by time.

    Attributes:
        times: Their times [s].
        views: A number for each observer and subject.
        ranges: The ranges that follow from the reports [m].
        is_seen: Whether the robot was seen.
        is_hidden: Whether another robot stood in the line of sight.
    """

    times: Array
    views: Array
    ranges: Array
    is_seen: Array
    is_hidden: Array

    def select(self, rows: Array) -> Looks:
        """Return some of the looks, by a mask or by indices."""
        return Looks(*(column[rows] for column in self))


def estimate_rate(readings: Readings) -> float:
    """Return the looks in a second, from the shortest times between two sightings of one view."""
    intervals = np.diff(readings.times)[np.diff(readings.views) == 0]
    intervals = intervals[intervals > _SAME_LOOK_S]
    if not len(intervals):
        raise CoobsError("no robot sees another twice in this log, so its rate of looks cannot be fitted.")
    return float(1 / intervals[intervals <= _NEXT_LOOK * np.quantile(intervals, _SHORT_INTERVALS)].mean())


def list_looks(log: RobotLog, readings: Readings, sensor: SensorModel, world: World | None) -> Looks:
    """Return the looks of a sensor that has occlusion. The log's robots must be those of the world, if there is one."""
    count = len(log.robots)
    walls = Region.from_polygons([]) if world is None else world.site.obstacles
    radii = np.full(count, ASSUMED_RADIUS_M) if world is None else np.array([robot.radius for robot in world.robots])
    visibility = Visibility(walls, sensor.range, (), sensor)
    views = np.unique(readings.views)
    parts = []
    for view in views[:: 1 + len(views) // _MOST_VIEWS].tolist():
        observer, subject = (log.tracks[robot] for robot in divmod(view, count))
        times, is_seen = _infer_looks(observer, readings.times[readings.views == view], sensor.rate)
        own, other = observer.interpolate(times), subject.interpolate(times)
        rays = other.positions - own.positions
        is_in_view = own.is_known & other.is_known & visibility.is_in_field(rays, own.aims)
        is_in_view[is_in_view] = visibility.robot_sees(own.positions[is_in_view], other.positions[is_in_view])
        times, rays = times[is_in_view], rays[is_in_view]
        everyone = np.stack([track.interpolate(times).positions for track in log.tracks], axis=1)
        is_hidden = visibility.is_hidden(own.positions[is_in_view], rays, everyone, radii)
        parts.append((times, np.full(len(times), view), compute_norms(rays), is_seen[is_in_view], is_hidden))
    return Looks(*map(np.concatenate, zip(*parts, strict=True)))


def measure_spells(looks: Looks, rate: float) -> Array:
    """Return the length [s] of each unbroken run of looks that miss a robot."""
    is_new = np.r_[True, (np.diff(looks.views) != 0) | (np.diff(looks.times) > _NEXT_LOOK / rate) | looks.is_seen[:-1]]
    lengths = np.bincount(np.cumsum(is_new), weights=~looks.is_seen)
    return lengths[lengths > 0] / rate


def _infer_looks(observer: Track, sighted: Array, rate: float) -> tuple[Array, Array]:
    """Return the times [s] of a view's looks, and whether each saw. Misses are spread evenly between sightings."""
    sighted = sighted[np.r_[True, np.diff(sighted) > _SAME_LOOK_S]]
    anchors = np.union1d(sighted, observer.spans)
    gaps = np.diff(anchors)
    is_reporting = observer.interpolate(anchors[:-1] + gaps / 2).is_known
    counts = np.r_[np.where(is_reporting, np.maximum(np.rint(gaps * rate), 1), 1), 1].astype(int)
    place_in_gap = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    times = np.repeat(anchors, counts) + place_in_gap * np.repeat(np.r_[gaps, 0] / counts, counts)
    is_seen = np.isin(times, sighted)
    is_look = is_seen | (place_in_gap > 0)
    return times[is_look], is_seen[is_look]
