import math

import numpy as np
import pytest
import shapely

from coobs_bullet.control.barriers import (
    SAFETY_GAIN,
    build_collision_constraint,
    build_deadline_constraint,
    build_region_constraints,
)
from coobs_bullet.control.cbf import solve_cbf_qp
from coobs_bullet.control.clf import Goal, build_clf_qp
from coobs_bullet.control.qp import Constraint, Qp
from coobs_bullet.control.solvers.cvxpy_solver import solve_with_cvxpy
from coobs_bullet.control.solvers.daqp_solver import solve_with_daqp
from coobs_bullet.control.stl import All, Always, Near, Not, Until, eventually
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap

DT, V_MAX, GAIN = 0.05, 0.5, 3.0
ROUTE = Roadmap(shapely.box(-5, -5, 5, 5).difference(shapely.box(0.9, -1, 1.1, 1.3))).route


def compare_solvers(qp):
    """Assert that both solvers agree, and return whether the QP is infeasible."""
    fast, reference = solve_with_daqp(qp), solve_with_cvxpy(qp)
    assert fast is None if reference is None else fast == pytest.approx(reference, abs=2e-4)
    assert fast is None or math.hypot(*fast) <= V_MAX + 1e-6
    return reference is None


def test_the_fast_solver_agrees_with_cvxpy():
    random, outcomes = np.random.default_rng(0), []
    for _ in range(150):
        rows = [
            Constraint(
                (math.cos(angle), math.sin(angle)), random.uniform(-0.5, 0.3), random.choice([math.inf, 1e2, 1e4])
            )
            for angle in random.uniform(0, 7, random.integers(7))
        ]
        qp = Qp(tuple(random.uniform(-0.7, 0.7, 2)), rows, V_MAX, tuple(random.normal(size=2)))
        outcomes.append(compare_solvers(qp))
    assert 0 < sum(outcomes) < 50


def test_the_fast_solver_agrees_with_cvxpy_in_three_dimensions():
    random, outcomes = np.random.default_rng(0), []
    for _ in range(60):
        rows = [
            Constraint(
                tuple(normal / np.linalg.norm(normal)), random.uniform(-0.5, 0.4), random.choice([math.inf, 1e2])
            )
            for normal in random.normal(size=(random.integers(6), 3))
        ]
        qp = Qp(tuple(random.uniform(-0.7, 0.7, 3)), rows, V_MAX, tuple(random.normal(size=3)))
        outcomes.append(compare_solvers(qp))
    assert 0 < sum(outcomes) < 30


def slope(function, point):
    point = np.array(point, dtype=float)
    return [
        (function(tuple(point + step)) - function(tuple(point - step))) / 2e-6 for step in 1e-6 * np.eye(len(point))
    ]


@pytest.mark.parametrize("predicate", [Near((2, 0), 0.2), Not(Near((2, 0), 0.2)), Near((2, 0), 0.2, ROUTE)])
@pytest.mark.parametrize("time", [1.0, 6.0])
def test_stl_gradients_match_finite_differences(predicate, time):
    def barrier(state):
        return Always(5, 8, (predicate,)).list_barriers(state[:2], state[2], 0.45)[0]

    for point in np.random.default_rng(0).uniform(-2, 0.8, (10, 2)):
        _, gradient, rate = barrier((*point, time))
        assert [*gradient, rate] == pytest.approx(slope(lambda s: barrier(s).value, (*point, time)), abs=1e-5)


@pytest.mark.parametrize("point", [(1.15, 0.5), (1.1, 1.1), (0.95, 0.5)])
def test_wall_gradients_match_finite_differences(point):
    square = shapely.box(0, 0, 1, 1)

    def room(at):
        side = -1 if shapely.contains_xy(square, *at) else 1
        return side * shapely.distance(square.boundary, shapely.Point(at)) - 0.1

    (row,) = build_region_constraints(Region(square), point, 0.1, V_MAX, math.inf)
    assert row.normal == pytest.approx(slope(room, point), abs=1e-5)
    assert row.bound == pytest.approx(-SAFETY_GAIN * room(point))


def test_the_robot_barrier_points_away_from_the_other():
    row = build_collision_constraint((0.3, 0.4), (0, 0), (0, 0), 0.24, 3.0)
    assert row.normal == pytest.approx(slope(lambda at: math.hypot(*at), (0.3, 0.4)))


