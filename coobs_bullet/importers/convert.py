"""From another tool's files to the keys of a world."""

from __future__ import annotations

import contextlib
import itertools
import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import affinity

from coobs_bullet.errors import CoobsWarning, WorldError
from coobs_bullet.files.document import parse, read_document
from coobs_bullet.files.encoding import read_text
from coobs_bullet.geometry.points import Array
from coobs_bullet.importers import grids, pixels
from coobs_bullet.importers.outlines import shape_of, simple_polygons
from coobs_bullet.importers.paths import Order, Paths, read_paths
from coobs_bullet.importers.ros import UNKNOWN_GREY, RosMap
from coobs_bullet.world.schema import WORLD_FORMAT
from coobs_bullet.world.validation import MAX_ROBOTS

PACE = 0.6  # of v_max, on imported plans: it leaves speed for corners
_AGENTS = 4


@dataclass(frozen=True)
class Settings:
    cell: float | None = None
    scen: Path | None = None
    paths: Path | None = None
    order: Order | None = None
    agents: int | None = None
    keepout: Path | None = None
    unknown: str | None = None

    def refuse(self, kind: str, *names: str) -> None:
        for name in names:
            if getattr(self, name) is not None:
                raise WorldError(f"--{name} does not apply to {kind}. Leave it out.")


@dataclass
class Imported:
    """`paths` are rows of step, x and y, to be timed once the robots' speed is known."""

    kind: str
    keys: dict[str, Any]
    sources: list[Path]
    paths: dict[str, list[list[float]]] = field(default_factory=dict)
    agents: list[dict[str, Any]] = field(default_factory=list)  # their teams, which an override may rename

    def time_paths(self, v_max: float) -> float:
        """Give each agent its plan, with one duration for all steps so that none meets another. Returns the end."""
        moves = (pair for rows in self.paths.values() for pair in itertools.pairwise(rows))
        longest = max((math.dist(a[1:], b[1:]) / (b[0] - a[0]) for a, b in moves), default=0.0)
        seconds = max(math.ceil(10 * longest / (PACE * v_max) - 1e-9) / 10, 0.1)
        for team, rows in zip(self.agents, self.paths.values(), strict=True):
            team["plan"] = [[round(step * seconds, 3), x, y] for step, x, y in rows]
        return max(rows[-1][0] for rows in self.paths.values()) * seconds


def convert(file: Path, settings: Settings) -> Imported:
    """The format is told from the content."""
    if file.suffix.lower() in pixels.SUFFIXES:
        raise WorldError(f"{file}: an image has no scale. Give the map's YAML file, which names it.")
    text = read_text(file, grids.MAX_CELLS + 1_000_000)
    if grids.is_movingai(text):
        return _from_grid("a MovingAI map", grids.read_movingai(text, file), file, settings)
    is_plan = text.lstrip()[:7].lower().startswith(("agent ", "0:(", "version"))
    document = parse("", str(file)) if is_plan else read_document(file)
    keys = document.data if isinstance(document.data, dict) else {}
    if "image" in keys or "resolution" in keys:
        return _from_ros(RosMap(document, file.parent), file, settings)
    if isinstance(keys.get("map"), dict):
        return _from_grid("a libMultiRobotPlanning map", grids.read_libmrp(document), file, settings)
    if is_plan or "schedule" in keys:
        raise WorldError(f"{file}: this has no map in it. Give the map as FILE, and this with --paths or --scen.")
    kinds = "a MovingAI .map, a ROS or Nav2 map's YAML, or libMultiRobotPlanning's input YAML"
    raise WorldError(
        f"{file}: {'this is a world already' if 'bounds' in keys else 'unknown format'}. Expected {kinds}."
    )


@contextlib.contextmanager
def _about(file: Path) -> Iterator[None]:
    try:
        yield
    except WorldError as error:
        raise WorldError(f"{file}: {error}") from None


def _regions(shape: Any) -> list[dict[str, Any]]:
    return [{"polygon": polygon} for polygon in sorted(simple_polygons(shape))]


def _base(file: Path, bounds: Any) -> dict[str, Any]:
    name = "".join(letter if letter.isprintable() else "_" for letter in file.stem[:100]).strip() or "imported"
    bounds = (np.round(bounds, 4) + 0.0).tolist()
    return {"format": WORLD_FORMAT, "name": name, "bounds": bounds, "horizon": None, "v_max": 0.5, "teams": []}


def _choose_floor(site: RosMap, unknown: str | None) -> Array:
    """Return the pixels that robots may drive on, and warn where that is likely more than the user expects."""
    if unknown == "free":
        passable = ~site.occupied
    elif unknown == "solid":
        passable = site.free & ~site.free_grey
    else:
        passable = site.free
    if not passable.any():
        fix = "Check `negate`, and raise `free_thresh` in the map's YAML: 0.196 is usual."
        if site.occupied.any() and not site.occupied.all():
            fix += " If its unknown space is floor, pass --unknown free."
        raise WorldError(f"no pixel is free. {fix}")
    if unknown is None and site.free_grey.any():
        warnings.warn(
            f"{site.image.name}: {100 * site.free_grey.mean():.2g}% of it is grey {UNKNOWN_GREY}, which usually means "
            "unknown space, but its `free_thresh` makes that grey floor, in Nav2 too. Pass --unknown solid to keep it "
            "solid, or --unknown free to accept this.",
            CoobsWarning,
            stacklevel=2,
        )
    if passable.all():
        also = ", or leave out --unknown free" if not site.free.all() else ""
        _warn_of_no_obstacle(site.image, f"Check `mode`, `negate` and `occupied_thresh` in the map's YAML{also}.")
    return passable


