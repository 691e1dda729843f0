"""Means with 95% intervals. Runs with one seed share their tasks and draws, so the seed is the unit of evidence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from coobs_bullet.sweeps.results import Row


class Estimate(NamedTuple):
    """`error` is half the width of Student's interval; one seed gives none."""

    mean: float
    error: float | None

    @property
    def excludes_zero(self) -> bool:
        return self.error is not None and abs(self.mean) > self.error

    def text(self, sign: str = "") -> str:
        scale = max(abs(self.mean), self.error or 0)
        digits = min(max(2 - math.floor(math.log10(scale)), 0), 5) if scale else 0
        mean = f"{self.mean:{sign if self.mean else ''},.{digits}f}"
        return mean if self.error is None or not scale else f"{mean} ± {self.error:,.{digits}f}"


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Any, ...], list[Row]]:
    groups: dict[tuple[Any, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def estimate(rows: Iterable[Row], metric: str) -> Estimate | None:
    """Each seed's runs are averaged first. Runs without the metric are left out."""
    seeds = grouped((row for row in rows if row.get(metric) is not None), "seed").values()
    means = np.array([np.mean([row[metric] for row in runs]) for runs in seeds])
    if len(means) < 2:
        return Estimate(float(means[0]), None) if len(means) else None
    error = stdtrit(len(means) - 1, 0.975) * means.std(ddof=1) / np.sqrt(len(means))
    return Estimate(float(means.mean()), float(error))


def paired(rows: Iterable[Row], baseline: Iterable[Row], metric: str, keys: Sequence[str]) -> Estimate | None:
    """Rows minus the baseline, over the runs that agree in all `keys` and have the metric on both sides."""
    ours, theirs = (grouped((row for row in side if row.get(metric) is not None), *keys) for side in (rows, baseline))
    pairs = ((run, theirs[key][0]) for key, (run, *_) in ours.items() if key in theirs)
    return estimate(({"seed": run["seed"], metric: run[metric] - other[metric]} for run, other in pairs), metric)
