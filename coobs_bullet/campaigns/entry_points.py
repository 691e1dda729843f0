"""What a campaign asks its workers to do.

Each function gets the content of the world's file, the policy's name and its options, and the user's detectors. A twin
goes to the store, and back to other workers, as the JSON of a `StoredTwin`.
"""

from __future__ import annotations

import base64
import io
import json
from collections.abc import Sequence
from dataclasses import asdict
from functools import lru_cache
from typing import TypedDict

import numpy as np

from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.campaigns.campaign import Campaign
from coobs_bullet.campaigns.trials import Attempt
from coobs_bullet.interface.events import Event
from coobs_bullet.interface.record import Metrics, Record
from coobs_bullet.runner.folder import read_trace, write_trace
from coobs_bullet.workers.plugins import read_options, write_options
from coobs_bullet.world.loading import load_world_content


class StoredTwin(TypedDict):
    """An honest twin. `trace` is a trace.npz in base 64, and `legs` has each robot's, in the order of time."""

    trace: str
    events: list[Event]
    metrics: Metrics
    legs: list[list[dict[str, object]]]


class JobAttempt(TypedDict):
    """An attempt as JSON, with its options as a command has them."""

    attacker: str
    robots: list[str]
    options: dict[str, str]
    seed: int


def run_twin(
    world: bytes, policy: str, options: dict[str, str], seed: int, detectors: Sequence[str] = ()
) -> StoredTwin:
    """Run the honest twin of a seed."""
    twin = _make_campaign(world, policy, options, detectors).run_twin(seed)
    trace = io.BytesIO()
    write_trace(trace, twin.trace)
    legs = [sorted(Twin(twin, robot.name).legs, key=lambda leg: leg.start) for robot in twin.world.robots]
    return StoredTwin(
        trace=base64.b64encode(trace.getvalue()).decode(),
        events=twin.events,
        metrics=twin.metrics,
        legs=[[asdict(leg) for leg in robot_legs] for robot_legs in legs],
    )


def list_attempts(
    world: bytes,
    twin: bytes,
    policy: str,
    options: dict[str, str],
    attempt: JobAttempt,
    count: int,
    detectors: Sequence[str] = (),
) -> list[JobAttempt]:
    """Ask an attacker for up to `count` variants of an attempt by one robot."""
    base = _read_attempt(attempt)
    (robot,) = base.robots
    campaign = _make_campaign(world, policy, options, detectors)
    variants = campaign.list_attempts(_load_twin(world, twin), base.seed, base.attacker, robot, count, base.options)
    return [write_attempt(variant) for variant in variants]


def run_trial(
    world: bytes, twin: bytes, policy: str, options: dict[str, str], attempt: JobAttempt, detectors: Sequence[str] = ()
) -> dict[str, object]:
    """Make one attempt, and return the fields of its verdict."""
    trial = _make_campaign(world, policy, options, detectors).run_trial(_read_attempt(attempt), _load_twin(world, twin))
    return trial.verdict._asdict()


def write_attempt(attempt: Attempt) -> JobAttempt:
    """Return an attempt in the form that a job carries."""
    options = write_options(attempt.options)
    return JobAttempt(attacker=attempt.attacker, robots=list(attempt.robots), options=options, seed=attempt.seed)


def _read_attempt(attempt: JobAttempt) -> Attempt:
    return Attempt(attempt["attacker"], tuple(attempt["robots"]), read_options(attempt["options"]), attempt["seed"])


def _make_campaign(world: bytes, policy: str, options: dict[str, str], detectors: Sequence[str]) -> Campaign:
    return Campaign(load_world_content(world), policy, read_options(options), detectors)


@lru_cache(maxsize=1)
def _load_twin(world: bytes, twin: bytes) -> Record:
    stored: StoredTwin = json.loads(twin)
    with np.load(io.BytesIO(base64.b64decode(stored["trace"])), allow_pickle=False) as arrays:
        return Record(load_world_content(world), read_trace(arrays), stored["events"], stored["metrics"])
