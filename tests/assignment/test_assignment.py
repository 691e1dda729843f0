import itertools

import cvxpy as cp
import numpy as np
import pytest
from lockstep import solve
from scipy.optimize import linear_sum_assignment

from coobs_bullet.assignment.admm import AdmmNode, project_onto_simplex
from coobs_bullet.assignment.network import build_network
from coobs_bullet.assignment.weights import compute_robot_weights, compute_shadow_weights
from coobs_bullet.world.radio_spec import GRAPHS, Radio
from experiments import admm as admm_study

SHAPES = {"square": (4, 3), "more robots": (6, 2), "more tasks": (3, 5)}


def problem(seed, robots, tasks, constant=False, masked=0.0):
    random = np.random.default_rng(seed)
    places = random.uniform(-1, 1, (robots, 2))
    distances = np.linalg.norm(places[:, None] - random.uniform(-3, 3, (tasks, 2)), axis=2)
    allowed = np.where(random.random(distances.shape) < masked, np.inf, distances)
    own = np.array([compute_robot_weights(i, np.hypot(*places[i]), allowed[i]) for i in range(robots)])
    return own, compute_shadow_weights(distances[0], constant)


def by_admm(own, shadows, graph, **settings):
    rows = [np.vstack([own[0], shadows]), *own[1:, None]]
    answer = solve(rows, Radio(graph=graph).edges(len(own)), **settings)
    assert answer.settled
    return answer.columns


def papers_square_optimum(own, shadows):
    """The paper's own matrix: as many P′ columns or shadow agents as make it square."""
    robots, columns = own.shape[0], own.shape[1] - 1
    square = np.hstack([own[:, :-1], *[own[:, -1:]] * max(robots - columns, 0)])
    shadow = np.append(-1e3, shadows[:, 1:-1].diagonal())
    square = np.vstack([square, *[shadow] * max(columns - robots, 0)])
    return np.minimum(linear_sum_assignment(square, maximize=True)[1][:robots], columns).tolist()


def lp_optimum(own):
    """LP (1), with rows that sum to at most 1."""
    weights = own[:, :-1] - own[:, -1:]
    allowed = np.isfinite(weights)
    alpha = cp.Variable(weights.shape, nonneg=True)
    limits = [cp.sum(alpha, axis=1) <= 1, cp.sum(alpha, axis=0) <= 1, cp.sum(alpha[:, 0]) == 1, alpha <= allowed]
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(np.where(allowed, weights, 0), alpha))), limits).solve()


def value(own, columns):
    return (own[np.arange(len(own)), columns] - own[:, -1]).sum()


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("shape", SHAPES)
def test_admm_finds_the_hungarian_optimum(shape, graph):
    for seed in range(5):
        own, shadows = problem(seed, *SHAPES[shape])
        assert by_admm(own, shadows, graph) == papers_square_optimum(own, shadows)


@pytest.mark.parametrize("graph", GRAPHS)
@pytest.mark.parametrize("shape", SHAPES)
def test_with_a_constant_shadow_weight_admm_solves_lp_1(shape, graph):
    for seed in range(3):
        own, shadows = problem(seed, *SHAPES[shape], constant=True)
        assert value(own, by_admm(own, shadows, graph)) == pytest.approx(lp_optimum(own), abs=1e-6)


@pytest.mark.parametrize("settings", [{"inner_steps": 5}, {"adapt": False, "rho": 0.05}])
def test_the_papers_settings_reach_the_same_optimum(settings):
    own, shadows = problem(1, 4, 3)
    assert by_admm(own, shadows, "ring", **settings) == papers_square_optimum(own, shadows)


@pytest.mark.parametrize("graph", GRAPHS)
def test_exact_ties_are_broken(graph):
    own = np.array([compute_robot_weights(rank, 0.3, [2.0, 2.0]) for rank in range(5)])
    assert sorted(by_admm(own, compute_shadow_weights([2.0, 2.0]), graph)) == [0, 1, 2, 3, 3]


def test_loss_and_delay_change_nothing_but_the_time():
    own, shadows = problem(2, 6, 3)
    network, random = build_network(Radio(graph="ring").edges(6)), np.random.default_rng(0)
    rows = [np.vstack([own[0], shadows]), *own[1:, None]]
    nodes, mail = [AdmmNode(i, network, rows[i], i == 0) for i in range(6)], []
    for now in range(5000):
        for i, node in enumerate(nodes):
            mail += [(now + random.integers(4), i, j, node.messages) for j in node.neighbours if random.random() > 0.3]
        for _, sender, receiver, messages in (letter for letter in mail if letter[0] == now):
            nodes[receiver].receive(sender, messages)
        mail = [letter for letter in mail if letter[0] > now]
        if not any([node.advance() or not node.settled for node in nodes]):  # noqa: C419
            break
    assert [node.choices[0] for node in nodes] == papers_square_optimum(own, shadows)
    assert sum(node.z.sum(axis=0) for node in nodes) == pytest.approx([1, 1, 1, 1, 5])


def test_simplex_projection_matches_cvxpy():
    rows = np.random.default_rng(0).normal(size=(5, 6))
    point = cp.Variable(rows.shape, nonneg=True)
    cp.Problem(cp.Minimize(cp.sum_squares(point - rows)), [cp.sum(point, axis=1) == 1]).solve(cp.CLARABEL)
    assert project_onto_simplex(rows) == pytest.approx(point.value, abs=1e-5)
    assert project_onto_simplex(np.array([[0.2, -np.inf, 0.2]])).tolist() == [[0.5, 0, 0.5]]


def test_a_rho_that_falls_too_fast_starts_again_and_still_finds_the_optimum():
    weights = admm_study._weights(13, 13, seed=11)
    found = solve(weights, itertools.combinations(range(13), 2), limit=600)
    assert found.settled and found.columns == admm_study._optimum(weights)