def trace(formula, pull):
    """A robot that would rather go to `pull`, under the filter."""
    position, points = np.zeros(2), []
    for step in range(300):
        points.append(position)
        barriers = formula.list_barriers(tuple(position), step * DT, 0.45) if formula else []
        reference = tuple(pull - position)
        velocity, _ = solve_cbf_qp(reference, [build_deadline_constraint(b) for b in barriers], V_MAX, solve_with_daqp)
        position = position + DT * np.array(velocity)
    return np.array(points)


def within(points, centre, radius):
    return np.hypot(*(points - centre).T) <= radius + 1e-3


def outside(points, centre, radius):
    return np.hypot(*(points - centre).T) >= radius - 1e-3


def during(values, start, end):
    return values[round(start / DT) : round(end / DT) + 1]


GOAL = (2.0, 0.0)
FORMULAS = {
    "F": (lambda: eventually(0, 8, (Near(GOAL, 0.2),)), lambda p: during(within(p, GOAL, 0.2), 0, 8).any()),
    "G": (lambda: Always(6, 12, (Near(GOAL, 0.2),)), lambda p: during(within(p, GOAL, 0.2), 6, 12).all()),
    "G at an instant": (lambda: Always(7, 7, (Near(GOAL, 0.2),)), lambda p: within(p, GOAL, 0.2)[140]),
    "G not": (lambda: Always(0, 15, (Not(Near((-1, 0.1), 0.4)),)), lambda p: outside(p, (-1, 0.1), 0.4).all()),
    "G of a conjunction": (
        lambda: Always(8, 12, (Near((2, 0.3), 0.5), Near((2, -0.3), 0.5))),
        lambda p: during(within(p, (2, 0.3), 0.5) & within(p, (2, -0.3), 0.5), 8, 12).all(),
    ),
    "U": (
        lambda: Until(4, 10, (Near((1, 0), 1.2),), (Near(GOAL, 0.2),)),
        lambda p: during(within(p, GOAL, 0.2) & np.logical_and.accumulate(within(p, (1, 0), 1.2)), 4, 10).any(),
    ),
    "conjunction": (
        lambda: All((eventually(2, 6, (Near((0, 1), 0.2),)), Always(13, 14, (Near(GOAL, 0.2),)))),
        lambda p: during(within(p, (0, 1), 0.2), 2, 6).any() and during(within(p, GOAL, 0.2), 13, 14).all(),
    ),
}


@pytest.mark.parametrize("name", FORMULAS)
def test_each_barrier_makes_its_formula_true_on_the_trace(name):
    formula, holds = FORMULAS[name]
    pull = np.array([-3.0, 0.0])
    assert not holds(trace(None, pull))
    assert holds(trace(formula(), pull))


def test_the_clf_tracks_a_moving_point_and_saturates_along_the_way():
    assert solve_with_daqp(build_clf_qp(Goal(0.0, (1, 0), (0.1, 0.3)), V_MAX, GAIN)) == pytest.approx((0.1, 0.3))
    assert solve_with_daqp(build_clf_qp(Goal(0.1, (0, 1)), V_MAX, GAIN)) == pytest.approx((0, GAIN * 0.1), abs=0.005)
    assert solve_with_daqp(build_clf_qp(Goal(9.0, (0.6, 0.8)), V_MAX, GAIN)) == pytest.approx((0.3, 0.4))


def test_safety_beats_the_deadline_which_beats_the_reference():
    deadline, wall = Constraint((1, 0), 0.4, 1e4), Constraint((-1, 0), -0.1)
    assert solve_cbf_qp((-0.5, 0), [deadline], V_MAX, solve_with_daqp) == (pytest.approx((0.4, 0), abs=1e-3), "kept")
    assert solve_cbf_qp((-0.5, 0), [deadline, wall], V_MAX, solve_with_daqp) == (pytest.approx((0.1, 0)), "relaxed")


def test_conflicting_barriers_and_a_failed_solver_are_reported():
    squeezed = [Constraint((1, 0), 0.1), Constraint((-1, 0), 0.1)]
    assert solve_cbf_qp((0.3, 0.2), squeezed, V_MAX, solve_with_daqp) == (pytest.approx((0, 0.2)), "relaxed")
    assert solve_cbf_qp((0.3, 0.2), squeezed, V_MAX, lambda qp: None) == ((0, 0), "failed")
