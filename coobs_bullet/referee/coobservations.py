"""Whether a co-observation is kept: at one step with an ideal sensor, or within a window with a real one."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from coobs_bullet.geometry.points import Point
from coobs_bullet.referee.confirmations import RepeatedSightings
from coobs_bullet.referee.evidence import RawSighting
from coobs_bullet.world.confirmation import ConfirmationRule
from coobs_bullet.world.roster import Roster
from coobs_bullet.world.schema import Coobservation
from coobs_bullet.world.world import World


class Judgement(NamedTuple):
    """For every two teams of a co-observation, two robots that kept it, or None if those teams missed it."""

    coobservation: Coobservation
    pairs: list[tuple[int, int] | None]


class CoobservationJudge(Protocol):
    """Follows the co-observations of one run. It is called at every step, in order."""

    def review(
        self, step: int, positions: Sequence[Point], sightings: Sequence[RawSighting], roster: Roster
    ) -> Iterator[Judgement]:
        """Yield a judgement on each co-observation that ends at this step, given all self-reports [m]."""


def build_judge(world: World, knows_truth: bool = False) -> CoobservationJudge:
    """Return the judge for a world's sensor. One that `knows_truth` is given true positions, and allows no error."""
    if world.site.confirmation is None:
        return InstantJudge(world, knows_truth)
    return WindowJudge(world, world.site.confirmation, knows_truth)


def _map_teams(roster: Roster, coobservation: Coobservation) -> dict[int, str]:
    """Return the team of each robot that takes part."""
    time = coobservation.time
    return {robot: team for team in coobservation.teams for robot in roster.list_members(team, time)}


class InstantJudge:
    """The paper's rule: at the scheduled step, two robots at their plan points see each other."""

    def __init__(self, world: World, knows_truth: bool) -> None:
        """Read the schedule of a world."""
        self._world = world
        self._knows_truth = knows_truth
        self._radius = world.spec.meeting_radius + (0.0 if knows_truth else world.site.noise_allowance)
        self._schedule: dict[int, list[Coobservation]] = {}
        for coobservation in world.spec.coobservations:
            self._schedule.setdefault(world.get_step(coobservation.time), []).append(coobservation)

    def review(
        self, step: int, positions: Sequence[Point], sightings: Sequence[RawSighting], roster: Roster
    ) -> Iterator[Judgement]:
        """Yield a judgement on each co-observation of this step."""
        for coobservation in self._schedule.get(step, ()):
            if self._knows_truth:
                sightings = [(observer, subject, positions[subject]) for observer, subject, _ in sightings]
            yield Judgement(coobservation, self._find_pairs(coobservation, sightings, roster))

    def _find_pairs(
        self, coobservation: Coobservation, sightings: Sequence[RawSighting], roster: Roster
    ) -> list[tuple[int, int] | None]:
        team_of = _map_teams(roster, coobservation)
        points = {team: self._world.team(team).plan.get_point(coobservation.time) for team in coobservation.teams}
        in_place = {
            (observer, subject)
            for observer, subject, at in sightings
            if observer in team_of and subject in team_of and math.dist(points[team_of[subject]], at) <= self._radius
        }
        pairs: dict[tuple[str, str], tuple[int, int]] = {}
        for first, second in sorted(in_place):
            if (second, first) in in_place:
                pairs.setdefault((team_of[first], team_of[second]), (first, second))
        return [pairs.get(teams) for teams in itertools.combinations(coobservation.teams, 2)]


class _Window(NamedTuple):
    """A co-observation's last step, and so far the robot that each team has confirmed of each other team."""

    coobservation: Coobservation
    last_step: int
    team_of: dict[int, str]
    confirmed: dict[tuple[str, str], int]


class WindowJudge:
    """Within the rule's `wait` of the scheduled time, each team confirms a robot of each other at its plan point."""

    def __init__(self, world: World, rule: ConfirmationRule, knows_truth: bool) -> None:
        """Read the schedule of a world."""
        self._world = world
        self._knows_truth = knows_truth
        self._confirmer = RepeatedSightings(world, rule, knows_truth)
        self._open: list[_Window] = []
        self._schedule: dict[int, list[tuple[Coobservation, int]]] = {}
        for coobservation in world.spec.coobservations:
            first, last = world.get_window(coobservation)
            self._schedule.setdefault(first, []).append((coobservation, last))

    def review(
        self, step: int, positions: Sequence[Point], sightings: Sequence[RawSighting], roster: Roster
    ) -> Iterator[Judgement]:
        """Yield a judgement on each co-observation whose window ends at this step."""
        for coobservation, last in self._schedule.get(step, ()):
            self._open.append(_Window(coobservation, last, _map_teams(roster, coobservation), {}))
        if not self._open:
            return
        self._note_confirmations(self._world.get_time(step), positions, sightings)
        ended = [window for window in self._open if window.last_step == step]
        self._open = [window for window in self._open if window.last_step > step]
        for window in ended:
            teams = itertools.combinations(window.coobservation.teams, 2)
            yield Judgement(window.coobservation, [_get_pair(window, first, second) for first, second in teams])

    def _note_confirmations(self, time: float, positions: Sequence[Point], sightings: Sequence[RawSighting]) -> None:
        world = self._world
        for (observer, subject), confirmation in self._confirmer.find_all(time, positions, sightings):
            latest = confirmation[-1]
            radius = world.spec.meeting_radius + (0.0 if self._knows_truth else latest.radius)
            for window in self._open:
                team_of = window.team_of
                if observer not in team_of or subject not in team_of:
                    continue
                if math.dist(world.team(team_of[subject]).plan.get_point(time), latest.position) <= radius:
                    window.confirmed.setdefault((team_of[observer], team_of[subject]), subject)


def _get_pair(window: _Window, first: str, second: str) -> tuple[int, int] | None:
    confirmed = window.confirmed
    if (first, second) in confirmed and (second, first) in confirmed:
        return confirmed[second, first], confirmed[first, second]
    return None