def _warn_of_no_obstacle(file: Path, fix: str) -> None:
    warnings.warn(f"{file.name}: the map has no obstacle, so all of it is floor. {fix}", CoobsWarning, stacklevel=2)


def _from_ros(site: RosMap, file: Path, settings: Settings) -> Imported:
    settings.refuse("a ROS map, which has its own scale and no cells", "cell", "scen", "paths", "order", "agents")
    keys, sources = _base(file, site.extent.bounds), [file, site.image]
    with _about(site.image):
        passable = _choose_floor(site, settings.unknown)
        free = site.shape_of(passable)
    floor = shapely.box(*keys["bounds"])
    keys["obstacles"] = _regions(floor.difference(free))
    if settings.keepout is not None:
        from scipy import ndimage

        mask = RosMap(read_document(settings.keepout), settings.keepout.parent)
        with _about(mask.image):
            # Masks are often painted over the map. Its walls cannot be entered, and are no forbidden regions.
            zones = ndimage.binary_fill_holes(mask.occupied & site.values_at(passable, mask)) & mask.occupied
            outside = mask.shape_of(np.pad(~zones, 1, constant_values=True), margin=1)
            keys["forbidden"] = _regions(mask.extent.difference(outside).intersection(floor))
            if not keys["forbidden"]:
                fix = "Check its `origin`, `negate` and `occupied_thresh`."
                raise WorldError(f"the mask keeps nothing out within the map. {fix}")
        sources += [settings.keepout, mask.image]
    return Imported("a ROS map", keys, sources)


def _from_grid(kind: str, grid: grids.OccupancyGrid, file: Path, settings: Settings) -> Imported:
    settings.refuse(kind, "keepout", "unknown", *["order"] * (settings.paths is None))
    cell = 1.0 if settings.cell is None else settings.cell
    if not 0.01 <= cell <= 100:
        raise WorldError(f"--cell must be from 0.01 to 100 metres, not {cell:g}.")
    keys = _base(file, np.array([0, 0, *grid.blocked.shape[::-1]]) * cell)
    keys["sensing"] = {"range": max(1.0, round(2 * cell, 4))}  # neighbouring cells see each other, diagonals too
    with _about(file):
        keys["obstacles"] = _regions(
            affinity.scale(shape_of(grid.blocked, straighten=False), cell, cell, origin=(0, 0))
        )
    if not grid.blocked.any():
        _warn_of_no_obstacle(file, "If it should have walls, check that this is the right file.")
    sources = [path for path in (file, settings.scen, settings.paths) if path]

    def centre(x: int, y: int) -> list[float]:
        return [round((x + 0.5) * cell, 4), round((y + 0.5) * cell, 4)]

    if settings.scen is not None:
        grid = grids.OccupancyGrid(grid.blocked, grids.read_scenario(settings.scen, grid, settings.agents or _AGENTS))
    if settings.paths is None:
        routes = _first(grid.routes, settings.agents)
        keys["teams"] = [
            {"name": name, "robots": 1, "route": [centre(*c) for c in route]} for name, route in routes.items()
        ]
        return Imported(kind, keys, sources)
    paths: Paths = _first(read_paths(settings.paths, grid, settings.order), settings.agents)
    rows = {name: [[step, *centre(x, y)] for step, x, y in _turns(visits)] for name, visits in paths.items()}
    keys["teams"] = [{"name": name, "robots": 1, "plan": [[0, *path[0][1:]]]} for name, path in rows.items()]
    return Imported(f"{kind} with its plan", keys, sources, rows, list(keys["teams"]))


def _first(agents: dict[str, Any], count: int | None) -> dict[str, Any]:
    if count is not None and count > len(agents):
        raise WorldError(f"--agents {count}: there are only {len(agents)}. They come from --scen or --paths.")
    if (count or len(agents)) > MAX_ROBOTS:
        raise WorldError(f"more agents than the limit of {MAX_ROBOTS}. Take the first ones with --agents.")
    return dict(itertools.islice(agents.items(), count))


def _turns(visits: list[Any]) -> list[Any]:
    """Only the visits at which the velocity changes."""
    rows = np.array(visits, dtype=float)
    velocities = np.diff(rows[:, 1:], axis=0) / np.diff(rows[:, :1], axis=0)
    keep = np.ones(len(rows), dtype=bool)
    keep[1:-1] = (velocities[1:] != velocities[:-1]).any(axis=1)
    return list(itertools.compress(visits, keep))
