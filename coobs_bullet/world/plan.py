"""A timed path."""

from __future__ import annotations

from bisect import bisect_right
from typing import Any

import numpy as np

from coobs_bullet.geometry.points import Array, Point, compute_norms, make_readonly
from coobs_bullet.utils.readonly import ReadOnly


class Plan(ReadOnly):
    """Rows of [t, x, y] joined by straight lines. Before the first row and after the last, it holds still."""

    def __init__(self, rows: Any) -> None:
        self.rows = make_readonly(rows)
        self._times, self._xs, self._ys = self.rows.T.tolist()
        self.speeds = make_readonly(compute_norms(np.diff(self.rows[:, 1:], axis=0)) / np.diff(self.rows[:, 0]))
        self.top_speed = float(self.speeds.max(initial=0.0))
        self._seal()

    def at(self, time: Any) -> Array:
        """The plan point at a time, as (2,), or at an array of times, as (…, 2)."""
        if np.ndim(time) == 0:
            return np.array(self.get_point(float(time)))
        times, xs, ys = self.rows.T
        return np.stack([np.interp(time, times, xs), np.interp(time, times, ys)], axis=-1)

    def get_point(self, time: float) -> Point:
        """`at` for one time, as a plain pair."""
        row = bisect_right(self._times, time)
        if row == 0 or row == len(self._times):
            end = 0 if row == 0 else -1
            return self._xs[end], self._ys[end]
        share = (time - self._times[row - 1]) / (self._times[row] - self._times[row - 1])
        x, y = self._xs[row - 1], self._ys[row - 1]
        return x + share * (self._xs[row] - x), y + share * (self._ys[row] - y)

    def compute_velocity(self, time: float, over: float) -> Point:
        """The mean velocity over the next `over` seconds."""
        (x, y), (next_x, next_y) = self.get_point(time), self.get_point(time + over)
        return (next_x - x) / over, (next_y - y) / over
