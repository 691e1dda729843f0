"""Fitting a sensor's misses, which are a hidden Markov chain of bursts, by maximum likelihood."""

from __future__ import annotations

import numpy as np
from scipy.optimize import minimize

from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.looks import Looks
from coobs_bullet.world.sensing_spec import Misses

_LONGEST_CHAIN = 300  # looks. A longer run of misses is cut, so that the cost stays linear.
_MOST_MISS = 0.995
_LEAST_CHANCE = 1e-4
_MOST_BURST_SHARE = 0.9
_LONGEST_BURST_S = 600.0
_LEAST_GAIN = 6.0  # in log-likelihood, which bursts must bring to be believed
_DIGITS = 3


def fit_misses(looks: Looks, reach: tuple[float, float], rate: float) -> Misses:
    """Fit the misses to the looks at robots in plain view, for a least and a greatest range [m]."""
    if looks.is_seen.all():
        return Misses()
    # A sighting shows that there is no burst, so the looks fall into chains that are independent and can run abreast.
    is_new_view = np.r_[True, np.diff(looks.views) != 0]
    rows = np.arange(len(looks.times))
    is_first = is_new_view | np.r_[True, looks.is_seen[:-1]]
    depth = (rows - np.maximum.accumulate(np.where(is_first, rows, 0))) % _LONGEST_CHAIN
    layers = np.split(np.argsort(depth, kind="stable"), np.cumsum(np.bincount(depth))[:-1])
    follows_sighting = is_first & ~is_new_view
    waits = np.where(follows_sighting | (depth > 0), np.diff(looks.times, prepend=0), np.inf)
    farness = np.interp(looks.ranges, reach, (0, 1))

    def compute_cost(values: Array) -> float:
        near, far, share, log_length = values
        detection = 1 - near - (far - near) * farness
        remembered = np.exp(-waits / (np.exp(log_length) * (1 - share)))
        before, after = np.zeros(len(rows)), np.zeros(len(rows))  # the chance of a burst, round each look
        for place, layer in enumerate(layers):
            burst = share + ((after[layer - 1] if place else 0) - share) * remembered[layer]
            before[layer] = burst
            after[layer] = burst / (1 - (1 - burst) * detection[layer])
        sees = (1 - before) * detection
        return -float(np.mean(np.log(np.where(looks.is_seen, sees, 1 - sees))))

    chances = [(_LEAST_CHANCE, _MOST_MISS)] * 2
    lengths = (np.log(1 / rate), np.log(_LONGEST_BURST_S))
    start = (1 - looks.is_seen.mean()) / 2
    bursty = minimize(compute_cost, [start, start, start, 0.5], bounds=[*chances, (0, _MOST_BURST_SHARE), lengths])
    even = minimize(lambda values: compute_cost(np.r_[values, 0, 0]), [start, start], bounds=chances)
    if (even.fun - bursty.fun) * len(rows) < _LEAST_GAIN:
        near, far = np.round(even.x, _DIGITS)
        return Misses(near=near, far=far)
    near, far, share = np.round(bursty.x[:3], _DIGITS)
    return Misses(near=near, far=far, burst_share=share, burst_length=np.exp(bursty.x[3]))
