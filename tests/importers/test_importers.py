from pathlib import Path

import numpy as np
import pytest
import shapely
from helpers import fuzz, violations
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from PIL import Image
from scipy import ndimage

import coobs_bullet as cb
from coobs_bullet.importers.convert import Settings, convert
from coobs_bullet.importers.defaults import complete_world
from coobs_bullet.importers.outlines import split_simple_polygons, trace_cells

FILES = {
    "a.map": "type octile\nheight 3\nwidth 4\nmap\n.G..\nT@.W\nS...",
    "a.scen": "version 1\n0\ta map.map\t4\t3\t0\t0\t3\t2\t5.0\n",
    "in.yaml": "map:\n  dimensions: [4, 3]\n  obstacles: [!!python/tuple [0, 1], [1, 1], [3, 1]]\n"
    "agents: [{name: agent0, start: [0, 2], goal: [2, 0]}]\n",
    "out.yaml": "schedule:\n  agent0:\n"
    + "".join(f"  - {{t: {t}, x: {x}, y: {y}}}\n" for t, (x, y) in enumerate([(0, 2), (1, 2), (2, 2), (2, 1), (2, 0)])),
    "rc.txt": "Agent 0: (0,0)->(0,1)->(0,2)->(1,2)->(2,2)->\n",
    "timed_xy.txt": "Agent 0:(0,0,0)->(1,0,1)->(2,0,2)->(2,1,3)->(2,2,4)->\n",
    "timed_yx.txt": "Agent 0:(0,0,0)->(0,1,1)->(0,2,2)->(1,2,3)->(2,2,4)->\n",
    "steps.txt": "starts=(0,0),\nsolution=\n0:(0,0,X_PLUS),\n1:(1,0),\n2:(2,0),\n3:(2,1),\n4:(2,2),\n",
    "ros.yaml": "image: /home/them/maps/ros.pgm\nresolution: 0.5\norigin: [-1, 2, 0]\nnegate: 0\n"
    "occupied_thresh: 0.65\nfree_thresh: 0.196\n",
    "ros.pgm": "P2\n# a comment\n4 3\n255\n254 254 254 205\n254 0 254 254\n254 254 254 254\n",
}
GREYS = np.array([[254, 254, 254, 205], [254, 0, 254, 254], [254, 254, 254, 254]], dtype=np.uint8)


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def imported(file, **settings):
    settings = {key: Path(value) if key in ("paths", "scen", "keepout") else value for key, value in settings.items()}
    return complete_world(convert(Path(file), Settings(**settings)), (), (), {})


def edit(name, old, new):
    Path(name).write_text(FILES[name].replace(old, new))


def solid_at(world, centres):
    return world.site.solid.contains(centres).astype(int).tolist()


def centres(width, height):
    """Row 0 is the top."""
    return np.stack(np.meshgrid(np.arange(width), np.arange(height)[::-1]), axis=-1) + 0.5


@given(arrays(bool, array_shapes(min_dims=2, max_dims=2, max_side=14), fill=st.nothing()), st.booleans())
def test_outlines_keep_every_cell_on_its_side_and_every_room_apart(free, straighten):
    height, width = free.shape
    floor, places = shapely.box(0, 0, width, height), centres(width, height)[::-1]
    polygons = [
        shapely.Polygon(ring) for ring in split_simple_polygons(floor.difference(trace_cells(free, straighten)))
    ]
    walls = shapely.union_all(polygons)
    assert all(polygon.is_valid for polygon in polygons)
    assert (shapely.intersects_xy(walls, *places.transpose(2, 0, 1)) == ~free).all()
    rooms = shapely.get_parts(floor.difference(walls).buffer(-0.02) if polygons else floor)
    assert sum(room.intersects(shapely.multipoints(places[free])) for room in rooms) == ndimage.label(free)[1]


