"""Sequential convex programming, which moves the stops of a schedule in space and time, and keeps their order.

    minimise    faults (late, exposed, out of sight) + discomforts (length, change, tight margins)
    subject to  each stop in a convex cell of free space, within a trust region

A path's length is a sum of norms once its corners are fixed. The shortest trespass on one edge of a forbidden
region is convex in a leg's two ends, so its tangent is a safe bound.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence

import numpy as np

from coobs_bullet.geometry.points import Array, Point, as_point, compute_direction, dot, subtract
from coobs_bullet.geometry.region import Region
from coobs_bullet.planning import costs
from coobs_bullet.planning.cone_program import ConeProgram, Terms
from coobs_bullet.planning.half_planes import find_half_planes
from coobs_bullet.planning.holds import HOLD_SHARES, mix_points
from coobs_bullet.planning.problem import PlanningProblem
from coobs_bullet.planning.schedule import (
    Chain,
    Schedule,
    Stop,
    get_first_stop,
    group_sightings,
    replace_chains,
    split_stretches,
)
from coobs_bullet.world.site import OVERSHOOT, PATH_GAP

_STOP_SPACING_S = 0.2  # Two stops are not moved nearer in time than this.
_STOP_ROOM_M = 0.1  # That a stop keeps from walls, beyond what a path must.
_MARGIN_RESERVE_M = 0.01  # Aimed at beyond the margin, so that an inexact step still has it.
_MOVE_PRICE = 1e-3  # For a metre, so that a stop with no reason to move stays.
_LEAST_HEIGHT_M = 0.3  # A stop in the air is not moved lower.
_NEGLIGIBLE_CHANGE = 1e-4  # [m] or [s]. Less is the solver's noise.
_TANGENT_REACH = 4  # Times the trust radius. Both ends can shorten one detour and lengthen another by one radius.

_TRUST_SHARE = 0.15  # The first trust radius, as a share of how far a team can drive within the horizon.
_LEAST_TRUST_M = 0.5
_MOST_TRUST_M = 4.0
_TRUST_SHRINK = 0.3  # After a step that did not lower the cost.
_CONVERGED_GAIN = 2e-3  # A step that changes the cost by less is the last.


class Optimiser:
    """The loop of convex steps.

    Attributes:
        solves: The convex problems so far, as a measure of effort that is the same on every machine.
    """

    def __init__(self, problem: PlanningProblem, advance: Callable[[], None]) -> None:
        """Prepare to optimise schedules for a problem, and to call `advance` at each step."""
        self.solves = 0
        self._problem = problem
        self._advance = advance
        trust = _TRUST_SHARE * problem.world.horizon * max(problem.speeds)
        self._first_trust = min(max(trust, _LEAST_TRUST_M), _MOST_TRUST_M)

    def improve(self, schedule: Schedule, teams: Sequence[int], steps: int) -> Schedule:
        """Move the stops of some teams in at most so many steps, each of which stands only if the true cost falls.

        `teams` must include all that co-observations tie to them.
        """
        trust = self._first_trust
        cost = self._problem.compute_cost(schedule).total
        for _ in range(steps):
            self.solves += 1
            self._advance()
            trial = _ConvexStep(self._problem, schedule, teams, trust).solve()
            if trial is None:
                break
            gain = cost - self._problem.compute_cost(trial).total
            if gain > 0:
                schedule = trial
                cost -= gain
            else:
                trust *= _TRUST_SHRINK
            if abs(gain) < _CONVERGED_GAIN:
                break
        return schedule


class _ConvexStep:
    """One convex problem. Its variables are changes: one for each free coordinate of a stop, and each free time."""

    def __init__(self, problem: PlanningProblem, schedule: Schedule, teams: Sequence[int], trust: float) -> None:
        self._problem = problem
        self._schedule = schedule
        self._teams = teams
        self._trust = trust
        self._program = ConeProgram(problem.site.dimension)
        self._axes = [as_point(axis) for axis in np.eye(problem.site.dimension)]
        self._moves: dict[int, list[int]] = {}  # By a stop's id, the variables of its change in x, y and any z.
        self._delays: dict[tuple[str, int], int] = {}  # By `_identify_time`, the variable of a change in time.
        for team in teams:
            for stop in schedule[team]:
                if stop.kind in ("guide", "sighting", "release"):
                    self._add_stop(team, stop)
        for team in teams:
            for stretch in split_stretches(schedule[team]):
                self._require_in_time(team, stretch)
            for first, last in problem.list_gaps(team, schedule[team], team in problem.unwatched):
                self._require_secure(team, first, last)
        releases = group_sightings(schedule, "release")
        for number, stops in group_sightings(schedule).items():
            if stops.keys() <= set(teams):
                self._require_in_sight(stops)
                if number in releases:
                    self._require_in_sight(releases[number])
                    self._require_apart(stops, releases[number])

    def solve(self) -> Schedule | None:
        """Return the schedule with its stops moved, or None if none may move or the solver fails."""
        solution = self._program.solve() if self._moves else None
        if solution is None:
            return None
        changes = np.where(np.abs(solution) < _NEGLIGIBLE_CHANGE, 0.0, solution)
        chains = {team: tuple(self._move_stop(stop, changes) for stop in self._schedule[team]) for team in self._teams}
        return replace_chains(self._schedule, chains)

    def _move_stop(self, stop: Stop, changes: Array) -> Stop:
        if id(stop) not in self._moves:
            return stop
        moves = self._moves[id(stop)]
        point = as_point(stop.point + np.pad(changes[moves], (0, len(stop.point) - len(moves))))
        delay = self._delays.get(_identify_time(stop))
        return stop._replace(point=point, time=stop.time if delay is None else stop.time + float(changes[delay]))

    def _express_move(self, stop: Stop, vector: Point, factor: float = 1.0) -> Terms:
        """Return factor · vector · (the stop's change of place), which is empty if it cannot move."""
        return {variable: factor * vector[axis] for axis, variable in enumerate(self._moves.get(id(stop), ()))}

    def _express_delay(self, stop: Stop, factor: float) -> Terms:
        """Return factor · (the stop's change of time), which is empty if its time is fixed."""
        delay = self._delays.get(_identify_time(stop))
        return {} if delay is None else {delay: factor}

    def _add_distance(self, stop: Stop, other: Stop | Point, price: float = 0.0) -> int:
        """Add a variable that is at least the distance from a stop to another, or to a fixed point."""
        vector = []
        for offset, axis in zip(subtract(stop.point, _get_point(other)), self._axes, strict=True):
            terms = self._express_move(stop, axis)
            if isinstance(other, Stop):
                terms |= self._express_move(other, axis, -1)
            vector.append((offset, terms))
        return self._program.add_norm(vector, price)

    def _add_stop(self, team: int, stop: Stop) -> None:
        """Let a stop move within the trust region and within free space."""
        program = self._program
        site = self._problem.sites[team]
        radius = self._problem.teams[team].safe_radius
        self._moves[id(stop)] = [program.add_variable() for _ in range(3 if site.is_airborne else 2)]
        if _identify_time(stop) not in self._delays and not stop.is_given:
            self._delays[_identify_time(stop)] = program.add_variable()
        program.require_nonnegative(self._trust, {self._add_distance(stop, stop.point, _MOVE_PRICE): -1.0})
        if site.is_airborne:
            program.require_nonnegative(
                max(stop.point[2] - _LEAST_HEIGHT_M, 0), self._express_move(stop, self._axes[2])
            )
        for each in self._problem.list_binding_sites(team):
            self._require_clear(each.solid, [stop], radius + PATH_GAP + _STOP_ROOM_M)
            self._require_clear(each.forbidden, [stop], each.compute_keep_out(radius) + PATH_GAP + _STOP_ROOM_M)
        if stop.origin:
            self._add_distance(stop, stop.origin.point, costs.CHANGE_PRICE)
            shift = program.add_slack(costs.CHANGE_PRICE * self._problem.speeds[team])
            for sign in (1, -1):
                program.require_nonnegative(
                    sign * (stop.time - stop.origin.time), self._express_delay(stop, sign), shift
                )

    def _require_clear(self, region: Region, stops: Sequence[Stop], gap: float, camera: Point | None = None) -> None:
        """Keep a stop, or its line to another stop or a camera, `gap` [m] from a region, or no nearer than it is."""
        points = [stop.point for stop in stops]
        if camera is not None:
            points.append(camera)
        for normal, wall, distance in find_half_planes(region, points, self._trust + gap):
            for stop in stops:
                room = dot(normal, subtract(stop.point, wall))
                # A camera may hang on the wall, and the nearest point of a line in space is only sampled.
                present_gap = distance if camera is None and region.dimension == 2 else room
                self._program.require_nonnegative(room - min(gap, present_gap), self._express_move(stop, normal))

    def _require_in_time(self, team: int, stretch: Chain) -> None:
        """Require that a stretch is no longer than the team can drive, and that its ends keep their order."""
        speed = self._problem.get_speed(team, stretch)
        price = costs.LENGTH_PRICE if self._problem.has_route[team] else 0.0
        fixed_length = 0.0  # From corner to corner.
        distances = []
        for a, b in itertools.pairwise(stretch):
            length, corners = self._problem.get_way(team, a.point, b.point)
            pieces: list[tuple[Stop, Stop | Point]] = [(a, corners[0]), (b, corners[-1])] if corners else [(a, b)]
            distances += [self._add_distance(stop, other, price) for stop, other in pieces]
            fixed_length += length - sum(math.dist(stop.point, _get_point(other)) for stop, other in pieces)
        first = stretch[0]
        last = stretch[-1]
        seconds = last.time - first.time
        late = self._program.add_slack(costs.LATE_PRICE)
        self._program.require_nonnegative(
            speed * seconds - fixed_length,
            dict.fromkeys(distances, -1.0),
            self._express_delay(last, speed),
            self._express_delay(first, -speed),
            late,
        )
        spare_seconds = seconds - min(seconds, _STOP_SPACING_S)
        self._program.require_nonnegative(spare_seconds, self._express_delay(last, 1), self._express_delay(first, -1))

    def _require_secure(self, team: int, first: Stop, last: Stop) -> None:
        """Require that a leg's reachability ellipsoid misses the forbidden regions, by the margin or by more."""
        site = self._problem.sites[team]
        fastest = self._problem.teams[team].fastest
        exposed = self._program.add_slack(costs.EXPOSED_PRICE)
        tight = self._program.add_slack(costs.TIGHT_PRICE if self._problem.has_route[team] else 0.0)
        budget = self._problem.compute_budget(team, first, last) + site.plan_allowance
        for tangent in site.reach.find_tangents(first.point, last.point, _TANGENT_REACH * self._trust):
            margin = tangent.length - budget
            change = (
                self._express_move(first, tangent.start_gradient),
                self._express_move(last, tangent.end_gradient),
                self._express_delay(first, OVERSHOOT * fastest),
                self._express_delay(last, -OVERSHOOT * fastest),
            )
            self._program.require_nonnegative(margin - costs.MARGIN_M - _MARGIN_RESERVE_M, *change, exposed)
            self._program.require_nonnegative(margin - costs.ROOMY_MARGIN_M, *change, exposed, tight)

    def _require_in_sight(self, stops: dict[int, Stop]) -> None:
        """Require that the parties to a sighting are within range, apart, and with no obstacle between."""
        problem = self._problem
        require = self._program.require_nonnegative
        slack = self._program.add_slack(costs.OUT_OF_SIGHT_PRICE)
        stop = get_first_stop(stops)
        if stop.camera is not None:
            camera = problem.site.cameras[stop.camera].at
            require(problem.compute_camera_reach(stop.camera), {self._add_distance(stop, camera): -1.0}, slack)
            self._require_clear(problem.site.obstacles, [stop], problem.sight_gap, camera)
        for (first, one), (second, other) in itertools.combinations(stops.items(), 2):
            least, greatest = problem.compute_separation(first, second)
            require(greatest, {self._add_distance(one, other): -1.0}, slack)
            nearest = problem.find_nearest_level(first, one.point, second, other.point)
            away = compute_direction(nearest, one.point)
            room = math.dist(one.point, nearest) - least
            require(room, self._express_move(one, away), self._express_move(other, away, -1), slack)
            self._require_clear(problem.site.obstacles, [one, other], problem.sight_gap)

    def _require_apart(self, sightings: dict[int, Stop], releases: dict[int, Stop]) -> None:
        """Require that teams which pass each other in a hold keep their least distance on the way."""
        slack = self._program.add_slack(costs.OUT_OF_SIGHT_PRICE)
        for teams, share in itertools.product(itertools.combinations(sightings, 2), HOLD_SHARES):
            one, other = (mix_points(sightings[team].point, releases[team].point, share) for team in teams)
            away = compute_direction(other, one)
            moves = [
                self._express_move(stops[team], away, sign * weight)
                for team, sign in zip(teams, (1, -1), strict=True)
                for stops, weight in ((sightings, 1 - share), (releases, share))
            ]
            room = math.dist(one, other) - self._problem.compute_separation(*teams).least
            self._program.require_nonnegative(room, *moves, slack)


def _get_point(place: Stop | Point) -> Point:
    return place.point if isinstance(place, Stop) else place


def _identify_time(stop: Stop) -> tuple[str, int]:
    """Return a key for a stop's time, which all the stops of one sighting share."""
    return ("stop", id(stop)) if stop.sighting is None else ("sighting", stop.sighting)
