"""Which teams meet, and roughly when: add the most promising sighting, let `convex` settle it, and repeat."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from coobs_bullet.geometry.points import Point, add_scaled, as_point, compute_direction, compute_norms, walk_along
from coobs_bullet.planning.convex import Optimiser
from coobs_bullet.planning.problem import MARGIN, PlanningProblem
from coobs_bullet.planning.schedule import Chain, Schedule, Stop, events, insertions, legs, linked, with_chains, without

_PARTNERS, _CAMERAS, _TRIED = 3, 2, 4
_STARTS, _CHEAP = 5, 120


class CoobservationScheduler:
    def __init__(self, problem: PlanningProblem, seed: int, advance: Callable[[], None]) -> None:
        self._problem, self._random = problem, np.random.default_rng(seed)
        self._optimiser, self._numbers = Optimiser(problem, advance), itertools.count()

    @property
    def effort(self) -> int:
        return self._optimiser.solves

    def first_schedule(self) -> Schedule:
        """Shortest paths, with the meetings that the world already asks for."""
        problem, names = self._problem, [team.name for team in self._problem.teams]
        schedule = tuple(problem.first_chain(team) for team in range(len(names)))
        for coobservation in sorted(problem.world.spec.coobservations, key=lambda coobservation: coobservation.time):
            teams = [names.index(name) for name in coobservation.teams]
            places = {team: self._place(schedule, team, coobservation.time) for team in teams}
            given = [places[team] for team in teams if not problem.has_route[team]]
            centre = np.mean(given or list(places.values()), axis=0)
            for team in teams:
                if problem.has_route[team]:
                    angle = math.tau * teams.index(team) / len(teams)
                    offset = (
                        problem.apart(*teams[:2])[0]
                        * (1.1 if given else 0.6)
                        * np.array([math.cos(angle), math.sin(angle)])
                    )
                    places[team] = problem.find_nearest_free(team, as_point(centre + offset))
            schedule = self._with_sighting(schedule, places, coobservation.time, is_given=True)
        return schedule

    def secured(self, schedule: Schedule, until: int) -> Schedule:
        """A sound schedule, or the best one found by the time that the effort reaches `until`.

        While that has been cheap, it starts again a few times, and keeps the most comfortable.
        """
        cost, began = self._problem.cost, self.effort
        found = [self._first_sound(schedule, until)]
        while len(found) < _STARTS and began < self.effort < began + _CHEAP and cost(found[0]).is_sound:
            found.append(self._first_sound(schedule, min(until, began + _CHEAP)))
        return min(found, key=lambda each: (not cost(each).is_sound, cost(each).total))

    def _first_sound(self, schedule: Schedule, until: int) -> Schedule:
        cost, stalls = self._problem.cost, 0
        if not cost(schedule).is_sound:
            schedule = self._settled(schedule, set(range(len(schedule))), 8)
        best = schedule
        while not cost(schedule).is_sound and self.effort < until and stalls < until / 10:
            better = self._with_one_more(schedule)
            if better is None or cost(better).fault > cost(schedule).fault - min(0.1, 0.3 * cost(schedule).fault):
                stalls += 1
                better = self.shaken(best if stalls % 3 else schedule, thoroughly=stalls % 3 == 0)
            schedule = better
            best = min(best, schedule, key=lambda each: cost(each).fault)
        return self._pruned(schedule) if cost(schedule).is_sound else best

    def shaken(self, schedule: Schedule, thoroughly: bool) -> Schedule:
        """Undo some meetings that follow each other, since an early choice may have used up the time."""
        added = self._added(schedule)
        count = len(added) if thoroughly else int(self._random.integers(1, max(len(added) // 2, 2) + 1))
        first = int(self._random.integers(max(len(added) - count, 0) + 1))
        return self._settled(without(schedule, set(added[first : first + count])), set(range(len(schedule))), 2)

    def _added(self, schedule: Schedule) -> list[int]:
        stops = {event: next(iter(each.values())) for event, each in events(schedule).items()}
        return sorted(
            (event for event, stop in stops.items() if not stop.is_given), key=lambda event: stops[event].time
        )

    def _settled(self, schedule: Schedule, teams: set[int], steps: int) -> Schedule:
        in_events = {team for stops in events(schedule).values() for team in stops}
        moved_before = {team for team in teams if schedule[team] != self._problem.first_chain(team)}
        return self._optimiser.improved(schedule, linked(schedule, teams & in_events | moved_before), steps)

    def _pruned(self, schedule: Schedule) -> Schedule:
        """Each meeting ties two teams down, so none is kept that can be spared."""
        for event in self._added(schedule):
            fewer = without(schedule, {event})
            if 0.02 <= self._problem.cost(fewer).fault < 3:
                fewer = self._settled(fewer, set(events(schedule)[event]), 2)
            if self._problem.cost(fewer).is_sound:
                schedule = fewer
        polished = self._settled(schedule, set(range(len(schedule))), 4)
        return polished if self._problem.cost(polished).is_sound else schedule

    def _with_one_more(self, schedule: Schedule) -> Schedule | None:
        problem, random = self._problem, self._random
        margins = (
            (problem.margin(team, *leg), team, leg)
            for team in sorted(problem.unwatched)
            for leg in legs(schedule[team])
        )
        exposed = [entry for entry in margins if entry[0] < MARGIN - 1e-3]
        if not exposed:
            return self._settled(schedule, set(range(len(schedule))), 4)
        depth = np.array([MARGIN - margin for margin, *_ in exposed])
        _, team, (first, last) = exposed[random.choice(len(exposed), p=depth**2 / (depth**2).sum())]
        # The best of each kind, so that the convex steps start from different orders of stops.
        kinds: dict[object, tuple[float, set[int], Schedule]] = {}
        for time, places, camera in self._proposals(schedule, team, first, last):
            trial = self._with_sighting(schedule, places, time, camera=camera)
            order = [
                (each, next(i for i, s in enumerate(trial[each]) if s.time == time and s.event is not None))
                for each in places
            ]
            kind, cost = (camera, *order, time > (first.time + last.time) / 2), problem.cost(trial).total
            if cost < kinds.get(kind, (math.inf,))[0]:
                kinds[kind] = cost, set(places), trial
        ranked = sorted(kinds.values(), key=lambda entry: entry[0])[:_TRIED]
        if not ranked:
            return None
        trials = [(self._settled(trial, teams, 2), teams) for _, teams, trial in ranked]
        best, teams = min(trials, key=lambda entry: problem.cost(entry[0]).total)
        return self._settled(best, teams, 3)

    def _place(self, schedule: Schedule, team: int, time: float) -> Point:
        return self._problem.plan(team, schedule[team]).get_point(time)

    def _proposals(
        self, schedule: Schedule, team: int, first: Stop, last: Stop
    ) -> Iterator[tuple[float, dict[int, Point], int | None]]:
        """Times in the leg, each with the nearest teams and cameras, and places on the way between."""
        problem, span = self._problem, last.time - first.time
        others = [other for other in range(len(schedule)) if other != team]
        samples = first.time + span * np.linspace(0.05, 0.95, 60)
        path = problem.plan(team, schedule[team]).at(samples)
        nearness = {other: compute_norms(problem.plan(other, schedule[other]).at(samples) - path) for other in others}
        times = (first.time + span * (np.arange(6) + self._random.uniform(0.2, 0.8, 6)) / 6).tolist()
        times += sorted(
            {float(samples[nearness[o].argmin()]) for o in sorted(others, key=lambda o: nearness[o].min())[:4]}
        )
        for time in times:
            here = self._place(schedule, team, time)
            nearest = sorted(others, key=lambda other: math.dist(here, self._place(schedule, other, time)))
            for other in nearest[:_PARTNERS]:
                there, (near, far) = self._place(schedule, other, time), problem.apart(team, other)
                line = [here, *problem.way(team, here, there)[1], there]
                for share in (0.0, 0.25, 0.5, 0.75, 1.0):
                    yield time, dict(zip((team, other), self._two_places(line, share, near, far), strict=True)), None
            cameras = sorted(enumerate(problem.site.cameras), key=lambda c: math.dist(c[1].at, here) - c[1].range)
            for index, camera in cameras[:_CAMERAS]:
                line = [problem.find_nearest_free(team, camera.at), here]
                line[1:1] = problem.way(team, *line)[1]
                for share in (0.3, 0.95):
                    yield time, {team: walk_along(line, share * problem.camera_reach(index))}, index

    @staticmethod
    def _two_places(line: list[Point], share: float, near: float, far: float) -> tuple[Point, Point]:
        length = sum(itertools.starmap(math.dist, itertools.pairwise(line)))
        if length < near:
            away = compute_direction(line[0], line[-1])
            return add_scaled(line[0], away, (length - near) * share), add_scaled(
                line[-1], away, (near - length) * (1 - share)
            )
        gap = min(length, 0.99 * far if len(line) == 2 else (near + min(far, 2 * near)) / 2)
        return walk_along(line, share * (length - gap)), walk_along(line, share * (length - gap) + gap)

    def _with_sighting(
        self,
        schedule: Schedule,
        places: dict[int, Point],
        time: float,
        camera: int | None = None,
        is_given: bool = False,
    ) -> Schedule:
        problem, event, chains = self._problem, next(self._numbers), {}
        for team, point in places.items():
            origin = None if problem.has_route[team] else (time, *problem.teams[team].plan.get_point(time))
            point = point if origin and math.dist(point, origin[1:]) < 1e-9 else problem.find_nearest_free(team, point)
            options: Sequence[Chain] = insertions(
                schedule[team], Stop("sighting", point, time, event, camera, origin, is_given)
            )
            chains[team] = min(options, key=lambda chain, team=team: problem.chain_cost(team, chain))  # type: ignore[misc]
        return with_chains(schedule, chains)