def test_a_slanted_wall_loses_most_corners_and_keeps_its_door():
    y, x = np.mgrid[:200, :200]
    wall = (np.abs(y - 0.6 * x - 40) < 1.5) & (np.abs(x - 100) > 4)
    free = trace_cells(~wall, straighten=True)
    assert (
        free.geom_type == "Polygon"
        and shapely.get_num_coordinates(free) < shapely.get_num_coordinates(trace_cells(~wall, False)) / 2
    )
    assert free.buffer(-4).geom_type == "Polygon" != free.buffer(-6).geom_type


@pytest.mark.parametrize("file", ["a.map", "in.yaml"])
def test_grids_cell_for_cell(file):
    world = imported(file, cell=2.0)
    assert world.spec.bounds == (0, 0, 8, 6) and world.spec.sensing.range == 4
    assert solid_at(world, 2 * centres(4, 3)) == [[0, 0, 0, 0], [1, 1, 0, 1], [0, 0, 0, 0]]


def test_routes_come_from_a_scenario_or_the_input():
    assert imported("a.map", scen="a.scen").spec.teams[0].route == ((0.5, 2.5), (3.5, 0.5))
    assert imported("in.yaml").spec.teams[0].route == ((0.5, 2.5), (2.5, 0.5))


@pytest.mark.parametrize("paths", ["out.yaml", "rc.txt", "timed_xy.txt", "timed_yx.txt", "steps.txt"])
def test_every_format_of_plan_gives_the_same_path(paths):
    plan = imported("in.yaml" if paths == "out.yaml" else "a.map", paths=paths).teams[0].plan
    assert plan.rows.tolist() == [[0, 0.5, 2.5], [6.8, 2.5, 2.5], [13.6, 2.5, 0.5]]


def test_an_order_that_the_map_does_not_settle_is_asked_for():
    edit("a.map", "T@.W", "....")
    with pytest.raises(cb.WorldError, match="--order xy"):
        imported("a.map", paths="timed_xy.txt")
    assert imported("a.map", paths="timed_xy.txt", order="yx").teams[0].plan.rows[1, 1:].tolist() == [0.5, 0.5]


def test_bodies_follow_an_imported_plan_nose_to_tail(coobs):
    Path("two.txt").write_text("0:(1,0),(0,0),\n1:(2,0),(1,0),\n2:(2,1),(2,0),\n3:(2,2),(2,1),\n")
    assert (
        coobs("import", "a.map", "--paths", "two.txt", "--cell", 0.5, "--set=teams.0.name=x", "--out", "w.yaml").status
        == 0
    )
    result = cb.run("w.yaml")
    assert violations(result) == {} and result.metrics["tracking_error"] < 0.03


