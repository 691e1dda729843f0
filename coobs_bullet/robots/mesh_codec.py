"""A mesh as one short text, so that a world can carry its own robots. It is base 64 of 16-bit coordinates."""

from __future__ import annotations

import base64

import numpy as np

from coobs_bullet.geometry.points import Array

_UNIT_M = 2e-4  # With 16 bits, this reaches 6.5 m from the origin.
_FIRST_GRID_CELLS = 200  # Across a mesh that has too many triangles.
_COARSENING = 1.5  # The factor by which the cells grow while there are still too many.
_CORNER_NUMBERING = (1, 2**20, 2**40)  # Gives each point of the grid a number of its own.


def encode_mesh(triangles: Array, most: int) -> str:
    """Encode triangles [m], shape (n, 3, 3), keeping at most `most` of them.

    Corners snap to a grid that coarsens until few enough are left. A robot is small in the video, so that is enough.
    """
    cell = _UNIT_M
    if len(triangles) > most:
        cell = max(cell, float(np.ptp(triangles)) / _FIRST_GRID_CELLS)
    while True:
        snapped = (triangles / cell).round().astype(np.int64)
        kept = _find_distinct_triangles(snapped)
        if len(kept) <= most:
            return base64.b64encode((snapped[kept] * cell / _UNIT_M).round().astype("<i2").tobytes()).decode()
        cell *= _COARSENING


def decode_mesh(text: str) -> Array:
    """Decode triangles [m], shape (n, 3, 3).

    Raises:
        ValueError: The text is damaged.
    """
    return np.frombuffer(base64.b64decode(text, validate=True), dtype="<i2").reshape(-1, 3, 3) * _UNIT_M


def _find_distinct_triangles(snapped: Array) -> Array:
    """Find the indices of the triangles that have three different corners, and repeat no earlier one."""
    corners = snapped @ _CORNER_NUMBERING
    whole = np.flatnonzero((corners != np.roll(corners, 1, axis=1)).all(axis=1))
    _, firsts = np.unique(np.sort(corners[whole], axis=1), axis=0, return_index=True)
    return whole[np.sort(firsts)]
