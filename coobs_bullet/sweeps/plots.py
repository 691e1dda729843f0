"""The report's plots. Text from users is never read as mathematics."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from coobs_bullet.sweeps.estimates import Estimate, estimate, grouped
from coobs_bullet.sweeps.results import Row, Sweep

_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#444444")
_MARKERS = "os^Dv<>PX"
_MOST_PANELS = 6


def _short(text: Any, width: int = 40) -> str:
    return str(text) if len(str(text)) <= width else "…" + str(text)[1 - width :]


def _styles(sweep: Sweep) -> dict[str, dict[str, Any]]:
    looks = zip(itertools.cycle(_COLOURS), itertools.cycle(_MARKERS))
    return {
        name: {"color": c, "marker": m, "capsize": 3, "ms": 5}
        for (name,), (c, m) in zip(grouped(sweep.rows, "policy"), looks, strict=False)
    }


def _panels(sweep: Sweep) -> dict[str, list[Row]]:
    worlds = grouped(sweep.finished, "world")
    if len(worlds) > _MOST_PANELS:
        return {f"all {len(worlds)} worlds": sweep.finished}
    return {_short(name): rows for (name,), rows in worlds.items()}


def _honest(rows: Sequence[Row]) -> Sequence[Row]:
    """Service and exposure are judged without an attacker, where the sweep has such runs."""
    return [row for row in rows if row["attack_outcome"] is None] or rows


def _finish(figure: Figure, styles: dict[str, dict[str, Any]]) -> Figure:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(axis="y", alpha=0.25)
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, -0.04 * max(high, 1)), max(high, 1))
    handles = [Line2D([], [], color=style["color"], marker=style["marker"]) for style in styles.values()]
    legend = figure.legend(handles, ["-"] * len(styles), loc="outside lower center", ncols=3, frameon=False)
    for text, name in zip(legend.get_texts(), styles, strict=True):
        text.set(text=_short(name), parse_math=False)
    return figure


def _curve(axes: Axes, places: Sequence[float], points: Sequence[Estimate | None], **style: Any) -> None:
    if known := sorted((x, point.mean, point.error or 0) for x, point in zip(places, points, strict=True) if point):
        xs, means, errors = zip(*known, strict=True)
        axes.errorbar(xs, means, errors, **style)


def _against(sweep: Sweep, key: str) -> Figure:
    values = [value for (value,) in grouped(sweep.rows, key)]
    is_numeric = all(isinstance(value, int | float) and not isinstance(value, bool) for value in values)
    metrics = ["tasks_fulfilled", "exposed_gaps", "alarms"]
    if any(row["attack_outcome"] for row in sweep.finished):
        metrics.append("attacks_undetected")
    panels, styles = _panels(sweep), _styles(sweep)
    figure = Figure(figsize=(11, 0.6 + 2.6 * len(panels)), layout="constrained")
    grid = figure.subplots(len(panels), len(metrics), squeeze=False)
    span = (max(values) - min(values) or 1) * 0.012 if is_numeric else 0.5 / len(styles)
    for line, (title, rows) in zip(grid, panels.items(), strict=True):
        line[0].set_title(title, loc="left", parse_math=False, weight="bold", size=11)
        for axes, metric in zip(line, metrics, strict=True):
            attacked = [row for row in rows if row["attack_outcome"]]
            cells = grouped(attacked if metric == "attacks_undetected" else _honest(rows), "policy", key)
            for number, (policy, style) in enumerate(styles.items()):
                shift = (number - (len(styles) - 1) / 2) * span  # so that equal results do not hide each other
                places = [(value if is_numeric else place) + shift for place, value in enumerate(values)]
                points = [estimate(cells.get((policy, value), ()), metric) for value in values]
                _curve(axes, places, points, linestyle="-" if is_numeric else "", **style)
            if not is_numeric:
                labels = [textwrap.fill(_short(value, 24), 12) for value in values]
                axes.set_xticks(range(len(values)), labels, parse_math=False)
                axes.set_xlim(-0.6, len(values) - 0.4)
            axes.set_xlabel(_short(key), parse_math=False)
            axes.set_ylabel(f"{metric.replace('_', ' ')} per run")
    return _finish(figure, styles)


def _trade_off(sweep: Sweep) -> Figure:
    panels, styles = _panels(sweep), _styles(sweep)
    columns = min(len(panels), 3)
    lines = -(-len(panels) // columns)
    figure = Figure(figsize=(max(3.7 * columns, 6.5), 0.6 + 3 * lines), layout="constrained")
    for place, (title, rows) in enumerate(panels.items(), start=1):
        axes = figure.add_subplot(lines, columns, place)
        for number, ((policy,), runs) in enumerate(grouped(_honest(rows), "policy").items()):
            x, y = estimate(runs, "exposed_gaps"), estimate(runs, "tasks_fulfilled")
            assert x and y
            style: dict[str, Any] = styles[policy] | {"ms": max(11 - 1.5 * number, 4), "mfc": "none", "mew": 1.5}
            axes.errorbar(x.mean, y.mean, y.error or 0, x.error or 0, **style)
        axes.set_title(title, loc="left", parse_math=False, weight="bold", size=11)
        right = max(axes.get_xlim()[1], 1)
        axes.set(xlabel="exposed gaps per run", ylabel="tasks fulfilled per run", xlim=(-0.08 * right, right))
    return _finish(figure, styles)


def figures(sweep: Sweep) -> Iterator[tuple[str, str, Figure]]:
    """A name, a heading and the figure."""
    if sweep.finished:
        yield "service-and-exposure", "Tasks served against exposure", _trade_off(sweep)
        for key in sweep.varied:
            yield key, f"Against {key}", _against(sweep, key)
