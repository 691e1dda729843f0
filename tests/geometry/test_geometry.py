import itertools
import math

import numpy as np
import pytest
import shapely
from scipy.sparse.csgraph import shortest_path

from coobs_bullet.geometry.points import clip_norm, find_close_pairs
from coobs_bullet.geometry.reachability import EllipsoidReachability, GeodesicReachability
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap


def star(random, centre, size):
    angles = np.linspace(0, 2 * np.pi, 7, endpoint=False) + random.uniform(0, 0.7, 7)
    radii = size * random.uniform(0.3, 1, (7, 1))
    return shapely.Polygon(centre + radii * np.column_stack([np.cos(angles), np.sin(angles)]))


def scene(seed):
    random = np.random.default_rng(seed)
    obstacles = shapely.union_all([star(random, centre, 1.3) for centre in random.uniform(0, 8, (6, 2))])
    free = shapely.box(0, 0, 8, 8).difference(obstacles)
    ends = [tuple(point) for point in random.uniform(0, 8, (30, 2)) if shapely.contains_xy(free, *point)]
    return free, star(random, random.uniform(1.5, 6.5, 2), 1.0), ends[:2]


def brute_distances(free, source, targets):
    """Over every vertex and every visible pair, with no pruning."""
    lenient = free.buffer(1e-7)

    def lengths(firsts, seconds):
        lines = shapely.linestrings(list(itertools.product(firsts, seconds)))
        return np.where(shapely.covers(lenient, lines), shapely.length(lines), np.inf).reshape(len(firsts), -1)

    shapely.prepare(lenient)
    nodes = np.vstack([source, np.unique(shapely.get_coordinates(free), axis=0)])
    return (shortest_path(lengths(nodes, nodes), indices=0)[:, None] + lengths(nodes, targets)).min(axis=0)


@pytest.mark.parametrize("seed", range(20))
def test_ellipse_detour_matches_dense_sampling(seed):
    _, zone, (start, end) = scene(seed)
    samples = shapely.get_coordinates(shapely.segmentize(zone, 1e-3))
    samples = np.vstack([samples, *([start] if shapely.contains_xy(zone, *start) else [])])
    brute = (np.hypot(*(samples - start).T) + np.hypot(*(samples - end).T)).min()
    length, via = EllipsoidReachability(Region(zone)).find_detour(start, end)
    assert brute - 1e-3 <= length <= brute + 1e-9
    assert math.dist(start, via) + math.dist(via, end) == pytest.approx(length)
    assert shapely.distance(zone, shapely.Point(via)) < 1e-9


@pytest.mark.parametrize("seed", range(15))
def test_geodesic_detour_matches_dense_sampling(seed):
    free, zone, (start, end) = scene(seed)
    samples = shapely.get_coordinates(shapely.segmentize(zone.intersection(free), 0.02))
    samples = np.vstack([samples, *([start] if shapely.contains_xy(zone, *start) else [])])
    brute = (brute_distances(free, start, samples) + brute_distances(free, end, samples)).min()
    length = GeodesicReachability(Region(zone), Roadmap(free)).find_detour(start, end).length
    assert brute - 0.02 <= length <= brute + 1e-6
    assert length >= EllipsoidReachability(Region(zone)).find_detour(start, end).length - 1e-9


def test_a_walled_off_region_cannot_be_reached():
    free = shapely.box(0, 0, 8, 8).difference(shapely.box(3, 0, 4, 8))
    assert (
        GeodesicReachability(Region(shapely.box(5, 1, 6, 2)), Roadmap(free)).find_detour((1, 1), (2, 2)).length
        == math.inf
    )


@pytest.mark.parametrize("seed", range(15))
def test_routes_are_shortest_and_stay_free(seed):
    free, _, (start, end) = scene(seed)
    length, points = Roadmap(free).route(start, end)
    assert length == pytest.approx(brute_distances(free, start, np.array([end]))[0])
    if math.isfinite(length):
        line = shapely.LineString([start, *points])
        assert free.buffer(1e-6).covers(line)
        assert line.length == pytest.approx(length)


def test_the_nearest_edge_is_found_from_any_cell():
    _, zone, _ = scene(0)
    region = Region(zone)
    for point in np.random.default_rng(0).normal(zone.centroid.coords[0], 0.8, (300, 2)):
        found = min(region.find_closest_points(tuple(point), 0.3), default=(math.inf,))[0]
        expected = shapely.distance(zone.boundary, shapely.Point(point))
        assert found == pytest.approx(expected if expected <= 0.3 else math.inf)


@pytest.mark.parametrize("count", [10, 100])
def test_close_pairs(count):
    points = np.random.default_rng(0).uniform(0, 4, (count, 2))
    expected = [(i, j) for i, j in itertools.combinations(range(count), 2) if math.dist(points[i], points[j]) <= 1]
    assert find_close_pairs(points, 1.0) == expected


def test_saturation_keeps_the_direction_of_any_finite_vector():
    assert clip_norm((3e307, -4e307), 0.5) == pytest.approx((0.3, -0.4))
    assert clip_norm((0.1, 0.2), 0.5) == (0.1, 0.2)


def test_the_quick_queries_of_a_region_agree_with_shapely():
    random = np.random.default_rng(0)
    corners = random.integers(-12, 12, (12, 2)) / 4
    region = Region(shapely.union_all(shapely.box(*corners.T, *(corners + random.integers(1, 12, (12, 2)) / 4).T)))
    # On a lattice, so that many lines graze an edge or end on one.
    starts = random.integers(-20, 24, (4000, 2)) / 4
    ends = starts + random.integers(-8, 9, (4000, 2)) * random.choice([0.01, 0.125, 0.25, 1], (4000, 1))
    lines = [(tuple(a), tuple(b)) for a, b in zip(starts, ends, strict=True)]
    assert [region.contains_point(a) for a, _ in lines] == region.contains(starts).tolist()
    assert [region.intersects_segment(*line) for line in lines] == (
        region.intersects_segments(starts, ends) | region.contains(starts)
    ).tolist()
