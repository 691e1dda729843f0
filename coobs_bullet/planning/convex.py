"""Sequential convex programming: move the stops of a schedule in space and time, keeping their order.

    minimise    faults (late, exposed, out of sight) + discomfort (length, change, tight margins)
    subject to  each stop in a convex cell of free space, within a trust region

A path's length is a sum of norms once its corners are fixed. The shortest trespass on one edge of a forbidden
region is convex in a leg's two ends, so its tangent is a safe bound.
"""

from __future__ import annotations

import itertools
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import cvxpy as cp
import numpy as np
import shapely
from scipy import sparse

from coobs_bullet.geometry.points import Array, Point, as_point, compute_direction
from coobs_bullet.geometry.region import Region
from coobs_bullet.planning import problem as costs
from coobs_bullet.planning.problem import PlanningProblem
from coobs_bullet.planning.schedule import Schedule, Stop, events, legs, stretches, with_chains
from coobs_bullet.world.site import OVERSHOOT, PATH_GAP

Terms = dict[int, float]  # a linear form in the variables
_SPACING = 0.2  # seconds between two stops


class _Rows:
    """Affine forms, stacked."""

    def __init__(self) -> None:
        self.rows: list[tuple[Terms, float]] = []

    def add(self, constant: float, *parts: Terms) -> None:
        terms: Terms = {}
        for column, value in itertools.chain.from_iterable(part.items() for part in parts):
            terms[column] = terms.get(column, 0.0) + value
        self.rows.append((terms, constant))

    def of(self, x: Any) -> Any:
        rows = self.rows or [({}, 0.0)]
        starts = np.cumsum([0, *(len(terms) for terms, _ in rows)])
        columns, values = [c for terms, _ in rows for c in terms], [v for terms, _ in rows for v in terms.values()]
        matrix = sparse.csr_matrix((values, columns, starts), shape=(len(rows), x.size), dtype=float)
        return matrix @ x + np.array([constant for _, constant in rows])


def _separating(region: Region, points: Sequence[Point], reach: float) -> Iterator[tuple[Point, Point, float]]:
    """Half-planes between a point or segment and the edges near it: a normal, a point of the edge, the distance."""
    body = shapely.LineString(points) if len(set(points)) > 1 else shapely.Point(points[0])
    edges = region.find_edges_near(points[0], reach + body.length)
    if not len(edges):
        return
    gaps = shapely.get_coordinates(shapely.shortest_line(shapely.linestrings(edges), body)).reshape(-1, 2, 2)
    distances = np.linalg.norm(gaps[:, 1] - gaps[:, 0], axis=1)
    while (distance := float(distances.min())) < reach and distance > 1e-6:
        wall, near = gaps[distances.argmin()]
        normal = (near - wall) / distance
        yield as_point(normal), as_point(wall), distance
        distances[distances.argmin()] = np.inf
        distances[((edges - wall) @ normal <= 1e-9).all(axis=1)] = np.inf


