"""Plans from MAPF solvers: each agent's cells, and the step at which it is in each."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from coobs_bullet.errors import WorldError
from coobs_bullet.files.document import Document, parse
from coobs_bullet.files.encoding import read_text
from coobs_bullet.importers.grids import MAX_TEXT, OccupancyGrid, numbered_lines, whole_number

Visit = tuple[float, int, int]  # a step, and a cell
Paths = dict[str, list[Visit]]
Order = Literal["xy", "yx"]

MAX_VISITS = 300_000
_AGENT = re.compile(r"^[ \t]*agent[ \t]*(\d{1,9})[ \t]*:[ \t]*(?=\(|$)", re.IGNORECASE | re.MULTILINE)
_STEP = re.compile(r"^[ \t]*(\d{1,9})[ \t]*:[ \t]*(?=\()", re.MULTILINE)
_TUPLE = re.compile(r"\(([^()]{0,80})\)")


def read_paths(path: Path, grid: OccupancyGrid, order: Order | None) -> Paths:
    text = read_text(path, MAX_TEXT)
    if re.search(r"""^[ \t]*["']?schedule["']?[ \t]*:|"schedule"\s*:""", text, re.IGNORECASE | re.MULTILINE):
        return _placed(_schedule(parse(text, str(path))), path, grid, lambda x, y: (x, y), [order or "xy"])
    if text.count("(") > MAX_VISITS:
        raise WorldError(f"{path}: more than the limit of {MAX_VISITS:,} positions. Import fewer agents.")
    usual: list[Order]
    if _AGENT.search(text):
        paths, is_timed = _line_per_agent(text, path)
        usual = ["xy", "yx"] if is_timed else ["yx"]
    elif _STEP.search(text):
        paths, usual = _line_per_step(text, path), ["xy"]
    else:
        raise WorldError(f"{path}: not a plan. Expected `schedule:`, `Agent 0: (r,c)->` or `0:(x,y),`.")
    return _placed(paths, path, grid, grid.from_top, [order] if order else usual)


def _placed(
    paths: Paths, path: Path, grid: OccupancyGrid, cell_of: Callable[..., tuple[int, int]], orders: list[Order]
) -> Paths:
    """In whichever of the orders keeps every agent on free cells, and starts it where the scenario says."""
    if not paths or not all(paths.values()):
        raise WorldError(f"{path}: it has no paths, or an empty one. Did the solver find a plan?")
    for name, visits in paths.items():
        if visits[0][0] < 0 or any(after[0] <= before[0] for before, after in itertools.pairwise(visits)):
            raise WorldError(f"{path}: the times of {name} do not rise from 0.")
    fitting, faults = [], []
    for order in orders:
        placed = {
            name: [(step, *(cell_of(a, b) if order == "xy" else cell_of(b, a))) for step, a, b in visits]
            for name, visits in paths.items()
        }
        fault = next(
            (f"{n} at step {v[0]:g}" for n, visits in placed.items() for v in visits if not grid.is_free(v[1:])), None
        )
        faults.append(f"read as {order}, {fault} is off the map or in a wall")
        fitting += [placed] * (fault is None and placed not in fitting)
    if len(fitting) > 1 and grid.routes:
        starts = {route[0] for route in grid.routes.values()}
        fitting = [each for each in fitting if next(iter(each.values()))[0][1:] in starts] or fitting
    if not fitting:
        raise WorldError(f"{path}: {'; '.join(faults)}. Check that it is for this map, or give the other --order.")
    if len(fitting) > 1:
        raise WorldError(
            f"{path}: it fits the map both ways. Say which: --order xy for (column, row), or yx for (row, column)."
        )
    return fitting[0]


def _tuples(text: str, place: str) -> list[list[str]]:
    if _TUPLE.sub("", text).replace("->", "").strip(", \t"):
        raise WorldError(f"{place}: expected only positions in (brackets). Is the file cut short?")
    return [match.split(",") for match in _TUPLE.findall(text)]


def _line_per_agent(text: str, path: Path) -> tuple[Paths, bool]:
    paths: Paths = {}
    sizes = set()
    for number, line in numbered_lines(text):
        place, match = f"{path}, line {number}", _AGENT.match(line)
        if match is None:
            if "(" in line and not line.startswith("#"):
                raise WorldError(f"{place}: expected it to start as in `Agent 0:`.")
            continue
        if (name := f"agent{int(match[1])}") in paths:
            raise WorldError(f"{place}: this agent is listed twice. Keep one plan in the file.")
        paths[name] = []
        for step, fields in enumerate(_tuples(line[match.end() :], place)):
            sizes.add(len(fields))
            try:
                a, b, time = [*fields, str(step)] if len(fields) == 2 else fields
                if len(sizes) > 1 or not abs(float(time)) < 1e9:
                    raise ValueError(time)
                paths[name].append((float(time), whole_number(a), whole_number(b)))
            except ValueError:
                raise WorldError(
                    f"{place}: expected (a,b) or (a,b,time) throughout, not ({','.join(fields)})."
                ) from None
    return paths, sizes == {3}


def _line_per_step(text: str, path: Path) -> Paths:
    """Other lines are the solver's header. A heading after x and y is dropped: bodies turn as they go."""
    paths: Paths = {}
    for number, line in numbered_lines(text):
        if match := _STEP.match(line):
            place = f"{path}, line {number}"
            cells = _tuples(line[match.end() :], place)
            if paths and len(cells) != len(paths):
                raise WorldError(f"{place}: it has {len(cells)} agents, and the lines before it have {len(paths)}.")
            for agent, fields in enumerate(cells):
                try:
                    x, y = map(whole_number, fields[:2])
                except ValueError:
                    raise WorldError(f"{place}: expected (x,y), not ({','.join(fields)}).") from None
                paths.setdefault(f"agent{agent}", []).append((int(match[1]), x, y))
    return paths


def _schedule(document: Document) -> Paths:
    schedule = document.data.get("schedule") if isinstance(document.data, dict) else None
    if not isinstance(schedule, dict):
        raise document.error(("schedule",), "expected a list of x, y and t for each agent. Did the solver find a plan?")
    paths = {}
    for key, states in schedule.items():
        try:
            visits: list[Visit] = [(whole_number(s["t"]), whole_number(s["x"]), whole_number(s["y"])) for s in states]
        except (KeyError, TypeError, ValueError):
            raise document.error(("schedule", key), "expected a list of whole numbers x, y and t.") from None
        # SIPP lists only arrivals: an agent waits, and then takes one step to move.
        waits = [
            (b[0] - 1, *a[1:])
            for a, b in itertools.pairwise(visits)
            if b[0] - a[0] > 1 == abs(b[1] - a[1]) + abs(b[2] - a[2])
        ]
        paths[document.spelled("schedule", key)] = sorted(visits + waits)
    return paths
