import contextlib
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from rooms import DRONE, ROOM, ROVER, run_room

import coobs_bullet as cb
from coobs_bullet.physics.picture_client import PictureClient
from coobs_bullet.rendering import window
from coobs_bullet.rendering.camera import PixelBox
from coobs_bullet.rendering.canvas import Canvas
from coobs_bullet.rendering.frames import FrameRenderer
from coobs_bullet.rendering.labels import LabelPlacer
from coobs_bullet.rendering.map_plot import draw_plan_heights
from coobs_bullet.rendering.playback import Playback
from coobs_bullet.rendering.room.ellipsoids import Ellipsoid
from coobs_bullet.rendering.top_view import draw_top_view


@pytest.fixture
def labels(monkeypatch):
    """Collect the labels in place of drawing them, so that they cover nothing."""
    texts = []
    for method in ("place", "place_with_pointer"):
        monkeypatch.setattr(LabelPlacer, method, lambda self, at, text, *args, **keys: texts.append(text))
    return texts


@pytest.fixture(scope="module")
def renderer():
    with contextlib.closing(FrameRenderer(run_room().world)) as renderer:
        yield renderer


def draw(renderer, record, time=2.0, whole_run=False):
    renderer.set_record(record)
    return renderer.render_frame(time, whole_run).astype(int)


def look(renderer, frame, place, reach=0):
    """Return the colours round the pixel of a place."""
    x, y = renderer.camera.project(place).astype(int)
    return frame[y - reach : y + reach + 1, x - reach : x + reach + 1].reshape(-1, 3)


def hover(place):
    """Return the run with no events, and with the drone at one place throughout."""
    result = run_room()
    position = result.trace.position.copy()
    position[:, DRONE] = place
    return replace(result, events=[], trace=replace(result.trace, position=position, reported=position))


def count_blue(colours):
    return int((colours[:, 2] - colours[:, 0] > 60).sum())


def test_a_drone_is_large_and_has_a_line_down_to_its_shadow(renderer, labels):
    elsewhere, frame = draw(renderer, hover((1, 3, 1))), draw(renderer, hover((4, 0.5, 1.5)))
    assert count_blue(look(renderer, frame, (4, 0.5, 1.5), 14)) > 120
    for place in ((4, 0.5, 0.4), (4, 0.5, 0.9)):
        assert count_blue(look(renderer, frame, place, 1)) and not count_blue(look(renderer, elsewhere, place, 1))
    assert (look(renderer, elsewhere, (4.07, 0.5, 0)) - look(renderer, frame, (4.07, 0.5, 0))).min() > 30
    assert "1.5 m" in labels


def test_a_height_is_written_only_where_it_cannot_be_read_as_a_neighbours():
    def find_inked_columns(*rivals):
        canvas = Canvas(200, 100)
        LabelPlacer(canvas, 200, 100).place_with_pointer(np.array([100, 50]), "1.5 m", (0, 0, 1), 11, np.array(rivals))
        return np.flatnonzero(canvas.pixels[..., 3].any(axis=0))

    assert find_inked_columns().min() == pytest.approx(100, abs=1)
    assert find_inked_columns((115, 55)).max() == pytest.approx(100, abs=1)
    assert not len(find_inked_columns((108, 50), (92, 50), (100, 58), (100, 42)))


def test_the_picture_of_a_plan_gives_its_height_at_each_time():
    axes = Figure().subplots()
    draw_plan_heights(axes, cb.load_world(ROOM))
    assert axes.lines[0].get_xydata().tolist() == [[0, 0.7], [8, 0.9]] and axes.get_ylim() == (0, 1.9)


def test_a_shadow_falls_on_a_shelf(renderer, labels):
    elsewhere, frame = draw(renderer, hover((1, 3, 1))), draw(renderer, hover((1.5, 5.2, 2.5)))
    darkening = [
        (look(renderer, elsewhere, at) - look(renderer, frame, at)).min() for at in ((1.57, 5.2, 1.5), (1.57, 5.2, 0))
    ]
    assert darkening[0] > 20 and darkening[1] == 0


def test_a_drone_behind_a_pillar_is_pale_but_not_lost(renderer, labels):
    def measure(place):
        colours = look(renderer, draw(renderer, hover(place)), place, 14)
        return count_blue(colours), (colours[:, 2] - colours[:, 0]).max()

    (count, behind), (_, in_front) = measure((5.4, 1.9, 1)), measure((5.4, 0.6, 1))
    assert count > 100 and behind < 0.8 * in_front


