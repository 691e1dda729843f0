"""A policy's scores on the suite."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from coobs_bullet.sweeps.estimates import Estimate, estimate, group_by_name
from coobs_bullet.sweeps.results import Row

MEANS = {
    "share_of_bound": "tasks (% of bound)",
    "response_time": "response time (s)",
    "distance": "distance (m)",
    "messages": "messages",
}
TOTALS = {
    "exposed_gaps": "exposed gaps",
    "alarms": "false alarms",
    "coobservations_missed": "missed co-obs.",
    "collisions": "collisions",
    "attacks_undetected": "undetected attacks",
}
WHOLE_SUITE = "all"


class Score(NamedTuple):
    """The scores of one world or of the whole suite: means over seeds with their intervals, and totals."""

    means: dict[str, Estimate | None]
    totals: dict[str, int]


@dataclass(frozen=True, repr=False)
class Benchmark:
    """One policy's result on the benchmark, as `bench` returns it.

    Attributes:
        policy: The policy's name, with its options.
        suite: The version of the suite. Only results of one version can be compared.
        quick: Whether only the quick part of it was run.
        rows: A dict for each run, as in results.csv. It has the honest run's metrics, its `task_bound` and
            `share_of_bound` [%], and the counts of the attacks on it.
    """

    policy: str
    suite: int
    quick: bool
    rows: list[Row]

    def __repr__(self) -> str:
        return f"<Benchmark of {self.policy!r} on suite {self.suite}: {len(self.rows)} runs>"

    @property
    def failed(self) -> list[Row]:
        """The rows of the runs that raised, passed the time limit or crashed."""
        return [row for row in self.rows if row["status"] != "ok"]

    @property
    def secure(self) -> bool:
        """Whether every run finished, none had an exposed gap, and no attack went undetected."""
        return not self.failed and not any(row["exposed_gaps"] or row["attacks_undetected"] for row in self.rows)


def compute_scores(rows: Sequence[Row]) -> dict[str, Score]:
    """Return the score of each world by its name, and last that of the whole suite, in which each counts alike."""
    groups = group_by_name(rows, "world") | {WHOLE_SUITE: list(rows)}
    return {
        name: Score(
            {metric: estimate(runs, metric) for metric in MEANS},
            {metric: sum(run.get(metric) or 0 for run in runs) for metric in TOTALS},
        )
        for name, runs in groups.items()
    }
