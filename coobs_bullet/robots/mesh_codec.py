"""A mesh as one short text, so that a world can carry its own robots: base 64 of 16-bit corners, in 0.2 mm."""

from __future__ import annotations

import base64

import numpy as np

from coobs_bullet.geometry.points import Array

_UNIT = 2e-4


def encode_mesh(triangles: Array, most: int) -> str:
    """Corners snap to a grid that coarsens until few enough triangles are left. A robot is small in the film."""
    cell = max(_UNIT, float(np.ptp(triangles)) / 200 * (len(triangles) > most))
    while True:
        snapped = (triangles / cell).round().astype(np.int64)
        corners = snapped @ (1, 2**20, 2**40)
        kept = np.flatnonzero((corners != np.roll(corners, 1, axis=1)).all(axis=1))
        kept = kept[np.sort(np.unique(np.sort(corners[kept], axis=1), axis=0, return_index=True)[1])]
        if len(kept) <= most:
            return base64.b64encode((snapped[kept] * cell / _UNIT).round().astype("<i2").tobytes()).decode()
        cell *= 1.5


def decode_mesh(text: str) -> Array:
    """(n, 3, 3). Raises ValueError."""
    return np.frombuffer(base64.b64decode(text, validate=True), dtype="<i2").reshape(-1, 3, 3) * _UNIT
