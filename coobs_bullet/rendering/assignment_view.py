"""The side panel's view of an assignment: the matrix α, replayed round by round. Sizes are in pixels."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.interface.events import Event
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.canvas import CENTRE, Canvas
from coobs_bullet.rendering.lettering import shorten_text
from coobs_bullet.rendering.palette import Colour
from coobs_bullet.rendering.playback import Playback

_REPLAY_S = 1.5  # over which an assignment is shown, since it settles too fast to see
_SHADOWS = "shadows"  # the row of all the shadow agents together

_MAX_FULLY_NAMED_TASKS = 3  # with more, a task that is called "task 7" is labelled "7"
_MAX_LABELLED_TASKS = 6
_NAME_COLUMN_WIDTH = 70
_MAX_NAME_WIDTH = 66
_HEADER_HEIGHT = 12
_HEADER_TEXT_SIZE = 11
_MIN_HEADER_WIDTH = 28
_TEXT_SIZE = 12
_MAX_CELL_WIDTH = 62
_MAX_CELL_HEIGHT = 32
_CELL_MARGIN = 1
_MIN_NAMED_HEIGHT = 12
_MIN_NUMBERED_WIDTH = 30
_MIN_NUMBERED_HEIGHT = 16

# How a value of α, from 0 to 1, is shown.
_EMPTY_OPACITY = 0.07
_OPACITY_RANGE = 0.93
_MIN_NUMBERED_VALUE = 0.05
_DARK_VALUE = 0.55  # above it, a cell's number is white


class AssignmentHistory(NamedTuple):
    """One assignment problem of one team.

    Attributes:
        time: When it began [s].
        team: The team's name.
        tasks: The names of its tasks.
        declarations: By robot, the `alpha` events that it declared, in the order of the radio rounds.
    """

    time: float
    team: str
    tasks: list[str]
    declarations: dict[str, list[Event]]


class ReplayPosition(NamedTuple):
    """Which history is shown, the radio round of it that is shown, and its last round."""

    history_index: int
    shown_round: int
    last_round: int


class AssignmentView:
    """The assignments of one run.

    Attributes:
        histories: Every assignment problem, in the order of time.
    """

    def __init__(self, canvas: Canvas, playback: Playback) -> None:
        """Sort a run's `alpha` events by problem and robot."""
        self._canvas = canvas
        self._playback = playback
        self.histories = _collect_histories(playback)

    def find_position(self, time: float) -> ReplayPosition | None:
        """Return how far the replay of the latest assignment is at a time [s], or None before the first."""
        index = bisect_right(self.histories, time, key=lambda history: history.time) - 1
        if index < 0:
            return None
        history = self.histories[index]
        last_round = max(events[-1]["round"] for events in history.declarations.values())
        shown_round = min(int(last_round * (time - history.time) / _REPLAY_S), last_round)
        return ReplayPosition(index, shown_round, last_round)

    def describe_state(self, position: ReplayPosition) -> str:
        """Return whether the assignment has settled by the shown round, is still replayed, or ended unsettled."""
        if all(event["settled"] for event in self._find_latest(position).values()):
            return "settled"
        return "slowed down" if position.shown_round < position.last_round else "cut short"

    def draw_matrix(self, position: ReplayPosition, left: int, top: int, right: int, bottom: int) -> None:
        """Draw α within a box. It has a row for each robot, and columns for the plan, each task and staying."""
        history = self.histories[position.history_index]
        matrix = self._build_matrix(position)
        columns = ["plan", *history.tasks, "stay"]
        cells_left = left + _NAME_COLUMN_WIDTH
        width = min((right - cells_left) / len(columns), _MAX_CELL_WIDTH)
        height = min((bottom - top - _HEADER_HEIGHT) / len(matrix), _MAX_CELL_HEIGHT)
        self._draw_header(columns, len(history.tasks), cells_left, top, width)
        for row, (name, values) in enumerate(matrix.items()):
            y = top + _HEADER_HEIGHT + row * height
            colour = palette.MUTED if name == _SHADOWS else self._playback.team_colours[history.team]
            if height >= _MIN_NAMED_HEIGHT:
                label = shorten_text(name, _MAX_NAME_WIDTH, _TEXT_SIZE)
                self._canvas.draw_text(left, y + height / 2, label, _TEXT_SIZE, colour)
            self._draw_cells(values, colour, cells_left, y, width, height)

    def _find_latest(self, position: ReplayPosition) -> Mapping[str, Event]:
        """Return each robot's last declaration by the shown round, or its first if it has made none by then."""
        latest = {}
        for robot, events in self.histories[position.history_index].declarations.items():
            so_far = [event for event in events if event["round"] <= position.shown_round]
            latest[robot] = so_far[-1] if so_far else events[0]
        return latest

    def _build_matrix(self, position: ReplayPosition) -> dict[str, Array]:
        """Return the rows of α by name: the robots in the world's order, and then the sum of the shadow agents."""
        latest = self._find_latest(position)
        robot_index = self._playback.world.robot_index
        matrix = {robot: np.array(latest[robot]["rows"][0]) for robot in sorted(latest, key=robot_index.__getitem__)}
        for event in latest.values():
            _, *shadow_rows = event["rows"]
            if shadow_rows:
                matrix[_SHADOWS] = np.sum(shadow_rows, axis=0)
                matrix[_SHADOWS][-1] = 0  # a shadow agent that stays does nothing, and is not shown
        return matrix

    def _draw_header(self, columns: list[str], task_count: int, left: float, y: float, width: float) -> None:
        for column, name in enumerate(columns):
            is_task = column not in (0, len(columns) - 1)
            if is_task and task_count > _MAX_LABELLED_TASKS:
                continue
            label = name if task_count <= _MAX_FULLY_NAMED_TASKS else name.removeprefix("task ")
            label = shorten_text(label, max(int(width), _MIN_HEADER_WIDTH), _HEADER_TEXT_SIZE)
            middle = left + (column + 0.5) * width
            self._canvas.draw_text(middle, y, label, _HEADER_TEXT_SIZE, palette.MUTED, align=CENTRE)

    def _draw_cells(self, values: Array, colour: Colour, left: float, y: float, width: float, height: float) -> None:
        has_room_for_numbers = width >= _MIN_NUMBERED_WIDTH and height >= _MIN_NUMBERED_HEIGHT
        inner_width = width - 2 * _CELL_MARGIN
        inner_height = height - 2 * _CELL_MARGIN
        for column, value in enumerate(values.clip(0, 1).tolist()):
            x = left + column * width
            opacity = _EMPTY_OPACITY + _OPACITY_RANGE * value
            self._canvas.fill_box(x + _CELL_MARGIN, y + _CELL_MARGIN, inner_width, inner_height, colour, opacity)
            if has_room_for_numbers and value >= _MIN_NUMBERED_VALUE:
                ink = palette.WHITE if value > _DARK_VALUE else palette.INK
                middle = left + (column + 0.5) * width
                self._canvas.draw_text(middle, y + height / 2, f"{value:.1f}", _TEXT_SIZE, ink, align=CENTRE)


def _collect_histories(playback: Playback) -> list[AssignmentHistory]:
    world = playback.world
    histories: dict[tuple[str, object], AssignmentHistory] = {}
    for event in playback.trace.drawings:
        team = world.robots[world.robot_index[event["robot"]]].team
        problem = (team, event["agenda"])
        if problem not in histories:
            histories[problem] = AssignmentHistory(event["time"], team, event["tasks"], {})
        histories[problem].declarations.setdefault(event["robot"], []).append(event)
    return list(histories.values())
