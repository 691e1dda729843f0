"""Pin the behaviour of runs that cover every robot, policy and attacker, to prove that a refactoring changes none.

Run `python -m experiments.pinned record` before the change, and `python -m experiments.pinned compare` after it.
Floating-point results differ between machines, so record and compare on the same one.
"""

from __future__ import annotations

import argparse
import hashlib
import json
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np

import coobs_bullet as cb

ROOT = Path(__file__).parents[1]
NOISY = {"sensing": {"noise": 0.015, "tolerance": 0.15, "miss": 0.05}, "cameras": [{"at": [2, 3], "range": 1.5}]}
POOR_RADIO = {"radio": {"loss": 0.3, "delay": 0.03, "graph": "line"}}

# Each is a world, its overrides, and the arguments of `cb.run`.
RUNS: dict[str, tuple[str, dict[str, Any], dict[str, Any]]] = {
    "paper": ("paper", {}, {}),
    "warehouse": ("warehouse", {"reachability": "geodesic"}, {"robot": "ideal", "seed": 1}),
    "rush": ("rush", POOR_RADIO, {"policy": "hungarian", "robot": "omni"}),
    "doorway": ("doorway", {}, {"policy": "auction", "attacker": "cautious", "attacker_options": {"optimism": 20}}),
    "lab": ("lab", {}, {"attacker": "speeder", "attacker_options": {"factor": 3}}),
    "mixed": ("mixed", {}, {"attacker": "volunteer", "seed": 2}),
    "oracle": ("insecure", {}, {"policy": "greedy", "attacker": "oracle"}),
    "bold": ("paper", NOISY, {"attacker": "bold", "seed": 3}),
    "forced": ("paper", {}, {"attacker": "forced", "attacker_options": {"cover": "near"}, "robot": "ideal"}),
    "scripted": ("paper", {}, {"policy": "plan-only", "attacker": "scripted", "attacker_options": {"cover": "plan"}}),
    "colluder": ("insecure", {}, {"attacker": "colluder", "robot": "ideal"}),
    "liar": ("insecure", {"reachability": "geodesic"}, {"attacker": "liar", "attacker_options": {"effort": 20}}),
    "urdf": (str(ROOT / "tests" / "data" / "format1" / "urdf" / "world.yaml"), {}, {}),
}


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def describe_run(name: str) -> dict[str, Any]:
    """Make one of the runs, and return all that it leaves, with each trace array as a hash."""
    world, overrides, arguments = RUNS[name]
    result = cb.run(cb.load_world(world, overrides), **arguments)
    arrays = ("time", "robots", "position", "reported", "heading", "sightings", "compromised")
    facts = {key: _hash(np.ascontiguousarray(getattr(result.trace, key)).tobytes()) for key in arrays}
    facts["drawings"] = _hash(json.dumps(result.trace.drawings).encode())
    return facts | {"events": json.dumps(result.events), "metrics": json.dumps(result.metrics)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("names", nargs="*", help="Compare only these runs.")
    parser.add_argument("--file", type=Path, default=ROOT / "results" / "pinned.json")
    arguments = parser.parse_args()
    began = time.process_time()
    runs = {name: describe_run(name) for name in arguments.names or RUNS}
    print(f"{len(runs)} runs took {time.process_time() - began:.1f} s of processor time.")
    if arguments.action == "record":
        arguments.file.parent.mkdir(parents=True, exist_ok=True)
        arguments.file.write_text(json.dumps(runs, indent=1))
        return
    pinned = json.loads(arguments.file.read_text())
    changes = [f"{name}: {key}" for name, run in runs.items() for key in run if run[key] != pinned[name][key]]
    if changes:
        sys.exit("These have changed:\n" + "\n".join(changes))
    print("All are the same, bit for bit.")


if __name__ == "__main__":
    main()
