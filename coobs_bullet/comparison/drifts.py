"""The lies that detectors are tried on: a self-report that drifts aside, with sightings forged to agree."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from coobs_bullet.comparison.recording import Recording, StepReports
from coobs_bullet.errors import CoobsError
from coobs_bullet.geometry.points import Point, add_scaled
from coobs_bullet.referee.evidence import ROLL_CALL
from coobs_bullet.world.visibility import Visibility

LEAST_SIGHTINGS = 8  # of the liar by others during a lie. No detector can be blamed for a lie that nobody saw.
_RAMP_SHARE = 0.25  # of a lie, over which it grows, and again over which it shrinks


class Drift(NamedTuple):
    """One lie, whatever its distance.

    Attributes:
        run: The index of the honest run.
        robot: The index of the liar.
        first: The step at which the lie starts to grow.
        last: The step at which it has shrunk to nothing.
        direction: The unit vector along which the self-report is moved.
    """

    run: int
    robot: int
    first: int
    last: int
    direction: Point


def draw_drifts(recordings: Sequence[Recording], count: int, steps: int, random: np.random.Generator) -> list[Drift]:
    """Draw lies of so many control steps, evenly among the runs, robots and starts at which others see the liar.

    Raises:
        CoobsError: There is no such start.
    """
    starts = []
    for run, recording in enumerate(recordings):
        seen = np.zeros(recording.headings.shape, dtype=int)
        for reports in recording.steps:
            for observer, subject, _ in reports.sightings:
                seen[reports.step, subject] += observer not in (ROLL_CALL, subject)
        so_far = seen.cumsum(axis=0)
        is_seen_enough = so_far[steps:] - so_far[:-steps] >= LEAST_SIGHTINGS
        starts += [(run, robot, first) for first, robot in np.argwhere(is_seen_enough).tolist()]
    if not starts:
        raise CoobsError(
            f"no robot is seen {LEAST_SIGHTINGS} times within the duration of a lie, so there is nothing to detect. "
            "Make the lies last longer, or choose a world in which robots see each other."
        )
    drifts = []
    for index in random.choice(len(starts), count, replace=count > len(starts)):
        run, robot, first = starts[index]
        aside = recordings[run].headings[first, robot] + random.choice((-1, 1)) * math.pi / 2
        drifts.append(Drift(run, robot, first, first + steps, (math.cos(aside), math.sin(aside))))
    return drifts


def forge_reports(honest: StepReports, drift: Drift, distance: float, visibility: Visibility) -> StepReports:
    """Return one step's reports under a lie that reaches `distance` [m].

    The liar reports the others where it really sees them, so that those sightings agree with their self-reports. It
    leaves out any that it could not have made from where it claims to be.
    """
    from_nearer_end = min(honest.step - drift.first, drift.last - honest.step)
    if from_nearer_end <= 0:
        return honest
    share = min(from_nearer_end / (_RAMP_SHARE * (drift.last - drift.first)), 1.0)
    reported = list(honest.reported)
    claimed = add_scaled(reported[drift.robot], drift.direction, share * distance)
    reported[drift.robot] = claimed
    aim = np.array(honest.aims[drift.robot])

    def could_see(position: Point) -> bool:
        return visibility.sees(claimed, position) and bool(visibility.is_in_field(np.subtract(position, claimed), aim))

    sightings = [(by, subject, at) for by, subject, at in honest.sightings if by != drift.robot or could_see(at)]
    return honest._replace(reported=reported, sightings=sightings)
