"""ADMM alone, on a perfect radio: rounds and messages until every robot has settled, beside the auction."""

from __future__ import annotations

import itertools
from statistics import median
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from coobs_bullet.assignment.assigner import AdmmAssigner, AssignmentProblem
from coobs_bullet.assignment.auction import CbaaAssigner
from coobs_bullet.assignment.network import build_network
from coobs_bullet.assignment.weights import compute_robot_weights, compute_shadow_weights
from coobs_bullet.geometry.points import Array, compute_norms
from coobs_bullet.world.schema import Radio
from experiments.study import print_table, run_cases, save_figure

SIZES, GRAPHS, CASES, LIMIT = (3, 5, 8, 13), ("complete", "star", "ring", "line"), 15, 2000
METHODS: dict[str, dict[str, Any] | None] = {
    "ADMM as shipped": {},
    "5 inner steps": {"inner_steps": 5},
    "fixed ρ = 0.05": {"rho": 0.05, "adapt": False},
    "fixed ρ = 0.25": {"adapt": False},
    "fixed ρ = 1": {"rho": 1.0, "adapt": False},
    "auction": None,
}


def _weights(
    robots: int, tasks: int, seed: int, constant: bool = False, spread: float = 0.8, may_hand_over: bool = True
) -> list[Array]:
    """The anchor is on the plan point, the others near it, and the tasks within 4 m. The auction has no handover."""
    random = np.random.default_rng([robots, tasks, seed])
    places, errands = random.uniform(-spread, spread, (robots, 2)), random.uniform(-4, 4, (tasks, 2))
    places[0] = 0
    rows = [
        compute_robot_weights(rank, compute_norms(at), compute_norms(errands - at))[None]
        for rank, at in enumerate(places)
    ]
    if not may_hand_over:
        rows[0][0, 1:-1] = -np.inf
        for row in rows[1:]:
            row[0, 0] = -np.inf
    rows[0] = np.vstack([rows[0], compute_shadow_weights(compute_norms(errands), constant)])
    return rows


def _optimum(weights: list[Array]) -> list[int]:
    table = np.vstack(weights)
    columns = np.minimum(np.arange(len(table)), table.shape[1] - 1)
    best = columns[linear_sum_assignment(table[:, columns], maximize=True)[1]].tolist()
    return best[:1] + best[len(weights[0]) :]


def settle(size: int, graph: str, method: str) -> list[tuple[int, bool, bool]]:
    """For each case, with as many tasks as robots: the rounds, whether it settled, and whether on the optimum."""
    network, settings, found = build_network(Radio(graph=graph).edges(size)), METHODS[method], []
    for seed in range(CASES):
        weights = _weights(size, size, seed, may_hand_over=settings is not None)
        problems = [
            AssignmentProblem(rank, 0, network, tuple(map(str, range(size))), rows) for rank, rows in enumerate(weights)
        ]
        robots = [
            CbaaAssigner(problem) if settings is None else AdmmAssigner(problem, **settings) for problem in problems
        ]
        rounds, said = 0, [robot.talk({}) for robot in robots]
        while rounds < LIMIT and not all(robot.settled for robot in robots):
            said = [dict(message) if isinstance(message, dict) else message for message in said]
            said = [robot.talk({n: said[n] for n in network.neighbours(rank)}) for rank, robot in enumerate(robots)]
            rounds += 1
        chosen = [int(robot.alpha[0].argmax()) for robot in robots]
        found.append((rounds, rounds < LIMIT, chosen == _optimum(weights)))
    return found


def shadows_move_the_optimum(spread: float, count: int) -> int:
    """Of cases with 3 robots and 4 tasks. The constant shadow weight gives the optimum of the paper's LP (1)."""
    optima = ([_optimum(_weights(3, 4, seed, constant, spread)) for constant in (False, True)] for seed in range(count))
    return sum(papers != exact for papers, exact in optima)


def main() -> None:
    cases = [(n, graph, method) for n, graph, method in itertools.product(SIZES, GRAPHS, METHODS)]
    cases = [case for case in cases if case[1] == "complete" or "ρ" not in case[2]]
    found = dict(zip(cases, run_cases(settle, cases), strict=True))
    rounds = {case: median(run[0] for run in runs) for case, runs in found.items()}
    rows = []
    for graph, method in dict.fromkeys(case[1:] for case in cases):
        runs = [run for n in SIZES for run in found[n, graph, method]]
        cells = (f"{rounds[n, graph, method]:.0f} ({n * rounds[n, graph, method]:,.0f})" for n in SIZES)
        rows.append((graph, method, *cells, *(f"{sum(run[k] for run in runs)}" for k in (1, 2))))
    print_table(("Graph", "Method", *(f"{n} robots" for n in SIZES), "Settled", "Optimal"), rows)
    print("Shadows move the optimum in, of 5,000:", run_cases(shadows_move_the_optimum, [(0.8, 5000), (4.0, 5000)]))
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    for axes, graph in zip(figure.subplots(1, len(GRAPHS), sharey=True), GRAPHS, strict=True):
        for colour, method in enumerate(METHODS):
            if (SIZES[0], graph, method) in rounds:
                axes.semilogy(SIZES, [rounds[n, graph, method] for n in SIZES], f"C{colour}o-", ms=4, label=method)
        axes.set(title=graph, xlabel="robots", xticks=SIZES)
    figure.axes[0].set_ylabel("median rounds to settle")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    save_figure(figure, "admm")


if __name__ == "__main__":
    main()
