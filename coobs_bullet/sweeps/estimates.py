"""Means with 95% intervals. Runs with one seed share their tasks and draws, so the seed is the unit of evidence."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from coobs_bullet.sweeps.results import Cell, Row

_UPPER_QUANTILE = 0.975  # of a two-sided 95% interval
_SIGNIFICANT_DIGITS = 3
_MAX_DECIMALS = 5


class Estimate(NamedTuple):
    """A mean over seeds.

    Attributes:
        mean: The mean.
        error: Half the width of Student's 95% interval, or None if there is only one seed.
    """

    mean: float
    error: float | None

    @property
    def excludes_zero(self) -> bool:
        """Whether there is an interval, and 0 lies outside it."""
        return self.error is not None and abs(self.mean) > self.error

    def text(self, sign: str = "") -> str:
        """Format it as in `12.3 ± 0.4`. With the `sign` "+", a positive mean has a plus."""
        scale = max(abs(self.mean), self.error or 0)
        if scale == 0:
            return f"{self.mean:.0f}"
        whole_digits = math.floor(math.log10(scale)) + 1
        decimals = min(max(_SIGNIFICANT_DIGITS - whole_digits, 0), _MAX_DECIMALS)
        shown_sign = sign if self.mean else ""
        mean = f"{self.mean:{shown_sign},.{decimals}f}"
        return mean if self.error is None else f"{mean} ± {self.error:,.{decimals}f}"


def grouped(rows: Iterable[Row], *keys: str) -> dict[tuple[Cell, ...], list[Row]]:
    """Group rows by their values in the columns `keys`, in the order in which those first appear."""
    groups: dict[tuple[Cell, ...], list[Row]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return groups


def group_by_name(rows: Iterable[Row], key: str) -> dict[str, list[Row]]:
    """Group rows by one column of names, such as `policy`."""
    return {str(name): group for (name,), group in grouped(rows, key).items()}


def estimate(rows: Iterable[Row], metric: str) -> Estimate | None:
    """Estimate a metric's mean, or return None if no row has it. Each seed's runs are averaged first."""
    by_seed = grouped(_select_measured(rows, metric), "seed")
    means = np.array([np.mean([row[metric] for row in runs]) for runs in by_seed.values()])
    count = len(means)
    if count == 0:
        return None
    if count == 1:
        return Estimate(float(means[0]), None)
    error = stdtrit(count - 1, _UPPER_QUANTILE) * means.std(ddof=1) / np.sqrt(count)
    return Estimate(float(means.mean()), float(error))


def paired(rows: Iterable[Row], baseline: Iterable[Row], metric: str, keys: Sequence[str]) -> Estimate | None:
    """Estimate rows minus the baseline, over the runs that agree in all `keys` and have the metric on both sides."""
    baseline_groups = grouped(_select_measured(baseline, metric), *keys)
    differences = []
    for values, (run, *_) in grouped(_select_measured(rows, metric), *keys).items():
        if values in baseline_groups:
            baseline_run, *_ = baseline_groups[values]
            differences.append({"seed": run["seed"], metric: run[metric] - baseline_run[metric]})
    return estimate(differences, metric)


def _select_measured(rows: Iterable[Row], metric: str) -> list[Row]:
    return [row for row in rows if row.get(metric) is not None]
