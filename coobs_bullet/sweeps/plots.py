"""The report's plots. Text from users is never read as mathematics."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from coobs_bullet.rendering.plot_style import Style, add_legend, assign_styles, shorten
from coobs_bullet.sweeps.estimates import Estimate, estimate, group_by_name, grouped
from coobs_bullet.sweeps.measures import ATTACK_METRICS, MEASURES, Measure, describe_key
from coobs_bullet.sweeps.results import Cell, Row
from coobs_bullet.sweeps.summary import Summary

_MAX_PANELS = 6  # with more worlds than this, they share one panel
_GRID_ALPHA = 0.25

# Lengths of text, in letters.
_MAX_TICK_LENGTH = 24
_TICK_LINE_LENGTH = 12

# Sizes of figures, in inches.
_LEGEND_HEIGHT = 0.6
_LEGEND_COLUMN_WIDTH = 2.8
_VARIED_COLUMNS = 3
_VARIED_PANEL_WIDTH = 3.6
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
_MARGIN = 0.05
_NUMBER_SHIFT = 0.012  # between policies, so that equal results do not hide each other

# Spaces on an axis of categories, which are 1 apart.
_CATEGORY_WIDTH = 0.5
_CATEGORY_MARGIN = 0.6


class Plot(NamedTuple):
    """A figure, with a name for its files and a heading for the report."""

    name: str
    heading: str
    figure: Figure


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


def make_plots(summary: Summary) -> Iterator[Plot]:
    """Yield the plot of tasks against exposure, and one for each varied key. Yield none if every run failed."""
    if not summary.sweep.finished:
        return
    varied = summary.sweep.varied
    heading = "Tasks served against exposure" + _describe_pooling(varied)
    yield Plot("service-and-exposure", heading, _plot_trade_off(summary))
    for key in varied:
        heading = describe_key(key) + _describe_pooling([other for other in varied if other != key])
        yield Plot(key, heading, _plot_against_key(summary, key))


def _describe_pooling(keys: Sequence[str]) -> str:
    return f" (averaged over: {'; '.join(map(describe_key, keys))})" if keys else ""


def _plot_trade_off(summary: Summary) -> Figure:
    panels = _split_into_panels(summary)
    styles = _assign_styles(summary)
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


def _draw_trade_off(axes: Axes, rows: Sequence[Row], styles: Mapping[str, Style]) -> None:
    for number, (policy, runs) in enumerate(group_by_name(rows, "policy").items()):
        gaps = estimate(runs, "exposed_gaps")
        tasks = estimate(runs, "tasks_fulfilled")
        assert gaps is not None and tasks is not None
        axes.errorbar(
            gaps.mean,
            tasks.mean,
            xerr=np.transpose([_measure_bar(gaps, MEASURES["exposed_gaps"])]),
            yerr=np.transpose([_measure_bar(tasks, MEASURES["tasks_fulfilled"])]),
            color=styles[policy].colour,
            marker=styles[policy].marker,
            capsize=_CAP_SIZE,
            markersize=max(_FIRST_RING_SIZE - _RING_SIZE_STEP * number, _MIN_RING_SIZE),
            markerfacecolor="none",
            markeredgewidth=_RING_WIDTH,
        )
    axes.set_xlim(_fit_range(axes.get_xlim(), MEASURES["exposed_gaps"]))
    axes.set_ylim(_fit_range(axes.get_ylim(), MEASURES["tasks_fulfilled"]))
    axes.set(xlabel="Exposed gaps per run", ylabel="Tasks served per run")


def _measure_bar(found: Estimate, measure: Measure) -> tuple[float, float]:
    """Return how far an interval reaches down and up from its mean, within what the metric can be."""
    error = found.error or 0
    return max(min(error, found.mean - measure.least), 0), max(min(error, measure.most - found.mean), 0)


def _fit_range(limits: tuple[float, float], measure: Measure) -> tuple[float, float]:
    """Return an axis's limits. For a metric that cannot be negative, they start just under 0 and include 1."""
    if measure.least < 0:
        return limits
    _, top = limits
    top = max(top, 1 + _MARGIN)
    return -_MARGIN * top, top


