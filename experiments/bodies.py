"""Whether bodies reach their top speed, keep to it in contact, and are stopped by walls.

`python -m experiments.bodies [TRIALS]`. Speeds are a centre's travel in one control step, over its top speed.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from coobs_bullet.geometry.points import Array, compute_norms
from coobs_bullet.physics.bodies import Bodies
from coobs_bullet.physics.client import BulletClient
from coobs_bullet.world.loading import load_world
from experiments.study import print_table

WALL_THICKNESS = 0.02
SPEEDS = (0.01, 0.05, 0.2, 0.5, 1.5, 4.0, 10.0)
PHYSICS = (
    {},
    {"control_rate": 10},
    {"control_rate": 60, "rate": 60},
    {"control_rate": 10, "rate": 60, "iterations": 5},
    {"control_rate": 50, "rate": 250, "iterations": 50},
    {"control_rate": 1000},
)
SPRINTS = (
    (10, 1, 1),
    (10, 1, 2),
    (10, 2, 0),
    (0.5, 1, 5),
    (0.01, 1, 0),
    (0.05, 1, 3),
    (2, 1, 4),
)  # v_max, factor, PHYSICS


def _describe_cart(name: str, mass: float, wheel_radius: float, length: float, width: float) -> dict[str, object]:
    """Return the `models` entry of a box on two wheels, as a URDF would give it. Units are kg and metres."""
    inertia = mass * (length**2 + width**2) / 12
    return {
        "name": name,
        "wheel_radius": wheel_radius,
        "track": 0.9 * width,
        "footprint": [[x * length / 2, y * width / 2] for x, y in ((-1, -1), (1, -1), (1, 1), (-1, 1))],
        "height": 3 * wheel_radius,
        "mass": mass,
        "centre_of_mass": [0.05 * length, 0, 0.5 * wheel_radius],
        "inertia": [0.6 * inertia, 0.6 * inertia, inertia],
        "wheel_mass": 0.03 * mass,
    }


CARTS = [_describe_cart("toy", 0.15, 0.016, 0.1, 0.08), _describe_cart("truck", 60.0, 0.15, 0.9, 0.6)]
MODELS = ("diffdrive", "omni", "burger", "toy", "truck")


class Starter(NamedTuple):
    """A robot's model, its v_max in m/s, where it starts in metres, and a speeder's factor."""

    model: str
    v_max: float
    x: float
    y: float
    factor: float = 1.0


class Drive(NamedTuple):
    """Positions as (steps, robots, 2), speeds over top speeds as (steps, robots), and the steps with a contact."""

    positions: Array
    speeds: Array
    contacts: int


def drive(
    starters: Sequence[Starter], steer: Callable[[float, Array], Array], seconds: float, seed: int = 0, **keys: object
) -> Drive:
    """Drive robots at the velocities that `steer` gives for a time and their positions. `keys` are the world's."""
    teams = [
        {"name": f"t{index}", "robots": [{"robot": one.model, "v_max": one.v_max}], "plan": [[0, one.x, one.y]]}
        for index, one in enumerate(starters)
    ]
    basics = {"format": 1, "name": "bodies", "bounds": [-9e4, -9000, 9e4, 9000], "horizon": seconds, "v_max": 10}
    world = load_world({**basics, "teams": teams, "models": CARTS, **keys})
    top_speeds = [robot.v_max * one.factor for robot, one in zip(world.robots, starters, strict=True)]
    bullet = BulletClient()
    bodies = Bodies(world, seed, bullet, top_speeds)
    positions = [np.array(bodies.positions)]
    contacts = 0
    for time in world.times[:-1]:
        if bodies.move(steer(time, positions[-1])):
            contacts += 1
        positions.append(np.array(bodies.positions))
    bullet.close()
    return Drive(np.array(positions), compute_norms(np.diff(positions, axis=0)) / world.dt / top_speeds, contacts)


