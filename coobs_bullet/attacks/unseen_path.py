"""The quickest way through a forbidden region and back to the ghost that no honest observer sees.

It is A* in space and time, over straight moves between entries, corners and a lattice of free points.
Whether a move is seen is tested only when the search takes it.
"""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple

import numpy as np
import shapely

from coobs_bullet.attacks.driving import Driver
from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.attacks.masquerade import Waypoint
from coobs_bullet.geometry.points import Array, as_point, compute_norms
from coobs_bullet.security.legs import Leg

_PACE = 0.98  # of the body's top speed
_WIDE_BERTH = 0.1  # metres kept from the edge of anyone's sight
_MOST_MOVES = 6000


class SearchNode(NamedTuple):
    point: Array
    time: float
    has_entered: bool
    before: SearchNode | None


class UnseenPathSearch:
    def __init__(self, twin: Twin, driver: Driver, gap: Leg) -> None:
        self._twin, self._world, self._gap = twin, twin.record.world, gap
        robot = self._world.robots[twin.index]
        self._speed, self._radius = _PACE * driver.speed, robot.radius
        # Seconds lost at a waypoint. Above v_max, the body also overruns it.
        self._turn = 0.02 + (driver.speed / 2 + (driver.speed - robot.v_max) / 3) / robot.model.acceleration
        self._first, self._last = twin.path.at(gap.start), twin.path.at(gap.end)
        entries = self._within_reach(driver.entries)
        entries = entries[np.argsort(self._detour(entries), kind="stable")]
        self._entries = np.vstack([entries[:10], entries[10 :: max(len(entries) // 20, 1)]])
        reach = self._speed * (gap.end - gap.start) / 2
        steps = np.linspace(-reach, reach, 21)
        lattice = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2) + (self._first + self._last) / 2
        lattice = lattice[shapely.intersects_xy(driver.roadmap.free, *lattice.T)]
        self._nodes = np.vstack([self._entries, self._within_reach(np.vstack([driver.roadmap.corners, lattice]))])

    def _detour(self, points: Array) -> Array:
        return compute_norms(points - self._first) + compute_norms(points - self._last)

    def _within_reach(self, points: Array) -> Array:
        return points[self._detour(points) <= self._speed * (self._gap.end - self._gap.start)]

    def search(self, earliest: float) -> tuple[float, list[Waypoint]] | None:
        """When to leave the twin's path, and the waypoints back to it."""
        if not len(self._entries):
            return None
        nodes, gap, order = self._nodes, self._gap, itertools.count()
        is_entry = np.arange(len(nodes)) < len(self._entries)
        to_end = compute_norms(nodes - self._last)
        via_entry = (compute_norms(nodes[:, None] - self._entries) + to_end[is_entry]).min(axis=1)
        queue: list[tuple[float, int, SearchNode, list[tuple[float, float, int]]]] = []

        def offer(stop: SearchNode, moves: list[tuple[float, float, int]]) -> None:
            if moves:  # only a stop's best untried move waits in the queue
                heapq.heappush(queue, (moves[-1][0], next(order), stop, moves))

        def expand(stop: SearchNode) -> None:
            arrivals = stop.time + self._turn + compute_norms(nodes - stop.point) / self._speed
            finishes = arrivals + np.where(is_entry | stop.has_entered, to_end, via_entry) / self._speed
            usable = np.flatnonzero(finishes + self._turn <= gap.end)
            usable = usable[self._is_drivable(stop.point, nodes[usable])]
            offer(stop, sorted(zip(finishes[usable], arrivals[usable], usable.tolist(), strict=True), reverse=True))

        dt = self._world.dt
        for time in np.arange(max(gap.start + dt, earliest), gap.end, dt * max(round(0.25 / dt), 1)).tolist():
            expand(SearchNode(self._twin.path.at(time), time, False, None))
        visited, tried = set(), 0
        while queue and tried < _MOST_MOVES:
            *_, stop, moves = heapq.heappop(queue)
            _, arrival, node = moves.pop()
            offer(stop, moves)
            reached = SearchNode(nodes[node], float(arrival), stop.has_entered or bool(is_entry[node]), stop)
            state = node, reached.has_entered, int(reached.time)
            if state in visited:
                continue
            tried += 1
            if self._is_unseen(stop, reached):
                visited.add(state)
                if reached.has_entered and (home := self._rejoin(reached)):
                    return self._waypoints(home)
                expand(reached)
        return None

    def _rejoin(self, stop: SearchNode) -> SearchNode | None:
        times = self._world.times[(self._world.times > stop.time) & (self._world.times < self._gap.end)]
        ghosts = self._twin.path.at(times)
        in_time = compute_norms(ghosts - stop.point) <= self._speed * (times - stop.time - 2 * self._turn)
        for index in np.flatnonzero(in_time)[:: max(int(in_time.sum()) // 6, 1)]:
            home = SearchNode(ghosts[index], float(times[index]), True, stop)
            if self._is_drivable(stop.point, home.point) and self._is_unseen(stop, home):
                return home
        return None

    def _is_drivable(self, start: Array, ends: Array) -> Array:
        return ~self._world.site.solid.intersects_segments(start, ends, self._radius + 0.02)

    def _is_unseen(self, start: SearchNode, end: SearchNode) -> bool:
        """The body drives at full speed, and waits at the end if it is early."""
        world, trace = self._world, self._twin.record.trace
        steps = np.arange(world.get_step(start.time) + 1, world.get_step(end.time) + 1)
        covered = np.maximum(world.times[steps] - start.time - self._turn, 0) * self._speed
        share = np.minimum(covered / max(float(compute_norms(end.point - start.point)), 1e-9), 1)
        body = start.point + share[:, None] * (end.point - start.point)
        cameras = np.reshape([camera.at for camera in world.spec.cameras], (-1, 2))
        watchers = trace.position[steps][:, self._twin.witnesses]
        eyes = np.concatenate([watchers, np.broadcast_to(cameras, (len(steps), *cameras.shape))], axis=1)
        ranges = [world.spec.sensing.range] * watchers.shape[1] + [camera.range for camera in world.spec.cameras]
        # To be seen where it claims to be is harmless.
        astray = compute_norms(body - trace.position[steps, self._twin.index])[:, None]
        in_range = compute_norms(eyes - body[:, None]) <= np.array(ranges) + np.minimum(_WIDE_BERTH, 0.2 * astray)
        when, who = np.nonzero(in_range & (astray > 0.6 * world.spec.sensing.tolerance))
        return not world.site.in_sight(eyes[when, who], body[when]).any()

    def _waypoints(self, home: SearchNode) -> tuple[float, list[Waypoint]]:
        waypoints, stop = [], home
        while stop.before is not None:
            is_entry = stop.has_entered and not stop.before.has_entered
            # A little early is in time; from the last waypoint the body follows the ghost at once.
            waypoints.append(
                Waypoint(as_point(stop.point), is_entry, 0.0 if stop is home else stop.time - 3 * self._turn)
            )
            stop = stop.before
        return stop.time, waypoints[::-1]
