"""Ways in which an honest log may be worse than the one that its sensor was fitted to."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.log import RobotLog, Track, locate_robots, measure_rays, place_at

MISREADS = 0.0016
MISREAD_M = 2.0
ALL_AT_ONCE = "Errors 1.3 times as large, ranges 2% and cameras 0.01 rad off, misreads in pairs, and gaps"


def move_sightings(log: RobotLog, places: Array) -> RobotLog:
    return replace(log, sightings=log.sightings._replace(places=places))


def replace_tracks(log: RobotLog, tracks: tuple[Track, ...]) -> RobotLog:
    """Return the log with other reports, and with only the sightings that fall among them."""
    is_known = [locate_robots(tracks, robots, log.sightings.times).is_known for robots in log.sightings[1:3]]
    return replace(log, tracks=tracks, sightings=log.sightings.select(is_known[0] & is_known[1]))


def add_misreads(log: RobotLog, run: int) -> RobotLog:
    """Move runs of one view's consecutive sightings by 2 m, so that they are 0.16% of all, or at least one run."""
    _, observers, subjects, places = log.sightings
    places = places.copy()
    for first in np.random.default_rng(0).integers(len(places), size=max(1, round(MISREADS * len(places) / run))):
        same_view = np.flatnonzero((observers == observers[first]) & (subjects == subjects[first]))
        places[same_view[same_view >= first][:run]] += MISREAD_M * np.array([math.cos(first), math.sin(first)])
    return move_sightings(log, places)


def enlarge_errors(log: RobotLog, factor: float) -> RobotLog:
    true = locate_robots(log.tracks, log.sightings.subjects, log.sightings.times).positions
    return move_sightings(log, true + factor * (log.sightings.places - true))


def shift_biases(log: RobotLog, scale: float = 0.0, turn: float = 0.0) -> RobotLog:
    """Stretch each camera's ranges by the share `scale`, and turn it by `turn` [rad], each either way at random."""
    times, observers, _, places = log.sightings
    signs = np.random.default_rng(0).choice((-1, 1), (2, len(log.robots)))[:, observers]
    origins, aims, _ = locate_robots(log.tracks, observers, times)
    ranges, bearings = measure_rays(places - origins, aims)
    return move_sightings(log, place_at(origins, ranges * (1 + scale * signs[0]), aims + bearings + turn * signs[1]))


def lose_sightings(log: RobotLog, seconds: float, period: float) -> RobotLog:
    """Blind each camera for so many seconds in each period [s], one after another."""
    times, observers, _, _ = log.sightings
    return replace(
        log, sightings=log.sightings.select((times + period * observers / len(log.robots)) % period > seconds)
    )


def lose_reports(log: RobotLog, seconds: float, period: float) -> RobotLog:
    """Silence each robot for so many seconds in each period [s], one after another."""
    tracks = []
    for robot, track in enumerate(log.tracks):
        rows = (track.times + period * robot / len(log.robots)) % period < period - seconds
        tracks.append(Track(track.times[rows], track.positions[rows], track.aims[rows]))
    return replace_tracks(log, tuple(tracks))


def thin_reports(log: RobotLog, share: float) -> RobotLog:
    """Keep about this share of the reports, at random."""
    random = np.random.default_rng(0)
    tracks = []
    for track in log.tracks:
        rows = random.random(len(track.times)) < share
        tracks.append(Track(track.times[rows], track.positions[rows], track.aims[rows]))
    return replace_tracks(log, tuple(tracks))


def delay_sightings(log: RobotLog, seconds: float) -> RobotLog:
    """Stamp each range and bearing so much later than it was read."""
    times, observers, _, places = log.sightings
    origins, aims, _ = locate_robots(log.tracks, observers, times)
    ranges, bearings = measure_rays(places - origins, aims)
    origins, aims, _ = locate_robots(log.tracks, observers, times + seconds)
    late = log.sightings._replace(times=times + seconds, places=place_at(origins, ranges, aims + bearings))
    return replace_tracks(replace(log, sightings=late), log.tracks)


def worsen_everything(log: RobotLog) -> RobotLog:
    return lose_reports(add_misreads(shift_biases(enlarge_errors(log, 1.3), 0.02, 0.01), run=2), 5, 120)


WORSE_DAYS: dict[str, Callable[[RobotLog], RobotLog]] = {
    **{f"Every error is {f} times as large": partial(enlarge_errors, factor=f) for f in (1.3, 1.5, 2)},
    **{f"0.16% are misreads, in runs of {run}": partial(add_misreads, run=run) for run in (1, 3, 4)},
    **{f"Each camera's ranges are {s:.0%} off": partial(shift_biases, scale=s) for s in (0.03, 0.05)},
    **{f"Each camera is turned by {turn} rad": partial(shift_biases, turn=turn) for turn in (0.02, 0.04)},
    **{f"Each camera is blind for {s} s in 120": partial(lose_sightings, seconds=s, period=120) for s in (20, 60)},
    "Each robot's reports stop for 20 s in 120": partial(lose_reports, seconds=20, period=120),
    "Only a fifth of the reports arrive": partial(thin_reports, share=0.2),
    **{f"Sightings are stamped {s} s late": partial(delay_sightings, seconds=s) for s in (0.1, 0.3)},
    ALL_AT_ONCE: worsen_everything,
}
