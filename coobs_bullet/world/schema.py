"""The world file, key by key. Checks that involve several keys are in `validation`."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import shapely
from pydantic import AfterValidator, BeforeValidator, Field

from coobs_bullet.errors import choices
from coobs_bullet.world.models import MODELS
from coobs_bullet.world.sections import Section, format_number

WORLD_FORMAT = 1
GRAPHS = ("complete", "line", "ring", "star")


def _row_of(*names: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        if not isinstance(value, list | tuple) or len(value) != len(names):
            too_long = isinstance(value, list | tuple) and len(value) > len(names)
            hint = " Write decimals with a point, not a comma." if too_long else ""
            raise ValueError(f"expected [{', '.join(names)}].{hint}")
        return value

    return BeforeValidator(check)


def _simple_polygon(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    corners = tuple(point for i, point in enumerate(points) if point != points[(i + 1) % len(points)])
    if len(corners) < 3:
        raise ValueError("a polygon needs at least three different corners. Add some.")
    shape = shapely.Polygon(corners)
    if shape.convex_hull.area < 1e-12:
        raise ValueError("the polygon has no area. Give a wall some thickness.")
    if not shape.is_valid:
        where = shapely.is_valid_reason(shape).partition("[")[2].rstrip("]").replace(" ", ", ")
        raise ValueError(f"the polygon crosses itself at ({where}). List its corners in order round the outline.")
    return corners


def _model_name(name: str) -> str:
    if name not in MODELS:
        raise ValueError(f"unknown robot model {name!r}. {choices(name, MODELS)}")
    return name


def _printable(name: str) -> str:
    if not name.strip() or any(ord(letter) < 32 or 0xD800 <= ord(letter) < 0xE000 for letter in name):
        raise ValueError("a name must be one line of text, and not empty.")
    return name


Coordinate = Annotated[float, Field(ge=-1e5, le=1e5)]
Positive = Annotated[float, Field(gt=0, le=1e5)]
Speed = Annotated[float, Field(ge=0.01, le=10)]
NonNegative = Annotated[float, Field(ge=0, le=1e5)]
Probability = Annotated[float, Field(ge=0, le=1)]
Name = Annotated[str, Field(max_length=100), AfterValidator(_printable)]
ModelName = Annotated[str, AfterValidator(_model_name)]
Position = Annotated[tuple[Coordinate, Coordinate], _row_of("x", "y")]
Polygon = Annotated[tuple[Position, ...], AfterValidator(_simple_polygon)]
PlanRow = Annotated[tuple[NonNegative, Coordinate, Coordinate], _row_of("t", "x", "y")]
Bounds = Annotated[tuple[Coordinate, Coordinate, Coordinate, Coordinate], _row_of("xmin", "ymin", "xmax", "ymax")]


class RegionSpec(Section):
    name: Name | None = None
    polygon: Polygon


class RobotSpec(Section):
    robot: ModelName | None = None
    v_max: Speed | None = None
    skills: tuple[Name, ...] = ()


def _one_spec_per_robot(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    try:
        count = float(value)
    except (TypeError, ValueError):
        count = 0.0
    if not (1 <= count <= 64 and count.is_integer()):
        raise ValueError(f"expected a count from 1 to 64, or a list of robots, not {value!r}.")
    return [{}] * int(count)


class TeamSpec(Section):
    name: Name
    robots: Annotated[
        tuple[RobotSpec, ...], Field(min_length=1, max_length=64), BeforeValidator(_one_spec_per_robot)
    ] = (RobotSpec(),)
    robot: ModelName | None = None
    plan: Annotated[tuple[PlanRow, ...], Field(min_length=1)]


class Coobservation(Section):
    """Teams that must see each other at a time, each from its own plan point."""

    time: NonNegative
    teams: Annotated[tuple[Name, ...], Field(min_length=2)]


class TaskSpec(Section):
    name: Name | None = None
    at: Position
    appears: NonNegative = 0.0
    expires: NonNegative | None = None
    needs: Annotated[tuple[Name, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)] = ()


class Sensing(Section):
    """Sight. `noise` is a standard deviation per axis; `miss` the chance that one look fails."""

    range: Positive = 1.0
    tolerance: Positive = 0.05
    noise: NonNegative = 0.0
    miss: Probability = 0.0


def _graph(value: Any) -> Any:
    if isinstance(value, str):
        if value not in GRAPHS:
            raise ValueError(f"unknown graph {value!r}. {choices(value, GRAPHS)} Or list edges: [[1, 2], [2, 3]].")
        return value
    try:
        edges = tuple((int(str(a)), int(str(b))) for a, b in value)
    except (TypeError, ValueError):
        raise ValueError("expected a graph's name, or pairs of robot numbers: [[1, 2], [2, 3]].") from None
    if any(min(edge) < 1 or edge[0] == edge[1] for edge in edges):
        raise ValueError("an edge joins two different robots, numbered from 1.")
    return edges


class Radio(Section):
    """The radio within each team."""

    graph: Annotated[str | tuple[tuple[int, int], ...], BeforeValidator(_graph)] = "complete"
    range: Positive | None = None
    loss: Probability = 0.0
    delay: NonNegative = 0.0
    rounds: Annotated[int, Field(ge=1, le=1000)] = 5

    def edges(self, size: int) -> tuple[tuple[int, int], ...]:
        """The links in a team of `size`, between members counted from 0."""
        line = [(i, i + 1) for i in range(size - 1)]
        if not isinstance(self.graph, str):
            links = [(min(edge) - 1, max(edge) - 1) for edge in self.graph if max(edge) <= size]
        elif self.graph == "complete":
            links = [(i, j) for j in range(size) for i in range(j)]
        elif self.graph == "star":
            links = [(0, i) for i in range(1, size)]
        else:
            links = [*line, (0, size - 1)] if self.graph == "ring" and size > 2 else line
        return tuple(sorted(set(links)))


class Arrivals(Section):
    rate: Annotated[float, Field(ge=0, le=100)]
    polygon: Polygon | None = None
    lifetime: Positive | None = None


class Camera(Section):
    """A fixed, trusted observer."""

    at: Position
    range: Positive = 2.0


class Physics(Section):
    control_rate: Annotated[int, Field(ge=10, le=1000)] = 20
    rate: Annotated[int, Field(ge=60, le=10000)] = 120
    iterations: Annotated[int, Field(ge=5, le=1000)] | None = None


class WorldSpec(Section):
    format: Annotated[int, format_number(WORLD_FORMAT)]
    name: Name
    description: str = ""
    bounds: Bounds
    horizon: Positive
    v_max: Speed
    robot: ModelName = "diffdrive"
    meeting_radius: Positive = 0.25
    task_radius: Positive = 0.15
    reachability: Literal["ellipse", "geodesic"] = "ellipse"
    sensing: Sensing = Sensing()
    radio: Radio = Radio()
    physics: Physics = Physics()
    obstacles: tuple[RegionSpec, ...] = ()
    forbidden: tuple[RegionSpec, ...] = ()
    cameras: tuple[Camera, ...] = ()
    teams: Annotated[tuple[TeamSpec, ...], Field(min_length=1)]
    coobservations: tuple[Coobservation, ...] = ()
    tasks: tuple[TaskSpec, ...] = ()
    arrivals: Arrivals | None = None
