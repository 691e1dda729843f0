"""Grid maps: MovingAI's `.map` and `.scen`, and libMultiRobotPlanning's input."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from coobs_bullet.errors import WorldError
from coobs_bullet.files.document import Document
from coobs_bullet.files.encoding import read_text
from coobs_bullet.geometry.points import Array

MAX_CELLS = 25_000_000
MAX_TEXT_BYTES = 10_000_000  # Of a scenario or a plan.
MAX_NUMBER = 1e9  # No cell or step is this large.
_MAX_SIDE = 100_000  # Cells.
_HEADER_CHARACTERS = 2000  # A MovingAI map is known by a line within these.
_MAX_HEADER_KEYS = 20
_PASSABLE = ".GS"
_BLOCKED = "@OTW"
_BYTE_VALUES = 256
_SCENARIO_COLUMNS = ("bucket", "map", "width", "height", "start x", "start y", "goal x", "goal y", "length")
_SCENARIO_NUMBERS = slice(-7, -1)  # From width to goal y. They count from the end, since a map's name may hold spaces.

Cell = tuple[int, int]  # x, and y from the bottom.


@dataclass(frozen=True)
class OccupancyGrid:
    """A map of square cells.

    Attributes:
        blocked: Whether each cell is a wall, as `blocked[y, x]` with y up.
        routes: Each named agent's start and goal, if the file gives them.
    """

    blocked: Array
    routes: dict[str, list[Cell]] = field(default_factory=dict)

    def locate_from_top(self, column: int, row: int) -> Cell:
        """Return the cell in a column, and in a row that is counted from the top."""
        return column, len(self.blocked) - 1 - row

    def is_free(self, cell: Cell) -> bool:
        """Test whether a cell is on the map, and is no wall."""
        height, width = self.blocked.shape
        x, y = cell
        return 0 <= x < width and 0 <= y < height and not self.blocked[y, x]


def enumerate_lines(text: str) -> Iterator[tuple[int, str]]:
    """Yield each line that is not blank, trimmed, with its number. They come one by one, so a refusal comes early."""
    number = 1
    counted_to = 0
    for match in re.finditer(r"\S[^\n]*", text):
        number += text.count("\n", counted_to, match.start())
        counted_to = match.start()
        yield number, match.group().rstrip()


def parse_whole_number(value: object) -> int:
    """Parse a whole number, which may be written as `3`, `3.0` or `"3"`, or else raise `ValueError`."""
    number = float(str(value).strip("\"' "))
    if not (number.is_integer() and abs(number) < MAX_NUMBER):
        raise ValueError(value)
    return int(number)


def _require_size(width: int, height: int, source: object) -> None:
    if not (width > 0 and height > 0 and width * height <= MAX_CELLS and max(width, height) <= _MAX_SIDE):
        raise WorldError(f"{source}: {width} × {height} cells are none, or over the limit of {MAX_CELLS:,}.")


def is_movingai(text: str) -> bool:
    """Test whether a text starts as a MovingAI map does."""
    size_line = r"^[ \t]*(height|width)[ \t]+\S+[ \t]*$"
    return bool(re.search(size_line, text[:_HEADER_CHARACTERS], re.IGNORECASE | re.MULTILINE))


def read_movingai(text: str, source: Path) -> OccupancyGrid:
    """Read the text of a MovingAI map. `source` names it in errors."""
    lines = enumerate_lines(text)
    width, height = _read_movingai_header(lines, source)
    size = f"the header says {width} wide by {height} high"
    rows: list[str] = []
    for number, line in lines:
        place = f"{source}, line {number}"
        unknown = re.search(f"[^{_PASSABLE}{_BLOCKED}]", line, re.IGNORECASE | re.ASCII)
        if unknown:
            raise WorldError(f"{place}: unknown cell {unknown.group()!r}. Free are {_PASSABLE}; blocked, {_BLOCKED}.")
        if len(line) != width:
            raise WorldError(f"{place}: this row has {len(line)} cells, and {size}.")
        if len(rows) == height:
            raise WorldError(f"{place}: this row is one too many, and {size}.")
        rows.append(line.upper())
    if len(rows) < height:
        cause = f"it has {len(rows)} rows after `map`, and the header says {height}"
        raise WorldError(f"{source}: {cause}. Is it cut short?")
    letters = np.frombuffer("".join(reversed(rows)).encode(), dtype=np.uint8).reshape(height, width)
    is_blocked = np.isin(np.arange(_BYTE_VALUES), list(_BLOCKED.encode()))
    return OccupancyGrid(is_blocked[letters])


def _read_movingai_header(lines: Iterator[tuple[int, str]], source: Path) -> tuple[int, int]:
    """Take the lines up to `map`, and return the width and the height."""
    header: dict[str, str] = {}
    for _, line in lines:
        key, *values = line.lower().split(maxsplit=1)
        if key == "map" or len(header) > _MAX_HEADER_KEYS:
            break
        header[key] = "".join(values)
    try:
        width = parse_whole_number(header["width"])
        height = parse_whole_number(header["height"])
    except (KeyError, ValueError):
        raise WorldError(f"{source}: a MovingAI map starts with the lines `height H`, `width W` and `map`.") from None
    _require_size(width, height, source)
    return width, height


def read_scenario(path: Path, grid: OccupancyGrid, count: int) -> dict[str, list[Cell]]:
    """Read the start and the goal of the first `count` agents of a MovingAI scenario."""
    routes: dict[str, list[Cell]] = {}
    for number, line in enumerate_lines(read_text(path, MAX_TEXT_BYTES)):
        if len(routes) == count:
            break
        is_header = not routes and line.lower().strip('"').startswith("version")
        if not is_header:
            routes[f"agent{len(routes)}"] = _parse_scenario_line(line, grid, f"{path}, line {number}")
    if not routes:
        raise WorldError(f"{path}: it lists no agents.")
    return routes


def _parse_scenario_line(line: str, grid: OccupancyGrid, place: str) -> list[Cell]:
    numbers = _split_scenario_line(line)[_SCENARIO_NUMBERS]
    try:
        width, height, start_x, start_y, goal_x, goal_y = map(parse_whole_number, numbers)
    except ValueError:
        raise WorldError(f"{place}: expected {', '.join(_SCENARIO_COLUMNS)}, with tabs between.") from None
    if (height, width) != grid.blocked.shape:
        raise WorldError(f"{place}: it is for a map of {width} × {height} cells. Give that map.")
    cells = [grid.locate_from_top(start_x, start_y), grid.locate_from_top(goal_x, goal_y)]
    if not all(map(grid.is_free, cells)):
        raise WorldError(f"{place}: its start or goal is not a free cell. Is it for this map?")
    return cells


def _split_scenario_line(line: str) -> list[str]:
    """Split at tabs, or at the semicolons, spaces or commas that an editor or a spreadsheet has put in their place."""
    fields = line.split("\t")
    if len(fields) >= len(_SCENARIO_COLUMNS):
        return fields
    if " " in line or ";" in line:
        return re.split(r"\s*;\s*|\s+", line)
    return line.split(",")


def read_libmrp(document: Document) -> OccupancyGrid:
    """Read the map and the agents of libMultiRobotPlanning's input."""
    section = document.data["map"]
    width, height = _read_pair(document, section.get("dimensions"), "map", "dimensions")
    _require_size(width, height, document.source)
    blocked = np.zeros((height, width), dtype=bool)
    for index, value in enumerate(_read_list(document, section, "map", "obstacles")):
        x, y = _read_pair(document, value, "map", "obstacles", index)
        if 0 <= x < width and 0 <= y < height:  # Some files wall the map in from outside.
            blocked[y, x] = True
    return OccupancyGrid(blocked, _read_libmrp_agents(document))


def _read_libmrp_agents(document: Document) -> dict[str, list[Cell]]:
    routes = {}
    for index, agent in enumerate(_read_list(document, document.data, "agents")):
        if not isinstance(agent, dict):
            raise document.error(("agents", index), "expected a name, a start and a goal.")
        name = str(agent.get("name") or f"agent{index}")
        if name in routes:
            raise document.error(("agents", index), f"the name {name!r} is used twice. Rename one.")
        keys = ("start", "goal") if "goal" in agent else ("start",)
        routes[name] = [_read_pair(document, agent.get(key), "agents", index, key) for key in keys]
    return routes


def _read_pair(document: Document, value: object, *path: str | int) -> Cell:
    """Return the value at a path of keys as two whole numbers."""
    try:
        x, y = map(parse_whole_number, value if isinstance(value, list) else [])
    except ValueError:
        raise document.error(path, "expected two whole numbers, as in [3, 4].") from None
    return x, y


def _read_list(document: Document, section: Mapping[str, object], *path: str) -> list[object]:
    """Return the list under the last key of a path, from the section that holds it. A missing one is empty."""
    entries = section.get(path[-1]) or []
    if not isinstance(entries, list):
        raise document.error(path, "expected a list.")
    return entries
