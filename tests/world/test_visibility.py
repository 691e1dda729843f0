import itertools

import numpy as np
import pytest
from helpers import box, make_world

WALLS = [box(2, 2, 2.1, 3), box(2.8, 2.4, 3.4, 2.5)]


@pytest.fixture(scope="module")
def visibility():
    keys = {"obstacles": WALLS, "sensing": {"range": 1.5}, "cameras": [{"at": [2.5, 3.2], "range": 1}]}
    return make_world(**keys).site.visibility


def scatter(seed, count=25):
    return np.random.default_rng(seed).uniform(1.5, 3.8, (count, 2))


@pytest.mark.parametrize("seed", range(3))
def test_every_way_to_ask_gives_the_same_answer(visibility, seed):
    points = scatter(seed)
    pairs = np.array(list(itertools.permutations(range(len(points)), 2)))
    one_by_one = [(a, b) for a, b in pairs.tolist() if visibility.sees(tuple(points[a]), tuple(points[b]))]
    in_bulk = pairs[visibility.robot_sees(points[pairs[:, 0]], points[pairs[:, 1]])]
    on_camera = [(-1, robot) for robot in np.flatnonzero(visibility.camera_sees(visibility.cameras[0], points))]
    assert 0 < len(one_by_one) < len(pairs) and 0 < len(on_camera) < len(points)
    assert in_bulk.tolist() == [list(pair) for pair in one_by_one]
    assert sorted(visibility.list_views([tuple(point) for point in points])) == on_camera + one_by_one


@pytest.mark.parametrize("seed", range(3))
def test_a_sure_view_survives_the_error_that_it_allows_for(visibility, seed):
    points, random = scatter(seed), np.random.default_rng(seed)
    sure = set(visibility.find_sure_views([tuple(point) for point in points], 0.1, skip=()))
    assert len(sure) > 20
    for _ in range(20):
        angles = random.uniform(0, 2 * np.pi, len(points))
        moved = points + 0.099 * np.column_stack([np.cos(angles), np.sin(angles)])
        assert sure <= set(visibility.list_views([tuple(point) for point in moved]))
