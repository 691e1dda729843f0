"""Labels on a plot that keep clear of one another, of its lines and marks, and of its edges."""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.lines import Line2D
from matplotlib.patheffects import Stroke
from matplotlib.text import Text
from matplotlib.transforms import IdentityTransform

from coobs_bullet.geometry.points import Array, Point, compute_norms
from coobs_bullet.rendering.plot_style import shorten

_MOST_LETTERS = 24
_MOST_INK_POINTS = 20_000
_ABOVE_ALL = 10

# Lengths, in points.
_GAPS = (4, 8, 14, 22, 32, 45, 60)  # between a place and its label
_LONGEST_GAP_WITHOUT_LINE = 8
_PADDING = 1.5
_INK_SPACING = 2
_HALO_WIDTH = 2
_LINE_WIDTH = 0.4
_DIRECTIONS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.radians(np.arange(30, 390, 30))])

# The cost of a label's place is its gap in points, and these.
_COST_PER_INK_POINT = 3
_COST_OF_MARKER = 60
_COST_OF_OVERLAP = 1000


class _Label(NamedTuple):
    text: Text
    at: Point
    may_cover_place: bool


class Labels(Artist):
    """The labels of one plot. They are placed as it is drawn, when its size on the page is known.

    Each takes the cheapest of some places round what it names, in the order in which they were added.
    """

    def __init__(self, axes: Axes) -> None:
        """Join a plot, with no label yet."""
        super().__init__()
        self._plot = axes
        self._labels: list[_Label] = []
        self.set(zorder=_ABOVE_ALL, in_layout=False)
        axes.add_artist(self)

    def add(self, words: str, at: Point, may_cover_place: bool = False) -> None:
        """Label a place, in the plot's coordinates. The label of an area may cover the place itself."""
        text = Text(text=shorten(words, _MOST_LETTERS), size="small", parse_math=False, ha="center", va="center")
        text.set(figure=self._plot.figure, transform=IdentityTransform())
        self._labels.append(_Label(text, at[:2], may_cover_place))

    def list_texts(self) -> list[Text]:
        """Return the labels, each at the place where it was last drawn."""
        return [label.text for label in self._labels]

    def draw(self, renderer: RendererBase) -> None:
        """Place and draw each label whose place is in view."""
        scale = float(np.asarray(renderer.points_to_pixels(1.0)))
        ink, markers = self._find_ink(scale)
        frame = np.array(self._plot.bbox.extents)
        taken = np.empty((0, 4))
        for label in self._labels:
            at = self._plot.transData.transform(label.at)
            if not self._plot.bbox.contains(*at):
                continue
            half_size = np.array(label.text.get_window_extent(renderer).size) / 2 + _PADDING * scale
            centres, gaps = _list_places(at, half_size, scale, label.may_cover_place)
            boxes = np.hstack([centres - half_size, centres + half_size])
            costs = gaps + _COST_PER_INK_POINT * _count_inside(boxes, ink)
            costs += _COST_OF_MARKER * _count_inside(boxes, markers)
            costs += _COST_OF_OVERLAP * _count_clashes(boxes, taken, frame)
            best = int(costs.argmin())
            taken = np.vstack([taken, boxes[best]])
            if gaps[best] > _LONGEST_GAP_WITHOUT_LINE:
                ends = np.column_stack([at, np.clip(at, boxes[best, :2], boxes[best, 2:])])
                Line2D(*ends, color="black", linewidth=_LINE_WIDTH, transform=IdentityTransform()).draw(renderer)
            label.text.set_position(centres[best])
            # A halo turns letters into outlines, so they are drawn again as text, which can be searched and copied.
            for effects in ([Stroke(linewidth=_HALO_WIDTH, foreground="white")], []):
                label.text.set_path_effects(list(effects))
                label.text.draw(renderer)

    def _find_ink(self, scale: float) -> tuple[Array, Array]:
        """Return points along the plot's lines, and the corners of its markers, in pixels."""
        ink, markers = [np.empty((0, 2))], [np.empty((0, 2))]
        for line in self._plot.lines:
            points = line.get_transform().transform(line.get_xydata())
            if line.get_linestyle() != "None" and len(points):
                driven = np.append(0, np.cumsum(compute_norms(np.diff(points, axis=0))))
                spaced = np.arange(0, driven[-1], max(_INK_SPACING * scale, driven[-1] / _MOST_INK_POINTS))
                ink.append(np.column_stack([np.interp(spaced, driven, values) for values in points.T]))
            elif line.get_marker() != "None":
                radius = line.get_markersize() * scale / 2
                markers += [points + corner for corner in itertools.product((-radius, radius), repeat=2)]
        # Lines that lie on one another hide no more than one does.
        cells = np.unique(np.round(np.vstack(ink) / (_INK_SPACING * scale)), axis=0)
        return cells * _INK_SPACING * scale, np.vstack(markers)


def _list_places(at: Array, half_size: Array, scale: float, may_cover_place: bool) -> tuple[Array, Array]:
    """Return the centres [pixels] that a label may have, and the gap [points] that each leaves to its place."""
    to_edge = _DIRECTIONS / np.abs(_DIRECTIONS).max(axis=1, keepdims=True) * half_size
    centres = np.vstack([at + to_edge + gap * scale * _DIRECTIONS for gap in _GAPS])
    gaps = np.repeat(np.array(_GAPS, dtype=float), len(_DIRECTIONS))
    if may_cover_place:
        return np.vstack([at, centres]), np.append(0.0, gaps)
    return centres, gaps


def _count_inside(boxes: Array, points: Array) -> Array:
    return np.sum(((boxes[:, None, :2] < points) & (points < boxes[:, None, 2:])).all(axis=2), axis=1)


def _count_clashes(boxes: Array, taken: Array, frame: Array) -> Array:
    """Count the taken boxes that each box overlaps, and 1 more if it leaves the frame."""
    overlaps = ((boxes[:, None, :2] < taken[:, 2:]) & (taken[:, :2] < boxes[:, None, 2:])).all(axis=2)
    leaves_frame = ((boxes[:, :2] < frame[:2]) | (boxes[:, 2:] > frame[2:])).any(axis=1)
    return np.count_nonzero(np.column_stack([overlaps, leaves_frame]), axis=1)
