"""The side panel: the clock, running counts, the assignment and the latest events. Sizes are in pixels."""

from __future__ import annotations

from typing import NamedTuple

from coobs_bullet.geometry.points import Array
from coobs_bullet.referee.metrics import count_events
from coobs_bullet.rendering import palette
from coobs_bullet.rendering.assignment_view import AssignmentView, ReplayPosition
from coobs_bullet.rendering.canvas import RIGHT, Canvas
from coobs_bullet.rendering.captions import make_captions
from coobs_bullet.rendering.lettering import shorten_text
from coobs_bullet.rendering.playback import TIME_TOLERANCE_S, Playback

PANEL_WIDTH = 340
_MARGIN = 18
_INNER_WIDTH = PANEL_WIDTH - 2 * _MARGIN
_SECTION_GAP = 10
_WHITE_BYTE = 255

# The header. Its places are from the top of the frame.
_HEADER_HEIGHT = 85
_TITLE_Y = 28
_TITLE_SIZE = 22
_CLOCK_WIDTH = 100
_SUBTITLE_Y = 55
_SUBTITLE_SIZE = 13
_BAR_Y = 72
_BAR_HEIGHT = 5

# The counts.
_COUNTS_Y = 102
_COUNT_SIZE = 15
_COUNT_LINE_HEIGHT = 24

# A section's heading. Its places, and those below, are from the y of the section.
_RULE_Y = -16
_RULE_HEIGHT = 1
_HEADING_Y = 2
_HEADING_SIZE = 14

# The assignment.
_ASSIGNMENT_HEIGHT = 235
_NO_ASSIGNMENT_Y = 28
_NO_ASSIGNMENT_SIZE = 13
_ROUND_Y = 22
_ROUND_SIZE = 12
_MATRIX_TOP = 44
_MATRIX_BOTTOM = 215

# The events.
_FIRST_CAPTION_Y = 26
_CAPTION_LINE_HEIGHT = 21
_CAPTION_SPARE_HEIGHT = 24
_CAPTION_SIZE = 12
_CAPTION_TIME_RIGHT = 30
_CAPTION_TEXT_LEFT = 38
_CAPTION_TEXT_WIDTH = _INNER_WIDTH - 28


class _BodyKey(NamedTuple):
    """All that decides how the panel looks below its header."""

    event_count: int
    whole_run: bool
    replay: ReplayPosition | None


class _Count(NamedTuple):
    name: str
    text: str
    is_bad: bool


