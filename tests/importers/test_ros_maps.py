"""ROS maps, against the values that Nav2's map server gives each pixel."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import yaml
from helpers import fuzz
from PIL import Image

import coobs_bullet as cb
from coobs_bullet.errors import CoobsWarning
from coobs_bullet.files.document import read_document
from coobs_bullet.importers.convert import Settings, convert
from coobs_bullet.importers.ros import RosMap

pytestmark = pytest.mark.filterwarnings("error::coobs_bullet.errors.CoobsWarning")
FULL_RANGE = {"occupied_thresh": 1.0, "free_thresh": 0.0}


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def draw(*values, dtype=np.uint8):
    return Image.fromarray(np.array([values], dtype=dtype))


def save_map(image, name="map.png", options=None, **facts):
    image.save(name, **options or {})
    path = Path(name).with_suffix(".yaml")
    path.write_text(yaml.safe_dump({"image": name, "resolution": 1, "origin": [0, 0, 0], **facts}))
    return path


def read_row(path):
    """The top row: # is occupied, . is free and ? is neither."""
    site = RosMap(read_document(path), Path())
    return "".join(np.select([site.occupied[-1], site.free[-1]], ["#", "."], "?"))


def find_walls(path, **settings):
    obstacles = convert(path, Settings(**settings)).keys["obstacles"]
    return [(min(x for x, _ in wall["polygon"]), max(x for x, _ in wall["polygon"])) for wall in obstacles]


@pytest.mark.parametrize(
    ("greys", "facts", "row"),
    [
        ((0, 1, 128, 254, 255), FULL_RANGE, "#???."),
        ((0, 1, 2, 253, 254, 255), {**FULL_RANGE, "mode": "scale"}, "##??.."),
        ((0, 1, 2, 253, 254, 255), {**FULL_RANGE, "mode": "scale", "negate": 1}, "..??##"),
        ((102, 103, 203, 204), {"occupied_thresh": 0.6, "free_thresh": 0.2}, "#??."),
        ((101, 102, 103), {"occupied_thresh": 0.6, "free_thresh": 0.6}, "#.."),
        ((0, 1, 99, 100, 101, 255), {**FULL_RANGE, "mode": "raw"}, ".??#??"),
        ((0, 19, 20, 64, 65, 100), {"mode": "raw", "negate": 1}, "..??##"),
    ],
)
def test_thresholds_in_every_mode(greys, facts, row):
    assert read_row(save_map(draw(*greys), **facts)) == row


@pytest.mark.parametrize(("mode", "row"), [("trinary", "#??"), ("scale", "#??"), ("raw", "...")])
def test_a_pixel_that_is_not_opaque_is_unknown_except_in_raw_mode(mode, row):
    assert read_row(save_map(draw((0, 255), (0, 254), (0, 0)), mode=mode)) == row


@pytest.mark.parametrize("suffix", ["pgm", "png", "bmp", "jpg", "tif", "gif", "webp", "tga", "pcx"])
def test_image_formats(suffix):
    image = draw(*[0] * 8, *[150] * 8, *[254] * 8)
    assert read_row(save_map(image, f"map.{suffix}", {"lossless": True})) == "#" * 8 + "?" * 8 + "." * 8


@pytest.mark.parametrize(
    ("image", "name", "options"),
    [
        (draw(0, 205 * 257, 65535, dtype=np.uint16), "map.tif", {"compression": "tiff_lzw"}),
        (draw(65535, 50 * 257, 0, dtype=np.uint16), "map.tif", {"tiffinfo": {262: 0}}),
        (draw(0, 205 * 257, 65535, dtype=np.uint16), "map.pgm", {}),
        (draw(0, 65000, 65535, dtype=np.uint16), "map.png", {"transparency": 65000}),
        (draw(0, 0.5, 1, dtype=np.float32), "map.tif", {}),
        (draw(0, 250, 255).convert("P"), "map.png", {"transparency": 250}),
        (draw(0, 205, 255).convert("CMYK"), "map.tif", {}),
    ],
)
def test_depths_and_palettes(image, name, options):
    assert read_row(save_map(image, name, options)) == "#?."


def test_colours_that_versions_of_nav2_read_differently_are_pointed_out():
    with pytest.warns(CoobsWarning, match="disagree on 1 coloured"):
        assert read_row(save_map(draw((255, 0, 0), (0, 255, 0), (255, 255, 255)))) == "##."


def test_a_map_and_a_mask_of_the_full_range():
    site = save_map(draw(255, 0, 254, 255), mode="scale", **FULL_RANGE)
    mask = save_map(draw(255, 255, 255, 0), "mask.pgm", mode="scale", **FULL_RANGE)
    assert find_walls(site) == find_walls(site, unknown="free") == [(1, 2)]
    (region,) = convert(site, Settings(keepout=mask)).keys["forbidden"]
    assert sorted(region["polygon"]) == [[3, 0], [3, 1], [4, 0], [4, 1]]


def test_unknown_grey_that_becomes_floor_is_pointed_out_and_can_stay_solid():
    path = save_map(draw(254, 0, 205, 205), free_thresh=0.25)
    with pytest.warns(CoobsWarning, match="50% of it is grey 205.*--unknown solid"):
        assert find_walls(path) == [(1, 2)]
    assert find_walls(path, unknown="free") == [(1, 2)]
    assert find_walls(path, unknown="solid") == [(1, 4)]


def test_a_map_with_no_obstacle_is_pointed_out():
    with pytest.warns(CoobsWarning, match="no obstacle.*leave out --unknown free"):
        convert(save_map(draw(255, 5), origin=[0, 0, 0.5], **FULL_RANGE), Settings(unknown="free"))
    Path("bare.map").write_text("height 1\nwidth 2\nmap\n..")
    with pytest.warns(CoobsWarning, match="no obstacle"):
        convert(Path("bare.map"), Settings())


def test_unknown_free_is_not_advised_where_it_would_drop_every_wall():
    with pytest.raises(cb.WorldError, match=r"raise `free_thresh`.*usual\.$"):
        find_walls(save_map(draw(254, 5), **FULL_RANGE))


@pytest.mark.parametrize("name", ["map.tif", "map.gif", "map.tga"])
def test_damaged_images_give_a_map_or_a_clear_error(name):
    path = save_map(draw(0, 205, 254), name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CoobsWarning)
        assert "refused" in fuzz(Path(name), lambda: read_row(path))
