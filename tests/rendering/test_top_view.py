"""The figure for a paper, and the labels of plots."""

import itertools
import re
import warnings
from xml.etree import ElementTree

import pytest
from helpers import box, make_world, shipped_run, team
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import coobs_bullet as cb
from coobs_bullet.rendering.map_plot import draw_site
from coobs_bullet.rendering.timeline import write_timeline
from coobs_bullet.rendering.top_view import draw_top_view
from coobs_bullet.security.legs import Leg


def list_legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_pdf_is_one_column_wide_with_embedded_fonts_and_no_picture(tmp_path):
    shipped_run("paper").render(tmp_path / "figure.PDF")
    content = (tmp_path / "figure.PDF").read_bytes()
    assert re.search(rb"/MediaBox \[ 0 0 252 ", content)
    assert b"/CIDFontType2" in content and b"/Type3" not in content and b"/Subtype /Image" not in content


def test_names_stay_text_in_the_svg(tmp_path):
    names = ["$\\nope$", "<script>--", "_hidden"]
    keys = {"tasks": [{"name": names[0], "at": [2, 2]}], "forbidden": [box(7, 7, 8, 8) | {"name": names[1]}]}
    result = cb.run(make_world(horizon=1, teams=[team(names[2], 1, (0, 4, 4))], **keys))
    result.render(tmp_path / "figure.svg", time=0.5, view=(1, 1, 8, 8))
    tags = {element.tag.partition("}")[2] for element in ElementTree.parse(tmp_path / "figure.svg").iter()}
    assert "path" in tags and not tags & {"image", "script"}
    assert "plan of _hidden" in list_legend(draw_top_view(result, None, None))


def test_the_legend_has_what_is_drawn_and_teams_differ_without_colour():
    attacked = shipped_run("paper", attacker="bold")
    whole, early = (list_legend(draw_top_view(attacked, time, None)) for time in (None, 3))
    assert {"trespass", "alarm, at claim", "task served", "attacker's path"} <= set(
        whole
    ) and "reachable set" not in whole
    assert "reachable set" in early and not {"trespass", "alarm, at claim", "task served"} & set(early)
    legend = draw_top_view(attacked, None, None).legends[0]
    plans = [sample for sample, name in zip(legend.legend_handles, whole, strict=True) if name.startswith("plan")]
    assert len({plan.get_marker() for plan in plans}) == 3


@pytest.mark.parametrize("width", [3.5, 8])
def test_crowded_labels_keep_apart_and_inside(width):
    tasks = [{"name": f"valve {number}", "at": [7.9 - number / 20, 7.9]} for number in range(5)]
    teams = [team("a", 1, (0, 4, 4)), team("b", 1, (0, 4.5, 4))]
    meetings = [{"time": time, "teams": ["a", "b"]} for time in (1, 2, 3, 4)]
    figure = Figure(figsize=(width, width), layout="constrained")
    axes = figure.subplots()
    plot = draw_site(axes, make_world(tasks=tasks, teams=teams, coobservations=meetings))
    plot.draw_own_tasks()
    FigureCanvasAgg(figure).draw()
    boxes = [text.get_window_extent() for text in plot.labels.list_texts()]
    assert len(boxes) == 11 and all(axes.bbox.count_contains(each.corners()) == 4 for each in boxes)
    assert not any(first.overlaps(second) for first, second in itertools.combinations(boxes, 2))


def test_a_timeline_takes_names_in_any_script(tmp_path):
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "Glyph")
        write_timeline(tmp_path / "timeline.png", make_world(), [[Leg("仓-1", 0, 6, watched=True)]], "仓")
    assert (tmp_path / "timeline.png").read_bytes().startswith(b"\x89PNG")
