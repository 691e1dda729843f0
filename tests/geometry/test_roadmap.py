"""Large maps are searched, not tabulated. Their routes are held against every pair of corners."""

import itertools
import math

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import dijkstra
from shapely import affinity

from coobs_bullet.geometry.corner_graph import CornerGraph
from coobs_bullet.geometry.roadmap import Roadmap
from experiments.roadmaps import make_map


def make_cells(seed):
    """Cells that touch at their corners, line up exactly, and close some rooms off."""
    x, y = np.nonzero(np.random.default_rng(seed).random((24, 24)) < 0.25)
    return shapely.box(0, 0, 24, 24) - shapely.union_all(shapely.box(x, y, x + 1, y + 1))


MAPS = {
    "specks": lambda seed: make_map("specks", 70, seed),
    "rooms": lambda seed: make_map("rooms", 32, seed).buffer(-0.15, quad_segs=2),
    "racks": lambda seed: make_map("racks", 20, seed).buffer(-0.15, quad_segs=2),
    "turned racks far away": lambda seed: affinity.translate(affinity.rotate(make_map("racks", 56), 31 + seed), 9e4),
    "cells": lambda seed: make_cells(seed).buffer(-0.01, join_style="mitre"),
}


def draw_points(roadmap, count, seed):
    low, high = np.reshape(roadmap.free.bounds, (2, 2))
    points = np.random.default_rng(seed).uniform(low, high, (20 * count, 2))
    return [tuple(point) for point in points[shapely.contains_xy(roadmap.free, *points.T)][:count].tolist()]


def measure_all_pairs(roadmap, points):
    """The distances from each point to the points and then the corners, over every clear line among them."""
    nodes = np.vstack([points, roadmap.corners])
    first, second = np.triu_indices(len(nodes), 1)
    lengths = np.zeros((len(nodes), len(nodes)))
    clear = roadmap.sees(nodes[first], nodes[second])
    lengths[first[clear], second[clear]] = np.hypot(*(nodes[first] - nodes[second])[clear].T)
    return dijkstra(lengths, directed=False, indices=range(len(points)))


@pytest.mark.parametrize("kind", MAPS)
def test_routes_on_large_maps_are_the_shortest(kind):
    roadmap = Roadmap(MAPS[kind](0))
    assert len(roadmap.corners) > 200
    points = draw_points(roadmap, 10, 0)
    truth = measure_all_pairs(roadmap, points)
    for (i, start), (j, goal) in itertools.permutations(enumerate(points), 2):
        length, way = roadmap.route(start, goal)
        assert length == pytest.approx(truth[i, j], abs=1e-6)
        if math.isfinite(length):
            line = np.array([start, *way])
            assert roadmap.sees(line[:-1], line[1:]).all()
            assert shapely.LineString(line).length == pytest.approx(length, abs=1e-6)
            for corner in way[:-1]:
                places = (roadmap.corners == corner).all(axis=1)
                shortest = truth[i, len(points) :][places].min()
                assert roadmap.measure_to_corners(start)[places].min() == pytest.approx(shortest, abs=1e-6)


def test_the_search_and_the_table_agree_where_cells_touch(monkeypatch):
    searched = Roadmap(make_cells(1))
    assert len(searched.corners) > 200
    monkeypatch.setattr("coobs_bullet.geometry.corner_graph._SMALL_MAP_CORNERS", math.inf)
    tabulated = Roadmap(searched.free)
    for start, goal in itertools.permutations(draw_points(searched, 10, 1), 2):
        assert searched.route(start, goal).length == pytest.approx(tabulated.route(start, goal).length)


def test_a_route_does_not_depend_on_the_routes_before_it():
    free = MAPS["racks"](0)
    goal = (17.0, 2.9)
    starts = [(x, y) for x in (1.0, 5.0, 9.0) for y in (0.9, 4.9, 6.9)]
    used = Roadmap(free)
    assert [used.route(start, goal) for start in starts] == [Roadmap(free).route(start, goal) for start in starts]


def test_a_goal_behind_a_wall_has_no_route():
    free = make_map("specks", 70) - shapely.box(8, 0, 8.02, 20)
    assert Roadmap(free).route((0.5, 0.5), (16.5, 16.5)) == (math.inf, ((16.5, 16.5),))


def test_a_first_route_through_a_whole_large_map_tests_few_pairs_of_corners(monkeypatch):
    tested = []
    sees = CornerGraph.sees

    def count_lines(self, starts, ends):
        tested.append(len(ends))
        return sees(self, starts, ends)

    monkeypatch.setattr(CornerGraph, "sees", count_lines)
    roadmap = Roadmap(make_map("rooms", 200).buffer(-0.15, quad_segs=2))
    assert roadmap.route((0.4, 0.4), (27.9, 27.9)).length > 150
    assert sum(tested) < 0.01 * math.comb(len(roadmap.corners), 2)
