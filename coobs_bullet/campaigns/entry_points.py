"""What a campaign asks its workers to do. A twin goes to the store, and back to other workers, as JSON."""

from __future__ import annotations

import base64
import io
import json
from dataclasses import asdict
from functools import lru_cache
from typing import Any, TypedDict

import numpy as np

from coobs_bullet.attacks.hijacking import Twin
from coobs_bullet.campaigns.campaign import Attempt, Campaign
from coobs_bullet.record import Record
from coobs_bullet.runner.folder import read_trace, write_trace
from coobs_bullet.workers.plugins import read_options, write_options
from coobs_bullet.world.loading import load_world_content


class StoredTwin(TypedDict):
    """An honest twin. `trace` is a trace.npz in base 64, and `legs` has each robot's, in order of time."""

    trace: str
    events: list[dict[str, Any]]
    metrics: dict[str, Any]
    legs: list[list[dict[str, Any]]]


class ListedAttempt(TypedDict):
    """The robots that an attempt hijacks, and its options as a command has them."""

    robots: list[str]
    options: dict[str, str]


def run_twin(world: bytes, policy: str, options: dict[str, str], seed: int) -> StoredTwin:
    """Runs the honest twin of a seed."""
    twin = _make_campaign(world, policy, options).twin(seed)
    trace = io.BytesIO()
    write_trace(trace, twin.trace)
    legs = [sorted(Twin(twin, robot.name).legs, key=lambda leg: leg.start) for robot in twin.world.robots]
    return StoredTwin(
        trace=base64.b64encode(trace.getvalue()).decode(),
        events=twin.events,
        metrics=twin.metrics,
        legs=[[asdict(leg) for leg in each] for each in legs],
    )


def list_attempts(
    world: bytes,
    twin: bytes,
    policy: str,
    options: dict[str, str],
    seed: int,
    attacker: str,
    attacker_options: dict[str, str],
    robots: list[str],
    count: int,
) -> list[ListedAttempt]:
    """Asks an attacker for up to `count` attempts by the first of the robots."""
    campaign = _make_campaign(world, policy, options)
    record = _load_twin(world, twin)
    attempts = campaign.attempts(record, seed, attacker, robots[0], count, read_options(attacker_options))
    return [ListedAttempt(robots=list(each.robots), options=write_options(each.options)) for each in attempts]


def run_trial(
    world: bytes,
    twin: bytes,
    policy: str,
    options: dict[str, str],
    seed: int,
    attacker: str,
    attacker_options: dict[str, str],
    robots: list[str],
) -> dict[str, object]:
    """Makes one attempt, and returns the fields of its verdict."""
    attempt = Attempt(attacker, tuple(robots), read_options(attacker_options), seed)
    return _make_campaign(world, policy, options).trial(attempt, _load_twin(world, twin)).verdict._asdict()


def _make_campaign(world: bytes, policy: str, options: dict[str, str]) -> Campaign:
    return Campaign(load_world_content(world), policy, read_options(options))


@lru_cache(maxsize=1)
def _load_twin(world: bytes, twin: bytes) -> Record:
    stored: StoredTwin = json.loads(twin)
    with np.load(io.BytesIO(base64.b64decode(stored["trace"])), allow_pickle=False) as arrays:
        return Record(load_world_content(world), read_trace(arrays), stored["events"], stored["metrics"])
