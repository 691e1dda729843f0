"""A sweep's runs, averaged over seeds. The terminal, the report and the summary's files all show this."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from coobs_bullet.sweeps.estimates import Estimate, estimate, group_by_name, grouped, paired
from coobs_bullet.sweeps.measures import add_share_served, choose_default_metrics
from coobs_bullet.sweeps.results import Cell, Row, Sweep


class PolicyLine(NamedTuple):
    """One policy in one table.

    Attributes:
        policy: Its name.
        finished: How many of its runs finished.
        total: How many there are.
        means: The mean of each metric, or None if no run has it.
        differences: Each one's paired difference from the first policy. For that policy, they are None.
    """

    policy: str
    finished: int
    total: int
    means: dict[str, Estimate | None]
    differences: dict[str, Estimate | None]


class Table(NamedTuple):
    """The policies side by side, in the runs that have these `labels`: a world, an attacker and any varied values."""

    labels: dict[str, Cell]
    lines: list[PolicyLine]


@dataclass(frozen=True)
class Summary:
    """A sweep, with what to show of it.

    Attributes:
        sweep: The sweep.
        chosen: The metrics that were asked for, if any.
        world_names: The name that each world gives itself, by its cell in the rows.
    """

    sweep: Sweep
    chosen: tuple[str, ...]
    world_names: Mapping[str, str]

    @cached_property
    def rows(self) -> list[Row]:
        """The sweep's rows, with `share_served`."""
        return [add_share_served(row) for row in self.sweep.rows]

    @cached_property
    def metrics(self) -> tuple[str, ...]:
        """The metrics to show."""
        return self.chosen or choose_default_metrics(self.rows)

    @cached_property
    def seeds(self) -> int:
        """The number of seeds."""
        return len(grouped(self.rows, "seed"))

    @cached_property
    def tables(self) -> list[Table]:
        """A table for each world, attacker and combination of varied values."""
        return self.compare(self.sweep.varied, self.metrics)

    def compare(self, keys: Sequence[str], metrics: Sequence[str]) -> list[Table]:
        """Return a table for each world, attacker and value of some varied keys, averaged over the other keys."""
        columns = ("world", "attacker", *keys)
        groups = grouped(self.rows, *columns)
        return [
            Table(dict(zip(columns, labels, strict=True)), self._compare_policies(rows, metrics))
            for labels, rows in groups.items()
        ]

    def name_world(self, cell: Cell) -> str:
        """Return a world's own name, or its cell if another world has the same."""
        name = self.world_names.get(str(cell), str(cell))
        return name if list(self.world_names.values()).count(name) == 1 else str(cell)

    def _compare_policies(self, rows: Sequence[Row], metrics: Sequence[str]) -> list[PolicyLine]:
        by_policy = group_by_name(rows, "policy")
        baseline = next(iter(by_policy.values()))
        pair_by = ("seed", *self.sweep.varied)
        lines = []
        for policy, runs in by_policy.items():
            means = {metric: estimate(runs, metric) for metric in metrics}
            others = [] if runs is baseline else baseline
            differences = {metric: paired(runs, others, metric, pair_by) for metric in metrics}
            finished = sum(run["status"] == "ok" for run in runs)
            lines.append(PolicyLine(policy, finished, len(runs), means, differences))
        return lines
