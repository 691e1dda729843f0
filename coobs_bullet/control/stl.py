"""The paper's fragment of signal temporal logic, as time-varying barriers.

    ψ ::= TRUE | μ | ¬μ | ψ ∧ ψ           φ ::= G[a,b] ψ | F[a,b] ψ | ψ U[a,b] ψ | φ ∧ φ

Each predicate that must hold by time c gives the barrier h = max(c − t, 0) + margin(x)/v, in seconds:
the time left, less the time needed at speed v. Its funnel never closes faster than v, so with v under
v_max one barrier can always be kept. A conjunction keeps separate rows, and so loses no margin.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from coobs_bullet.geometry.points import Point, compute_direction
from coobs_bullet.geometry.roadmap import Route


class Predicate(Protocol):
    def margin(self, position: Point) -> tuple[float, Point]:
        """In metres, not negative where the predicate holds; and its gradient."""


@dataclass(frozen=True)
class Near:
    """d(x, centre) ≤ radius. Given `route`, d is the drivable distance."""

    centre: Point
    radius: float
    route: Callable[[Point, Point], Route] | None = None

    def margin(self, position: Point) -> tuple[float, Point]:
        way = self.route(position, self.centre) if self.route else None
        if way is None or math.isinf(way.length):
            return self.radius - math.dist(position, self.centre), compute_direction(position, self.centre)
        return self.radius - way.length, compute_direction(position, way.points[0])


@dataclass(frozen=True)
class Not:
    predicate: Predicate

    def margin(self, position: Point) -> tuple[float, Point]:
        value, (x, y) = self.predicate.margin(position)
        return -value, (-x, -y)


State = tuple[Predicate, ...]  # their conjunction
TRUE: State = ()


class Barrier(NamedTuple):
    """h, ∂h/∂x and ∂h/∂t."""

    value: float
    gradient: Point
    rate: float


def _funnels(state: State, due: float, position: Point, time: float, speed: float) -> Iterator[Barrier]:
    speed /= math.sqrt(len(state) or 1)  # k predicates that pull at right angles leave each v/√k
    for predicate in state:
        margin, (x, y) = predicate.margin(position)
        yield Barrier(max(due - time, 0.0) + margin / speed, (x / speed, y / speed), -1.0 if time < due else 0.0)


class Formula(Protocol):
    def barriers(self, position: Point, time: float, speed: float) -> list[Barrier]:
        """The barriers in force. Call it at every step: it notes when the formula has been satisfied."""


@dataclass
class Always:
    """G[start, end] state."""

    start: float
    end: float
    state: State

    def barriers(self, position: Point, time: float, speed: float) -> list[Barrier]:
        return list(_funnels(self.state, self.start, position, time, speed)) if time <= self.end else []


@dataclass
class Until:
    """hold U[start, end] reach."""

    start: float
    end: float
    hold: State
    reach: State
    satisfied: bool = False

    def barriers(self, position: Point, time: float, speed: float) -> list[Barrier]:
        if self.start <= time <= self.end and not self.satisfied:
            self.satisfied = all(predicate.margin(position)[0] >= 0 for predicate in self.reach)
        if self.satisfied or time > self.end:
            return []
        kept = _funnels(self.hold, -math.inf, position, time, speed)
        return [*kept, *_funnels(self.reach, self.end, position, time, speed)]


def eventually(start: float, end: float, state: State) -> Until:
    """F[start, end] state."""
    return Until(start, end, TRUE, state)


@dataclass
class All:
    """A conjunction of formulas."""

    formulas: tuple[Formula, ...]

    def barriers(self, position: Point, time: float, speed: float) -> list[Barrier]:
        return [barrier for formula in self.formulas for barrier in formula.barriers(position, time, speed)]
