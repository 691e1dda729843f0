"""Slots: a timed path near the plan for every robot of a team but the one on the plan point.

Each slot is the cheapest path through a lattice of offsets from the plan point, by dynamic programming.
It keeps clear of walls, forbidden regions, every plan point and the slots laid before it, and in sight of
its team. So a team spreads out in the open, falls into file in an aisle, and makes way for others.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from types import MappingProxyType

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from coobs_bullet.geometry.points import Array, as_point, compute_norms, cross, make_readonly
from coobs_bullet.geometry.region import Region
from coobs_bullet.utils.readonly import ReadOnly
from coobs_bullet.world.plan import Plan
from coobs_bullet.world.site import Site
from coobs_bullet.world.team import Team

ROBOT_GAP = 0.13  # between the footprints of neighbouring slots
_MOVE = 3  # cells that a slot may shift in one stage
_SIGHT = 0.8  # of the sensing range
_SIGHT_GAP = 0.07  # metres between a line of sight and the corner of a wall
_BARRED = 1e4


class Formation(ReadOnly):
    """`slots[team]` has a path for each of its robots, the plan first. `points[team]` is (steps, robots, 2),
    and `complex_points` the same as x + iy."""

    def __init__(self, site: Site, teams: Sequence[Team], times: Array, sight: float) -> None:
        self.slots = MappingProxyType(_lay_out(site, teams, float(times[-1]), sight))
        self.points = MappingProxyType(
            {
                name: make_readonly(np.stack([path.at(times) for path in paths], axis=1))
                for name, paths in self.slots.items()
            }
        )
        self.complex_points = MappingProxyType({name: p.view(complex)[..., 0] for name, p in self.points.items()})
        self._seal()


def _lay_out(site: Site, teams: Sequence[Team], horizon: float, sight: float) -> dict[str, tuple[Plan, ...]]:
    taken = [(team.name, team.radius, team.plan) for team in teams]
    slots = {}
    for team in teams:
        paths = [team.plan]
        if len(team.robots) > 1:
            lattice = _Lattice(site, team, horizon, sight * _SIGHT)
            for name, radius, path in taken:
                lattice.avoid(path, radius, is_teammate=name == team.name)
            for _ in team.robots[1:]:
                lattice.watch_from(paths[-1])
                paths.append(lattice.cheapest_path())
                lattice.avoid(paths[-1], team.radius, is_teammate=True)
                taken.append((team.name, team.radius, paths[-1]))
        slots[team.name] = tuple(paths)
    return slots


def _crowding(distance: Array, least: float, comfortable: float) -> Array:
    """Barred under `least`, and graded there so that the least bad place wins when no good one exists."""
    barred = (distance < least) * _BARRED * (1 + 20 * np.maximum(least - distance, 0))
    return barred + 100 * np.maximum(comfortable - distance, 0) ** 2


class _Lattice:
    def __init__(self, site: Site, team: Team, horizon: float, sight: float) -> None:
        self._site, self._team, self._sight = site, team, sight
        self._cell = 0.8 * team.radius
        spacing = 2 * team.radius + ROBOT_GAP
        half = math.ceil(spacing * min(len(team.robots) + 0.5, 9) / self._cell)
        self._side, self._extent = 2 * half + 1, half * self._cell * math.sqrt(2)
        self._times = np.linspace(0, horizon, math.ceil(horizon * team.slowest / (2 * team.radius)) + 1)
        self._centres = team.plan.at(self._times)
        self._offsets = self._grid(half)
        self._watched = np.zeros((len(self._times), len(self._offsets)), dtype=bool)

        ahead = team.plan.at(self._times + 2 * spacing / team.slowest) - self._centres
        heading = ahead / np.maximum(compute_norms(ahead), 0.2 * spacing)[:, None]
        # Near the plan point, and rather behind it than in its way.
        self._cost = (compute_norms(self._offsets) + 0.4 * heading @ self._offsets.T).astype(np.float32)
        keep_out = site.compute_keep_out(team.radius)
        for stage, centre in enumerate(self._centres):
            if stage == 0 or (centre != self._centres[stage - 1]).any():
                places = self._keep_clear(site.solid, centre, team.radius + 0.04, team.radius + 0.14)
                places += self._keep_clear(site.forbidden, centre, keep_out + 0.04, keep_out + 0.2)
            self._cost[stage] += places

    def _grid(self, half: int) -> Array:
        steps = np.arange(-half, half + 1) * self._cell
        return np.stack(np.meshgrid(steps, steps, indexing="ij"), axis=-1).reshape(-1, 2)

    def _keep_clear(self, region: Region, centre: Array, least: float, comfortable: float) -> Array:
        edges = region.find_edges_near(as_point(centre), self._extent + comfortable) - centre
        if not len(edges):
            return np.zeros(len(self._offsets))
        (x, y), (dx, dy) = edges[:, 0].T[..., None], (edges[:, 1] - edges[:, 0]).T[..., None]
        x, y = self._offsets[:, 0] - x, self._offsets[:, 1] - y
        along = ((x * dx + y * dy) / (dx * dx + dy * dy)).clip(0, 1)
        distance = np.sqrt(((x - along * dx) ** 2 + (y - along * dy) ** 2).min(axis=0))
        distance[region.contains(centre + self._offsets)] *= -1
        return 10 * _crowding(distance, least, 0.0) + _crowding(distance, -np.inf, comfortable)

    def avoid(self, path: Plan, radius: float, is_teammate: bool) -> None:
        touching = radius + self._team.radius
        comfortable = touching + ROBOT_GAP + (0.0 if is_teammate else 0.2)
        others = path.at(self._times) - self._centres
        near = compute_norms(others) < self._extent + comfortable
        distance = compute_norms(self._offsets - others[near, None])
        self._cost[near] += _crowding(distance, touching + ROBOT_GAP, comfortable)

    def watch_from(self, path: Plan) -> None:
        for stage, (centre, eye) in enumerate(zip(self._centres, path.at(self._times), strict=True)):
            rays = centre + self._offsets - eye
            cells = np.flatnonzero((compute_norms(rays) <= self._sight) & ~self._watched[stage])
            walls = self._site.obstacles.find_edges_near(as_point(eye), self._sight) - eye
            if len(walls):
                rays, first, second = rays[cells, None], walls[:, 0], walls[:, 1]
                between = cross(rays, first) * cross(rays, second) <= 0
                beyond = cross(second - first, -first) * cross(second - first, rays - first) <= 0
                # A line of sight that grazes a corner is lost as soon as either body strays.
                along = ((rays * first).sum(axis=2) / np.maximum((rays * rays).sum(axis=2), 1e-12)).clip(0, 1)
                grazes = compute_norms(first - along[..., None] * rays) < _SIGHT_GAP
                cells = cells[~((between & beyond) | grazes).any(axis=1)]
            self._watched[stage, cells] = True

    def cheapest_path(self) -> Plan:
        cost = (self._cost + ~self._watched * np.float32(_BARRED / 100)).reshape(-1, self._side, self._side)
        moves, width = self._grid(_MOVE), 2 * _MOVE + 1
        stride = 0.95 * self._team.slowest * (self._times[1] - self._times[0])
        shifts = np.diff(self._centres, axis=0)
        # Keeping one's offset is always allowed, however fast the plan.
        move_cost = np.where(
            compute_norms(shifts[:, None] + moves) <= np.maximum(compute_norms(shifts), stride)[:, None] + 1e-9,
            compute_norms(moves) + 8 * compute_norms(moves) ** 2,
            np.inf,
        )
        to_go = np.full((len(cost), self._side + 2 * _MOVE, self._side + 2 * _MOVE), np.inf)
        inner = to_go[:, _MOVE:-_MOVE, _MOVE:-_MOVE]
        options = sliding_window_view(to_go, (self._side, self._side), axis=(1, 2))
        inner[-1] = cost[-1]
        for stage in range(len(cost) - 2, -1, -1):
            allowed = np.flatnonzero(np.isfinite(move_cost[stage]))
            onward = options[stage + 1, allowed // width, allowed % width] + move_cost[stage, allowed, None, None]
            # A robot is placed on its first slot, so that one must be free whatever comes after.
            inner[stage] = cost[stage] * (1e3 if stage == 0 else 1) + onward.min(axis=0)
        row, column = divmod(int(inner[0].argmin()), self._side)
        cells = [row * self._side + column]
        for stage in range(len(cost) - 1):
            move = int((options[stage + 1, :, :, row, column].ravel() + move_cost[stage]).argmin())
            row, column = row + move // width - _MOVE, column + move % width - _MOVE
            cells.append(row * self._side + column)
        return Plan(np.column_stack([self._times, self._centres + self._offsets[cells]]))
