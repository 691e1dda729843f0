"""Rectangles and walls in a world file."""

import pytest
import shapely
from helpers import box, make_world

import coobs_bullet as cb
from coobs_bullet.simulation.tasks import draw_tasks


@pytest.mark.parametrize(
    ("shape", "corners"),
    [
        ({"rect": [1, 1, 2, 3]}, (1, 1, 2, 3)),
        ({"wall": [[1, 1], [3, 1]]}, (1, 0.95, 3, 1.05)),
        ({"wall": [[1, 1], [1, 1], [1, 2], [1, 3]], "thickness": 0.02}, (0.99, 1, 1.01, 3)),
    ],
)
@pytest.mark.parametrize("key", ["obstacles", "forbidden"])
def test_a_shape_covers_what_its_polygon_would(key, shape, corners):
    given, typed = (getattr(make_world(**{key: [each]}).site, key).shape for each in (shape, box(*corners)))
    assert given.symmetric_difference(typed).area == pytest.approx(0, abs=1e-12)


def test_a_closed_wall_is_a_room_with_square_corners_and_is_saved_as_it_was_typed(tmp_path):
    world = make_world(obstacles=[{"name": "room", "wall": [[2, 2], [6, 2], [6, 6], [2, 6], [2, 2]], "thickness": 0.2}])
    ring = shapely.box(1.9, 1.9, 6.1, 6.1).difference(shapely.box(2.1, 2.1, 5.9, 5.9))
    assert world.site.obstacles.shape.symmetric_difference(ring).area == pytest.approx(0, abs=1e-12)
    cb.run(world, out=tmp_path / "run", video=False)
    assert cb.load_run(tmp_path / "run").world.spec.obstacles == world.spec.obstacles


@pytest.mark.parametrize(
    ("shape", "words"),
    [
        ({"name": "shed"}, "`polygon`, a `rect` or a `wall`"),
        ({"rect": [2, 2, 1, 1]}, "xmin, ymin, xmax, ymax"),
        ({"rect": [[1, 1], [2, 2]]}, "xmin, ymin, xmax, ymax"),
        ({"rect": [1, 1, 2, 2], "wall": [[1, 1], [2, 2]]}, "both"),
        ({"rect": [1, 1, 2, 2], "thickness": 1}, "only a `wall`"),
        ({"wall": [[1, 1], [1, 1]]}, "two different points"),
        ({"wall": [[1, 1], [2, 1]], "thickness": 0}, "thickness"),
    ],
)
def test_a_bad_shape_is_explained(shape, words):
    with pytest.raises(cb.WorldError, match=words):
        make_world(obstacles=[shape])


def test_tasks_arrive_in_a_rectangle_with_their_duration_and_value():
    tasks = draw_tasks(make_world(arrivals={"rate": 5, "rect": [1, 2, 2, 4], "duration": 2, "value": 3}), seed=0)
    assert len(tasks) > 10
    assert all(1 <= task.at[0] <= 2 <= task.at[1] <= 4 and task[-2:] == (2, 3) for task in tasks)
