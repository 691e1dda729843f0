"""A timed path."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np
from numpy.typing import ArrayLike

from coobs_bullet.geometry.points import Array, Point, compute_norms, make_readonly
from coobs_bullet.utils.readonly import ReadOnly


class Plan(ReadOnly):
    """Timed points joined by straight lines. Before the first and after the last, the plan holds still.

    Attributes:
        rows: Rows of t [s], x [m] and y [m], with t rising, shape (n, 3).
        speeds: The speed from each row to the next [m/s], shape (n − 1,).
        top_speed: The highest of those speeds [m/s].
    """

    def __init__(self, rows: ArrayLike) -> None:
        """Join rows of t, x and y."""
        self.rows = make_readonly(rows)
        self._times, self._xs, self._ys = self.rows.T.tolist()
        self.speeds = make_readonly(compute_norms(np.diff(self.rows[:, 1:], axis=0)) / np.diff(self.rows[:, 0]))
        self.top_speed = float(self.speeds.max(initial=0.0))
        self._seal()

    def at(self, time: ArrayLike) -> Array:
        """Return the plan point: where the plan is at a time.

        Args:
            time: One time [s], or an array of times.

        Returns:
            The position [m], with shape (2,) for one time and (…, 2) for an array.
        """
        wanted = np.asarray(time, dtype=float)
        if wanted.ndim == 0:
            return np.array(self.get_point(float(wanted)))
        times, xs, ys = self.rows.T
        return np.stack([np.interp(wanted, times, xs), np.interp(wanted, times, ys)], axis=-1)

    def get_point(self, time: float) -> Point:
        """Return the plan point [m] at one time [s] as a plain pair, which is quicker than `at`."""
        row = bisect_right(self._times, time)
        if row == 0:
            return self._xs[0], self._ys[0]
        if row == len(self._times):
            return self._xs[-1], self._ys[-1]
        share = (time - self._times[row - 1]) / (self._times[row] - self._times[row - 1])
        x, y = self._xs[row - 1], self._ys[row - 1]
        return x + share * (self._xs[row] - x), y + share * (self._ys[row] - y)

    def compute_courses(self, times: Array) -> Array:
        """Return the unit vector along the plan at each time [s]. A plan that rests keeps the course that it had."""
        is_moving = self.speeds > 0
        if not is_moving.any():
            return np.tile((1.0, 0.0), (len(times), 1))
        moves = np.diff(self.rows[:, 1:], axis=0)[is_moving]
        latest = np.maximum(np.searchsorted(self.rows[:-1, 0][is_moving], times, side="right") - 1, 0)
        return (moves / compute_norms(moves)[:, None])[latest]

    def compute_velocity(self, time: float, over: float) -> Point:
        """Return the mean velocity [m/s] in the `over` seconds that follow a time [s]."""
        x, y = self.get_point(time)
        next_x, next_y = self.get_point(time + over)
        return (next_x - x) / over, (next_y - y) / over
