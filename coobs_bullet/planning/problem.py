"""What is asked of a schedule, and how far one falls short."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point, compute_norms
from coobs_bullet.geometry.roadmap import Roadmap
from coobs_bullet.planning.schedule import Chain, Schedule, Stop, events, legs, stretches
from coobs_bullet.world.plan import Plan
from coobs_bullet.world.site import PATH_GAP, TRACKING_ERROR
from coobs_bullet.world.world import World

PACE = 0.72  # of v_max; what is left up to the check's 0.8 is for bends
MARGIN = 0.22  # metres that every leg is to have to spare
ROOMY = 0.75  # a margin that is worth a little detour
SIGHT_GAP = TRACKING_ERROR + 0.025  # between a sight line and any obstacle
# The cost of a metre of each fault, and of each discomfort.
LATE, EXPOSED, ASTRAY = 10.0, 2.0, 10.0
LENGTH, CHANGE, TIGHT = 0.02, 0.05, 0.03


class Cost(NamedTuple):
    fault: float
    discomfort: float

    @property
    def total(self) -> float:
        return self.fault + self.discomfort

    @property
    def is_sound(self) -> bool:
        return self.fault < 0.02


class PlanningProblem:
    """Teams are known by their index. Only those in `unwatched` need sightings."""

    def __init__(self, world: World) -> None:
        self.world, self.site, self.teams = world, world.site, world.teams
        self.has_route = [bool(team.route) for team in world.spec.teams]
        self.unwatched: set[int] = set()
        self.speeds = [max(PACE * team.slowest, team.plan.top_speed) for team in self.teams]
        self._roadmaps = [self._roomiest_roadmap(index) for index in range(len(self.teams))]
        self._wall_gaps = [float(self.site.solid.distance(t.plan.at(world.times)).min()) for t in self.teams]
        self.way = lru_cache(maxsize=100_000)(self._way)
        self.detour = lru_cache(maxsize=100_000)(self.site.reach.find_detour)
        self._chain_cost = lru_cache(maxsize=4096)(self._cost_of_chain)
        self._event_fault = lru_cache(maxsize=4096)(self._fault_of_event)
        self.plan = lru_cache(maxsize=1024)(self._plan)

    def _roomiest_roadmap(self, team: int) -> Roadmap:
        """Paths keep further from walls than a body must, unless that makes the route much longer."""
        radius, given = self.teams[team].radius, self.world.spec.teams[team]
        least = self.site.roadmap(1.09 * (radius + PATH_GAP) - PATH_GAP)  # its rounded corners are cut by chords
        if not given.route:
            return least
        options = [self.site.roadmap(radius + 0.1), least, self.site.roadmap(radius)]
        lengths = [sum(way.route(a, b).length for a, b in itertools.pairwise(given.route)) for way in options[::2]]
        if lengths[0] <= min(1.1 * lengths[1] + 0.1, 0.9 * self.speeds[team] * self.world.horizon):
            return options[0]
        return (
            least
            if all(least.route(a, b).length < math.inf for a, b in itertools.pairwise(given.route))
            else options[2]
        )

    def find_nearest_free(self, team: int, point: Point) -> Point:
        return self._roadmaps[team].find_nearest_free(point)

    def _way(self, team: int, start: Point, end: Point) -> tuple[float, tuple[Point, ...]]:
        """The length, and the corners between. With no way through, a length that is merely absurd."""
        roadmap, radius = self._roadmaps[team], self.teams[team].radius
        length, points = roadmap.route(start, end)
        if math.isinf(length):
            return 1e3 + math.dist(start, end), ()
        if len(points) > 1 and not self.has_route[team]:
            ends = np.array(start), np.array(end)
            is_clear = not (
                self.site.solid.intersects_segments(*ends, min(radius + PATH_GAP, self._wall_gaps[team]) - 1e-6)
                or self.site.forbidden.intersects_segments(*ends, self.site.compute_keep_out(radius))
            )
            if is_clear:  # a given plan may pass nearer than a new one would
                return math.dist(start, end), ()
        entry = roadmap.find_nearest_free(start)
        return length, ((entry,) if entry != start else ()) + points[:-1]

    def length(self, team: int, stops: Chain) -> float:
        return sum(self.way(team, a.point, b.point)[0] for a, b in itertools.pairwise(stops))

    def margin(self, team: int, first: Stop, last: Stop) -> float:
        budget = self.site.compute_max_path_length(last.time - first.time, self.teams[team].fastest)
        return self.detour(first.point, last.point).length - budget - self.site.noise_allowance

    def apart(self, first: int, second: int) -> tuple[float, float]:
        """The least and the greatest distance for two teams that meet."""
        touching = self.teams[first].radius + self.teams[second].radius
        far = self.world.spec.sensing.range - 2 * TRACKING_ERROR - 0.06
        return min(touching + 0.22, max(far - 0.02, touching + 0.1)), far

    def camera_reach(self, camera: int) -> float:
        return self.site.cameras[camera].range - TRACKING_ERROR - 0.05

    def cost(self, schedule: Schedule, with_exposure: bool = True) -> Cost:
        unwatched = self.unwatched if with_exposure else ()
        costs = [self._chain_cost(team, chain, team in unwatched) for team, chain in enumerate(schedule)]
        astray = sum(self._event_fault(tuple(stops.items())) for stops in events(schedule).values())
        return Cost(sum(cost.fault for cost in costs) + ASTRAY * astray, sum(cost.discomfort for cost in costs))

    def is_in_time(self, schedule: Schedule) -> bool:
        """Whether every stop can be reached, and every meeting held."""
        return self.cost(schedule, with_exposure=False).is_sound

    def chain_cost(self, team: int, chain: Chain) -> float:
        return self._chain_cost(team, chain, team in self.unwatched).total

    def _cost_of_chain(self, team: int, chain: Chain, is_unwatched: bool) -> Cost:
        fault = discomfort = 0.0
        for stretch in stretches(chain):
            length = self.length(team, stretch)
            fault += LATE * max(length - self.speeds[team] * (stretch[-1].time - stretch[0].time) - 1e-4, 0)
            discomfort += LENGTH * length * self.has_route[team]
        for stop in chain:
            if stop.origin:
                shift = math.dist(stop.point, stop.origin[1:]) + self.speeds[team] * abs(stop.time - stop.origin[0])
                discomfort += CHANGE * shift
        for first, last in legs(chain) if is_unwatched else ():
            margin = self.margin(team, first, last)
            fault += EXPOSED * max(MARGIN - margin, 0)
            discomfort += TIGHT * max(ROOMY - max(margin, MARGIN), 0) * self.has_route[team]
        return Cost(fault, discomfort)

    def _fault_of_event(self, stops: tuple[tuple[int, Stop], ...]) -> float:
        if (camera := stops[0][1].camera) is not None:
            eye, point = self.site.cameras[camera], stops[0][1].point
            beyond = math.dist(eye.at, point) - self.camera_reach(camera)
            is_hidden = not self.site.in_sight_from(eye.at, np.array([point]), SIGHT_GAP - 0.005)[0]
            return max(beyond - 1e-4, 0) + is_hidden
        fault = 0.0
        for (first, one), (second, other) in itertools.combinations(stops, 2):
            (near, far), distance = self.apart(first, second), math.dist(one.point, other.point)
            fault += max(near - distance - 1e-4, distance - far - 1e-4, 0)
            fault += not self.site.in_sight(np.array(one.point), np.array(other.point), SIGHT_GAP - 0.005)
        return fault

    def _plan(self, team: int, chain: Chain) -> Plan:
        """An even pace along each stretch."""
        rows: list[Array] = [np.array([[0.0, *chain[0].point]])]
        for stretch in stretches(chain):
            hops = ((*self.way(team, a.point, b.point)[1], b.point) for a, b in itertools.pairwise(stretch))
            points = np.array([stretch[0].point, *itertools.chain(*hops)])
            along = (compute_norms(np.diff(points, axis=0)) + 1e-9).cumsum()
            times = stretch[0].time + along / along[-1] * (stretch[-1].time - stretch[0].time)
            rows.append(np.column_stack([times, points[1:]]))
        table = np.vstack(rows)
        kept = [0]
        for index in range(1, len(table)):
            if table[index, 0] > table[kept[-1], 0] + 0.02:
                kept.append(index)
        return Plan(table[kept])

    def first_chain(self, team: int) -> Chain:
        horizon, route, plan = self.world.horizon, self.world.spec.teams[team].route, self.teams[team].plan
        if route:
            between = [Stop("visit", point, 0.0) for point in route[1:-1]]
            return Stop("end", route[0], 0.0), *between, Stop("end", route[-1], horizon)
        between = [Stop("guide", (x, y), t, origin=(t, x, y)) for t, x, y in plan.rows.tolist() if 0 < t < horizon]
        return Stop("end", as_point(plan.at(0)), 0.0), *between, Stop("end", as_point(plan.at(horizon)), horizon)
