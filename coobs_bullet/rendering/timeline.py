"""A row per robot: when it was seen, and how near each gap came to being exposed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from coobs_bullet.rendering import palette
from coobs_bullet.security.legs import Leg
from coobs_bullet.world.world import World

_MOST_ROWS = 60
_NEAR = 1.0  # metres of margin
_KEY = {
    "seen": palette.FAINT,
    f"unseen, over {_NEAR:g} m of margin": (0.55, 0.78, 0.67),
    f"under {_NEAR:g} m": palette.TASK,
    "exposed: a trespass fits": palette.DANGER,
}


def _margin(leg: Leg) -> float:
    return math.inf if leg.margin is None else leg.margin


def write_timeline(path: Path, world: World, robots: Sequence[Sequence[Leg]], title: str) -> None:
    """With very many robots, those nearest to being exposed."""
    tightest = sorted(robots, key=lambda legs: min(map(_margin, legs)))[:_MOST_ROWS]
    shown = [legs for legs in robots if legs in tightest]
    figure = Figure(figsize=(11, 1.9 + 0.42 * len(shown)), layout="constrained")
    axes = figure.subplots()
    seen, wide, near, exposed = _KEY.values()
    for row, legs in enumerate(shown):
        for leg in legs:
            margin, width = _margin(leg), leg.end - leg.start
            colour = exposed if margin <= 0 else seen if leg.watched else near if margin < _NEAR else wide
            axes.barh(row, width, left=leg.start, height=0.3 if leg.watched else 0.72, color=colour)
            if not leg.watched and math.isfinite(margin) and width > 0.06 * world.horizon:
                ink = palette.WHITE if margin <= 0 else palette.INK
                axes.text(leg.start + width / 2, row, f"{margin:+.2f} m", ha="center", va="center", color=ink, size=9)
    axes.set_yticks(range(len(shown)), [legs[0].name[:30] for legs in shown], parse_math=False)
    axes.set(xlim=(0, world.horizon), ylim=(len(shown) - 0.4, -0.6))
    axes.set_xlabel("time (s); the margin is how much too long the shortest trespass is for the gap")
    axes.set_title(title, loc="left", parse_math=False)
    axes.spines[["top", "right", "left"]].set_visible(False)
    handles = [Patch(color=colour, label=name) for name, colour in _KEY.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    figure.savefig(path, dpi=110)
