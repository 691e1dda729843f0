"""Bends between sightings, which cannot make a leg less secure: round other teams, away from forbidden regions so
that spare robots have room for tasks, and towards floor that nobody has seen."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point, compute_norms
from coobs_bullet.planning.problem import PlanningProblem
from coobs_bullet.planning.schedule import Chain, Schedule, Stop, insertions, stretches, with_chains
from coobs_bullet.security.warnings import BRISK

_BERTH = 0.14  # metres wanted between two teams' footprints
_LEAST_BERTH = 0.07
_EASY = 0.5  # of v_max: a team with spare robots goes no faster for a mere preference, or they could not catch up
_EXPLORING = 0.65
_ROOM = 2.5  # seconds' drive from a forbidden region, times two, beyond which more room is not sought
_RING = np.column_stack([np.cos(np.arange(12) * math.tau / 12), np.sin(np.arange(12) * math.tau / 12)])


class PathRefiner:
    """`schedule` changes in place."""

    def __init__(self, problem: PlanningProblem, schedule: Schedule, seed: int) -> None:
        self._problem, self.schedule, self._random = problem, schedule, np.random.default_rng(seed)
        world = problem.world
        self._times = np.linspace(0, world.horizon, math.ceil(world.horizon * max(problem.speeds) / 0.035) + 1)
        self._paths = np.array([problem.plan(team, chain).at(self._times) for team, chain in enumerate(schedule)])
        radii = np.array([team.radius for team in world.teams])
        self._needed = radii[:, None] + radii + _BERTH
        given = [team.plan.at(self._times) for team in world.teams]
        for a, b in itertools.permutations(range(len(radii)), 2):  # the user may have asked for less
            is_given = not (problem.has_route[a] or problem.has_route[b])
            asked = (
                compute_norms(given[a] - given[b])
                if is_given
                else compute_norms(self._paths[a, [0, -1]] - self._paths[b, [0, -1]])
            )
            self._needed[a, b] = min(self._needed[a, b], asked.min())
        np.fill_diagonal(self._needed, 0.0)

    def _intrusion(self, team: int, path: Array) -> Array:
        return np.maximum(self._needed[team, :, None] - compute_norms(self._paths - path), 0)

    def worst_conflict(self) -> tuple[float, int, int, float]:
        """By how much two teams are too near, which two, and when."""
        found = []
        for team, path in enumerate(self._paths):
            intrusion = self._intrusion(team, path)
            other, step = np.unravel_index(intrusion.argmax(), intrusion.shape)
            found.append((float(intrusion.max()), team, int(other), float(self._times[step])))
        return max(found)

    def _bent(self, team: int, bends: Iterable[tuple[float, Point]], pace: float) -> Iterator[tuple[Chain, Array]]:
        problem, chain = self._problem, self.schedule[team]
        limit = max(pace * problem.teams[team].slowest, problem.teams[team].plan.top_speed)
        old = set(stretches(chain))
        for time, point in bends:
            if not 0 < time < problem.world.horizon or any(
                abs(s.time - time) < 0.1 for s in chain if s.kind != "visit"
            ):
                continue
            for option in insertions(chain, Stop("bend", problem.find_nearest_free(team, point), time)):
                new = (stretch for stretch in stretches(option) if stretch not in old)
                if all(problem.length(team, each) <= limit * (each[-1].time - each[0].time) for each in new):
                    yield option, problem.plan(team, option).at(self._times)

    def _take(self, team: int, chain: Chain, path: Array) -> None:
        self.schedule, self._paths[team] = with_chains(self.schedule, {team: chain}), path

    def untangle(self) -> bool:
        """Whether all teams are now clear of each other."""
        failures = 0
        for _ in range(40 + 20 * len(self.schedule)):
            depth, first, second, time = self.worst_conflict()
            if depth < 0.01 or failures > 6:
                break
            options = []
            for team in (first, second):
                before = (self._intrusion(team, self._paths[team]) ** 2).sum()
                for chain, path in self._bent(team, self._dodges(team, time, failures), BRISK - 0.015):
                    if (gain := before - (self._intrusion(team, path) ** 2).sum()) > 1e-4:
                        options.append(
                            (gain - 0.005 * compute_norms(path - self._paths[team]).mean(), team, chain, path)
                        )
            if options:
                self._take(*max(options, key=lambda option: option[0])[1:])
            failures += not options
        return self.worst_conflict()[0] <= _BERTH - _LEAST_BERTH

    def _dodges(self, team: int, time: float, failures: int) -> Iterator[tuple[float, Point]]:
        """Step aside, or be early or late."""
        plan, width = self._problem.plan(team, self.schedule[team]), self._needed[team].max()
        beat = width / self._problem.speeds[team]
        time += self._random.normal(0, 0.5 * beat * failures)
        for offset in np.vstack([size * width * _RING for size in (0.3, 0.7, 1.3, 2.0 + failures)]):
            yield time, as_point(plan.at(time) + offset)
        for shift in (0.5, 1, 2, 4, 8, 16, -0.5, -1, -2, -4, -8, -16):
            yield time, plan.get_point(time + shift * beat)

    def _is_clear(self, team: int, path: Array) -> bool:
        return self._intrusion(team, path).max() <= max(self._intrusion(team, self._paths[team]).max(), 0.01)

    def make_room(self) -> None:
        """The further a team is from a forbidden region, the longer its spare robots may be away."""
        problem = self._problem
        for team in (t for t, each in enumerate(problem.teams) if len(each.robots) > 1 and problem.has_route[t]):
            enough = 2 * _ROOM * problem.teams[team].slowest

            def room(path: Array, enough: float = enough) -> Array:
                return np.minimum(problem.site.forbidden.distance(path[:: 1 + len(path) // 200]), enough)

            for _ in range(4):
                now = room(path := self._paths[team])
                if now.min() >= enough:
                    break
                step = int(now[1:-1].argmin() + 1) * (1 + len(path) // 200)
                aside = np.vstack([size * enough * _RING for size in (0.3, 0.7)])
                bent = self._bent(team, ((self._times[step], as_point(path[step] + offset)) for offset in aside), _EASY)
                gains = [
                    (room(new).mean() - now.mean(), chain, new) for chain, new in bent if self._is_clear(team, new)
                ]
                if not gains or (best := max(gains, key=lambda gain: gain[0]))[0] < 0.03 * enough:
                    break
                self._take(team, *best[1:])

    def explore(self) -> None:
        """Greedily, the bend that shows most new floor for its length."""
        problem, survey, failures = self._problem, self._problem.world.coverage_grid, 0
        seen = [survey.seen_from([path]) for path in self._paths]
        for turn in range(40 * len(seen)):
            team = turn % len(seen)
            by_others = np.any([np.zeros_like(seen[0]), *seen[:team], *seen[team + 1 :]], axis=0)
            unseen = survey.points[~(by_others | seen[team])]
            if not len(unseen) or failures >= 3 * len(seen):
                break
            pace = _EXPLORING if len(problem.teams[team].robots) == 1 else _EASY
            options = []
            for chain, path in itertools.islice(self._bent(team, self._outings(team, unseen, pace), pace), 24):
                if self._is_clear(team, path):
                    view = survey.seen_from([path])
                    gain = int((view | by_others).sum() - (seen[team] | by_others).sum())
                    extra = problem.length(team, chain) - problem.length(team, self.schedule[team])
                    options += [(gain / (extra + 2 * problem.world.spec.sensing.range), chain, path, view)] * (
                        gain > 0.002 * len(view)
                    )
            failures = 0 if options else failures + 1
            if options:
                _, chain, path, seen[team] = max(options, key=lambda option: option[0])
                self._take(team, chain, path)

    def _outings(self, team: int, unseen: Array, pace: float) -> Iterator[tuple[float, Point]]:
        """Towards unseen points, no further than the time allows, at the moment that keeps the pace even."""
        problem, random, parts = self._problem, self._random, list(stretches(self.schedule[team]))
        speed = pace * problem.teams[team].slowest
        spare = np.array([max(speed * (p[-1].time - p[0].time) - problem.length(team, p), 0) + 1e-9 for p in parts])
        for index in random.choice(len(parts), 60, p=spare / spare.sum()):
            part, target = parts[index], unseen[random.integers(len(unseen))]
            cut = int(random.integers(1, len(part)))
            ends = part[cut - 1].point, part[cut].point
            near, reach = np.mean(ends, axis=0), math.sqrt(spare[index] * (spare[index] + 2 * math.dist(*ends))) / 2
            share = min(random.uniform(0.5, 1) * reach / (math.dist(near, target) + 1e-9), 1)
            stop = Stop("bend", problem.find_nearest_free(team, as_point(near + share * (target - near))), 0.0)
            out, back = (problem.length(team, stops) for stops in ((*part[:cut], stop), (stop, *part[cut:])))
            yield part[0].time + (part[-1].time - part[0].time) * out / (out + back + 1e-9), stop.point
