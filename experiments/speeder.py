"""How much faster than v_max must a body be to trespass undetected against `coobs` on a secure plan?"""

from __future__ import annotations

from matplotlib.figure import Figure
from scipy.stats import binomtest

from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.runner.campaign import Attempt, Campaign
from experiments.study import SECURE_WORLDS, print_table, run_cases, save_figure, world_of

FACTORS = (1.0, 1.1, 1.25, 1.5, 2.0, 2.5, 3.0)


def speed_through(name: str | int) -> list[list[str]]:
    """For each robot that is ever unseen for a second, the outcome at each factor."""
    campaign = Campaign(world_of(name), "coobs", {})
    twin = campaign.twin(0)
    return [
        [campaign.trial(Attempt("speeder", (robot,), {"factor": f}, 0), twin).verdict.outcome for f in FACTORS]
        for robot in campaign.world.robot_index
        if any(not leg.watched and leg.end - leg.start >= 1 for leg in Twin(twin, robot).legs)
    ]


def main() -> None:
    robots = [
        robot for each in run_cases(speed_through, [(name,) for name in (*SECURE_WORLDS, *range(6))]) for robot in each
    ]
    columns = list(zip(*robots, strict=True))
    outcomes = ("undetected", "detected", "aborted", "deterred")
    print_table(
        ("Factor", *FACTORS), [(outcome, *(column.count(outcome) for column in columns)) for outcome in outcomes]
    )
    tests = [binomtest(column.count("undetected"), len(column)) for column in columns]
    figure = Figure(figsize=(6, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(FACTORS, [test.statistic for test in tests], "o-")
    axes.fill_between(FACTORS, *zip(*(test.proportion_ci() for test in tests), strict=True), alpha=0.2)
    axes.set(xlabel="the body's top speed over v_max", ylabel=f"undetected, of {len(robots)} robots", ylim=(0, 1))
    save_figure(figure, "speeder")


if __name__ == "__main__":
    main()