class Panel:
    """The panel at the right of the frames of one run."""

    def __init__(self, canvas: Canvas, playback: Playback, subtitle: str) -> None:
        """Prepare to draw on the right end of a canvas."""
        self._canvas = canvas
        self._playback = playback
        self._subtitle = subtitle
        self._left = canvas.width - PANEL_WIDTH + _MARGIN
        self._right = self._left + _INNER_WIDTH
        self._assignments = AssignmentView(canvas, playback)
        self._captions = make_captions(playback.record.events)
        self._body_key: _BodyKey | None = None
        self._body_pixels: Array | None = None

    def draw(self, time: float, whole_run: bool) -> None:
        """Draw the panel at a time [s]. Below the header, the last drawing is used again until something changes."""
        self._draw_header(time)
        body = self._canvas.pixels[_HEADER_HEIGHT:, -PANEL_WIDTH:]
        key = _BodyKey(self._playback.count_events_until(time), whole_run, self._assignments.find_position(time))
        if key == self._body_key:
            body[:] = self._body_pixels
            return
        body[:] = _WHITE_BYTE
        y = self._draw_counts(time, _COUNTS_Y) + _SECTION_GAP
        if self._assignments.histories and not whole_run:
            self._draw_assignment(key.replay, y)
            y += _ASSIGNMENT_HEIGHT + _SECTION_GAP
        self._draw_captions(time, y)
        self._body_key = key
        self._body_pixels = body.copy()

    def _draw_header(self, time: float) -> None:
        canvas = self._canvas
        world = self._playback.world
        canvas.pixels[:_HEADER_HEIGHT, -PANEL_WIDTH:] = _WHITE_BYTE
        title = shorten_text(world.name, _INNER_WIDTH - _CLOCK_WIDTH, _TITLE_SIZE, bold=True)
        canvas.draw_text(self._left, _TITLE_Y, title, _TITLE_SIZE, bold=True)
        canvas.draw_text(self._right, _TITLE_Y, f"{time:.1f} s", _TITLE_SIZE, align=RIGHT)
        subtitle = shorten_text(self._subtitle, _INNER_WIDTH, _SUBTITLE_SIZE)
        canvas.draw_text(self._left, _SUBTITLE_Y, subtitle, _SUBTITLE_SIZE, palette.MUTED)
        canvas.fill_box(self._left, _BAR_Y, _INNER_WIDTH, _BAR_HEIGHT, palette.FAINT)
        canvas.fill_box(self._left, _BAR_Y, _INNER_WIDTH * time / world.times[-1], _BAR_HEIGHT, palette.INK)

    def _draw_heading(self, y: int, text: str) -> None:
        self._canvas.fill_box(self._left, y + _RULE_Y, _INNER_WIDTH, _RULE_HEIGHT, palette.FAINT)
        heading = shorten_text(text, _INNER_WIDTH, _HEADING_SIZE, bold=True)
        self._canvas.draw_text(self._left, y + _HEADING_Y, heading, _HEADING_SIZE, bold=True)

    def _list_counts(self, time: float) -> list[_Count]:
        totals = count_events(self._playback.list_events_until(time))
        counts = [_Count("Tasks fulfilled", f"{totals['tasks_fulfilled']} of {totals['tasks_total']}", is_bad=False)]
        for name, kind in (("Co-observations held", "coobservations"), ("Regroups in time", "regroups")):
            due = totals[f"{kind}_total"]
            missed = totals[f"{kind}_missed"]
            counts.append(_Count(name, f"{due - missed} of {due}", is_bad=missed > 0))
        for kind in ("exposed_gaps", "alarms", "trespasses", "collisions"):
            counts.append(_Count(kind.replace("_", " ").capitalize(), str(totals[kind]), is_bad=totals[kind] > 0))
        return counts

    def _draw_counts(self, time: float, y: int) -> int:
        """Draw the counts from `y` down, and return the y below them."""
        for count in self._list_counts(time):
            colour = palette.DANGER if count.is_bad else palette.INK
            self._canvas.draw_text(self._left, y, count.name, _COUNT_SIZE, colour)
            self._canvas.draw_text(self._right, y, count.text, _COUNT_SIZE, colour, bold=True, align=RIGHT)
            y += _COUNT_LINE_HEIGHT
        return y

    def _draw_assignment(self, replay: ReplayPosition | None, y: int) -> None:
        if replay is None:
            self._draw_heading(y, "Who does what (α)")
            text = "Nothing to assign yet."
            self._canvas.draw_text(self._left, y + _NO_ASSIGNMENT_Y, text, _NO_ASSIGNMENT_SIZE, palette.MUTED)
            return
        history = self._assignments.histories[replay.history_index]
        self._draw_heading(y, f"Who does what (α), at {history.time:.1f} s")
        text = f"radio round {replay.shown_round}, {self._assignments.describe_state(replay)}"
        self._canvas.draw_text(self._left, y + _ROUND_Y, text, _ROUND_SIZE, palette.MUTED)
        self._assignments.draw_matrix(replay, self._left, y + _MATRIX_TOP, self._right, y + _MATRIX_BOTTOM)

    def _draw_captions(self, time: float, y: int) -> None:
        canvas = self._canvas
        self._draw_heading(y, "Events")
        line_count = (canvas.height - y - _CAPTION_SPARE_HEIGHT) // _CAPTION_LINE_HEIGHT
        so_far = [caption for caption in self._captions if caption.time <= time + TIME_TOLERANCE_S]
        for line, caption in enumerate(so_far[-line_count:]):
            line_y = y + _FIRST_CAPTION_Y + line * _CAPTION_LINE_HEIGHT
            stamp = f"{caption.time:.1f}"
            text = shorten_text(caption.text, _CAPTION_TEXT_WIDTH, _CAPTION_SIZE)
            canvas.draw_text(self._left + _CAPTION_TIME_RIGHT, line_y, stamp, _CAPTION_SIZE, palette.MUTED, align=RIGHT)
            canvas.draw_text(self._left + _CAPTION_TEXT_LEFT, line_y, text, _CAPTION_SIZE, caption.colour)
