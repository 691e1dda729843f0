import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from helpers import box, constant, make_world, team

import coobs_bullet as cb
from coobs_bullet.rendering.frames import FrameRenderer
from coobs_bullet.rendering.overlay import MARK_HEIGHT_M
from coobs_bullet.rendering.sight_marks import trace_field_of_view

NARROW = {"range": 3, "min_range": 1, "field_of_view": 1.2}


def render_with(result, **changes):
    """Return the frames at 0.5 s with the run's trace and with a changed one, and the camera."""
    renderer = FrameRenderer(result.world)
    frames = []
    for record in (result, replace(result, trace=replace(result.trace, **changes))):
        renderer.set_record(record)
        frames.append(renderer.render_frame(0.5).astype(int))
    renderer.close()
    return *frames, renderer.camera


def measure_change(first, second, camera, points, height=0.0):
    """Return, for each point, the largest change of a colour within two pixels of it."""
    change = np.abs(first - second).max(axis=2)
    return np.array([change[y - 2 : y + 3, x - 2 : x + 3].max() for x, y in camera.project(points, height).astype(int)])


def test_a_field_of_view_holds_the_places_that_the_sensor_sees():
    site = make_world(sensing=NARROW, obstacles=[box(5.5, 4.2, 6, 4.8)]).site
    field = shapely.Polygon(trace_field_of_view(site.solid, site.sensor, (4, 4), 0.2))
    places = np.random.default_rng(0).uniform((4, 2), (7.5, 7), (600, 2))
    places = places[shapely.distance(field.exterior, shapely.points(places)) > 0.01]
    in_sector = [1 < math.hypot(x, y) < 3 and abs(math.atan2(y, x) - 0.2) < 0.6 for x, y in places - 4]
    is_clear = [not site.solid.shape.intersects(shapely.LineString([(4, 4), place])) for place in places]
    is_seen = np.logical_and(in_sector, is_clear)
    assert 50 < is_seen.sum() < sum(in_sector) - 20
    assert shapely.contains_xy(field, *places.T).tolist() == is_seen.tolist()


def test_a_wedge_lies_where_the_robot_aims_and_is_tied_to_it():
    result = cb.run(make_world(sensing=NARROW, horizon=1), constant(0, 0))
    east = replace(result, trace=replace(result.trace, aim=np.zeros_like(result.trace.aim)))
    frames = render_with(east, aim=None)
    ahead, behind, too_near, too_far = measure_change(*frames, [(6, 4), (2, 4), (4.7, 4), (7.5, 4)])
    assert ahead > 5 and behind == too_near == too_far == 0
    assert measure_change(*frames, [(4 + 0.7 * math.cos(0.6), 4 - 0.7 * math.sin(0.6))])[0] > 40


@pytest.mark.parametrize("error", [0.012, 0.1], ids=["smaller than the robot", "larger"])
def test_the_uncertainty_is_drawn_round_the_reported_sighting(error):
    teams = [team("a", 1, (0, 3, 4)), team("b", 1, (0, 5, 4))]
    world = make_world(teams=teams, horizon=1, sensing={"range": 3, "range_error": {"near": error}})
    result = cb.run(world, constant(0, 0))
    seen_at_five = replace(result, trace=replace(result.trace, reported_sightings=np.array([[10, 0, 1, 5.0, 4.0]])))
    frames = render_with(seen_at_five, reported_sightings=np.zeros((0, 5)))
    radius = 5.5 * error
    on_edge, beyond = measure_change(*frames, [(5 + radius, 4), (5 + radius + 0.15, 4)], MARK_HEIGHT_M)
    assert on_edge > 100 and beyond == 0
