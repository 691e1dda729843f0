"""A row per robot: when it was seen, and how near each gap came to being exposed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from coobs_bullet.rendering import palette
from coobs_bullet.rendering.fonts import use_fonts_for
from coobs_bullet.rendering.palette import Colour
from coobs_bullet.security.legs import Leg
from coobs_bullet.world.world import World

_MAX_ROWS = 60
_MAX_NAME_LENGTH = 30
_NARROW_MARGIN_M = 1.0
_MIN_LABELLED_SHARE = 0.06  # of the horizon; a shorter gap has no room for its margin

# The figure, in inches.
_FIGURE_WIDTH = 11
_SPARE_HEIGHT = 1.9
_ROW_HEIGHT = 0.42
_DPI = 110
_MARGIN_TEXT_SIZE = 9  # in points

# Along the y axis, where rows are 1 apart.
_SEEN_BAR_HEIGHT = 0.3
_GAP_BAR_HEIGHT = 0.72
_ROW_MARGIN = 0.6

_SEEN_COLOUR = palette.FAINT
_WIDE_COLOUR = (0.55, 0.78, 0.67)
_NARROW_COLOUR = palette.TASK
_EXPOSED_COLOUR = palette.DANGER
_LEGEND = {
    "seen": _SEEN_COLOUR,
    f"unseen, over {_NARROW_MARGIN_M:g} m of margin": _WIDE_COLOUR,
    f"under {_NARROW_MARGIN_M:g} m": _NARROW_COLOUR,
    "exposed: a trespass fits": _EXPOSED_COLOUR,
}


def write_timeline(path: Path, world: World, legs_by_robot: Sequence[Sequence[Leg]], title: str) -> None:
    """Write the picture of a run's legs. Of very many robots, it shows those that come nearest to being exposed."""
    tightest = sorted(legs_by_robot, key=lambda legs: min(map(_get_margin, legs)))[:_MAX_ROWS]
    shown = [legs for legs in legs_by_robot if legs in tightest]
    with use_fonts_for(title + "".join(legs[0].name for legs in shown)):
        _draw_figure(world, shown, title).savefig(path, dpi=_DPI)


def _draw_figure(world: World, shown: Sequence[Sequence[Leg]], title: str) -> Figure:
    figure = Figure(figsize=(_FIGURE_WIDTH, _SPARE_HEIGHT + _ROW_HEIGHT * len(shown)), layout="constrained")
    axes = figure.subplots()
    for row, legs in enumerate(shown):
        for leg in legs:
            _draw_leg(axes, row, leg, world.horizon)
    names = [legs[0].name[:_MAX_NAME_LENGTH] for legs in shown]
    axes.set_yticks(range(len(shown)), names, parse_math=False)
    axes.set(xlim=(0, world.horizon), ylim=(len(shown) - 1 + _ROW_MARGIN, -_ROW_MARGIN))
    axes.set_xlabel("time (s); the margin is how much too long the shortest trespass is for the gap")
    axes.set_title(title, loc="left", parse_math=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    handles = [Patch(color=colour, label=name) for name, colour in _LEGEND.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return figure


def _draw_leg(axes: Axes, row: int, leg: Leg, horizon: float) -> None:
    margin = _get_margin(leg)
    duration = leg.end - leg.start
    height = _SEEN_BAR_HEIGHT if leg.watched else _GAP_BAR_HEIGHT
    axes.barh(row, duration, left=leg.start, height=height, color=_choose_colour(leg))
    if not leg.watched and math.isfinite(margin) and duration > _MIN_LABELLED_SHARE * horizon:
        ink = palette.WHITE if margin <= 0 else palette.INK
        middle = leg.start + duration / 2
        axes.text(middle, row, f"{margin:+.2f} m", ha="center", va="center", color=ink, size=_MARGIN_TEXT_SIZE)


def _get_margin(leg: Leg) -> float:
    return math.inf if leg.margin is None else leg.margin


def _choose_colour(leg: Leg) -> Colour:
    margin = _get_margin(leg)
    if margin <= 0:
        return _EXPOSED_COLOUR
    if leg.watched:
        return _SEEN_COLOUR
    return _NARROW_COLOUR if margin < _NARROW_MARGIN_M else _WIDE_COLOUR
