"""The kinds of value that a world's keys take."""

from __future__ import annotations

from typing import Annotated, Any

import shapely
from pydantic import AfterValidator, BeforeValidator, Field


def require_row(*names: str) -> BeforeValidator:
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
Position = Annotated[tuple[Coordinate, Coordinate], require_row("x", "y")]
Polygon = Annotated[tuple[Position, ...], AfterValidator(_simple_polygon)]
PlanRow = Annotated[tuple[NonNegative, Coordinate, Coordinate], require_row("t", "x", "y")]
Bounds = Annotated[tuple[Coordinate, Coordinate, Coordinate, Coordinate], require_row("xmin", "ymin", "xmax", "ymax")]