class _Step:
    """One convex problem. Its variables are changes: two for each stop that may move, and one for each time."""

    def __init__(self, problem: PlanningProblem, schedule: Schedule, teams: Sequence[int], trust: float) -> None:
        self._problem, self._schedule, self._teams, self._trust = problem, schedule, teams, trust
        self._prices: list[float] = []
        self._place: dict[int, int] = {}
        self._clock: dict[Any, int] = {}
        self._hard, self._sizes, self._xs, self._ys = _Rows(), _Rows(), _Rows(), _Rows()
        for team in teams:
            for stop in schedule[team]:
                if stop.kind in ("guide", "sighting"):
                    self._add_stop(team, stop)
        for team in teams:
            self._travel(team)
            self._security(team)
        for stops in events(schedule).values():
            if stops.keys() <= set(teams):
                self._sight(stops)

    def _variable(self, price: float = 0.0) -> int:
        self._prices.append(price)
        return len(self._prices) - 1

    def _slack(self, price: float) -> Terms:
        self._hard.add(0.0, {(column := self._variable(price)): 1.0})
        return {column: 1.0}

    def _along(self, stop: Stop, vector: Point, times: float = 1.0) -> Terms:
        x = self._place.get(id(stop))
        return {} if x is None else {x: times * vector[0], x + 1: times * vector[1]}

    def _when(self, stop: Stop, times: float) -> Terms:
        column = self._clock.get(id(stop) if stop.event is None else (stop.event,))
        return {} if column is None else {column: times}

    def _distance(self, stop: Stop, other: Stop | Point, price: float = 0.0) -> int:
        """A variable that is at least the distance between the two."""
        there = other.point if isinstance(other, Stop) else other
        for axis, rows, unit in ((0, self._xs, (1.0, 0.0)), (1, self._ys, (0.0, 1.0))):
            theirs = self._along(other, unit, -1) if isinstance(other, Stop) else {}
            rows.add(stop.point[axis] - there[axis], self._along(stop, unit), theirs)
        self._sizes.add(0.0, {(column := self._variable(price)): 1.0})
        return column

    def _add_stop(self, team: int, stop: Stop) -> None:
        problem, radius = self._problem, self._problem.teams[team].radius
        self._place[id(stop)] = self._variable()
        self._variable()
        key = id(stop) if stop.event is None else (stop.event,)
        if key not in self._clock and not stop.is_given:
            self._clock[key] = self._variable()
        self._hard.add(self._trust, {self._distance(stop, stop.point, 1e-3): -1.0})
        for region, gap in (
            (problem.site.solid, radius),
            (problem.site.forbidden, problem.site.compute_keep_out(radius)),
        ):
            self._keep_clear(region, [stop], gap + PATH_GAP + 0.1)
        if stop.origin:
            self._distance(stop, stop.origin[1:], costs.CHANGE)
            shift = self._slack(costs.CHANGE * problem.speeds[team])
            for sign in (1, -1):
                self._hard.add(sign * (stop.time - stop.origin[0]), self._when(stop, sign), shift)

    def _keep_clear(self, region: Region, stops: Sequence[Stop], gap: float, *fixed: Point) -> None:
        for normal, wall, distance in _separating(region, [*(stop.point for stop in stops), *fixed], self._trust + gap):
            for stop in stops:
                room = normal[0] * (stop.point[0] - wall[0]) + normal[1] * (stop.point[1] - wall[1])
                self._hard.add(room - min(gap, room if fixed else distance), self._along(stop, normal))

    def _travel(self, team: int) -> None:
        speed, price = self._problem.speeds[team], costs.LENGTH * self._problem.has_route[team]
        for stretch in stretches(self._schedule[team]):
            first, last, fixed, columns = stretch[0], stretch[-1], 0.0, []
            for a, b in itertools.pairwise(stretch):
                length, corners = self._problem.way(team, a.point, b.point)
                ends: list[tuple[Stop, Any]] = [(a, corners[0]), (b, corners[-1])] if corners else [(a, b)]
                columns += [self._distance(stop, other, price) for stop, other in ends]
                fixed += length - sum(math.dist(stop.point, getattr(other, "point", other)) for stop, other in ends)
            seconds = last.time - first.time
            budget = self._when(last, speed), self._when(first, -speed), self._slack(costs.LATE)
            self._hard.add(speed * seconds - fixed, dict.fromkeys(columns, -1.0), *budget)
            self._hard.add(seconds - min(seconds, _SPACING), self._when(last, 1), self._when(first, -1))

    def _security(self, team: int) -> None:
        problem = self._problem
        rate = OVERSHOOT * problem.teams[team].fastest
        for first, last in legs(self._schedule[team]) if team in problem.unwatched else ():
            exposed = self._slack(costs.EXPOSED)
            tight = self._slack(costs.TIGHT * problem.has_route[team])
            budget = problem.site.compute_max_path_length(last.time - first.time, problem.teams[team].fastest)
            budget += problem.site.noise_allowance
            for length, out, back in problem.site.reach.find_tangents(first.point, last.point, 4 * self._trust):
                terms = (
                    self._along(first, out),
                    self._along(last, back),
                    self._when(first, rate),
                    self._when(last, -rate),
                )
                self._hard.add(length - budget - costs.MARGIN - 0.01, *terms, exposed)
                self._hard.add(length - budget - costs.ROOMY, *terms, exposed, tight)

    def _sight(self, stops: dict[int, Stop]) -> None:
        problem, slack, (only, *_) = self._problem, self._slack(costs.ASTRAY), stops.values()
        if only.camera is not None:
            eye = problem.site.cameras[only.camera].at
            self._hard.add(problem.camera_reach(only.camera), {self._distance(only, eye): -1.0}, slack)
            self._keep_clear(problem.site.obstacles, [only], costs.SIGHT_GAP, eye)
        for (first, one), (second, other) in itertools.combinations(stops.items(), 2):
            (near, far), away = problem.apart(first, second), compute_direction(other.point, one.point)
            self._hard.add(far, {self._distance(one, other): -1.0}, slack)
            self._hard.add(
                math.dist(one.point, other.point) - near, self._along(one, away), self._along(other, away, -1), slack
            )
            self._keep_clear(problem.site.obstacles, [one, other], costs.SIGHT_GAP)

    def solved(self) -> Schedule | None:
        if not self._place:
            return None
        x = cp.Variable(len(self._prices))
        cones = cp.SOC(self._sizes.of(x), cp.vstack([self._xs.of(x), self._ys.of(x)]))
        program = cp.Problem(cp.Minimize(np.array(self._prices) @ x), [self._hard.of(x) >= 0, cones])
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # an inaccurate step is judged by its true cost like any other
                program.solve(solver=cp.CLARABEL, tol_gap_abs=1e-6, tol_gap_rel=1e-6)
        except cp.SolverError:
            return None
        if x.value is None:
            return None
        change: Array = np.where(np.abs(x.value) < 1e-4, 0.0, x.value)

        def moved(stop: Stop) -> Stop:
            if (column := self._place.get(id(stop))) is None:
                return stop
            delay = sum(float(change[clock]) for clock in self._when(stop, 1))
            return stop._replace(point=as_point(stop.point + change[column : column + 2]), time=stop.time + delay)

        return with_chains(self._schedule, {team: tuple(map(moved, self._schedule[team])) for team in self._teams})


class Optimiser:
    """`solves` counts the convex problems, as a measure of effort that is the same on every machine."""

    def __init__(self, problem: PlanningProblem, advance: Callable[[], None]) -> None:
        self._problem, self._advance, self.solves = problem, advance, 0
        self._widest = min(max(0.15 * problem.world.horizon * max(problem.speeds), 0.5), 4.0)

    def improved(self, schedule: Schedule, teams: Sequence[int], steps: int) -> Schedule:
        """`teams` must hold all that meetings tie together. A step stands only if the true cost falls."""
        trust, cost = self._widest, self._problem.cost(schedule).total
        for _ in range(steps):
            self.solves += 1
            self._advance()
            if (trial := _Step(self._problem, schedule, teams, trust).solved()) is None:
                break
            gain = cost - self._problem.cost(trial).total
            if gain > 0:
                schedule, cost = trial, cost - gain
            if abs(gain) < 2e-3:
                break
            trust *= 1.0 if gain > 0 else 0.3
        return schedule
