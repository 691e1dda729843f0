"""How much faster than v_max must a body be to trespass undetected against `coobs` on a secure plan?"""

from __future__ import annotations

from matplotlib.figure import Figure
from scipy.stats import binomtest

import coobs_bullet as cb
from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.campaigns.campaign import Attempt, Campaign
from experiments.planning_problems import planning_problem
from experiments.study import SECURE_WORLDS, print_table, run_cases, save_figure

FACTORS = (1.0, 1.1, 1.25, 1.5, 2.0, 2.5, 3.0)


def speed_through(name: str | int) -> list[list[str]]:
    """For each robot that is ever unseen for a second, the outcome at each factor. A number is a planning problem."""
    campaign = Campaign(
        cb.load_world(name) if isinstance(name, str) else cb.plan_world(planning_problem(name)[0]), "coobs", {}
    )
    twin = campaign.run_twin(0)
    return [
        [campaign.run_trial(Attempt("speeder", (robot,), {"factor": f}, 0), twin).verdict.outcome for f in FACTORS]
        for robot in campaign.world.robot_index
        if any(not leg.watched and leg.end - leg.start >= 1 for leg in Twin(twin, robot).legs)
    ]


def main() -> None:
    axes = (figure := Figure(figsize=(6, 3.2), layout="constrained")).subplots()
    for label, names in {"shipped worlds": SECURE_WORLDS, "the planner's plans": range(8)}.items():
        robots = [robot for each in run_cases(speed_through, [(name,) for name in names]) for robot in each]
        columns, outcomes = list(zip(*robots, strict=True)), ("undetected", "detected", "aborted", "deterred")
        print_table((label, *FACTORS), [(o, *(column.count(o) for column in columns)) for o in outcomes])
        tests = [binomtest(column.count("undetected"), len(column)) for column in columns]
        axes.plot(FACTORS, [test.statistic for test in tests], "o-", label=f"{label}, {len(robots)} robots")
        axes.fill_between(FACTORS, *zip(*(test.proportion_ci() for test in tests), strict=True), alpha=0.15)
    axes.set(xlabel="the body's top speed over v_max", ylabel="share undetected", ylim=(0, 1))
    axes.legend(frameon=False, loc="upper left")
    save_figure(figure, "speeder")


if __name__ == "__main__":
    main()
