"""The side panel: the clock, running counts, the assignment and the latest events."""

from __future__ import annotations

from bisect import bisect_right
from typing import Any, NamedTuple

import numpy as np

from coobs_bullet.referee.metrics import count_events
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.canvas import Canvas, shortened
from coobs_bullet.rendering.playback import Story

WIDTH = 340
_MARGIN = 18
_CLOCK = 85  # pixels
_INNER = WIDTH - 2 * _MARGIN
_REPLAY = 1.5  # seconds over which an assignment is shown: it settles too fast to see
_MOST_TASKS = 6


class Sitting(NamedTuple):
    """One assignment problem: the α that each robot declared, round by round."""

    time: float
    team: str
    tasks: list[str]
    rows: dict[str, list[dict[str, Any]]]


def _sittings(story: Story) -> list[Sitting]:
    found: dict[tuple[str, Any], Sitting] = {}
    for drawing in story.trace.drawings:
        team = story.world.robots[story.world.robot_index[drawing["robot"]]].team
        sitting = found.setdefault((team, drawing["agenda"]), Sitting(drawing["time"], team, drawing["tasks"], {}))
        sitting.rows.setdefault(drawing["robot"], []).append(drawing)
    return list(found.values())


class Panel:
    def __init__(self, canvas: Canvas, story: Story, subtitle: str) -> None:
        self._canvas, self._story, self._subtitle = canvas, story, subtitle
        self._left = canvas.width - WIDTH + _MARGIN
        self._right = self._left + _INNER
        self._sittings = _sittings(story)
        self._drawn: tuple[Any, Any] | None = None

    def draw(self, time: float, whole_run: bool) -> None:
        """Below the clock, it is drawn again only when there is news."""
        canvas, story, left = self._canvas, self._story, self._left
        canvas.pixels[:_CLOCK, -WIDTH:] = 255
        canvas.text(left, 28, shortened(story.world.name, _INNER - 100, 22, True), 22, bold=True)
        canvas.text(self._right, 28, f"{time:.1f} s", 22, align=1)
        canvas.text(left, 55, shortened(self._subtitle, _INNER, 13), 13, palette.MUTED)
        canvas.box(left, 72, _INNER, 5, palette.FAINT)
        canvas.box(left, 72, _INNER * time / story.world.times[-1], 5, palette.INK)
        news, below = (len(story.events_until(time)), whole_run, self._replay(time)), canvas.pixels[_CLOCK:, -WIDTH:]
        if self._drawn and self._drawn[0] == news:
            below[:] = self._drawn[1]
            return
        below[:] = 255
        y = self._counts(time, 102)
        if not whole_run and self._sittings:
            y = self._assignment(time, y + 10)
        self._captions(time, y + 10)
        self._drawn = news, below.copy()

    def _replay(self, time: float) -> tuple[int, int, int] | None:
        """The latest sitting, the round of it to show, and its last round."""
        if (index := bisect_right(self._sittings, time, key=lambda sitting: sitting.time) - 1) < 0:
            return None
        last = max(rows[-1]["round"] for rows in self._sittings[index].rows.values())
        return index, min(int(last * (time - self._sittings[index].time) / _REPLAY), last), last

    def _heading(self, y: int, text: str) -> None:
        self._canvas.box(self._left, y - 16, _INNER, 1, palette.FAINT)
        self._canvas.text(self._left, y + 2, shortened(text, _INNER, 14, True), 14, bold=True)

    def _counts(self, time: float, y: int) -> int:
        count = count_events(self._story.events_until(time))
        rows = [("Tasks fulfilled", f"{count['tasks_fulfilled']} of {count['tasks_total']}", 0)]
        for name, kind in (("Co-observations held", "coobservations"), ("Regroups in time", "regroups")):
            total, missed = count[f"{kind}_total"], count[f"{kind}_missed"]
            rows.append((name, f"{total - missed} of {total}", missed))
        for kind in ("exposed_gaps", "alarms", "trespasses", "collisions"):
            rows.append((kind.replace("_", " ").capitalize(), str(count[kind]), count[kind]))
        for name, value, is_bad in rows:
            self._canvas.text(self._left, y, name, 15, palette.DANGER if is_bad else palette.INK)
            self._canvas.text(self._right, y, value, 15, palette.DANGER if is_bad else palette.INK, bold=True, align=1)
            y += 24
        return y

    def _assignment(self, time: float, y: int) -> int:
        canvas, story, bottom = self._canvas, self._story, y + 235
        if (replay := self._replay(time)) is None:
            self._heading(y, "Who does what (α)")
            canvas.text(self._left, y + 28, "Nothing to assign yet.", 13, palette.MUTED)
            return bottom
        sitting, shown, last = self._sittings[replay[0]], *replay[1:]
        latest = {
            robot: [rows[0], *(row for row in rows if row["round"] <= shown)][-1]
            for robot, rows in sitting.rows.items()
        }
        state = (
            "settled"
            if all(row["settled"] for row in latest.values())
            else "slowed down"
            if shown < last
            else "cut short"
        )
        self._heading(y, f"Who does what (α), at {sitting.time:.1f} s")
        canvas.text(self._left, y + 22, f"radio round {shown}, {state}", 12, palette.MUTED)
        matrix = {
            robot: np.array(latest[robot]["rows"][0])
            for robot in sorted(latest, key=story.world.robot_index.__getitem__)
        }
        for row in latest.values():
            if len(row["rows"]) > 1:
                matrix["shadows"] = np.sum(row["rows"][1:], axis=0) * np.append(np.ones(len(sitting.tasks) + 1), 0)
        self._matrix(matrix, sitting, y + 44, bottom - 20)
        return bottom

    def _matrix(self, matrix: dict[str, Any], sitting: Sitting, top: int, bottom: int) -> None:
        canvas, names = self._canvas, ["plan", *sitting.tasks, "stay"]
        left = self._left + 70
        width, height = min((self._right - left) / len(names), 62), min((bottom - top - 12) / len(matrix), 32)
        for column, name in enumerate(names):
            label = name if len(sitting.tasks) <= 3 else name.removeprefix("task ")
            if len(sitting.tasks) <= _MOST_TASKS or column in (0, len(names) - 1):
                canvas.text(
                    left + (column + 0.5) * width,
                    top,
                    shortened(label, max(int(width), 28), 11),
                    11,
                    palette.MUTED,
                    align=0.5,
                )
        for row, (robot, values) in enumerate(matrix.items()):
            y, colour = (
                top + 12 + row * height,
                palette.MUTED if robot == "shadows" else self._story.team_colours[sitting.team],
            )
            if height >= 12:
                canvas.text(self._left, y + height / 2, shortened(robot, 66, 12), 12, colour)
            for column, value in enumerate(values.clip(0, 1).tolist()):
                canvas.box(left + column * width + 1, y + 1, width - 2, height - 2, colour, 0.07 + 0.93 * value)
                if width >= 30 and height >= 16 and value >= 0.05:
                    ink = palette.WHITE if value > 0.55 else palette.INK
                    canvas.text(left + (column + 0.5) * width, y + height / 2, f"{value:.1f}", 12, ink, align=0.5)

    def _captions(self, time: float, y: int) -> None:
        self._heading(y, "Events")
        room = (self._canvas.height - y - 24) // 21
        for time_, text, colour in [caption for caption in self._story.captions if caption.time <= time + 1e-6][-room:]:
            y += 21
            self._canvas.text(self._left + 30, y + 5, f"{time_:.1f}", 12, palette.MUTED, align=1)
            self._canvas.text(self._left + 38, y + 5, shortened(text, _INNER - 28, 12), 12, colour)
