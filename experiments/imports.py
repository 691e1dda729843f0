"""`coobs import` on given maps and on a made-up scan of 2,000 × 2,000 pixels, and the cost of refusals.

`python -m experiments.imports [MAP ...]`, for MovingAI maps and unrotated ROS maps. Linux only.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
import yaml
from PIL import Image, ImageDraw

from coobs_bullet.geometry.points import Array
from experiments.study import print_table

_WORLD = "format: 1\nname: x\nbounds: [0, 0, 9, 9]\nv_max: 1\n"
_TOO_LARGE = {
    "size.yaml": "#" * 6_000_000,
    "nesting.yaml": "[" * 1_000_000,
    "aliases.yaml": "a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(15)),
    "values.yaml": "a: [" + "[]," * 1_500_000 + "]",
    "vertices.yaml": "obstacles: [{polygon: [" + "[1,1]," * 100_001 + "]}]",
    "tasks.yaml": "tasks: [" + "{at: [1,1]}," * 10_001 + "]",
    "robots.yaml": _WORLD + "horizon: 1\nteams: [" + "{name: a, robots: 64, plan: [[0,1,1]]}," * 1000 + "]",
    "steps.yaml": _WORLD + "horizon: 99999\nteams: [{name: a, robots: 64, plan: [[0,1,1]]}]",
    "cells.map": "height 90000\nwidth 90000\nmap\n",
    "pixels.ros": "{image: huge.pgm, resolution: 1, origin: [0, 0, 0]}",
}


def timed(*words: object) -> tuple[int, float, int]:
    """The command's exit status, seconds and peak megabytes."""
    began, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, "-m", "coobs_bullet", *map(str, words)], stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    return os.waitstatus_to_exitcode(status), round(time.perf_counter() - began, 1), usage.ru_maxrss // 1024


def make_up_scan(folder: Path) -> Path:
    """Slanted rooms and shelves with rough edges, specks, and an unknown rim."""
    random, image = np.random.default_rng(0), Image.new("L", (2000, 2000), 205)
    pen = ImageDraw.Draw(image)
    pen.regular_polygon((1000, 1000, 990), 7, fill=254, outline=0, width=3)
    for x, y, size, angle in random.uniform((250, 250, 8, 0), (1750, 1750, 45, 90), (250, 4)).tolist():
        pen.regular_polygon((x, y, size), 4, rotation=angle, fill=205, outline=0, width=2)
    pen.point(random.integers(2000, size=6000).tolist(), fill=0)
    image.save(folder / "scan.pgm")
    (path := folder / "scan.yaml").write_text(
        "{image: scan.pgm, resolution: 0.05, origin: [0, 0, 0], free_thresh: 0.196}"
    )
    return path


def _truth(path: Path) -> tuple[Array, float, Array]:
    """Blocked cells from the bottom up, their size and the origin, read with none of the importer's code."""
    if path.suffix == ".map":
        return (
            ~np.isin([list(row) for row in path.read_text().split("map")[1].split()][::-1], list(".GS")),
            1,
            np.zeros(2),
        )
    facts = yaml.safe_load(path.read_text())
    occupancy = 1 - np.asarray(Image.open(path.parent / facts["image"]))[::-1] / 255
    return occupancy >= facts["free_thresh"], facts["resolution"], np.array(facts["origin"][:2])


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, rows = Path(scratch), []
        for name, text in _TOO_LARGE.items():
            (folder / name).write_text(text)
        (folder / "huge.pgm").write_text("P5 60000 60000 255\n")
        for path in map(folder.joinpath, _TOO_LARGE):
            words = ("check", path) if path.suffix == ".yaml" else ("import", path, "--out", folder / "w.yaml")
            rows.append((path.stem, *timed(*words)))
        print_table(("Past the limit on", "Exit status", "Seconds", "MB"), rows)
        rows = []
        for path in (*map(Path, sys.argv[1:]), make_up_scan(folder)):
            _, seconds, _ = timed("import", path, "--out", folder / "w.yaml", "--overwrite")
            regions = yaml.load((folder / "w.yaml").read_text(), yaml.CSafeLoader).get("obstacles", [])
            shapely.prepare(walls := shapely.union_all([shapely.Polygon(region["polygon"]) for region in regions]))
            blocked, size, origin = _truth(path)
            y, x = (np.indices(blocked.shape) + 0.5) * size + origin[::-1, None, None]
            right = shapely.intersects_xy(walls, x, y) == blocked
            shares = (f"{right[kind].mean():.2%}" if kind.any() else "-" for kind in (~blocked, blocked))
            rows.append(
                (
                    path.name,
                    f"{blocked.shape[1]} × {len(blocked)}",
                    *shares,
                    shapely.get_num_coordinates(walls),
                    seconds,
                )
            )
        print_table(("Map", "Size", "Free right", "Blocked right", "Vertices", "Seconds"), rows)


if __name__ == "__main__":
    main()
