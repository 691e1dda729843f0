"""What the benchmark asks its workers to do."""

from __future__ import annotations

from coobs_bullet.benchmark.bound import compute_task_bound
from coobs_bullet.benchmark.suite import LIAR_EFFORT
from coobs_bullet.interface.record import Metrics
from coobs_bullet.runner.attack import Attack
from coobs_bullet.runner.episode import Episode
from coobs_bullet.runner.fleet import PolicyFactory
from coobs_bullet.sweeps.entry_points import JobRun
from coobs_bullet.workers.plugins import read_options
from coobs_bullet.world.loading import load_world_content


def score_run(world: bytes, settings: JobRun) -> Metrics:
    """Return the metrics of an honest run with its bound, and what `oracle` makes of that run."""
    return _score(world, settings, is_attacked=False)


def score_attacked_run(world: bytes, settings: JobRun) -> Metrics:
    """Do as `score_run` does, and send `liar` and `forced` against that run too."""
    return _score(world, settings, is_attacked=True)


def _score(content: bytes, settings: JobRun, is_attacked: bool) -> Metrics:
    world = load_world_content(content)
    seed = settings["seed"]
    episode = Episode(world, PolicyFactory(settings["policy"], read_options(settings["options"])), seed)
    twin = episode.run_honestly()
    attacks = [Attack(world, "oracle")]
    if is_attacked:
        # The others take the robot whose gaps are tightest, so `liar` takes the spare robots in turn.
        spares = [robot.name for robot in world.robots if robot.rank > 0]
        attacks += [Attack(world, "liar", {"effort": LIAR_EFFORT}, spares[seed % len(spares)]), Attack(world, "forced")]
    outcomes = [episode.find_verdict(attack, twin).outcome for attack in attacks]
    return twin.metrics | {
        "task_bound": compute_task_bound(world, seed),
        "attack_attempts": len(outcomes) - outcomes.count("deterred"),
        "attacks_detected": outcomes.count("detected"),
        "attacks_undetected": outcomes.count("undetected"),
    }