def sprint(starter: Starter, physics: dict[str, int], seed: int = 0) -> tuple[float, float, float, float]:
    """Drive along x until at top speed, and then as long again into a thin wall.

    Returns:
        The cruising speed, the peak speed, the angle off course in radians, and the most metres past the wall's face.
    """
    top = min(starter.v_max, 0.22) if starter.model == "burger" else starter.v_max
    seconds = 8 + 2.5 * top * starter.factor / min(1.0, top / 0.4) + 0.2 / top

    def steer(time: float, positions: Array) -> Array:
        return np.array([[1e3, 0.0]])

    free = drive([starter], steer, seconds, seed, physics=physics)
    dx, dy = free.positions[-1, 0] - free.positions[-5, 0]
    face = max(
        float(free.positions[-1, 0, 0] - 3 * top * starter.factor),
        starter.x + (0.6 if starter.model == "truck" else 0.15),
    )
    wall = [[face, -8000], [face + WALL_THICKNESS, -8000], [face + WALL_THICKNESS, 8000], [face, 8000]]
    crash = drive([starter], steer, seconds, seed, physics=physics, obstacles=[{"polygon": wall}])
    peak = max(free.speeds.max(), crash.speeds.max())
    return free.speeds[-4:].mean(), peak, abs(math.atan2(dy, dx)), crash.positions[..., 0].max() - face


def brawl(seed: int, seconds: float = 3.0) -> Drive:
    """Have two to five random robots ram the first of them, in a pen with a sharp corner.

    The first one drives on or stands. Half of the trials have one model and one speed, as a team has.
    """
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 6))
    models = random.choice(MODELS, count).tolist()
    speeds = random.choice(SPEEDS, count).tolist()
    if seed % 2:
        models = models[:1] * count
        speeds = [max(speeds[0], 0.2)] * count
    spacing = 1.2 if "truck" in models else 0.3
    starters = [Starter(models[index], speeds[index], -index * spacing, 0.0) for index in range(count)]
    side = float(random.choice([0.6, 3.0])) * spacing
    wedge = [[0, side], [4 * side, -side], [4 * side, side]]
    angles = random.uniform(-1.5, 1.5, math.ceil(seconds))
    efforts = random.choice([0.0, 1e3, 1e3], math.ceil(seconds))

    def steer(time: float, positions: Array) -> Array:
        velocities = 1e3 * (positions[0] - positions)
        velocities[0] = efforts[int(time)] * np.array([math.cos(angles[int(time)]), math.sin(angles[int(time)])])
        return velocities

    pen = {"bounds": [-6 * spacing, -side, 4 * side, side], "obstacles": [{"polygon": wedge}]}
    return drive(starters, steer, seconds, seed, physics=PHYSICS[random.integers(len(PHYSICS))], **pen)


def show_speeders() -> None:
    """Print how the small cart keeps its course as a `speeder`, beyond any v_max that a world may have."""
    rows = []
    for factor, seed in itertools.product((2, 3), range(4)):  # The seed decides its heading at the start.
        starter = Starter("toy", 10, 0, 0, factor)
        cruise, _, angle, _ = sprint(starter, {}, seed)
        rows.append((starter.v_max * factor, seed, f"{cruise:.3f}", f"{math.degrees(angle):.2f}"))
    print_table(("Asked of the small cart (m/s)", "Seed", "Cruise", "Degrees off course"), rows)


def main() -> None:
    """Print the three tables."""
    rows = []
    for model in MODELS:
        cases = [(Starter(model, speed, 0, 0, factor), PHYSICS[physics]) for speed, factor, physics in SPRINTS]
        cruise, peak, angle, past = np.array([sprint(*case, seed) for seed, case in enumerate(cases)]).T
        figures = (f"{cruise.min():.3f}", f"{peak.max():.3f}", f"{math.degrees(angle.max()):.2f}")
        rows.append((model, len(cases), *figures, np.count_nonzero(past > 0)))
    print_table(("Model", "Sprints", "Lowest cruise", "Peak speed", "Degrees off course", "Walls passed"), rows)
    brawls = [brawl(seed) for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 84)]
    row = len(brawls), sum(one.contacts for one in brawls), f"{max(one.speeds.max() for one in brawls):.3f}"
    print_table(("Ramming trials", "Control steps with a contact", "Peak speed"), [row])
    show_speeders()


if __name__ == "__main__":
    main()
