"""A small attacked run, and the data that a page holds."""

import base64
import gzip
import json
import re
from functools import cache

from helpers import box, make_world, team

import coobs_bullet as cb

YARD = {
    "horizon": 8,
    "teams": [team("blue", 3, (0, 3.5, 4), (8, 4.5, 4))],
    "forbidden": [box(3, 2, 5, 2.6) | {"name": "pit"}],
    "tasks": [
        {"name": "near", "at": [3.6, 5], "appears": 0.5},
        {"name": "weld", "at": [6, 6], "appears": 1, "needs": ["welding"]},
    ],
}


@cache
def run_yard(attacker=None, sensing=None, reachability="ellipse"):
    return cb.run(make_world(**YARD, reachability=reachability), attacker=attacker, sensing=sensing)


def read_data(path):
    packed = re.search(r'<script id="data"[^>]*>([^<]*)<', path.read_text("utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def describe(result, folder):
    result.write_replay(folder / "page.html", overwrite=True)
    return read_data(folder / "page.html")[0]