def test_regions_are_at_their_heights_and_the_map_gives_them(renderer, labels):
    frame = draw(renderer, hover((4, 3, 1)), whole_run=True)

    def redness(place):
        ((red, _, blue),) = look(renderer, frame, place)
        return red - blue

    assert redness((0.7, 0.2, 2.5)) > redness((0.7, 0.2, 1.4)) + 10
    assert look(renderer, frame, (6.75, 2, 2.4)).sum() < look(renderer, frame, (6.75, 2, 1.5)).sum() - 30
    assert {"loft: forbidden, 2–3 m", "pillar: 0–3 m", "shelf: 0–1.5 m", "duct: 2.2–2.6 m"} <= set(labels)


def test_a_drone_reaches_into_the_air_and_a_ground_robot_does_not(renderer, labels):
    result = run_room()
    trips = {trip.robot: trip for trip in Playback(result).trips}
    assert trips[ROVER].regroup_at[2] == 0 and trips[DRONE].regroup_at[2] > 0.7
    time = max(trip.left for trip in trips.values())
    without = draw(renderer, replace(result, events=[]), time)
    for robot, is_in_air in ((DRONE, True), (ROVER, False)):
        own = [event for event in result.events_of("commitment") if event["robot"] == result.world.robots[robot].name]
        frame = draw(renderer, replace(result, events=own), time)
        assert (look(renderer, frame, (3.5, 2, 0)) != look(renderer, without, (3.5, 2, 0))).any()
        assert (look(renderer, frame, (3.5, 4, 2.2)) != look(renderer, without, (3.5, 4, 2.2))).any() == is_in_air


def test_an_ellipsoids_sections_lie_on_it_and_in_the_room():
    start, end = np.array([1.0, 2, 0.5]), np.array([3.0, 3, 2])
    ellipsoid = Ellipsoid(start, end, 4, (-9, -9, 9, 9), top=2.5)
    assert (ellipsoid.low, ellipsoid.high) == (0, 2.5)
    for z in (0, 1, 2.5):
        ring = ellipsoid.cut(z)
        assert len(ring) > 40 and (ring[:, 2] == z).all()
        assert np.linalg.norm(ring - start, axis=1) + np.linalg.norm(ring - end, axis=1) == pytest.approx(4)
    assert Ellipsoid(start, end, 4, (1, 0, 9, 9), top=2.5).cut(1)[:, 0].min() == 1
    upright = Ellipsoid(start, start + (0, 0, 1), 0.9, (-9, -9, 9, 9), top=2.5)  # It has no time to spare.
    assert upright.cut(1) - start == pytest.approx(np.tile((0, 0, 0.5), (len(upright.cut(1)), 1)), abs=0.002)


def test_a_far_ceiling_does_not_shrink_the_picture(renderer):
    with contextlib.closing(FrameRenderer(cb.load_world(ROOM | {"ceiling": 100}))) as tall:
        assert tall.camera.pixels_per_metre > 0.7 * renderer.camera.pixels_per_metre


def test_the_figure_has_a_view_from_the_side():
    result = run_room()
    above, side = draw_top_view(result, 2.0, None).axes
    path = result.trace.position[:41, DRONE]
    assert any(np.array_equal(line.get_xydata(), path[:, :2]) for line in above.lines)
    assert any(np.array_equal(line.get_xydata(), path[:, ::2]) for line in side.lines)
    assert (6.5, 2.2, 7, 2.6) in [pytest.approx(tuple(slab.get_bbox().extents)) for slab in side.patches]


def test_the_window_shows_a_drone_at_its_height(monkeypatch):
    bullet = PictureClient()
    monkeypatch.setattr(window, "PictureClient", lambda window: bullet)
    result = run_room()
    state = np.zeros((4, 7))
    state[:, :2] = [(3, 3), (3, 3.5), (4, 0.5), (3, 2.5)]
    state[DRONE, 5] = 1.5
    with (
        contextlib.closing(window.Window(result.world)) as shown,
        contextlib.closing(FrameRenderer(result.world)) as frames,
    ):
        shown.show(state, (), None)
        camera = frames.camera

        def see(place):
            x, y = camera.project(place)
            return bullet.render_camera(camera.view, camera.make_projection_matrix(PixelBox(x - 1, y - 1, 2, 2)), 2, 2)

        assert count_blue(see((4, 0.5, 1.5)).colours.reshape(-1, 3).astype(int))
        floor = see((4, 0.5, 0.7)).bodies[0, 0]
        assert see((4, 0.5, 0)).bodies[0, 0] != floor and see((6.75, 2, 2.4)).bodies[0, 0] != floor
        assert see((6.75, 2, 1.5)).bodies[0, 0] == floor
