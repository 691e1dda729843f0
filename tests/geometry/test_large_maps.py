"""Geodesic detours on a map with too many views to match them all."""

import numpy as np
import pytest
import shapely

from coobs_bullet.geometry import reachability
from coobs_bullet.geometry.region import Region
from coobs_bullet.geometry.roadmap import Roadmap


def test_the_search_finds_what_matching_every_pair_does(monkeypatch):
    random = np.random.default_rng(0)
    boxes = [shapely.box(x, y, x + 0.8, y + 0.3) for x, y in random.uniform(0, 9, (14, 2))]
    free = shapely.box(0, 0, 10, 10).difference(shapely.union_all(boxes[3:]))
    reach = reachability.GeodesicReachability(Region(shapely.union_all(boxes[:3])), Roadmap(free))
    ends = [tuple(map(tuple, pair)) for pair in random.uniform(0, 10, (25, 2, 2)).tolist()]
    matched = [reach.find_detour(*pair).length for pair in ends]
    monkeypatch.setattr(reachability, "_MOST_PAIRS", 0)
    monkeypatch.setattr(reachability, "_BATCH", 3)
    assert [reach.find_detour(*pair).length for pair in ends] == pytest.approx(matched, abs=1e-12)
