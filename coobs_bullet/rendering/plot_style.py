"""What the plots share: marks that colour-blind readers can tell apart, also in grey, and files fit for print."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import matplotlib
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from coobs_bullet.world.world import World

# These are Okabe and Ito's colours, from "Color Universal Design" (2008), and a grey.
_COLOURS_BY_NAME = {
    "blue": "#0072B2",
    "red": "#D55E00",
    "green": "#009E73",
    "purple": "#CC79A7",
    "orange": "#E69F00",
    "teal": "#56B4E9",
    "grey": "#444444",
}
_MARKERS = "os^vp<>h"
_TRUETYPE = 42  # Matplotlib's code for the kind of PDF font that publishers accept
_MOST_LETTERS = 40


class Style(NamedTuple):
    """How one team or one policy is drawn. The marker alone is enough to tell it from the others."""

    colour: str
    marker: str


def assign_styles(names: Sequence[str]) -> dict[str, Style]:
    """Return a style for each name. What is named after a colour has that colour."""
    named = {name.lower() for name in names}
    unclaimed = [colour for name, colour in _COLOURS_BY_NAME.items() if name not in named]
    spare = itertools.cycle(unclaimed or _COLOURS_BY_NAME.values())
    markers = itertools.cycle(_MARKERS)
    return {name: Style(_COLOURS_BY_NAME.get(name.lower()) or next(spare), next(markers)) for name in names}


def assign_team_styles(world: World) -> dict[str, Style]:
    """Return each team's style, by its name."""
    return assign_styles([team.name for team in world.teams])


def add_legend(figure: Figure, keys: Sequence[tuple[Artist, str]], columns: int) -> None:
    """Put a legend under a figure. Each key is a sample and its meaning, which stays text whatever it holds."""
    # The names are set afterwards, since a legend leaves out any that begins with an underscore.
    samples = [sample for sample, _ in keys]
    legend = figure.legend(
        samples, ["-"] * len(keys), loc="outside lower center", ncols=columns, frameon=False, columnspacing=1
    )
    for text, (_, name) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=name, parse_math=False)


def shorten(text: str, length: int = _MOST_LETTERS) -> str:
    """Keep the end of a long text, which is what tells paths and numbered names apart."""
    return text if len(text) <= length else "…" + text[1 - length :]


def save_figure(figure: Figure, file: Path | BinaryIO, suffix: str, dpi: float) -> None:
    """Write a figure as the kind of file that a suffix such as `.pdf` names. A PDF has its fonts embedded."""
    with matplotlib.rc_context({"pdf.fonttype": _TRUETYPE}):
        figure.savefig(file, format=suffix.lower().lstrip("."), dpi=dpi)
