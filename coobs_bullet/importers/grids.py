"""Grid maps: MovingAI's `.map` and `.scen`, and libMultiRobotPlanning's input."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from coobs_bullet.errors import WorldError
from coobs_bullet.files.document import Document
from coobs_bullet.files.encoding import read_text
from coobs_bullet.geometry.points import Array

MAX_CELLS = 25_000_000
MAX_TEXT = 10_000_000
_PASSABLE, _BLOCKED = ".GS", "@OTW"

Cell = tuple[int, int]  # x, and y from the bottom


@dataclass(frozen=True)
class OccupancyGrid:
    """`blocked[y, x]`, with y up. `routes` has each named agent's start and goal, if the file gives them."""

    blocked: Array
    routes: dict[str, list[Cell]] = field(default_factory=dict)

    def from_top(self, column: int, row: int) -> Cell:
        return column, len(self.blocked) - 1 - row

    def is_free(self, cell: Cell) -> bool:
        height, width = self.blocked.shape
        return 0 <= cell[0] < width and 0 <= cell[1] < height and not self.blocked[cell[1], cell[0]]


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """Those that are not blank, trimmed. They are found one by one, so that a refusal comes early."""
    number, counted = 1, 0
    for match in re.finditer(r"\S[^\n]*", text):
        number, counted = number + text.count("\n", counted, match.start()), match.start()
        yield number, match[0].rstrip()


def whole_number(value: Any) -> int:
    """Also `3.0` and `"3"`. Raises ValueError."""
    number = float(str(value).strip("\"' "))
    if not (number.is_integer() and abs(number) < 1e9):
        raise ValueError(value)
    return int(number)


def _check_size(width: int, height: int, source: object) -> None:
    if not (width > 0 and height > 0 and width * height <= MAX_CELLS and max(width, height) <= 100_000):
        raise WorldError(f"{source}: {width} × {height} cells are none, or over the limit of {MAX_CELLS:,}.")


def is_movingai(text: str) -> bool:
    return bool(re.search(r"^[ \t]*(height|width)[ \t]+\S+[ \t]*$", text[:2000], re.IGNORECASE | re.MULTILINE))


def read_movingai(text: str, source: Path) -> OccupancyGrid:
    lines = numbered_lines(text)
    header: dict[str, str] = {}
    for _, line in lines:
        key, *values = line.lower().split(maxsplit=1)
        if key == "map" or len(header) > 20:
            break
        header[key] = "".join(values)
    try:
        width, height = whole_number(header["width"]), whole_number(header["height"])
    except (KeyError, ValueError):
        raise WorldError(f"{source}: a MovingAI map starts with the lines `height H`, `width W` and `map`.") from None
    _check_size(width, height, source)
    rows: list[str] = []
    for number, line in lines:
        if odd := re.search(f"[^{_PASSABLE}{_BLOCKED}]", line, re.IGNORECASE | re.ASCII):
            raise WorldError(
                f"{source}, line {number}: unknown cell {odd[0]!r}. Free are {_PASSABLE}; blocked, {_BLOCKED}."
            )
        if len(line) != width or len(rows) == height:
            cause = f"this row has {len(line)} cells" if len(line) != width else "this row is one too many"
            raise WorldError(f"{source}, line {number}: {cause}, and the header says {width} wide by {height} high.")
        rows.append(line.upper())
    if len(rows) < height:
        raise WorldError(
            f"{source}: it has {len(rows)} rows after `map`, and the header says {height}. Is it cut short?"
        )
    cells = np.frombuffer("".join(reversed(rows)).encode(), dtype=np.uint8).reshape(height, width)
    return OccupancyGrid(np.isin(np.arange(256), list(_BLOCKED.encode()))[cells])


def read_scenario(path: Path, grid: OccupancyGrid, count: int) -> dict[str, list[Cell]]:
    """The first `count` agents. Numbers are counted from the end, since a map's name may hold spaces."""
    routes: dict[str, list[Cell]] = {}
    for number, line in numbered_lines(read_text(path, MAX_TEXT)):
        if len(routes) == count:
            break
        if not routes and line.lower().strip('"').startswith("version"):
            continue
        fields = (
            line.split("\t")
            if line.count("\t") >= 8
            else re.split(r"\s*;\s*|\s+" if " " in line or ";" in line else ",", line)
        )
        try:
            width, height, *ends = map(whole_number, fields[-7:-1])
            cells = [grid.from_top(ends[0], ends[1]), grid.from_top(ends[2], ends[3])]
        except (ValueError, IndexError):
            columns = "bucket, map, width, height, start x, start y, goal x, goal y, length"
            raise WorldError(f"{path}, line {number}: expected {columns}, with tabs between.") from None
        if (height, width) != grid.blocked.shape:
            raise WorldError(f"{path}, line {number}: it is for a map of {width} × {height} cells. Give that map.")
        if not all(map(grid.is_free, cells)):
            raise WorldError(f"{path}, line {number}: its start or goal is not a free cell. Is it for this map?")
        routes[f"agent{len(routes)}"] = cells
    if not routes:
        raise WorldError(f"{path}: it lists no agents.")
    return routes


def read_libmrp(document: Document) -> OccupancyGrid:
    def pair(value: Any, *path: str | int) -> Cell:
        try:
            x, y = value if isinstance(value, list) else (None, None)
            return whole_number(x), whole_number(y)
        except ValueError:
            raise document.error(path, "expected two whole numbers, as in [3, 4].") from None

    def entries(holder: dict[str, Any], *path: str) -> list[Any]:
        if not isinstance(found := holder.get(path[-1]) or [], list):
            raise document.error(path, "expected a list.")
        return found

    facts = document.data["map"]
    width, height = pair(facts.get("dimensions"), "map", "dimensions")
    _check_size(width, height, document.source)
    grid = OccupancyGrid(np.zeros((height, width), dtype=bool))
    for index, value in enumerate(entries(facts, "map", "obstacles")):
        x, y = pair(value, "map", "obstacles", index)
        if 0 <= x < width and 0 <= y < height:  # some files wall the map in from outside
            grid.blocked[y, x] = True
    for index, agent in enumerate(entries(document.data, "agents")):
        if not isinstance(agent, dict):
            raise document.error(("agents", index), "expected a name, a start and a goal.")
        name = str(agent.get("name") or f"agent{index}")
        if name in grid.routes:
            raise document.error(("agents", index), f"the name {name!r} is used twice. Rename one.")
        keys = ("start", "goal") if "goal" in agent else ("start",)
        grid.routes[name] = [pair(agent.get(key), "agents", index, key) for key in keys]
    return grid
