"""The choice of bends: round other teams, away from forbidden regions, and towards floor that nobody has seen."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import numpy as np

from coobs_bullet.geometry.points import Array, as_point, compute_norms, put_at_height
from coobs_bullet.planning.bends import NEGLIGIBLE_INTRUSION_M, WANTED_GAP_M, Bend, BentPath, TeamPaths
from coobs_bullet.planning.problem import PlanningProblem
from coobs_bullet.planning.schedule import Chain, Stop, split_stretches
from coobs_bullet.security.warnings import BRISK

_DIRECTIONS = 12
_ANGLES = np.arange(_DIRECTIONS) * math.tau / _DIRECTIONS
_RING = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])
_UP_AND_DOWN = np.array([[0.0, 0.0, 1.0], [0.0, 0.0, -1.0]])
_EASY_PACE = 0.5  # Of v_max. A team goes no faster for a mere preference, or its spare robots could not catch up.
_TINY_M = 1e-9  # Keeps a length that is divided by from being 0.

# Separating teams
_LEAST_GAP_M = 0.07  # Between two teams' footprints, where the wanted gap cannot be had.
_DODGING_PACE = BRISK - 0.015  # Of v_max, just under the pace that the check warns of.
_DODGES = 40  # The most that are tried, with more for each team.
_DODGES_PER_TEAM = 20
_MOST_FAILED_DODGES = 6
_SIDESTEPS = (0.3, 0.7, 1.3)  # In needed distances.
_WIDEST_SIDESTEP = 2.0  # The same, and it grows by 1 with each failure.
_TIME_SHIFTS = (0.5, 1, 2, 4, 8, 16, -0.5, -1, -2, -4, -8, -16)  # In the time that it takes to drive that distance.
_TIME_JITTER = 0.5  # The same, for each failure.
_LEAST_DODGE_GAIN = 1e-4  # [m²], in the sum of squared intrusions.
_DODGE_PRICE = 0.005  # Of a metre of mean displacement, against that gain.

# Making room
_ENOUGH_ROOM_S = 5.0  # No more room is sought at this long a drive from a forbidden region.
_ROOM_BENDS = 4  # For each team.
_ROOM_SAMPLES = 200  # At most, along a path.
_ROOM_STEPS = (0.3, 0.7)  # How far aside a bend goes, as shares of enough room.
_LEAST_ROOM_GAIN = 0.03  # In the mean room, as a share of enough.

# Exploring
_EXPLORING_PACE = 0.65  # Of v_max, for a lone robot.
_EXPLORING_TURNS = 40  # For each team.
_FAILED_TURNS = 3  # For each team. So many in a row end the exploring.
_DRAWN_BENDS = 60  # In each turn.
_SCORED_BENDS = 24  # Of those that can be driven.
_LEAST_NEW_FLOOR = 0.002  # The share of the floor that a bend must add.
_VIEWING_HEIGHT_SHARE = 0.5  # Of the sight range. A flyer comes down so low to look at the floor.
_REACH_SHARES = 0.5, 1  # How much of the possible way aside a bend goes.


class PathRefiner:
    """A greedy search for bends, which changes the `TeamPaths` that it is given."""

    def __init__(self, problem: PlanningProblem, teams: TeamPaths, seed: int) -> None:
        """Prepare to bend the teams' paths."""
        self._problem = problem
        self._teams = teams
        self._random = np.random.default_rng(seed)

    def separate_teams(self) -> bool:
        """Bend paths round each other, the worst conflict first, and return whether all teams are then clear."""
        failures = 0
        for _ in range(_DODGES + _DODGES_PER_TEAM * len(self._problem.teams)):
            conflict = self._teams.find_worst_conflict()
            if conflict.depth < NEGLIGIBLE_INTRUSION_M or failures > _MOST_FAILED_DODGES:
                break
            scored = self._score_dodges(conflict.first, conflict.time, failures)
            scored += self._score_dodges(conflict.second, conflict.time, failures)
            if scored:
                self._teams.accept(_choose_best(scored))
            else:
                failures += 1
        return self._teams.find_worst_conflict().depth <= WANTED_GAP_M - _LEAST_GAP_M

    def make_room(self) -> None:
        """Bend routes away from forbidden regions, so that their teams' spare robots may be away for longer."""
        for index, team in enumerate(self._problem.teams):
            if len(team.robots) > 1 and self._problem.has_route[index]:
                for _ in range(_ROOM_BENDS):
                    bent = self._find_roomier_path(index)
                    if bent is None:
                        break
                    self._teams.accept(bent)

    def explore(self) -> None:
        """Let the teams take turns at adding the bend that shows most new floor for its length."""
        grid = self._problem.world.coverage_grid
        count = len(self._problem.teams)
        seen = [grid.mark_seen([path]) for path in self._teams.paths]
        failures = 0
        for turn in range(_EXPLORING_TURNS * count):
            team = turn % count
            by_others = np.any([np.zeros_like(seen[team]), *seen[:team], *seen[team + 1 :]], axis=0)
            by_all = by_others | seen[team]
            if by_all.all() or failures >= _FAILED_TURNS * count:
                break
            scored = self._score_explorations(team, by_others, by_all)
            if scored:
                bent = _choose_best(scored)
                self._teams.accept(bent)
                seen[team] = grid.mark_seen([bent.path])
                failures = 0
            else:
                failures += 1

    def _score_dodges(self, team: int, time: float, failures: int) -> list[tuple[float, BentPath]]:
        """Score the bends near a time [s] that make a team intrude less."""
        present = self._teams.paths[team]
        before = (self._teams.measure_intrusion(team, present) ** 2).sum()
        scored = []
        for bent in self._teams.try_bends(team, self._propose_dodges(team, time, failures), _DODGING_PACE):
            gain = before - (self._teams.measure_intrusion(team, bent.path) ** 2).sum()
            if gain > _LEAST_DODGE_GAIN:
                scored.append((gain - _DODGE_PRICE * compute_norms(bent.path - present).mean(), bent))
        return scored

    def _propose_dodges(self, team: int, time: float, failures: int) -> Iterator[Bend]:
        """Yield bends that step aside, or that are early or late. They stray further after failures."""
        plan = self._problem.get_plan(team, self._teams.schedule[team])
        width = self._teams.needed[team].max()
        passing_time = width / self._problem.speeds[team]
        time += self._random.normal(0, _TIME_JITTER * passing_time * failures)
        for size in (*_SIDESTEPS, _WIDEST_SIDESTEP + failures):
            for offset in size * width * self._list_directions(team):
                yield Bend(time, as_point(plan.at(time) + offset))
        for shift in _TIME_SHIFTS:
            yield Bend(time, plan.get_point(time + shift * passing_time))

    def _list_directions(self, team: int) -> Array:
        """List the unit vectors along which a team may step aside."""
        site = self._problem.sites[team]
        if site.dimension == 2:
            return _RING
        return np.vstack([put_at_height(_RING), _UP_AND_DOWN]) if site.is_airborne else put_at_height(_RING)

    def _find_roomier_path(self, team: int) -> BentPath | None:
        """Find the best bend where a team is nearest to a forbidden region, or None if none is worth it."""
        enough = _ENOUGH_ROOM_S * self._problem.teams[team].slowest
        path = self._teams.paths[team]
        stride = 1 + len(path) // _ROOM_SAMPLES

        def measure_room(points: Array) -> Array:
            return np.minimum(self._problem.sites[team].forbidden.distance(points[::stride]), enough)

        room = measure_room(path)
        if room.min() >= enough or len(room) <= 2:  # The ends cannot move.
            return None
        tightest = int(room[1:-1].argmin() + 1) * stride
        offsets = np.vstack([size * enough * self._list_directions(team) for size in _ROOM_STEPS])
        bends = [Bend(self._teams.times[tightest], as_point(path[tightest] + offset)) for offset in offsets]
        scored = []
        for bent in self._teams.try_bends(team, bends, _EASY_PACE):
            if self._teams.is_clear(bent):
                gain = measure_room(bent.path).mean() - room.mean()
                if gain >= _LEAST_ROOM_GAIN * enough:
                    scored.append((gain, bent))
        return _choose_best(scored) if scored else None

    def _score_explorations(self, team: int, by_others: Array, by_all: Array) -> list[tuple[float, BentPath]]:
        """Score random bends by the new floor that they show, given the grid points that others and all teams see."""
        problem = self._problem
        grid = problem.world.coverage_grid
        sight_range = problem.site.visibility.range
        pace = _EXPLORING_PACE if len(problem.teams[team].robots) == 1 else _EASY_PACE
        length = problem.measure_length(team, self._teams.schedule[team])
        bends = self._propose_explorations(team, grid.points[~by_all], pace)
        scored = []
        for bent in itertools.islice(self._teams.try_bends(team, bends, pace), _SCORED_BENDS):
            if self._teams.is_clear(bent):
                gain = int((grid.mark_seen([bent.path]) | by_others).sum() - by_all.sum())
                if gain > _LEAST_NEW_FLOOR * len(by_all):
                    extra_length = problem.measure_length(team, bent.chain) - length
                    scored.append((gain / (extra_length + 2 * sight_range), bent))
        return scored

    def _propose_explorations(self, team: int, unseen: Array, pace: float) -> Iterator[Bend]:
        """Yield bends towards unseen points [m], most often in the stretches that have most length to spare."""
        speed = pace * self._problem.teams[team].slowest
        stretches = list(split_stretches(self._teams.schedule[team]))
        drivable = np.array([speed * (stretch[-1].time - stretch[0].time) for stretch in stretches])
        lengths = np.array([self._problem.measure_length(team, stretch) for stretch in stretches])
        spare = np.maximum(drivable - lengths, 0) + _TINY_M
        for index in self._random.choice(len(stretches), _DRAWN_BENDS, p=spare / spare.sum()):
            target = unseen[self._random.integers(len(unseen))]
            yield self._draw_bend_towards(team, stretches[index], target, spare[index])

    def _draw_bend_towards(self, team: int, stretch: Chain, target: Array, spare: float) -> Bend:
        """Draw a bend that adds at most about `spare` [m] to a stretch, at the time that keeps its pace even."""
        cut = int(self._random.integers(1, len(stretch)))
        ends = stretch[cut - 1].point, stretch[cut].point
        middle = np.mean(ends, axis=0)
        if self._problem.sites[team].is_airborne:
            target = put_at_height(
                target[:2], min(middle[2], _VIEWING_HEIGHT_SHARE * self._problem.site.visibility.range)
            )
        reach = math.sqrt(spare * (spare + 2 * math.dist(*ends))) / 2  # The minor semi-axis of the ellipse in reach.
        share = min(self._random.uniform(*_REACH_SHARES) * reach / (math.dist(middle, target) + _TINY_M), 1)
        point = self._problem.find_nearest_free(team, as_point(middle + share * (target - middle)))
        stop = Stop("bend", point, 0.0)
        out = self._problem.measure_length(team, (*stretch[:cut], stop))
        back = self._problem.measure_length(team, (stop, *stretch[cut:]))
        seconds = stretch[-1].time - stretch[0].time
        return Bend(stretch[0].time + seconds * out / (out + back + _TINY_M), point)


def _choose_best(scored: list[tuple[float, BentPath]]) -> BentPath:
    """Return the first of the paths that have the highest score."""
    scores, paths = zip(*scored, strict=True)
    return paths[scores.index(max(scores))]
