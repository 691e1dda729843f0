"""The map of where tasks can be served agrees with the admission rule."""

import numpy as np
import pytest
from helpers import box, make_world, team

import coobs_bullet as cb
from coobs_bullet.servability.area import map_servable_area
from coobs_bullet.servability.departures import Departures


def test_the_map_agrees_with_admission_round_a_thin_wall():
    walls = [{"wall": [[2, 5], [6, 5]], "thickness": 0.02}]
    world = make_world(
        horizon=20, obstacles=walls, forbidden=[box(7, 0, 8, 1)], teams=[team("a", 3, (0, 2, 4), (20, 6, 4))]
    )
    area = map_servable_area(world)
    departures = Departures(world)
    cells = np.random.default_rng(0).integers(len(area.latest), size=(40, 2))
    errors, agreed = [], 0
    for row, column in cells:
        place = (np.array([column, row]) + 0.5) * 8 / len(area.latest)
        windows = departures.list_windows(cb.Task("it", place, 0, np.inf, frozenset()))
        agreed += bool(windows) == np.isfinite(area.latest[row, column])
        if windows and np.isfinite(area.latest[row, column]):
            errors.append(abs(windows[-1][1] - area.latest[row, column]))
    assert agreed >= 38 and 10 < len(errors) < 35
    assert np.median(errors) < 0.3


def test_lone_robots_can_serve_nothing():
    assert np.isnan(map_servable_area(make_world()).latest).all()


@pytest.mark.parametrize(("name", "start"), [("map.png", b"\x89PNG"), ("map.pdf", b"%PDF")])
def test_the_check_draws_it_and_keeps_an_old_file(name, start, tmp_path, coobs):
    world = tmp_path / "world.yaml"
    world.write_text(make_world(tasks=[{"name": "$x", "at": [4, 5]}], teams=[team("a", 2, (0, 4, 4))]).to_yaml())
    arguments = ["check", str(world), "--out", str(tmp_path / name)]
    assert (coobs(*arguments).status, coobs(*arguments).status) == (0, 2)
    assert (tmp_path / name).read_bytes().startswith(start)
