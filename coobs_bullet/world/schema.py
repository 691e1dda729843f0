"""The world file, key by key. Checks that involve several keys are in `validation`."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from coobs_bullet.errors import suggest_names
from coobs_bullet.files.fields import (
    Bounds,
    Name,
    NonNegative,
    PlanRow,
    Polygon,
    Position,
    Positive,
    Probability,
    Speed,
)
from coobs_bullet.files.sections import Section, check_format_number
from coobs_bullet.robots.models import Chassis

WORLD_FORMAT = 1
GRAPHS = ("complete", "line", "ring", "star")


class RegionSpec(Section):
    name: Name | None = None
    polygon: Polygon


class RobotSpec(Section):
    robot: str | None = None
    v_max: Speed | None = None
    skills: tuple[Name, ...] = ()


def _one_spec_per_robot(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return value
    try:
        count = float(value)
    except (TypeError, ValueError, OverflowError):
        count = 0.0
    if not (1 <= count <= 64 and count.is_integer()):
        raise ValueError(f"expected a count from 1 to 64, or a list of robots, not {value!r}.")
    return [{}] * int(count)


def _or_a_count(schema: dict[str, Any]) -> None:
    schema.update(type=["integer", "array"], minimum=1, maximum=64, default=1)


class TeamSpec(Section):
    name: Name
    robots: Annotated[
        tuple[RobotSpec, ...],
        Field(min_length=1, max_length=64),
        BeforeValidator(_one_spec_per_robot),
        Field(json_schema_extra=_or_a_count),
    ] = (RobotSpec(),)
    robot: str | None = None
    plan: Annotated[tuple[PlanRow, ...], Field(min_length=1)] | None = None
    route: Annotated[tuple[Position, ...], Field(min_length=1)] | None = None


class Coobservation(Section):
    """Teams that must see each other at a time, each from its own plan point."""

    time: NonNegative
    teams: Annotated[tuple[Name, ...], Field(min_length=2)]


class TaskSpec(Section):
    name: Name | None = None
    at: Position
    appears: NonNegative = 0.0
    expires: NonNegative | None = None
    needs: Annotated[
        tuple[Name, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value, str | list[str])
    ] = ()


class Sensing(Section):
    """Sight. `noise` is a standard deviation per axis; `miss` the chance that one look fails."""

    range: Positive = 1.0
    tolerance: Positive = 0.05
    noise: NonNegative = 0.0
    miss: Probability = 0.0


def _graph(value: Any) -> Any:
    if isinstance(value, str):
        if (value := value.strip().lower()) not in GRAPHS:
            raise ValueError(
                f"unknown graph {value!r}. {suggest_names(value, GRAPHS)} Or list edges: [[1, 2], [2, 3]]."
            )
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

    graph: Annotated[
        str | tuple[tuple[int, int], ...],
        BeforeValidator(_graph, Literal["complete", "line", "ring", "star"] | list[tuple[int, int]]),
    ] = "complete"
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
    rate: Annotated[int, Field(ge=60, le=10000)] | None = None
    iterations: Annotated[int, Field(ge=5, le=1000)] | None = None


class WorldSpec(Section):
    format: Annotated[int, check_format_number(WORLD_FORMAT)]
    name: Name
    description: str = ""
    bounds: Bounds
    horizon: Positive
    v_max: Speed
    robot: str = "diffdrive"
    meeting_radius: Positive = 0.25
    task_radius: Positive = 0.15
    reachability: Literal["ellipse", "geodesic"] = "ellipse"
    sensing: Sensing = Sensing()
    radio: Radio = Radio()
    physics: Physics = Physics()
    obstacles: tuple[RegionSpec, ...] = ()
    forbidden: tuple[RegionSpec, ...] = ()
    cameras: tuple[Camera, ...] = ()
    teams: tuple[TeamSpec, ...] = ()
    coobservations: tuple[Coobservation, ...] = ()
    tasks: tuple[TaskSpec, ...] = ()
    arrivals: Arrivals | None = None
    models: tuple[Chassis, ...] = ()
