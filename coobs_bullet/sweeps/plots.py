"""The report's plots. Text from users is never read as mathematics."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coobs_bullet.sweeps.estimates import estimate, group_by_name, grouped
from coobs_bullet.sweeps.results import Cell, Row, Sweep

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
_MARKERS = "os^Dv<>PX"
_MAX_PANELS = 6  # with more worlds than this, they share one panel
_LEGEND_COLUMNS = 3
_GRID_ALPHA = 0.25

# Lengths of text, in letters.
_MAX_LABEL_LENGTH = 40
_MAX_TICK_LENGTH = 24
_TICK_LINE_LENGTH = 12

# Sizes of figures, in inches.
_LEGEND_HEIGHT = 0.6
_VARIED_FIGURE_WIDTH = 11
_VARIED_PANEL_HEIGHT = 2.6
_TRADE_OFF_COLUMNS = 3
_TRADE_OFF_PANEL_WIDTH = 3.7
_TRADE_OFF_PANEL_HEIGHT = 3
_TRADE_OFF_MIN_WIDTH = 6.5

# Sizes of marks, in points.
_TITLE_SIZE = 11
_CAP_SIZE = 3
_MARKER_SIZE = 5
_FIRST_RING_SIZE = 11  # each policy's ring is smaller than the last, so that equal results do not hide each other
_RING_SIZE_STEP = 1.5
_MIN_RING_SIZE = 4
_RING_WIDTH = 1.5

# Spaces, as shares of an axis's range.
_BOTTOM_MARGIN = 0.04
_LEFT_MARGIN = 0.08
_NUMBER_SHIFT = 0.012  # between policies, so that equal results do not hide each other

# Spaces on an axis of categories, which are 1 apart.
_CATEGORY_WIDTH = 0.5
_CATEGORY_MARGIN = 0.6


class Plot(NamedTuple):
    """A figure, with a name for its files and a heading for the report."""

    name: str
    heading: str
    figure: Figure


class _Style(NamedTuple):
    """How one policy is drawn."""

    colour: str
    marker: str


class _VariedAxis(NamedTuple):
    """The x axis of a varied key.

    Attributes:
        key: The key.
        values: Its values.
        places: Where each value is on the axis.
        is_numeric: Whether all values are numbers. If not, they are categories.
        policy_shift: How far apart the policies are drawn at one value.
    """

    key: str
    values: list[Cell]
    places: Sequence[float]
    is_numeric: bool
    policy_shift: float


def make_plots(sweep: Sweep) -> Iterator[Plot]:
    """Yield the plot of tasks against exposure, and one for each varied key. Yield none if every run failed."""
    if not sweep.finished:
        return
    yield Plot("service-and-exposure", "Tasks served against exposure", _plot_trade_off(sweep))
    for key in sweep.varied:
        yield Plot(key, f"Against {key}", _plot_against_key(sweep, key))


def _plot_trade_off(sweep: Sweep) -> Figure:
    panels = _split_into_panels(sweep)
    styles = _assign_styles(sweep)
    column_count = min(len(panels), _TRADE_OFF_COLUMNS)
    row_count = math.ceil(len(panels) / column_count)
    width = max(_TRADE_OFF_PANEL_WIDTH * column_count, _TRADE_OFF_MIN_WIDTH)
    figure = Figure(figsize=(width, _LEGEND_HEIGHT + _TRADE_OFF_PANEL_HEIGHT * row_count), layout="constrained")
    for place, (title, rows) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(row_count, column_count, place)
        _draw_trade_off(axes, _select_honest(rows), styles)
        _set_title(axes, title)
    _finish_figure(figure, styles)
    return figure


def _draw_trade_off(axes: Axes, rows: Sequence[Row], styles: Mapping[str, _Style]) -> None:
    for number, (policy, runs) in enumerate(group_by_name(rows, "policy").items()):
        gaps = estimate(runs, "exposed_gaps")
        tasks = estimate(runs, "tasks_fulfilled")
        assert gaps is not None and tasks is not None
        axes.errorbar(
            gaps.mean,
            tasks.mean,
            xerr=gaps.error or 0,
            yerr=tasks.error or 0,
            color=styles[policy].colour,
            marker=styles[policy].marker,
            capsize=_CAP_SIZE,
            markersize=max(_FIRST_RING_SIZE - _RING_SIZE_STEP * number, _MIN_RING_SIZE),
            markerfacecolor="none",
            markeredgewidth=_RING_WIDTH,
        )
    _, right = axes.get_xlim()
    right = max(right, 1)
    axes.set(xlabel="exposed gaps per run", ylabel="tasks fulfilled per run", xlim=(-_LEFT_MARGIN * right, right))


def _plot_against_key(sweep: Sweep, key: str) -> Figure:
    metrics = ["tasks_fulfilled", "exposed_gaps", "alarms"]
    if _select_attacked(sweep.finished):
        metrics.append("attacks_undetected")
    panels = _split_into_panels(sweep)
    styles = _assign_styles(sweep)
    axis = _make_varied_axis(sweep, key, len(styles))
    height = _LEGEND_HEIGHT + _VARIED_PANEL_HEIGHT * len(panels)
    figure = Figure(figsize=(_VARIED_FIGURE_WIDTH, height), layout="constrained")
    grid = figure.subplots(len(panels), len(metrics), squeeze=False)
    for axes_row, (title, rows) in zip(grid, panels.items(), strict=True):
        _set_title(axes_row[0], title)
        for axes, metric in zip(axes_row, metrics, strict=True):
            runs = _select_attacked(rows) if metric == "attacks_undetected" else _select_honest(rows)
            _draw_curves(axes, runs, metric, axis, styles)
            _label_axes(axes, metric, axis)
    _finish_figure(figure, styles)
    return figure


def _make_varied_axis(sweep: Sweep, key: str, policy_count: int) -> _VariedAxis:
    values = [value for (value,) in grouped(sweep.rows, key)]
    numbers = [value for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    if len(numbers) < len(values):
        places = range(len(values))
        return _VariedAxis(key, values, places, is_numeric=False, policy_shift=_CATEGORY_WIDTH / policy_count)
    span = (max(numbers) - min(numbers)) or 1
    return _VariedAxis(key, values, numbers, is_numeric=True, policy_shift=span * _NUMBER_SHIFT)


def _draw_curves(axes: Axes, rows: Sequence[Row], metric: str, axis: _VariedAxis, styles: Mapping[str, _Style]) -> None:
    groups = grouped(rows, "policy", axis.key)
    middle = (len(styles) - 1) / 2
    for number, (policy, style) in enumerate(styles.items()):
        shift = (number - middle) * axis.policy_shift
        points = []
        for value, place in zip(axis.values, axis.places, strict=True):
            found = estimate(groups.get((policy, value), ()), metric)
            if found is not None:
                points.append((place + shift, found.mean, found.error or 0))
        if not points:
            continue
        places, means, errors = zip(*sorted(points), strict=True)
        axes.errorbar(
            places,
            means,
            errors,
            linestyle="-" if axis.is_numeric else "",
            color=style.colour,
            marker=style.marker,
            capsize=_CAP_SIZE,
            markersize=_MARKER_SIZE,
        )


def _label_axes(axes: Axes, metric: str, axis: _VariedAxis) -> None:
    if not axis.is_numeric:
        labels = [textwrap.fill(_shorten(str(value), _MAX_TICK_LENGTH), _TICK_LINE_LENGTH) for value in axis.values]
        axes.set_xticks(axis.places, labels, parse_math=False)
        axes.set_xlim(-_CATEGORY_MARGIN, axis.places[-1] + _CATEGORY_MARGIN)
    axes.set_xlabel(_shorten(axis.key), parse_math=False)
    axes.set_ylabel(f"{metric.replace('_', ' ')} per run")


def _set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", parse_math=False, weight="bold", size=_TITLE_SIZE)


def _finish_figure(figure: Figure, styles: Mapping[str, _Style]) -> None:
    """Give each panel a grid and a y range that includes 0 and 1, and give the figure its legend."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=_GRID_ALPHA)
        bottom, top = axes.get_ylim()
        top = max(top, 1)
        axes.set_ylim(min(bottom, -_BOTTOM_MARGIN * top), top)
    handles = [Line2D([], [], color=style.colour, marker=style.marker) for style in styles.values()]
    # The names are set afterwards, since a legend leaves out any that begins with an underscore.
    placeholders = ["-"] * len(styles)
    legend = figure.legend(handles, placeholders, loc="outside lower center", ncols=_LEGEND_COLUMNS, frameon=False)
    for text, name in zip(legend.get_texts(), styles, strict=True):
        text.set(text=_shorten(name), parse_math=False)


def _shorten(text: str, length: int = _MAX_LABEL_LENGTH) -> str:
    """Keep the end of a long text, which is what tells paths apart."""
    return text if len(text) <= length else "…" + text[1 - length :]


def _assign_styles(sweep: Sweep) -> dict[str, _Style]:
    styles = map(_Style, itertools.cycle(_COLOURS), itertools.cycle(_MARKERS))
    return dict(zip(group_by_name(sweep.rows, "policy"), styles, strict=False))


def _split_into_panels(sweep: Sweep) -> dict[str, list[Row]]:
    """Return the rows of each panel, by its title."""
    worlds = group_by_name(sweep.finished, "world")
    if len(worlds) > _MAX_PANELS:
        return {f"all {len(worlds)} worlds": sweep.finished}
    return {_shorten(name): rows for name, rows in worlds.items()}


def _select_honest(rows: Sequence[Row]) -> Sequence[Row]:
    """Return the runs without an attacker, by which service and exposure are judged, or all if there are none."""
    return [row for row in rows if row["attack_outcome"] is None] or rows


def _select_attacked(rows: Sequence[Row]) -> Sequence[Row]:
    return [row for row in rows if row["attack_outcome"]]
