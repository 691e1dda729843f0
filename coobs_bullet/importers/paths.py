"""Plans from MAPF solvers: each agent's cells, and the step at which it is in each."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from coobs_bullet.errors import WorldError
from coobs_bullet.files.document import Document, parse
from coobs_bullet.files.encoding import read_text
from coobs_bullet.importers.grids import (
    MAX_NUMBER,
    MAX_TEXT_BYTES,
    Cell,
    OccupancyGrid,
    enumerate_lines,
    parse_whole_number,
)

_MAX_VISITS = 300_000
_UNTIMED_FIELDS = 2  # In (a,b).
_TIMED_FIELDS = 3  # In (a,b,time).
_SCHEDULE_KEY = re.compile(r"""^[ \t]*["']?schedule["']?[ \t]*:|"schedule"\s*:""", re.IGNORECASE | re.MULTILINE)
_AGENT_LINE = re.compile(r"^[ \t]*agent[ \t]*(?P<agent>\d{1,9})[ \t]*:[ \t]*(?=\(|$)", re.IGNORECASE | re.MULTILINE)
_STEP_LINE = re.compile(r"^[ \t]*(?P<step>\d{1,9})[ \t]*:[ \t]*(?=\()", re.MULTILINE)
_TUPLE = re.compile(r"\(([^()]{0,80})\)")


class Visit(NamedTuple):
    """A step of a plan, and an agent's cell then. Until a plan is oriented, x and y are in the order of its file."""

    step: float
    x: int
    y: int

    @property
    def cell(self) -> Cell:
        """Its x and y."""
        return self.x, self.y


Paths = dict[str, list[Visit]]  # By the agent's name.
Order = Literal["xy", "yx"]


def read_paths(path: Path, grid: OccupancyGrid, order: Order | None) -> Paths:
    """Read a solver's plan, whose format is told from its content.

    Args:
        path: The file.
        grid: The map that it is for.
        order: That of its coordinates. With None it is the format's usual one, or the one that fits the map.

    Returns:
        The agents' visits, with y counted from the bottom.
    """
    text = read_text(path, MAX_TEXT_BYTES)
    if _SCHEDULE_KEY.search(text):
        return _fit_to_grid(_read_schedule(parse(text, str(path))), path, grid, [order or "xy"], is_from_top=False)
    if text.count("(") > _MAX_VISITS:
        raise WorldError(f"{path}: more than the limit of {_MAX_VISITS:,} positions. Import fewer agents.")
    usual_orders: list[Order]
    if _AGENT_LINE.search(text):
        paths, is_timed = _read_line_per_agent(text, path)
        usual_orders = ["xy", "yx"] if is_timed else ["yx"]
    elif _STEP_LINE.search(text):
        paths = _read_line_per_step(text, path)
        usual_orders = ["xy"]
    else:
        raise WorldError(f"{path}: not a plan. Expected `schedule:`, `Agent 0: (r,c)->` or `0:(x,y),`.")
    return _fit_to_grid(paths, path, grid, [order] if order else usual_orders, is_from_top=True)


def keep_turns(visits: Sequence[Visit]) -> list[Visit]:
    """Keep the first visit, the last, and those at which the velocity changes."""
    changes = np.diff(np.array(visits, dtype=float), axis=0)
    velocities = changes[:, 1:] / changes[:, :1]
    keep = np.ones(len(visits), dtype=bool)
    keep[1:-1] = (velocities[1:] != velocities[:-1]).any(axis=1)
    return list(itertools.compress(visits, keep))


def _fit_to_grid(paths: Paths, path: Path, grid: OccupancyGrid, orders: Sequence[Order], is_from_top: bool) -> Paths:
    """Orient a plan in the order that keeps every agent on free cells, and starts it where the scenario says."""
    _require_rising_steps(paths, path)
    fitting = []
    faults = []
    for order in orders:
        oriented = {name: [_orient(visit, grid, order, is_from_top) for visit in paths[name]] for name in paths}
        fault = _describe_blocked_visit(oriented, grid)
        if fault is not None:
            faults.append(f"read as {order}, {fault} is off the map or in a wall")
        elif oriented not in fitting:
            fitting.append(oriented)
    if len(fitting) > 1 and grid.routes:
        starts = {route[0] for route in grid.routes.values()}
        first_agent = next(iter(paths))
        fitting = [each for each in fitting if each[first_agent][0].cell in starts] or fitting
    if not fitting:
        raise WorldError(f"{path}: {'; '.join(faults)}. Check that it is for this map, or give the other --order.")
    if len(fitting) > 1:
        fix = "Say which: --order xy for (column, row), or yx for (row, column)."
        raise WorldError(f"{path}: it fits the map both ways. {fix}")
    return fitting[0]


def _require_rising_steps(paths: Paths, path: Path) -> None:
    if not paths or not all(paths.values()):
        raise WorldError(f"{path}: it has no paths, or an empty one. Did the solver find a plan?")
    for name, visits in paths.items():
        if visits[0].step < 0 or any(after.step <= before.step for before, after in itertools.pairwise(visits)):
            raise WorldError(f"{path}: the times of {name} do not rise from 0.")


def _orient(visit: Visit, grid: OccupancyGrid, order: Order, is_from_top: bool) -> Visit:
    """Return a visit with x first, and with y counted from the bottom."""
    x, y = visit.cell if order == "xy" else (visit.y, visit.x)
    if is_from_top:
        x, y = grid.locate_from_top(x, y)
    return Visit(visit.step, x, y)


def _describe_blocked_visit(paths: Paths, grid: OccupancyGrid) -> str | None:
    """Name the first visit that is not to a free cell, if there is one."""
    for name, visits in paths.items():
        for visit in visits:
            if not grid.is_free(visit.cell):
                return f"{name} at step {visit.step:g}"
    return None


def _split_tuples(text: str, place: str) -> list[list[str]]:
    """Return the fields of each (tuple) in a text, which may hold nothing else but arrows and commas."""
    if _TUPLE.sub("", text).replace("->", "").strip(", \t"):
        raise WorldError(f"{place}: expected only positions in (brackets). Is the file cut short?")
    return [match.split(",") for match in _TUPLE.findall(text)]


def _read_line_per_agent(text: str, path: Path) -> tuple[Paths, bool]:
    """Read lines such as `Agent 0: (r,c)->(r,c)->`, and say whether their tuples have a time as a third field."""
    paths: Paths = {}
    field_count = 0  # That of the first tuple, which all must have.
    for number, line in enumerate_lines(text):
        place = f"{path}, line {number}"
        match = _AGENT_LINE.match(line)
        if match is None:
            if "(" in line and not line.startswith("#"):
                raise WorldError(f"{place}: expected it to start as in `Agent 0:`.")
            continue
        name = f"agent{int(match['agent'])}"
        if name in paths:
            raise WorldError(f"{place}: this agent is listed twice. Keep one plan in the file.")
        paths[name] = []
        for step, fields in enumerate(_split_tuples(line[match.end() :], place)):
            field_count = field_count or len(fields)
            try:
                paths[name].append(_parse_visit(fields, field_count, step))
            except ValueError:
                cause = f"expected (a,b) or (a,b,time) throughout, not ({','.join(fields)})"
                raise WorldError(f"{place}: {cause}.") from None
    return paths, field_count == _TIMED_FIELDS


def _parse_visit(fields: list[str], field_count: int, step: int) -> Visit:
    """Parse (a,b,time), or (a,b) at the given step, or else raise `ValueError`."""
    a, b, time = [*fields, str(step)] if len(fields) == _UNTIMED_FIELDS else fields
    if len(fields) != field_count or not abs(float(time)) < MAX_NUMBER:
        raise ValueError(time)
    return Visit(float(time), parse_whole_number(a), parse_whole_number(b))


def _read_line_per_step(text: str, path: Path) -> Paths:
    """Read lines such as `0:(x,y),(x,y),`. Other lines are the solver's header."""
    paths: Paths = {}
    for number, line in enumerate_lines(text):
        match = _STEP_LINE.match(line)
        if match is None:
            continue
        place = f"{path}, line {number}"
        cells = _split_tuples(line[match.end() :], place)
        if paths and len(cells) != len(paths):
            raise WorldError(f"{place}: it has {len(cells)} agents, and the lines before it have {len(paths)}.")
        for agent, fields in enumerate(cells):
            try:
                x, y = map(parse_whole_number, fields[:2])  # A heading after them is dropped: bodies turn as they go.
            except ValueError:
                raise WorldError(f"{place}: expected (x,y), not ({','.join(fields)}).") from None
            paths.setdefault(f"agent{agent}", []).append(Visit(int(match["step"]), x, y))
    return paths


def _read_schedule(document: Document) -> Paths:
    """Read libMultiRobotPlanning's output."""
    schedule = document.data.get("schedule") if isinstance(document.data, dict) else None
    if not isinstance(schedule, dict):
        raise document.error(("schedule",), "expected a list of x, y and t for each agent. Did the solver find a plan?")
    paths = {}
    for name, states in schedule.items():
        try:
            visits = [Visit(*(parse_whole_number(state[key]) for key in ("t", "x", "y"))) for state in states]
        except (KeyError, TypeError, ValueError):
            raise document.error(("schedule", name), "expected a list of whole numbers x, y and t.") from None
        paths[document.spelled("schedule", name)] = sorted(visits + _infer_waits(visits))
    return paths


def _infer_waits(visits: Sequence[Visit]) -> list[Visit]:
    """Return the ends of waits. SIPP lists only arrivals: an agent waits, and then takes one step to move."""
    waits = []
    for before, after in itertools.pairwise(visits):
        is_next_cell = abs(after.x - before.x) + abs(after.y - before.y) == 1
        if is_next_cell and after.step - before.step > 1:
            waits.append(before._replace(step=after.step - 1))
    return waits
