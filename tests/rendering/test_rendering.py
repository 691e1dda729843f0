from dataclasses import replace

import numpy as np
import pytest
from helpers import box, make_world, shipped_run, team

import coobs_bullet as cb
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.camera import Camera
from coobs_bullet.rendering.canvas import Canvas
from coobs_bullet.rendering.floor import ellipse
from coobs_bullet.rendering.frames import FrameRenderer
from coobs_bullet.rendering.playback import Story
from coobs_bullet.rendering.scene import Stage, add_walls, shoot, sprite
from coobs_bullet.robots.models import MODELS


@pytest.mark.parametrize("model", MODELS)
def test_tiles_match_a_whole_render(model):
    world = make_world(
        robot=model, bounds=[0, 0, 3, 3], obstacles=[box(1, 1, 2, 1.3)], teams=[team("blue", 4, (0, 1.5, 2))]
    )
    camera = Camera(world.spec.bounds, (0, 0, 320, 240))
    stage, tiled, whole = Stage(world, camera, 320, 240), Canvas(320, 240), Canvas(320, 240)
    positions = np.array([[1.5, 1.42], [0.6, 2], [0.6, 2.22], [2.88, 0.12]])  # behind a wall, overlapping, at the edge
    tiled.pixels[:] = whole.pixels[:] = 255
    tiled.paste(stage.walls, 0, 0)
    empty = tiled.pixels.astype(int)
    for tile in stage.robots(positions, np.arange(4.0)):
        tiled.paste(*tile)
    add_walls(stage.bullet, world)
    stage.cast.pose(positions, np.arange(4.0))
    colours, _, hit = shoot(stage.bullet, camera, (0, 0, 320, 240))
    whole.paste(sprite(colours, hit), 0, 0)
    robots = (np.abs(empty - whole.pixels).max(axis=2) > 24).sum()
    assert robots > 500
    assert (np.abs(tiled.pixels.astype(int) - whole.pixels).max(axis=2) > 24).sum() < 0.02 * robots


def test_a_frame_looks_the_same_in_a_film_as_alone():
    result = shipped_run("paper")
    filming, fresh = FrameRenderer(result.world), FrameRenderer(result.world)
    filming.show(result)
    fresh.show(result)
    for time in np.arange(5.0, 8.0, 1 / 30):
        filming.draw(time)
    difference = np.abs(filming.frame(8.0).astype(int) - fresh.frame(8.0)).max(axis=2)
    x, y = filming.camera.project(result.trace.position[160], 0.05).T[..., None, None]
    rows, columns = np.indices(difference.shape)
    on_robots = (np.hypot(columns - x, rows - y) < 14).any(axis=0)
    assert difference[~on_robots].max() == 0 and difference[on_robots].mean() < 8  # of 255


def test_a_letter_that_no_font_has_still_tells_names_apart():
    def drawn(name):
        canvas = Canvas(200, 30)
        canvas.text(0, 15, name)
        return canvas.pixels.tobytes()

    assert len({drawn(name) for name in ("仓", "库", "é", "e", "ж", "\U000e0101", "\U000e0102")}) == 7


def test_overlays_line_up_with_the_render():
    world = make_world(bounds=[-3, -3, 0, 0], teams=[team("blue", 1, (0, -1, -1))])
    camera = Camera(world.spec.bounds, (0, 0, 320, 240))
    ((tile, x, y),) = Stage(world, camera, 320, 240).robots(np.array([[-2.3, -0.7]]), np.zeros(1))
    rows, columns = np.indices(tile.shape[:2]) + 0.5
    centre = [np.average(axis, weights=tile[..., 3]) for axis in (columns + x, rows + y)]
    assert centre == pytest.approx(camera.project((-2.3, -0.7), 0.025), abs=0.2)


def test_the_film_shows_robots_in_team_colours_the_ghost_and_the_alarm():
    result = shipped_run("paper", attacker="bold")
    studio = FrameRenderer(result.world)
    studio.show(result)
    quiet, alarmed = studio.frame(8.0).astype(int), studio.frame(result.events_of("alarm")[0]["time"] + 0.2)

    def tint(point):
        x, y = studio.camera.project(point, 0.06).round().astype(int)
        return quiet[y - 4 : y + 5, x - 4 : x + 5].mean(axis=(0, 1))

    assert [tint(point).argmax() for point in result.trace.position[160]] == [2, 2, 2, 1, 0]
    ghost = tint(result.trace.reported[160, result.trace.compromised.argmax()])
    assert ghost[2] - ghost[0] > 50
    red = np.round(np.array(palette.DANGER) * 255)
    assert (alarmed[:40] == red).all(axis=2).sum() > 3000 > (quiet[:40] == red).all(axis=2).sum()


def test_the_story_follows_each_task():
    story = Story(shipped_run("paper"))
    assert {task.name: task.state for task in story.tasks(3)} == {"valve": "assigned", "crate": "waiting"}
    assert [task.state for task in story.tasks(20)] == ["fulfilled", "waiting", "fulfilled", "dropped"]


def test_the_ellipse_is_the_papers():
    start, end = np.array([1.0, 2.0]), np.array([3.0, 1.0])
    outline = ellipse(start, end, 4.0)
    assert np.hypot(*(outline - start).T) + np.hypot(*(outline - end).T) == pytest.approx(4.0)


def test_odd_names_and_sparse_declarations_are_drawn(tmp_path):
    name = "$x^{$ é" + "y" * 60
    result = cb.run(make_world(name=name, teams=[team(name, 2, (0, 4, 4))], tasks=[{"name": name, "at": [4, 5]}]))
    sparse = {"time": 6.0, "kind": "commitment", "robot": f"{name}-2", "declared": True}
    replace(result, events=[*result.events, sparse]).render(tmp_path / "a.png", time=6)
    result.render(tmp_path / "b.png", time=1)
    assert (tmp_path / "a.png").read_bytes() != (tmp_path / "b.png").read_bytes()
