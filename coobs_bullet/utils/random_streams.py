"""Random draws. Each use has a stream of its own, so that none shifts another."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray


class Stream(IntEnum):
    HEADINGS = 0
    ARRIVALS = 1
    NOISE_SIZE = 2
    NOISE_ANGLE = 3
    MISSES = 4
    LOSS = 5


def make_generator(seed: int, stream: Stream) -> np.random.Generator:
    return np.random.default_rng([int(stream), seed])


def _mixed(state: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The SplitMix64 finaliser (Steele, Lea and Flood, 2014). NumPy's generators cannot be keyed in bulk."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


class KeyedDraws:
    """Uniform draws that depend only on the seed, the step and the pair: an attack shifts none of its twin's."""

    def __init__(self, seed: int, stream: Stream) -> None:
        self._key = make_generator(seed, stream).integers(2**64, size=1, dtype=np.uint64)

    def uniform(self, step: int, first: NDArray[np.integer], second: NDArray[np.integer]) -> NDArray[np.float64]:
        pairs = (first.astype(np.int64) * 2**24 + second).view(np.uint64)
        bits = _mixed(_mixed(self._key + np.uint64(step)) + pairs * np.uint64(0x9E3779B97F4A7C15))
        return (bits >> np.uint64(11)) * 2.0**-53