@pytest.mark.parametrize(
    ("image", "old", "new", "unknown"),
    [
        (None, "", "", 1),
        (None, "0.196", "0.25", 0),
        (Image.fromarray(GREYS), "", "", 1),
        (Image.fromarray(255 - GREYS), "negate: 0", "negate: true", 1),
        (Image.fromarray(GREYS.astype(np.uint16) * 257), "", "", 1),
        (Image.fromarray(np.dstack([GREYS] * 3)), "", "", 1),
        (
            Image.fromarray(np.dstack([GREYS | 51 * (GREYS > 0).view(np.uint8), (GREYS != 205).view(np.uint8) * 255])),
            "",
            "",
            1,
        ),
        (Image.fromarray(np.choose(GREYS // 127, [100, 255, 0]).astype(np.uint8)), "negate: 0", "mode: raw", 1),
    ],
)
def test_ros_images_of_every_kind(image, old, new, unknown):
    if image:
        image.save("ros.pgm", format="PNG")
    edit("ros.yaml", old, new)
    assert solid_at(imported("ros.yaml"), centres(4, 3) / 2 + (-1, 2)) == [[0, 0, 0, unknown], [0, 1, 0, 0], [0] * 4]


def test_a_ros_map_is_in_its_own_frame_yaw_included():
    edit("ros.yaml", "2, 0]", "2, 0.5]")
    turned = centres(4, 3) / 2 @ np.array([[np.cos(0.5), np.sin(0.5)], [-np.sin(0.5), np.cos(0.5)]]) + (-1, 2)
    assert solid_at(imported("ros.yaml"), turned) == (GREYS < 254).astype(int).tolist()
    assert solid_at(imported("ros.yaml", unknown="free"), turned) == (GREYS == 0).astype(int).tolist()


def test_a_keepout_mask_has_its_own_frame_and_its_copy_of_the_walls_is_not_forbidden():
    Image.fromarray(np.array([[0, 254, 0]], dtype=np.uint8)).save("mask.png")
    Path("mask.yaml").write_text("{image: mask.png, resolution: 0.5, origin: [-0.5, 2.5, 0]}")
    assert imported("ros.yaml", keepout="mask.yaml").site.forbidden.shape.bounds == (0.5, 2.5, 1, 3)


def test_from_a_map_to_a_run_by_the_commands_alone(coobs):
    answer = coobs("import", "a.map", "--out", "my site.yaml")
    assert answer.status == 0 and "--team" in answer.out and Image.open("my site.png").width > 600
    assert "at least one team" in coobs("run", "my site.yaml").err
    assert coobs("import", "a.map", "--out", "my site.yaml").status == 2
    assert "being imported" in coobs("import", "in.yaml", "--out", "in.yaml", "--overwrite").err
    extras = "--team", "no:2:0.5,2.5 2.5,0.5", "--forbid", "0,0 1,1", "--set", "robot=ideal"
    assert coobs("import", "a.map", "--out", "my site.yaml", "--overwrite", *extras).status == 0
    assert coobs("plan", "my site.yaml", "--out", "planned.yaml").status == 0
    result = cb.run("planned.yaml")
    assert violations(result) == {} and result.trace.position[-1, 0] == pytest.approx((2.5, 0.5), abs=0.03)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(encoding):
    def all_kinds():
        each = (
            imported("a.map", paths="rc.txt"),
            imported("a.map", scen="a.scen"),
            imported("in.yaml", paths="out.yaml"),
        )
        return [world.spec for world in (*each, imported("ros.yaml"))]

    clean = all_kinds()
    for name, text in FILES.items():
        if name != "ros.pgm":
            text = "# dépôt\n" * name.endswith("yaml") + text.replace("height", "Height").replace("0.5", '"5e-1"')
            Path(name).write_bytes(f"\n{text}\n".replace("\n", "\r\n\r\n").encode(encoding))
    assert all_kinds() == clean


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        ("a.map", "T@.W", "T@.", "line 6: this row has 3 cells"),
        ("a.map", "T@.W", "T@.x", "line 6: unknown cell 'x'"),
        ("a.map", "height 3", "height 4", "cut short"),
        ("a.map", "height 3", "height 9000000", "limit of 25,000,000"),
        ("in.yaml", "[4, 3]", "[90000, 90000]", "limit of 25,000,000"),
        ("in.yaml", "[4, 3]", "!!python/object/apply:os.abort []", "expected two whole numbers"),
        ("ros.yaml", "0.5", "0,5", "Write decimals with a point"),
        ("ros.yaml", "ros.pgm", "gone.pgm", "Put the image beside this file"),
        ("ros.pgm", "4 3", "6000 6000", "limit of 25,000,000 pixels"),
        ("ros.pgm", "4 3", "4 9", "not a whole PGM"),
        ("a.scen", "\t4\t", "\t5\t", "line 2: it is for a map of 5 × 3"),
        ("rc.txt", "(2,2)->", "(2,", "cut short"),
        ("rc.txt", "(1,2)", "(1,1)", "agent0 at step 3 is off the map or in a wall"),
    ],
)
def test_wrong_files(name, old, new, words):
    edit(name, old, new)
    with pytest.raises(cb.WorldError, match=words):
        import_with(name)


def import_with(name):
    if name.endswith(".txt") or name in ("out.yaml", "a.scen"):
        return imported("a.map", **{"scen" if name == "a.scen" else "paths": name})
    return imported("ros.yaml" if name == "ros.pgm" else name)


@pytest.mark.parametrize("name", FILES)
def test_fuzzed_files_give_a_world_or_a_clear_error(name):
    assert fuzz(Path(name), lambda: import_with(name)) == {"read", "refused"}
