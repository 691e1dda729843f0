"""How deep in a forbidden region a place is: its distance from the nearest floor on which a robot may be."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from coobs_bullet.geometry.points import Array

_QUARTER_CIRCLE_SIDES = 2  # Fewer sides keep more of a region, which is the safe way to err.
_LEAST_KEPT_SHARE = 0.1  # of a region's area


def keep_deep_parts(forbidden: BaseGeometry, free: BaseGeometry, depth: float) -> BaseGeometry:
    """Return the forbidden places that are at least `depth` [m] deep.

    A region so thin that little would be left of it is cut back by less, so that none goes unguarded.
    """
    allowed = free.difference(forbidden)
    parts = []
    for region in shapely.get_parts(forbidden):
        near = allowed.intersection(region.envelope.buffer(2 * depth, join_style="mitre"))
        cut = depth
        kept = region.difference(near.buffer(cut, quad_segs=_QUARTER_CIRCLE_SIDES))
        while kept.area < _LEAST_KEPT_SHARE * region.area:
            cut /= 2
            kept = region.difference(near.buffer(cut, quad_segs=_QUARTER_CIRCLE_SIDES))
        parts.append(kept)
    return shapely.union_all(parts)


def measure_depth(forbidden: BaseGeometry, free: BaseGeometry, path: Array) -> float:
    """Return the greatest depth [m] of any of (n, 2) positions. It is 0 if none is in a forbidden region."""
    inside = path[shapely.intersects_xy(forbidden, *path.T)]
    return float(np.max(shapely.distance(free.difference(forbidden), shapely.points(inside)), initial=0.0))