def _plot_against_key(summary: Summary, key: str) -> Figure:
    metrics = summary.metrics
    panels = _split_into_panels(summary)
    styles = _assign_styles(summary)
    axis = _make_varied_axis(summary.rows, key, len(styles))
    columns = min(len(metrics), _VARIED_COLUMNS)
    rows_per_world = math.ceil(len(metrics) / columns)
    height = _LEGEND_HEIGHT + _VARIED_PANEL_HEIGHT * len(panels) * rows_per_world
    figure = Figure(figsize=(_VARIED_PANEL_WIDTH * columns, height), layout="constrained")
    for number, (title, rows) in enumerate(panels.items()):
        for place, metric in enumerate(metrics, start=1):
            axes = figure.add_subplot(len(panels) * rows_per_world, columns, number * rows_per_world * columns + place)
            runs = _select_attacked(rows) if metric in ATTACK_METRICS else _select_honest(rows)
            _draw_curves(axes, runs, metric, axis, styles)
            _label_axes(axes, metric, axis)
            if place == 1:
                _set_title(axes, title)
    _finish_figure(figure, styles)
    return figure


def _make_varied_axis(rows: Sequence[Row], key: str, policy_count: int) -> _VariedAxis:
    values = [value for (value,) in grouped(rows, key)]
    numbers = [value for value in values if isinstance(value, int | float) and not isinstance(value, bool)]
    if len(numbers) < len(values):
        places = range(len(values))
        return _VariedAxis(key, values, places, is_numeric=False, policy_shift=_CATEGORY_WIDTH / policy_count)
    span = (max(numbers) - min(numbers)) or 1
    return _VariedAxis(key, values, numbers, is_numeric=True, policy_shift=span * _NUMBER_SHIFT)


def _draw_curves(axes: Axes, rows: Sequence[Row], metric: str, axis: _VariedAxis, styles: Mapping[str, Style]) -> None:
    groups = grouped(rows, "policy", axis.key)
    middle = (len(styles) - 1) / 2
    for number, (policy, style) in enumerate(styles.items()):
        shift = (number - middle) * axis.policy_shift
        points = []
        for value, place in zip(axis.values, axis.places, strict=True):
            found = estimate(groups.get((policy, value), ()), metric)
            if found is not None:
                points.append((place + shift, found.mean, _measure_bar(found, MEASURES[metric])))
        if not points:
            continue
        places, means, errors = zip(*sorted(points), strict=True)
        axes.errorbar(
            places,
            means,
            np.transpose(errors),
            linestyle="-" if axis.is_numeric else "",
            color=style.colour,
            marker=style.marker,
            capsize=_CAP_SIZE,
            markersize=_MARKER_SIZE,
        )


def _label_axes(axes: Axes, metric: str, axis: _VariedAxis) -> None:
    if not axis.is_numeric:
        labels = [textwrap.fill(shorten(str(value), _MAX_TICK_LENGTH), _TICK_LINE_LENGTH) for value in axis.values]
        axes.set_xticks(axis.places, labels, parse_math=False)
        axes.set_xlim(-_CATEGORY_MARGIN, axis.places[-1] + _CATEGORY_MARGIN)
    elif all(isinstance(value, int) for value in axis.values):
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    axes.set_xlabel(shorten(describe_key(axis.key)), parse_math=False)
    axes.set_ylabel(MEASURES[metric].title)
    axes.set_ylim(_fit_range(axes.get_ylim(), MEASURES[metric]))


def _set_title(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", parse_math=False, weight="bold", size=_TITLE_SIZE)


def _finish_figure(figure: Figure, styles: Mapping[str, Style]) -> None:
    """Give each panel a grid, and give the figure its legend."""
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=_GRID_ALPHA)
    keys = [(Line2D([], [], color=style.colour, marker=style.marker), shorten(name)) for name, style in styles.items()]
    add_legend(figure, keys, max(round(figure.get_figwidth() / _LEGEND_COLUMN_WIDTH), 1))


def _assign_styles(summary: Summary) -> dict[str, Style]:
    return assign_styles(list(group_by_name(summary.rows, "policy")))


def _split_into_panels(summary: Summary) -> dict[str, list[Row]]:
    """Return the finished runs of each panel, by its title."""
    finished = [row for row in summary.rows if row["status"] == "ok"]
    worlds = group_by_name(finished, "world")
    if len(worlds) > _MAX_PANELS:
        return {f"all {len(worlds)} worlds": finished}
    return {shorten(summary.name_world(world)): rows for world, rows in worlds.items()}


def _select_honest(rows: Sequence[Row]) -> Sequence[Row]:
    """Return the runs without an attacker, by which service and exposure are judged, or all if there are none."""
    return [row for row in rows if row["attack_outcome"] is None] or rows


def _select_attacked(rows: Sequence[Row]) -> Sequence[Row]:
    return [row for row in rows if row["attack_outcome"]]
