"""The paper's scenario and its three figures, with ideal robots beside physical ones; and the manual's pictures."""

from __future__ import annotations

import tempfile
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import coobs_bullet as cb
from coobs_bullet.rendering.map_plot import draw_site
from experiments.study import IMAGES, print_table, run_sweep, save_figure

_SHOWN = ("tasks_fulfilled", "coobservations_missed", "exposed_gaps", "response_time", "regroup_margin")
_SCENE = 0, 0, 940, 686


def _sheet(results: list[cb.Result], times: list[float | None], name: str) -> None:
    """A column for each robot model, and a row for each time."""
    sheet = Image.new("RGB", (470 * len(results), 343 * len(times)))
    with tempfile.TemporaryDirectory() as folder:
        for column, result in enumerate(results):
            for row, time in enumerate(times):
                result.render(path := Path(folder) / "frame.png", time=time, overwrite=True)
                sheet.paste(Image.open(path).crop(_SCENE).reduce(2), (470 * column, 343 * row))
    sheet.save(IMAGES / f"{name}.png")


def main() -> None:
    rows, keys = run_sweep("paper"), (*_SHOWN, "tracking_error", "min_clearance", "peak_speed")
    print_table(("Metric", *(row["robot"] for row in rows)), [(k, *(round(row[k], 3) for row in rows)) for k in keys])
    figure = Figure(figsize=(5, 5), layout="constrained")
    draw_site(figure.subplots(), cb.load_world("paper")).draw_own_tasks()
    save_figure(figure, "paper-plan")
    ideal, physical = (cb.run("paper", robot=robot) for robot in ("ideal", "diffdrive"))
    _sheet([ideal, physical], [3.0, 8.1, 14.1], "paper-snapshots")
    _sheet([ideal, physical], [None], "paper-paths")
    physical.render(IMAGES / "paper.png", overwrite=True)
    physical.render(IMAGES / "paper.gif", speed=2, overwrite=True)
    caught, hidden = cb.run("paper", attacker="bold"), cb.run("insecure", attacker="oracle")
    caught.render(IMAGES / "figure.svg", overwrite=True)
    caught.render(IMAGES / "detected.png", time=caught.events_of("alarm")[0]["time"] + 2.5, overwrite=True)
    hidden.render(IMAGES / "undetected.png", time=hidden.events_of("trespass")[0]["time"] + 0.05, overwrite=True)


if __name__ == "__main__":
    main()
